"""Scribbles or a mask for a volume: one file of all its slices, or a file for each."""

from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from chaincut.io.colour import to_srgb
from chaincut.io.decoders import decode
from chaincut.io.decoders.axes import Shape
from chaincut.io.decoders.raster import Model, Raster
from chaincut.io.limits import FileError, describe_size
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.masks.painted import from_raster
from chaincut.io.masks.request import MaskRequest
from chaincut.io.slices import Files, naming, slice_numbers
from chaincut.io.volume import Volume
from chaincut.labels import Label

_EXPECTED = "a volume's mask as TIFF, NIfTI, NumPy or numbered slices"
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
    """A file whose axes lie as in the volume's own file, unless NIfTI headers say otherwise."""
    placement = volume.placement
    expected = placement.reordered(volume.shape)
    raster = decode(file, max_pixels, _EXPECTED, partial(_choose, expected=expected))
    samples = raster.samples
    if raster.format == "NIfTI" and samples.dtype.kind == "f":
        # NIfTI writers scale ids to fill an integer type, which leaves them slightly off.
        whole = np.rint(samples)
        if np.allclose(samples, whole, rtol=0, atol=0.02):
            raster = replace(raster, samples=whole)
    mask = from_raster(raster)
    labels, notes = raster.unstacked(mask.labels), mask.notes
    if raster.placement.nifti_header and placement.nifti_header:
        from chaincut.io.decoders.nifti import align

        aligned = align(labels, raster.placement.nifti_header, placement.nifti_header)
        if aligned is None:
            notes = (*raster.notes, _ELSEWHERE, *notes[len(raster.notes) :])
        else:
            labels = aligned
    if labels.shape != expected:
        raise FileError(
            f"The mask is {describe_size(labels.shape)} voxels, "
            f"but the volume is {describe_size(expected)}."
        )
    return replace(mask, labels=placement.upright(labels), notes=notes)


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
    labels = np.zeros(volume.shape, Label)
    if not painted:
        return Mask(labels)
    # Read as one picture, so that a colour is the same class on every slice.
    joined = _join(list(painted.values()))
    mask = from_raster(joined)
    labels[list(painted)] = joined.unstacked(mask.labels)
    return replace(mask, labels=labels)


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
