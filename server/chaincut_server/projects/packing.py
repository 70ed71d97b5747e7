"""Arrays of class ids, and of objects' ids, as compressed bytes."""

import math
import zlib
from typing import cast

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from chaincut.labels import Label, Labels
from chaincut_server.refusals import Refusal

_DAMAGED = "A mask in the project's history is damaged."


def pack_mask(mask: Labels) -> bytes:
    """Compress with zlib, as project files hold their masks."""
    return zlib.compress(mask.tobytes(), 1)


def unpack_mask(packed: bytes, shape: tuple[int, ...]) -> Labels:
    """The inverse of `pack_mask`, for bytes that may come from anywhere."""
    data, _ = _inflate(packed, math.prod(shape) * Label().nbytes)
    return np.frombuffer(data, Label).reshape(shape)


def pack_ids(ids: NDArray[np.int32]) -> bytes:
    """Compress objects' ids. An import's follow its packed mask, where older readers stop."""
    return zlib.compress(ids.astype("<i4", copy=False).tobytes(), 1)


def unpack_ids(packed: bytes, shape: tuple[int, ...]) -> NDArray[np.int32]:
    """The inverse of `pack_ids`, for bytes that may come from anywhere."""
    ids = np.frombuffer(_inflate(packed, math.prod(shape) * 4)[0], "<i4").reshape(shape)
    if ids.min() < 0:
        raise Refusal(_DAMAGED)
    return ids


def after_mask(packed: bytes, shape: tuple[int, ...]) -> bytes:
    """What follows a packed mask."""
    return _inflate(packed, math.prod(shape) * Label().nbytes)[1]


def _inflate(packed: bytes, size: int) -> tuple[bytes, bytes]:
    """The content of a stream, which must have this size, and the bytes after the stream."""
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(packed, size + 1)
    except zlib.error:
        data = b""
    if len(data) != size:
        raise Refusal(_DAMAGED)
    return data, stream.unused_data


def pack_paint(paint: Labels) -> bytes:
    """Compress with Zstandard, which is quick enough to do to a whole canvas between strokes."""
    return bytes(imagecodecs.zstd_encode(cast(bytes, paint.ravel().data), level=1))


def unpack_paint(packed: bytes, shape: tuple[int, ...]) -> Labels:
    """The inverse of `pack_paint`, for bytes that this server wrote."""
    paint = np.empty(shape, Label)
    if paint.size:
        imagecodecs.zstd_decode(packed, out=paint.ravel().data)
    return paint


def unpack_result(packed: bytes, shape: tuple[int, ...]) -> Labels | None:
    """As `unpack_paint`, for labels that may have come in a project file. None if damaged."""
    labels = np.empty(shape, Label)
    try:
        written = imagecodecs.zstd_decode(packed, out=labels.ravel().data)
    except (RuntimeError, ValueError):
        return None
    return labels if len(written) == labels.nbytes else None
