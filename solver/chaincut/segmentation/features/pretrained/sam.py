"""Segment Anything 2.1: embeds a picture once, then proposes masks for any prompt."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pretrained.rgb import standardised
from chaincut.segmentation.features.pretrained.runtime import Network
from chaincut.segmentation.features.pretrained.weights import SAM

FULL, QUICK = 1024, 448
"""The sides at which a picture is embedded. At 448 no attention window needs padding."""

OUTSIDE, INSIDE, FIRST_CORNER, LAST_CORNER = range(4)
"""The kinds of points in a prompt. The corners are those of a box."""

ENCODERS = {
    side: Network(f"sam-encoder-{side}", SAM, large=True, megabytes=(140, working))
    for side, working in ((QUICK, 110), (FULL, 560))
}
DECODER = Network("sam-decoder", SAM, megabytes=(30, 35))
POSITIONS = Network("sam-positions", SAM)


class Embedding(NamedTuple):
    """The features of a square of cells, row by row."""

    cells: Floats
    """(cells, 256)"""
    halves: Floats
    """(cells, 4 × 64): for each half by half of a cell."""
    quarters: Floats
    """(4 × cells, 4 × 32): likewise within each of those."""

    @property
    def mask_side(self) -> int:
        """The side of the masks that the decoder takes and gives."""
        return 4 * math.isqrt(len(self.cells))


class Proposals(NamedTuple):
    """Four masks: the answer to a clear prompt, then three answers to an ambiguous one."""

    logits: Floats
    """(4, side, side), over the whole picture."""
    scores: Floats
    """(4,): the network's own estimate of each one's IoU."""


def embed(photo: NDArray[np.uint8]) -> Embedding:
    """For a `square_photo` with one of the two sides."""
    return Embedding(*ENCODERS[len(photo)].run({"picture": standardised(photo)}))


def propose(
    embedding: Embedding, points: Floats, kinds: NDArray[np.intp], mask: Floats | None = None
) -> Proposals:
    """The masks for `points`, given as row and column from 0 to 1, and for a `mask` of logits."""
    cells = embedding.mask_side // 4
    blocks = np.zeros(16 * cells**2, np.float32) if mask is None else mask
    inputs = {
        **embedding._asdict(),
        "positions": _cell_positions(cells),
        "points": _positions(points),
        "kinds": np.eye(4, dtype=np.float32)[kinds],
        "mask": blocks.reshape((cells, 2, 2) * 2).transpose(0, 3, 1, 4, 2, 5).reshape(-1, 4),
        "has_mask": np.full((cells**2, 1), mask is not None, np.float32),
    }
    logits, scores = DECODER.run(inputs)
    logits = logits.reshape(4, -1).take(_raster_order(cells), axis=1)
    return Proposals(logits, scores[0])


def _positions(points: Floats) -> Floats:
    return POSITIONS.run({"points": np.ascontiguousarray(points[:, ::-1], np.float32)})[0]


@cache
def _cell_positions(cells: int) -> Floats:
    return _positions((np.indices((cells, cells), np.float32).reshape(2, -1).T + 0.5) / cells)


@cache
def _raster_order(cells: int) -> NDArray[np.intp]:
    """(side, side): where the decoder puts each pixel."""
    order = np.arange(16 * cells**2).reshape(cells, cells, 2, 2, 2, 2)
    return order.transpose(0, 2, 4, 1, 3, 5).reshape(4 * cells, -1)
