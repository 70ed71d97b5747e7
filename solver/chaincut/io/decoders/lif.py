"""Leica LIF. liffile finds the images, whose descriptions give the place of every value."""

import logging
from typing import Any, BinaryIO

import numpy as np
from liffile import LifFile, LifImage
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, read_raster, read_raw
from chaincut.io.limits import check_count

logging.getLogger("liffile").addHandler(logging.NullHandler())

# By Leica's numbers. Emission and excitation wavelengths are channels, and tiles are positions.
_MARKS = {1: "X", 2: "Y", 3: "Z", 4: "T", 5: "C", 9: "C", 10: "P"}
_RGB_TAGS = ["1", "2", "3"]


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The images of the project, and each tile of a scan that was not merged."""
    return [array.info for array in _arrays(file)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the chosen part of an image."""
    return read_raster(_arrays(file), request, "LIF metadata")


def _arrays(file: BinaryIO) -> list[StoredArray]:
    arrays: list[StoredArray] = []
    # The others are lists of photons, for lifetime imaging.
    for image in (image for image in LifFile(file).images if isinstance(image, LifImage)):
        array = _stored(file, image)
        arrays += array.positions() if array else []
        check_count(len(arrays), "images")
    return arrays


def _stored(file: BinaryIO, image: LifImage) -> StoredArray | None:
    description = "./Data/Image/ImageDescription"
    axes = [e.attrib for e in image.xml_element.iterfind(f"{description}/Dimensions/*")]
    channels = [e.attrib for e in image.xml_element.iterfind(f"{description}/Channels/*")]
    axes = [axis for axis in axes if int(axis["NumberOfElements"]) > 1]
    # Slices, rows and columns come last, whatever the order in which they were scanned.
    axes.sort(key=lambda axis: "PTCZYX".index(_MARKS.get(int(axis["DimID"]), "T")))
    marks = "".join(_MARKS.get(int(axis["DimID"]), "T") for axis in axes)
    if "Y" not in marks:
        # A section through the depth is a picture, and so is a line that is scanned over time.
        marks = marks.replace("Z" if "Z" in marks else "T", "Y", 1)
    if "X" not in marks or "Y" not in marks or not channels:
        return None
    shape = tuple(int(axis["NumberOfElements"]) for axis in axes)
    strides = [int(axis["BytesInc"]) for axis in axes]
    steps = [
        float(axis["Length"]) / (length - 1) * 1e6 if axis["Unit"] == "m" else 0
        for axis, length in zip(axes, shape, strict=True)
    ]
    is_colour = sorted(channel["ChannelTag"] for channel in channels) == _RGB_TAGS
    channels.sort(key=lambda channel: int(channel["ChannelTag" if is_colour else "BytesInc"]))
    kinds = [_dtype(channel) for channel in channels]

    def read(level: int, index: Index) -> NDArray[Any]:
        block = image.memory_block
        reach = sum((length - 1) * stride for length, stride in zip(shape, strides, strict=True))
        planes = []
        for channel, kind in zip(channels[index[-1]], kinds[index[-1]], strict=True):
            start = int(channel["BytesInc"])
            if not 0 <= start <= block.size - reach - kind.itemsize:
                raise ValueError("some of its pixel data is missing")
            planes.append(read_raw(file, block.offset + start, shape, kind, index[:-1], strides))
        return np.stack(planes, axis=-1)

    return StoredArray(
        name=image.path,
        marks=marks + ("S" if is_colour else "C"),
        shapes=((*shape, len(channels)),),
        dtype=np.result_type(*kinds),
        # A project's images are peers whatever their sizes, so the first opens.
        main=not image.name.startswith("Preview"),
        read=read,
        steps=(*steps, 0),
    )


def _dtype(channel: dict[str, str]) -> np.dtype[Any]:
    size = next(size for size in (1, 2, 4, 8) if int(channel["Resolution"]) <= 8 * size)
    return np.dtype(f"<{'f' if int(channel['DataType']) else 'u'}{size}")
