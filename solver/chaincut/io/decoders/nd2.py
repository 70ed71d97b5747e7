"""Nikon ND2, through the nd2 package."""

import math
from typing import Any, BinaryIO

import numpy as np
from nd2 import ND2File
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, read_raster
from chaincut.io.limits import FileError, check_count

# Deflate packs no tighter than this.
_MOST_COMPRESSION = 1032


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The stage positions."""
    return [array.info for array in _arrays(file)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the chosen frames."""
    return read_raster(_arrays(file), request, "ND2 metadata")


def _arrays(file: BinaryIO) -> list[StoredArray]:
    length = file.seek(0, 2)
    # It is not closed, since that would close the caller's file.
    nd2 = ND2File(file)
    attributes = nd2.attributes
    loops = {axis: size for axis, size in nd2.sizes.items() if axis not in "CYXS"}
    channels, samples = attributes.channelCount or 1, nd2.components_per_channel
    frame = (channels, attributes.heightPx, attributes.widthPx or 0, samples)
    check_count(math.prod(loops.values()), "planes")
    if attributes.compressionType == "lossy":
        raise FileError("The ND2 file has lossy compression. Export it as OME-TIFF.")
    packing = _MOST_COMPRESSION if attributes.compressionType == "lossless" else 1
    least = math.prod(frame) * nd2.dtype.itemsize // packing
    if least > length:
        raise ValueError("some of its pixel data is missing")

    def is_stored(number: int) -> bool:
        return bool(nd2._rdr._frame_offsets.get(number, length + 1) + least <= length)

    def read(level: int, index: Index) -> NDArray[Any]:
        values = np.empty([along.stop - along.start for along in index], nd2.dtype)
        for place in np.ndindex(*values.shape[: len(loops)]):
            within = [along.start + n for along, n in zip(index, place, strict=False)]
            number = int(np.ravel_multi_index(within, tuple(loops.values()))) if loops else 0
            pixels = nd2.read_frame(number).reshape(frame)
            # nd2 gives zeros for a frame that was never taken, or that lies beyond the end.
            if not pixels.any() and not is_stored(number):
                raise ValueError("some of its frames are missing")
            # Colour cameras' frames are stored as blue, green and red.
            values[place] = (pixels[..., ::-1] if samples == 3 else pixels)[index[len(loops) :]]
        return values

    described = nd2.metadata.channels or []
    known = described[0].volume.axesCalibrated if described else (False, False, False)
    width, height, depth = (
        side * is_set for side, is_set in zip(nd2.voxel_size(), known, strict=True)
    )
    stages = (loop.parameters.points for loop in nd2.experiment if loop.type == "XYPosLoop")
    array = StoredArray(
        name="" if "P" in loops else "Image 0",
        marks="".join(axis if axis in "PZ" else "T" for axis in loops) + "CYXS",
        shapes=((*loops.values(), *frame),),
        dtype=nd2.dtype,
        read=read,
        steps=(*(depth * (axis == "Z") for axis in loops), 0, height, width, 0),
        channel_names=tuple(channel.channel.name for channel in described),
    )
    return array.positions([point.name or "" for point in next(stages, [])])
