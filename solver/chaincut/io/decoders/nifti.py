"""NIfTI-1 and NIfTI-2, plain or gzipped. nibabel reads the header, and nothing else."""

import gzip
import math
import struct
from dataclasses import replace
from typing import Any, BinaryIO, cast

import numpy as np
from nibabel import Nifti1Header, Nifti2Header, orientations
from numpy.typing import NDArray

from chaincut.io.decoders.axes import FEW_CHANNELS, Chooser, Shape, gather, kept_shape
from chaincut.io.decoders.raster import Model, Raster, calibrated
from chaincut.io.decoders.request import Request
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError
from chaincut.io.picture import UNCALIBRATED
from chaincut.io.placement import acquired_axis, is_usable, swap_convention, turn_upright

# The low three bits of xyzt_units.
UNITS = {1: "m", 2: "mm", 3: "µm"}
COMMENT_EXTENSION = 6

_MAX_EXTENSION_BYTES = 1 << 26
_CHUNK_BYTES = 1 << 24


def decode(file: BinaryIO, request: Request) -> Raster:
    """The voxels in the file's order, with the turn that shows them upright."""
    max_pixels, choose = request.max_pixels, request.choose
    if choose is None:
        raise FileError("The file is a NIfTI volume; expected a single picture.")
    gzipped = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = cast(BinaryIO, gzip.GzipFile(fileobj=file)) if gzipped else file
    block = stream.read(348)
    if block[4:7] == b"n+2":
        block += stream.read(192)
    header = parse_header(block)
    offset = max(header.get_data_offset(), len(block) + 4)
    if offset > _MAX_EXTENSION_BYTES:
        raise LimitError(f"The NIfTI header is over the limit of {_MAX_EXTENSION_BYTES:,} bytes.")
    extensions = stream.read(offset - len(block))

    dtype, shape = header.get_data_dtype(), (*header.get_data_shape(), 1, 1, 1)
    colour = len(dtype.names or ())
    if not colour and dtype.kind not in "iuf":
        raise FileError(f"The NIfTI file holds {dtype} values; expected real numbers.")
    # Slowest first: the components of a vector, then time, then space.
    shape = (math.prod(shape[4:]), *shape[3::-1], colour or 1)
    # Sets of scans keep their modalities where the standard has time.
    marks = "CcZYXS" if shape[1] <= FEW_CHANNELS else "CTZYXS"
    axes, notes = _choose(choose, marks, shape)
    dtype = np.dtype(np.uint8) if colour else dtype
    kept = kept_shape(axes, shape, max_pixels, dtype.itemsize)
    samples = gather(_read_voxels(stream, shape, kept, dtype, max_pixels), axes)
    slope, intercept = (None, None) if colour else header.get_slope_inter()
    if slope is not None and (slope, intercept) != (1, 0):
        samples = samples.astype(np.result_type(dtype, np.float32))
        samples *= slope
        samples += intercept
    model: Model = "grey" if samples.shape[2] == 1 else "channels"
    if samples.shape[2] == colour:
        samples, model = samples[..., :3], "rgb"

    spacing, unit = spacing_of(header)
    affine = affine_of(header)
    placement = turn_upright(
        None if affine is None else swap_convention(affine), acquired_axis(shape[2:5], spacing)
    )
    return Raster(
        samples=samples,
        model=model,
        format="NIfTI",
        slices=shape[2],
        placement=replace(placement, nifti_header=block),
        pixel_size=calibrated(spacing[1], spacing[2], unit),
        slice_step=spacing[0],
        class_table=_class_table(extensions, header.endianness),
        notes=tuple(notes),
    )


def parse_header(block: bytes) -> Any:
    """nibabel's header, without its checks, which print to the terminal."""
    return (Nifti1Header if len(block) <= 348 else Nifti2Header)(block, check=False)


def affine_of(header: Any) -> NDArray[np.float64] | None:
    """From voxel indices to the scanner's right, front and top; None if the file does not say."""
    if not (header["sform_code"] or header["qform_code"]):
        return None
    header = header.copy()
    # The standard reads any other value of this sign as 1, but nibabel refuses it.
    header["pixdim"] = [-1 if header["pixdim"][0] < 0 else 1, *np.abs(header["pixdim"][1:])]
    affine = np.asarray(header.get_best_affine(), np.float64)
    return affine if is_usable(affine) else None


def spacing_of(header: Any) -> tuple[tuple[float, ...], str]:
    """The voxel's sides along the file's axes, slowest first, and their unit."""
    affine = affine_of(header)
    sides = header["pixdim"][1:4] if affine is None else np.linalg.norm(affine[:3, :3], axis=0)
    # Six digits, since the header's float32 would make 0.7 into 0.699999988.
    spacing = tuple(
        float(f"{abs(side):.6g}") if 1e-20 < abs(side) < 1e20 else 1.0 for side in sides[::-1]
    )
    # Other readers take an unknown unit for millimetres too.
    usual = UNCALIBRATED if spacing == (1, 1, 1) else "mm"
    return spacing, UNITS.get(int(header["xyzt_units"]) & 7, usual)


def align(labels: NDArray[Any], own: bytes, other: bytes) -> NDArray[Any] | None:
    """Labels stored under the header `own`, as stored under `other`; None if on another grid."""
    source, target = affine_of(parse_header(own)), affine_of(parse_header(other))
    if source is None or target is None:
        return labels
    turn = orientations.ornt_transform(*map(orientations.io_orientation, (source, target)))
    turned = source @ orientations.inv_ornt_aff(turn, labels.T.shape)
    if not np.allclose(np.linalg.solve(target, turned), np.eye(4), atol=0.05):
        return None
    return np.asarray(orientations.apply_orientation(labels.T, turn).T)


def _choose(choose: Chooser, marks: str, shape: Shape) -> tuple[str, list[str]]:
    """Only the axes beyond space are open to choice."""
    if shape[:2] == (1, 1):
        return "TTZYXS", []
    # The second slice keeps a file of one from passing for a picture.
    axes, notes = choose(marks, (*shape[:2], max(shape[2], 2), *shape[3:]))
    if axes[2:5] != "ZYX":
        raise FileError("The axes of a NIfTI file end in ZYX.")
    return axes, notes


def _read_voxels(
    stream: BinaryIO, shape: Shape, kept: Shape, dtype: np.dtype[Any], max_pixels: int
) -> NDArray[Any]:
    voxels = np.empty(kept, dtype)
    start, size = stream.tell(), voxels[0, 0].nbytes
    # What is skipped in a gzipped file still has to be unpacked.
    if (kept[0] - 1) * shape[1] * size > (limit := max_pixels * BYTES_PER_PIXEL):
        raise LimitError(f"The file's time points take more than the limit of {limit:,} bytes.")
    for component, time in np.ndindex(kept[:2]):
        stream.seek(start + (component * shape[1] + time) * size)
        target = voxels[component, time].reshape(-1).view(np.uint8)
        for at in range(0, size, _CHUNK_BYTES):
            part = target[at : at + _CHUNK_BYTES]
            data = stream.read(len(part))
            if len(data) < len(part):
                raise ValueError("some of its voxels are missing")
            part[:] = np.frombuffer(data, np.uint8)
    # Reaching the end makes gzip compare its checksum.
    stream.read(1)
    return voxels


def _class_table(extensions: bytes, byte_order: str) -> str | None:
    """Our label files have it as their first extension."""
    if extensions[12:].startswith(b'{"version":') and b'"classes"' in extensions[:40]:
        size, code = struct.unpack_from(f"{byte_order}ii", extensions, 4)
        if code == COMMENT_EXTENSION:
            return extensions[12 : 4 + size].rstrip(b"\0").decode()
    return None
