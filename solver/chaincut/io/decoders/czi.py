"""Zeiss CZI: scenes, pyramid levels and mosaics, of which only the tiles in question are read."""

import math
from collections import defaultdict
from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO, NamedTuple

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.czi_container import Container, Subblock
from chaincut.io.decoders.lzw import check_lzw
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, paste, read_raster
from chaincut.io.limits import FileError, check_count, check_size

_RAW, _JPEG, _LZW, _JPEG_XR, _ZSTD, _ZSTD_WITH_HEADER = 0, 1, 2, 4, 5, 6
# Scenes, and what else is another view of the sample: blocks, rotations, illuminations, views.
_SEPARATE = {"S": "Scene", "B": "Block", "R": "Rotation", "I": "Illumination", "V": "View"}
# An Airyscan's phases are left out as time points are.
_AXES, _MARKS = "HTZCYX", "TTZCYXS"
_SNAPSHOTS = {"Label": "Label", "SlidePreview": "Macro"}
_ONE = (0, 1, 1)
_LARGEST_TILE = 8192 * 8192


class _Tile(NamedTuple):
    """A subblock. `start` and `size` are along `_AXES`, in the pixels of the largest level."""

    block: Subblock
    start: tuple[int, ...]
    size: tuple[int, ...]
    stored: tuple[int, ...]

    @property
    def shrink(self) -> int:
        return max(round(max(self.size[-2:]) / max(self.stored[-2:])), 1)


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The scenes, and a slide's label and macro picture."""
    return [array.info for array in _arrays(file, request.max_pixels)]


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the chosen part of a scene."""
    return read_raster(_arrays(file, request.max_pixels), request, "CZI metadata")


def _arrays(file: BinaryIO, max_pixels: int, *, nested: bool = False) -> list[StoredArray]:
    czi = Container(file)
    groups: dict[tuple[int, ...], list[_Tile]] = defaultdict(list)
    # Where a mosaic's tiles overlap, the later one lies on top.
    for block in sorted(czi.subblocks(), key=lambda block: block.spans.get("M", _ONE)):
        spans = [block.spans.get(axis, _ONE) for axis in _AXES]
        key = tuple(block.spans.get(axis, _ONE)[0] for axis in _SEPARATE)
        groups[key].append(_Tile(block, *zip(*spans, strict=True)))
    check_count(len(groups), "images")

    root = czi.metadata()
    scale = {
        distance.get("Id"): float(distance.findtext("Value") or 0) * 1e6
        for distance in root.iterfind("Metadata/Scaling/Items/Distance")
    }
    described = "Metadata/Information/Image/Dimensions"
    channels = tuple(c.get("Name", "") for c in root.iterfind(f"{described}/Channels/Channel"))
    scenes = {s.get("Index"): s.get("Name") for s in root.iterfind(f"{described}/S/Scenes/Scene")}
    varied = [len(set(column)) > 1 for column in zip(*groups, strict=True)]
    arrays = []
    for key, tiles in sorted(groups.items()):
        words = [f"{noun} {n}" for noun, n in zip(_SEPARATE.values(), key, strict=True)]
        name = [scenes.get(str(key[0])) or words[0]]
        name += [word for word, differs in zip(words[1:], varied[1:], strict=True) if differs]
        arrays.append(
            replace(
                _scene(", ".join(name), tiles, czi, max_pixels),
                steps=(0, 0, scale.get("Z", 0), 0, scale.get("Y", 0), scale.get("X", 0), 0),
                channel_names=channels,
            )
        )
    for title, entry in () if nested else czi.attached_images().items():
        if title in _SNAPSHOTS:
            snapshot = _arrays(BytesIO(czi.content(entry)), max_pixels, nested=True)[0]
            arrays.append(replace(snapshot, name=_SNAPSHOTS[title], steps=()))
    return arrays


def _scene(name: str, tiles: list[_Tile], czi: Container, max_pixels: int) -> StoredArray:
    levels = _levels(tiles)
    largest = levels[min(levels)]
    origin = np.min([tile.start for tile in largest], axis=0)
    ends = np.max([np.add(tile.start, tile.size) for tile in largest], axis=0)
    *outer, rows, cols = map(int, ends - origin)
    dtype = np.result_type(*{tile.block.dtype for tile in largest})
    samples = min(max(tile.block.samples for tile in largest), 3)
    shrinks = sorted(levels)

    def read(level: int, index: Index) -> NDArray[Any]:
        shrink = shrinks[level]
        values = np.zeros([along.stop - along.start for along in index], dtype)
        for tile in levels[shrink]:
            corner = (np.subtract(tile.start, origin) // [1, 1, 1, 1, shrink, shrink]).tolist()
            spans = zip(index, corner, tile.stored, strict=False)
            if all(at < along.stop and at + size > along.start for along, at, size in spans):
                pixels = _pixels(tile, czi, max_pixels)
                paste(values, index, np.broadcast_to(pixels, (*tile.stored, samples)), (*corner, 0))
        return values

    shapes = tuple((*outer, max(rows // n, 1), max(cols // n, 1), samples) for n in shrinks)
    return StoredArray(name=name, marks=_MARKS, shapes=shapes, dtype=dtype, read=read)


def _levels(tiles: list[_Tile]) -> dict[int, list[_Tile]]:
    """The tiles by how much they are shrunk. A pyramid halves or thirds, up to rounding."""
    base = 3 if any(tile.shrink == 3 for tile in tiles) else 2
    levels = defaultdict(list)
    for tile in tiles:
        levels[base ** round(math.log(tile.shrink, base))].append(tile)
    return levels


def _pixels(tile: _Tile, czi: Container, max_pixels: int) -> NDArray[Any]:
    """One tile, with its colours in the order red, green, blue."""
    entry, _, dtype, samples, compression = tile.block
    kind, count = np.dtype((dtype, (samples,) if samples > 1 else ())), math.prod(tile.stored)
    check_size((count // tile.stored[-1], tile.stored[-1]), max(max_pixels, _LARGEST_TILE))
    data: Any = czi.content(entry)  # Releases of imagecodecs differ on the types of its buffers.
    size = count * kind.itemsize
    if compression in (_JPEG, _JPEG_XR):
        decoder = imagecodecs.jpeg8_decode if compression == _JPEG else imagecodecs.jpegxr_decode
        # Given its output, a decoder refuses a stream that claims another size.
        pixels = decoder(data, out=np.empty(tile.stored[-2:], kind))
        return pixels.reshape(*tile.stored, -1)[..., :3]
    if compression == _LZW:
        check_lzw(bytes(data))
        data = imagecodecs.lzw_decode(data, out=size)
    elif compression == _ZSTD:
        data = imagecodecs.zstd_decode(data, out=size)
    elif compression == _ZSTD_WITH_HEADER:
        header, data = data[: data[0]], imagecodecs.zstd_decode(data[data[0] :], out=size)
        if header[1:2] == b"\1" and header[2] & 1:
            # All the low bytes come first, and then all the high bytes.
            data = np.frombuffer(data, np.uint8).reshape(2, -1).T.tobytes()
    elif compression != _RAW:
        raise FileError(f"The CZI file has a camera's own compression, number {compression}.")
    return np.frombuffer(data, kind, count).reshape(*tile.stored, -1)[..., 2::-1]
