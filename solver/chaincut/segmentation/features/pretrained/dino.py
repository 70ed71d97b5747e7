"""DINOv2: a description of each patch of a picture, which is alike for things of a kind.

Saved models are fitted to these features. A change to them needs a new version of the model file.
"""

import hashlib
import math
import threading
from collections import OrderedDict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.segmentation.features.light import evenly_lit
from chaincut.segmentation.features.pretrained import memory
from chaincut.segmentation.features.pretrained.rgb import photo_of, standardised
from chaincut.segmentation.features.pretrained.runtime import Network
from chaincut.segmentation.features.pretrained.weights import DINO
from chaincut.segmentation.features.pyramid import Pyramid

PATCH, LAYERS = 14, (6, 12)
CHANNELS = 384 * len(LAYERS)

NETWORK = Network("dino", DINO, large=True, megabytes=(90, 600))

Patches = NDArray[np.float16]
"""(rows, columns, CHANNELS), over the whole picture."""

# A picture gets a patch for so many of its pixels, within these limits.
_PIXELS_PER_PATCH, _FEWEST, _MOST = 400, 1_100, 2_400
_MOST_PIXELS = 4_000_000
_MOST_KEPT_BYTES = 128_000_000

_kept: OrderedDict[bytes, Patches] = OrderedDict()
_keeping, _running = threading.Lock(), threading.Lock()


class _KeptMemory:
    working_bytes = 0

    @property
    def held_bytes(self) -> int:
        with _keeping:
            return sum(kept.nbytes for kept in _kept.values())


memory.HOLDERS.append(_KeptMemory())


def patch_features(image: NDArray[Any]) -> Patches:
    """For a checked picture. Those of the latest pictures are kept, and found by their content."""
    step = max(math.isqrt(image.shape[0] * image.shape[1] // _MOST_PIXELS), 1)
    start = [min(step, length) // 2 for length in image.shape[:2]]
    image = np.ascontiguousarray(image[start[0] :: step, start[1] :: step])
    digest = hashlib.sha256(repr((image.shape, image.dtype.str)).encode())
    digest.update(image.data)
    if (found := _recall(key := digest.digest())) is not None:
        return found
    # One picture at a time bounds the memory, and whoever waited for this one need not repeat it.
    with _running:
        if (found := _recall(key)) is not None:
            return found
        pyramid = Pyramid(image)
        shape = _photo_shape(*image.shape[:2])
        patches = embed(photo_of(evenly_lit(pyramid), pyramid.calibration.mixing, shape))
        patches.flags.writeable = False
        with _keeping:
            _kept[key] = patches
            while sum(kept.nbytes for kept in _kept.values()) > _MOST_KEPT_BYTES:
                _kept.popitem(last=False)
    return patches


def embed(photo: NDArray[np.uint8]) -> Patches:
    """For a photograph of whole patches."""
    tokens = np.hstack(NETWORK.run({"picture": standardised(photo)}))[1:]
    return tokens.astype(np.float16).reshape(len(photo) // PATCH, -1, CHANNELS)


def _photo_shape(height: int, width: int) -> tuple[int, int]:
    """The size at which a picture is shown to the network: whole patches, about square ones."""
    count = min(max(height * width // _PIXELS_PER_PATCH, _FEWEST), _MOST)
    rows = min(max(round(math.sqrt(count * height / width)), 1), count)
    return rows * PATCH, max(round(count / rows), 1) * PATCH


def _recall(key: bytes) -> Patches | None:
    with _keeping:
        if key in _kept:
            _kept.move_to_end(key)
        return _kept.get(key)
