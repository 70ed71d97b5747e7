"""The model for objects: what is near and connected to the strokes."""

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from chaincut.segmentation.combiner import Network, combine
from chaincut.segmentation.cues import first_look, paint_on_lines, second_look
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.scene import CoarseScene, FineScene
from chaincut.segmentation.scribbles import Paint

_WEIGHT = 2.0

# Smoothing would wipe out the unpainted branches of a tree of vessels or cracks, so it fades as the
# paint follows such lines more closely.
_ON_LINES, _SMOOTHING_LEFT = (0.2, 0.35), (1.0, 0.05)

# Where the first look gives every other class a lower log probability, the second need not weigh.
_SURE = -4.0

COMBINER = Path(__file__).with_name("combiner.json")


@cache
def _read_networks(path: Path) -> list[Network]:
    stored = json.loads(path.read_text("utf-8"))
    return [
        Network(**{name: np.array(values, np.float32) for name, values in look.items()})
        for look in stored["looks"]
    ]


class Objects:
    """Cues on the two coarsest levels, weighed by the fitted combiners."""

    def __init__(self, levels: list[Level], seed: int = 0) -> None:
        self.coarse = CoarseScene(levels[-1], levels[-2], seed)
        self.fine = FineScene(levels[-2], self.coarse, seed)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.coarse.nbytes + self.fine.nbytes

    def beliefs(self, paint: Paint, visible: int | None = None) -> Iterator[Belief]:
        """A quick belief on the coarsest level, then the final one on the working level."""
        first, second = _read_networks(COMBINER)
        seeds = paint.seeds(self.coarse.level)
        logs = combine(first, first_look(self.coarse, seeds))
        yield Belief(self.coarse.level, logs, seeds, _WEIGHT / 2, is_sketch=True)
        seeds = paint.seeds(self.fine.level)
        evidence = second_look(self.fine, self.coarse, seeds, logs)
        weight = _WEIGHT * float(np.interp(paint_on_lines(evidence), _ON_LINES, _SMOOTHING_LEFT))
        logs = combine(second, evidence, _SURE)
        del evidence  # The largest array of a solve, which this generator would hold through it.
        yield Belief(self.fine.level, logs, seeds, weight)
