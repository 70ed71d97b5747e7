"""OME-Zarr 0.1 to 0.5. The metadata is read here, and zarr decodes the chunks."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, SuffixByteRequest
from zarr.core.buffer import Buffer, BufferPrototype, default_buffer_prototype
from zarr.storage import MemoryStore, StorePath

from chaincut.io.decoders.axes import array_marks
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.decoders.stored import Index, StoredArray, check_chunks, read_raster
from chaincut.io.decoders.zarr_codecs import bounded
from chaincut.io.decoders.zarr_files import ZarrFiles
from chaincut.io.limits import BYTES_PER_PIXEL, MAX_JSON_DEPTH, FileError, LimitError, check_count
from chaincut.io.picture import in_micrometres
from chaincut.io.text import parse_json

_MOST_METADATA = 1 << 24
_MOST_LEVELS = 32
_DEEPEST_GROUP = 4

warnings.filterwarnings("ignore", "Numcodecs codecs are not in the Zarr version 3")


class _Store(MemoryStore):  # type: ignore[misc]
    """Serves the Zarr's own files, so that zarr has no way to reach any other."""

    def __init__(self, files: ZarrFiles, limit: int) -> None:
        super().__init__(read_only=True)
        self._files, self._limit = files, limit

    async def get(
        self,
        key: str,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        file = self._files.open(key)
        if file is None:
            return None
        with file:
            length = self._limit + 1
            if isinstance(byte_range, RangeByteRequest):
                length = min(max(byte_range.end - file.seek(byte_range.start), 0), length)
            elif isinstance(byte_range, OffsetByteRequest):
                file.seek(byte_range.offset)
            elif isinstance(byte_range, SuffixByteRequest):
                file.seek(-byte_range.suffix, 2)
            data = _read_up_to(file, length)
        if len(data) > self._limit:
            raise LimitError(f"A chunk of the OME-Zarr is over the limit of {self._limit:,} bytes.")
        return (prototype or default_buffer_prototype()).buffer.from_bytes(data)


def list_images(files: ZarrFiles, request: Request) -> list[ImageInfo]:
    """The image and its label images, or those of a plate or a collection."""
    return [array.info for array in _arrays(files, request.max_pixels)]


def decode(files: ZarrFiles, request: Request) -> Raster:
    """Decode the chunks that the chosen part touches."""
    return read_raster(_arrays(files, request.max_pixels), request, "OME-Zarr metadata")


def _arrays(files: ZarrFiles, max_pixels: int) -> list[StoredArray]:
    if _array_metadata(files, ""):
        return [_stored(files, "", {"datasets": [{"path": ""}]}, {}, max_pixels)]
    arrays = []
    for visited, (path, attributes) in enumerate(_groups(files, "", 0)):
        check_count(visited, "images")
        for multiscale in attributes.get("multiscales", [])[:1]:
            arrays.append(_stored(files, path, multiscale, attributes, max_pixels))
    if not arrays:
        raise FileError("The Zarr holds no OME image: none of its groups has multiscales.")
    return arrays


def _groups(files: ZarrFiles, path: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """This group and those that it lists, each with its attributes."""
    node = _json(files, path + "zarr.json")
    attributes = node.get("attributes") or _json(files, path + ".zattrs")
    attributes = attributes.get("ome", attributes)
    yield path, attributes
    plate, well = attributes.get("plate", {}), attributes.get("well", {})
    listed = plate.get("wells") or well.get("images", [])
    children = [entry["path"] for entry in listed] + list(attributes.get("labels", []))
    if "multiscales" in attributes:
        children.append("labels")
    elif not children and "bioformats2raw.layout" in attributes:
        while any(_json(files, f"{path}{len(children)}/{key}") for key in ("zarr.json", ".zattrs")):
            children.append(str(len(children)))
    for child in children if depth < _DEEPEST_GROUP else ():
        yield from _groups(files, path + _inside(child), depth + 1)


def _stored(
    files: ZarrFiles, group: str, multiscale: Any, attributes: dict[str, Any], max_pixels: int
) -> StoredArray:
    datasets = multiscale["datasets"][:_MOST_LEVELS]
    paths = [group + _inside(dataset["path"]) for dataset in datasets]
    levels = [_array_metadata(files, path) for path in paths]
    if not levels[0]:
        raise ValueError(f"its array {paths[0]!r:.40} is missing")
    levels = levels[: levels.index({})] if {} in levels else levels
    shape = tuple(map(int, levels[0]["shape"]))
    axes = [
        axis if isinstance(axis, dict) else {"name": axis} for axis in multiscale.get("axes", [])
    ]
    kinds = {"time": "T", "channel": "C"}
    marks = "".join(kinds.get(a.get("type", ""), str(a["name"]).upper()) for a in axes)
    if len(marks) != len(shape) or not set("YX") <= set(marks) <= set("TCZYX"):
        # Versions 0.1 and 0.2 always have these five axes.
        marks, axes = "TCZYX" if attributes and len(shape) == 5 else array_marks(shape), []
    scale = np.ones(len(shape))
    for owner in (datasets[0], multiscale):
        for change in owner.get("coordinateTransformations") or []:
            scale = scale * np.array(change.get("scale", 1), float)
    channels = attributes.get("omero", {}).get("channels", [])
    names = tuple(str(channel.get("label") or "") for channel in channels)
    dtype = np.dtype(levels[0].get("data_type") or levels[0]["dtype"])
    colours = [str(channel.get("color")).upper() for channel in channels]
    if dtype == np.uint8 and colours == ["FF0000", "00FF00", "0000FF"]:
        marks = marks.replace("C", "S")

    def read(level: int, index: Index) -> NDArray[Any]:
        store = StorePath(_Store(files, max(max_pixels * BYTES_PER_PIXEL, _MOST_METADATA)))
        array = zarr.Array.from_dict(store / paths[level], bounded(levels[level], dtype.itemsize))
        check_chunks(array.chunks, index, array.dtype.itemsize, max_pixels)
        if array.shards:
            check_count(np.prod(np.divide(array.shards, array.chunks)).astype(int), "chunks")
        return np.asarray(array[index])

    return StoredArray(
        name=group.strip("/") or str(multiscale.get("name") or "Image 0"),
        marks=marks,
        shapes=tuple(tuple(map(int, level["shape"])) for level in levels),
        dtype=dtype,
        read=read,
        steps=tuple(
            in_micrometres(float(step), str(axis.get("unit")))
            for step, axis in zip(scale, axes, strict=False)
        ),
        channel_names=names,
    )


def _inside(path: str) -> str:
    """A path from the metadata, as what the keys below it begin with."""
    if path.startswith("/") or ":" in path or "\\" in path or ".." in path.split("/"):
        raise FileError(
            f"The OME-Zarr names data outside itself, {path!r:.60}, which is not opened."
        )
    return path and path.rstrip("/") + "/"


def _array_metadata(files: ZarrFiles, path: str) -> dict[str, Any]:
    node = _json(files, path + "zarr.json")
    return node if node.get("node_type") == "array" else _json(files, path + ".zarray")


def _json(files: ZarrFiles, key: str) -> dict[str, Any]:
    file = files.open(key)
    if file is None:
        return {}
    with file:
        return dict(parse_json(_read_up_to(file, _MOST_METADATA), max_depth=MAX_JSON_DEPTH))


def _read_up_to(file: Any, length: int) -> bytes:
    """In pieces, since one read sets aside all that it may need."""
    pieces = []
    while length > 0 and (piece := file.read(min(length, 1 << 20))):
        pieces.append(piece)
        length -= len(piece)
    return b"".join(pieces)
