"""Arrays of class ids as compressed bytes."""

import math
import zlib
from typing import cast

import imagecodecs
import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.refusals import Refusal


def pack_mask(mask: Labels) -> bytes:
    """Compress with zlib, as project files hold their masks."""
    return zlib.compress(mask.tobytes(), 1)


def unpack_mask(packed: bytes, shape: tuple[int, ...]) -> Labels:
    """The inverse of `pack_mask`, for bytes that may come from anywhere."""
    size = math.prod(shape) * Label().nbytes
    try:
        data = zlib.decompressobj().decompress(packed, size + 1)
    except zlib.error:
        data = b""
    if len(data) != size:
        raise Refusal("A mask in the project's history is damaged.")
    return np.frombuffer(data, Label).reshape(shape)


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
