"""NumPy's .npy files. Only plain numbers are read, so nothing is ever unpickled."""

import math
from dataclasses import replace
from typing import Any, BinaryIO

from numpy.lib import format as npy_format
from numpy.typing import NDArray

from chaincut.io.decoders.axes import FEW_CHANNELS, Shape, array_marks
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, read_raster, read_raw
from chaincut.io.limits import FileError

_MOST_AXES = 6


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The one array."""
    return [_stored(file, request).info]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode an array. A single picture may have a short first or last axis of channels."""
    raster = read_raster([_stored(file, request)], request, "")
    is_colour = raster.samples.shape[2] == 3
    return replace(raster, model="rgb", channel_names=()) if is_colour else raster


def _stored(file: BinaryIO, request: Request) -> StoredArray:
    if npy_format.read_magic(file) == (1, 0):
        shape, fortran, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, fortran, dtype = npy_format.read_array_header_2_0(file)
    if dtype.kind not in "biuf":
        raise FileError(
            f"The NumPy file holds {'pickled objects' if dtype.hasobject else dtype}; "
            "expected an array of real numbers."
        )
    if request.choose is None or not 2 <= len(shape) <= _MOST_AXES:
        marks, notes = _picture_axes(shape)
    else:
        marks, notes = array_marks(shape), []
    start = file.tell()
    strides = [dtype.itemsize * math.prod(shape[:i]) for i in range(len(shape))]

    def read(level: int, index: Index) -> NDArray[Any]:
        return read_raw(file, start, shape, dtype, index, strides if fortran else None)

    return StoredArray(
        name="Image 0", marks=marks, shapes=(shape,), dtype=dtype, read=read, notes=tuple(notes)
    )


def _picture_axes(shape: Shape) -> tuple[str, list[str]]:
    if len(shape) == 2:
        return "YX", []
    if len(shape) == 3 and shape[2] <= FEW_CHANNELS:
        return "YXC", []
    if len(shape) == 3 and shape[0] <= FEW_CHANNELS:
        note = f"The array has shape {shape}; its first axis was read as channels."
        return "CYX", [note] if shape[0] > 1 else []
    raise FileError(
        f"The NumPy array has shape {shape}; expected (rows, cols), or (rows, cols, channels) "
        f"with up to {FEW_CHANNELS} channels."
    )
