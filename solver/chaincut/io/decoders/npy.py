"""NumPy's .npy files. Only plain numbers are read, so nothing is ever unpickled."""

from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from chaincut.io.decoders.raster import Model, Raster
from chaincut.io.limits import FileError, check_size

# An unlabelled axis up to this long, beside two longer ones, is taken for channels.
FEW_CHANNELS = 16


def decode(file: BinaryIO, max_pixels: int) -> Raster:
    """Read an array of shape (rows, cols), or with a short first or last axis of channels."""
    if npy_format.read_magic(file) == (1, 0):
        shape, _, dtype = npy_format.read_array_header_1_0(file)
    else:
        shape, _, dtype = npy_format.read_array_header_2_0(file)
    if dtype.kind not in "biuf":
        raise FileError(
            f"The NumPy file holds {'pickled objects' if dtype.hasobject else dtype}; "
            "expected an array of real numbers."
        )
    axis = _channel_axis(shape)
    rows, cols = (length for index, length in enumerate(shape) if index != axis)
    channels = 1 if axis is None else shape[axis]
    check_size((rows, cols), max_pixels, channels=channels, itemsize=dtype.itemsize)
    file.seek(0)
    array = npy_format.read_array(file, allow_pickle=False)
    samples = array[..., None] if axis is None else np.moveaxis(array, axis, 2)
    model: Model = "grey" if channels == 1 else "rgb" if channels == 3 else "channels"
    note = f"The array has shape {shape}; its first axis was read as channels."
    return Raster(
        samples=samples * np.uint8(255) if dtype.kind == "b" else samples,
        model=model,
        format="NumPy",
        stretch=255 if dtype.kind == "b" else 1,
        notes=(note,) if axis == 0 and channels > 1 else (),
    )


def _channel_axis(shape: tuple[int, ...]) -> int | None:
    if len(shape) == 2:
        return None
    if len(shape) == 3:
        for axis in (2, 0):
            if shape[axis] <= FEW_CHANNELS:
                return axis
    raise FileError(
        f"The NumPy array has shape {shape}; expected (rows, cols), or (rows, cols, channels) "
        f"with up to {FEW_CHANNELS} channels."
    )
