"""NumPy's .npy files. Only plain numbers are read, so nothing is ever unpickled."""

import math
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from chaincut.io.decoders.axes import FEW_CHANNELS, Shape, gather, kept_shape, stacking
from chaincut.io.decoders.raster import Model, Raster
from chaincut.io.decoders.request import Request
from chaincut.io.limits import FileError

_MOST_AXES = 6


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode an array. A single picture may have a short first or last axis of channels."""
    max_pixels, choose = request.max_pixels, request.choose
    if npy_format.read_magic(file) == (1, 0):
        shape, fortran, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, fortran, dtype = npy_format.read_array_header_2_0(file)
    if dtype.kind not in "biuf":
        raise FileError(
            f"The NumPy file holds {'pickled objects' if dtype.hasobject else dtype}; "
            "expected an array of real numbers."
        )
    if choose is None or not 2 <= len(shape) <= _MOST_AXES:
        axes, notes = _picture_axes(shape)
    else:
        axes, notes = choose(_marks(shape), shape)
    kept = kept_shape(axes, shape, max_pixels, dtype.itemsize)
    start, size = file.tell(), math.prod(shape) * dtype.itemsize
    if file.seek(0, 2) < start + size:
        raise ValueError("some of its pixel data is missing")
    file.seek(start)
    # Whatever follows the last value that is kept, such as later time points, stays unread.
    strides = [math.prod(shape[:i] if fortran else shape[i + 1 :]) for i in range(len(shape))]
    values = np.empty(1 + sum((n - 1) * step for n, step in zip(kept, strides, strict=True)), dtype)
    file.readinto(values.view(np.uint8).data)  # type: ignore[attr-defined]
    array = np.ndarray(kept, dtype, values, strides=[step * dtype.itemsize for step in strides])
    samples = gather(array, axes)
    channels = samples.shape[2]
    model: Model = "grey" if channels == 1 else "rgb" if channels == 3 else "channels"
    return Raster(
        samples=samples * np.uint8(255) if dtype.kind == "b" else samples,
        model=model,
        format="NumPy",
        stretch=255 if dtype.kind == "b" else 1,
        notes=tuple(notes),
        **stacking(axes, shape),
    )


def _marks(shape: Shape) -> str:
    if len(shape) > 2 and shape[-1] in (1, 3):
        return "YXS".rjust(len(shape), "Q")
    if len(shape) > 2 and shape[-1] <= FEW_CHANNELS and shape[-1] < min(shape[-3:-1]):
        # Images are saved with up to four channels last; a longer axis may as well be slices.
        return ("YXC" if shape[-1] <= 4 else "YXQ").rjust(len(shape), "Q")
    return "YX".rjust(len(shape), "Q")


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
