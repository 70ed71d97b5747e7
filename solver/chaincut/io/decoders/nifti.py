"""NIfTI-1 and NIfTI-2, plain or gzipped. nibabel reads the header, and nothing else."""

import gzip
import math
import struct
from dataclasses import replace
from typing import Any, BinaryIO, cast

import numpy as np
from nibabel import Nifti1Header, Nifti2Header
from numpy.typing import NDArray

from chaincut.io.decoders.axes import FEW_CHANNELS, Chooser, Shape, gather, kept_shape
from chaincut.io.decoders.raster import Model, Raster, calibrated
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError
from chaincut.io.picture import UNCALIBRATED
from chaincut.io.placement import Placement, acquired_axis, is_usable, swap_convention, turn_upright

# The low three bits of xyzt_units.
UNITS = {1: "m", 2: "mm", 3: "µm"}
COMMENT_EXTENSION = 6

_MAX_EXTENSION_BYTES = 1 << 26
_CHUNK_BYTES = 1 << 24
_MIRRORED = (
    "The file's qform and sform are mirror images, so left and right may be swapped. "
    "The sform was used."
)


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one image, with its time points."""
    return [_info(parse_header(_open(file)[1]))]


def decode(file: BinaryIO, request: Request) -> Raster:
    """The voxels in the file's order, with the turn that shows them upright."""
    max_pixels, choose = request.max_pixels, request.choose
    if choose is None:
        raise FileError("The file is a NIfTI volume; expected a single picture.")
    stream, block = _open(file)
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
    time = request.selection.time
    if time is None:
        axes, notes = _choose(choose, marks, shape)
    else:
        request.selection.pick([_info(header)])
        axes, notes = "CTZYXS", []
    dtype = np.dtype(np.uint8) if colour else dtype
    kept = kept_shape(axes, shape, max_pixels, dtype.itemsize)
    samples = gather(_read_voxels(stream, shape, kept, dtype, max_pixels, time or 0), axes)
    slope, intercept = (None, None) if colour else header.get_slope_inter()
    if slope is not None and (slope, intercept) != (1, 0):
        samples = samples.astype(np.result_type(dtype, np.float32))
        samples *= slope
        samples += intercept
    model: Model = "grey" if samples.shape[2] == 1 else "channels"
    if samples.shape[2] == colour:
        samples, model = samples[..., :3], "rgb"

    notes += [_MIRRORED] * _forms_mirror_each_other(header)
    spacing, unit = spacing_of(header, request.as_released)
    return Raster(
        samples=samples,
        model=model,
        format="NIfTI",
        slices=shape[2],
        placement=replace(_placement(header, shape[2:5]), nifti_header=block),
        pixel_size=calibrated(spacing[1], spacing[2], unit),
        slice_step=spacing[0],
        spacing_source="" if unit == UNCALIBRATED else "NIfTI header",
        class_table=_class_table(extensions, header.endianness),
        notes=tuple(notes),
    )


def _open(file: BinaryIO) -> tuple[BinaryIO, bytes]:
    """The unpacked stream, and the header that has been read from it."""
    gzipped = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream = cast(BinaryIO, gzip.GzipFile(fileobj=file)) if gzipped else file
    block = stream.read(348)
    return stream, block + (stream.read(192) if block[4:7] == b"n+2" else b"")


def _info(header: Any) -> ImageInfo:
    shape = (*header.get_data_shape(), 1, 1, 1)
    order = _placement(header, shape[2::-1]).order
    return ImageInfo("Image", (tuple(shape[2::-1][axis] for axis in order),), shape[3])


def _placement(header: Any, shape: Shape) -> Placement:
    affine, across = affine_of(header), acquired_axis(shape, spacing_of(header)[0])
    return turn_upright(None if affine is None else swap_convention(affine), across)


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


def _forms_mirror_each_other(header: Any) -> bool:
    """Other programs may then go by the qform."""
    affine = affine_of(header) if header["sform_code"] and header["qform_code"] else None
    return affine is not None and bool((np.linalg.det(affine) < 0) != (header["pixdim"][0] < 0))


def spacing_of(header: Any, as_released: bool = False) -> tuple[tuple[float, ...], str]:
    """The voxel's sides along the file's axes, slowest first, and their unit."""
    affine = affine_of(header)
    sides = header["pixdim"][1:4] if affine is None else np.linalg.norm(affine[:3, :3], axis=0)
    # Six digits, since the header's float32 would make 0.7 into 0.699999988.
    spacing = tuple(
        float(f"{abs(side):.6g}") if 1e-20 < abs(side) < 1e20 else 1.0 for side in sides[::-1]
    )
    # Other readers take an unknown unit for millimetres too. An origin shows that 1 was meant.
    has_origin = affine is not None and affine[:3, 3].any()
    is_default = spacing == (1, 1, 1) and (as_released or not has_origin)
    usual = UNCALIBRATED if is_default else "mm"
    return spacing, UNITS.get(int(header["xyzt_units"]) & 7, usual)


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
    stream: BinaryIO, shape: Shape, kept: Shape, dtype: np.dtype[Any], max_pixels: int, first: int
) -> NDArray[Any]:
    voxels = np.empty(kept, dtype)
    start, size = stream.tell(), voxels[0, 0].nbytes
    # What is skipped in a gzipped file still has to be unpacked.
    if ((kept[0] - 1) * shape[1] + first) * size > (limit := max_pixels * BYTES_PER_PIXEL):
        raise LimitError(f"The file's time points take more than the limit of {limit:,} bytes.")
    for component, time in np.ndindex(kept[:2]):
        stream.seek(start + (component * shape[1] + first + time) * size)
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
