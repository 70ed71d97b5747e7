"""Scribbles or a mask for a volume: one file of all its slices, or a file for each."""

from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.colour import to_srgb
from chaincut.io.decoders import decode
from chaincut.io.decoders.axes import Shape
from chaincut.io.decoders.raster import Model, Raster
from chaincut.io.limits import FileError, describe_size
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.masks.painted import from_raster
from chaincut.io.masks.request import MaskRequest
from chaincut.io.picture import MICROMETRES
from chaincut.io.scans.regrid import Fit, fit
from chaincut.io.scans.segments import placed
from chaincut.io.scans.signatures import is_dicom, is_nrrd
from chaincut.io.slices import Files, naming, slice_numbers
from chaincut.io.volume import Volume
from chaincut.labels import Label

_EXPECTED = "a volume's mask as TIFF, NIfTI, NRRD, MetaImage, DICOM SEG, NumPy or numbered slices"
_ELSEWHERE = (
    "The mask's header places it elsewhere than the volume; it was matched voxel by voxel instead."
)


def from_stack_or_slices(request: MaskRequest) -> Mask:
    """Read a volume's mask from one file, or from a file for each slice."""
    content, volume, max_pixels = request.content, request.volume, request.max_pixels
    assert volume is not None
    if not isinstance(content, dict):
        return _from_stack(content, volume, max_pixels)
    if len(content) > 1 or volume.placement.slice_numbers:
        return _from_slices(content, volume, max_pixels)
    with next(iter(content.values()))() as file:
        return _from_stack(file, volume, max_pixels)


def _from_stack(file: BinaryIO, volume: Volume, max_pixels: int) -> Mask:
    """A file whose axes lie as in the volume's own file, unless both say where their voxels are."""
    if (segments := _from_segments(file, volume, max_pixels)) is not None:
        return segments
    expected = volume.placement.reordered(volume.shape)
    raster = decode(file, max_pixels, _EXPECTED, partial(_choose, expected=expected))
    if raster.placement.nifti_header and raster.samples.dtype.kind == "f":
        raster = _unscaled(raster, raster.placement.nifti_header)
    # These hold numbers, never paint with soft edges.
    is_scan = raster.format in ("NRRD", "MetaImage", "DICOM") and raster.model == "grey"
    mask = from_raster(replace(raster, format="NIfTI") if is_scan else raster)
    mask = mask.rearranged(raster.unstacked)
    found, notes = _fit(raster, mask.labels.shape, volume)
    if found is not None:
        mask = placed(replace(mask, notes=(*mask.notes, *notes)), found, volume)
    elif mask.labels.shape == expected:
        mask = replace(mask, notes=(*mask.notes, *notes)).rearranged(volume.placement.upright)
    else:
        raise FileError(
            f"The mask is {describe_size(mask.labels.shape)} voxels, "
            f"but the volume is {describe_size(expected)}."
        )
    return mask


def _from_segments(file: BinaryIO, volume: Volume, max_pixels: int) -> Mask | None:
    """A segmentation of 3D Slicer or DICOM, if the file is one."""
    file.seek(0)
    head, mask = file.read(4096), None
    if is_nrrd(head):
        from chaincut.io.scans.slicer_mask import from_slicer

        mask = from_slicer(file, volume, max_pixels)
    elif is_dicom(head):
        from chaincut.io.scans.dicom.mask import from_dicom_seg

        mask = from_dicom_seg(file, volume, max_pixels)
    if mask is None:
        file.seek(0)
    return mask


def _fit(raster: Raster, shape: Shape, volume: Volume) -> tuple[Fit | None, list[str]]:
    """Where the mask's header puts it, or None if it is to be matched voxel by voxel."""
    if raster.placement.affine is None or volume.placement.affine is None:
        return None, []
    affine, expected = np.array(raster.placement.affine), volume.placement.reordered(volume.shape)
    unit = raster.pixel_size.unit if raster.pixel_size else volume.unit
    found = fit(
        affine, shape, volume, MICROMETRES.get(unit, 1e3) / MICROMETRES.get(volume.unit, 1e3)
    )
    if found.is_whole:
        return found, []
    # Scripts that save an array leave the origin at zero, or copy a NIfTI header in part.
    are_nifti = raster.placement.nifti_header and volume.placement.nifti_header
    if not affine[:3, 3].any() or (are_nifti and shape == expected):
        return None, [_ELSEWHERE]
    sizes = f"The mask is {describe_size(shape)} voxels and the volume {describe_size(expected)}"
    return found, [f"{sizes}; they were lined up by their headers."] * (shape != expected)


def _unscaled(raster: Raster, block: bytes) -> Raster:
    """The whole ids of a NIfTI file that has a slope or an intercept."""
    from chaincut.io.decoders.nifti import parse_header

    header, samples = parse_header(block), raster.samples
    (slope, intercept), dtype = header.get_slope_inter(), header.get_data_dtype()
    values = np.unique(samples)
    error = abs(values - np.rint(values)).max()
    if slope is None or dtype.kind == "f":
        return replace(raster, samples=np.rint(samples)) if error <= 0.02 else raster
    stored = np.rint((values - intercept) / slope)
    # Writers stretch ids to fill an integer type, which leaves them up to half a step off.
    is_stretched = np.ptp(stored) >= np.iinfo(dtype).max / 2 and abs(slope) <= 1
    are_distinct = len(np.unique(np.rint(values))) == len(values)
    are_whole = error <= 0.02 or (is_stretched and are_distinct and error <= 0.55 * abs(slope))
    if are_whole and values[0] > -1.5:
        return replace(raster, samples=np.rint(samples))
    if is_stretched or stored.min() != 0:
        return raster
    note = "The mask's slope and intercept do not give class ids, so its stored values were used."
    return replace(
        raster, samples=np.rint((samples - intercept) / slope), notes=(*raster.notes, note)
    )


def _choose(marks: str, shape: Shape, expected: Shape) -> tuple[str, list[str]]:
    """Take a mask's pages for its slices, whatever they are marked as."""
    if shape == expected:
        return "ZYX", []
    pages = [i for i, mark in enumerate(marks) if mark not in "YXS" and shape[i] > 1]
    if len(pages) > 1:
        raise FileError(f"The mask has shape {shape}; expected class ids of shape {expected}.")
    return "".join(
        "Z" if i in pages else mark if mark in "YXS" else "T" for i, mark in enumerate(marks)
    ), []


def _from_slices(files: Files, volume: Volume, max_pixels: int) -> Mask:
    """Upright pictures: one for each slice, or some that have the numbers of the volume's files."""
    painted: dict[int, Raster] = {}
    for place, (name, open_file) in zip(_places(list(files), volume), files.items(), strict=True):
        with naming(name), open_file() as file:
            raster = decode(file, max_pixels, _EXPECTED)
            check_fit(raster.samples.shape, volume.shape[1:])
        if raster.format == "PNM":
            # Each file may declare its own greatest id as white.
            raster = raster.unstretched()
        if _is_painted(raster):
            painted[place] = raster
    if not painted:
        return Mask(np.zeros(volume.shape, Label))
    # Read as one picture, so that a colour is the same class on every slice.
    joined = _join(list(painted.values()))

    def spread(values: NDArray[Any]) -> NDArray[Any]:
        whole = np.zeros(volume.shape, values.dtype)
        whole[list(painted)] = joined.unstacked(values)
        return whole

    return from_raster(joined).rearranged(spread)


def _is_painted(raster: Raster) -> bool:
    """Whether a slice holds paint. Programs save an empty one with black at any index."""
    if raster.alpha is not None:
        return bool(raster.alpha.any())
    # In our own files an index is an id, even that of a black class.
    if raster.class_table and raster.samples.any():
        return True
    return bool(to_srgb(raster)[0].any())


def _places(names: list[str], volume: Volume) -> list[int]:
    numbers, count = slice_numbers(names), volume.shape[0]
    if len(names) == count:
        return list(range(count))
    known = {number: place for place, number in enumerate(volume.placement.slice_numbers)}
    if not known.keys() >= set(numbers):
        hint = " or some with the same numbers as the volume's files," if known else ""
        raise FileError(
            f"Expected a mask for each of the volume's {count} slices,{hint} but got {len(names)}."
        )
    return [known[number] for number in numbers]


def _join(rasters: list[Raster]) -> Raster:
    def encoding(raster: Raster) -> tuple[object, ...]:
        palette = None if raster.palette is None else raster.palette.tobytes()
        samples = raster.samples
        return raster.model, samples.shape, samples.dtype, raster.stretch, palette

    if len(set(map(encoding, rasters))) > 1:
        rasters = [_as_colours(raster) for raster in rasters]
    if len(set(map(encoding, rasters))) > 1:
        raise FileError("The mask's slices differ in bit depth. Save them all in the same way.")
    alpha = None
    if any(raster.alpha is not None for raster in rasters):
        # On a slice that has no transparency, black is the ground.
        alpha = np.concatenate(
            [
                to_srgb(r)[0].any(axis=2) * np.uint8(255) if r.alpha is None else r.alpha
                for r in rasters
            ]
        )
    return replace(
        rasters[0],
        samples=np.concatenate([raster.samples for raster in rasters]),
        alpha=alpha,
        slices=len(rasters),
        lossy=any(raster.lossy for raster in rasters),
        notes=tuple(dict.fromkeys(note for raster in rasters for note in raster.notes)),
    )


def _as_colours(raster: Raster) -> Raster:
    samples, _ = to_srgb(replace(raster, icc_profile=None))
    if samples.shape[2] == 1:
        samples = samples.repeat(3, axis=2)
    model: Model = "rgb" if samples.shape[2] == 3 else "channels"
    return replace(raster, samples=samples, model=model, palette=None, stretch=1)
