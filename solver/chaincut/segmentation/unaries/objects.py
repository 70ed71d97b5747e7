"""The data term for objects: what is near and connected to the strokes."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.features.scene import CoarseScene, FineScene
from chaincut.segmentation.unaries.combiner import combine
from chaincut.segmentation.unaries.combiner_file import read_combiner
from chaincut.segmentation.unaries.cues import coarse_cues, fine_cues, paint_on_lines
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts

_WEIGHT = 2.0

# Smoothing would wipe out the unpainted branches of a tree of vessels or cracks, so it fades as the
# paint follows such lines more closely.
_ON_LINES, _SMOOTHING_LEFT = (0.2, 0.35), (1.0, 0.05)

# Where the coarse stage gives every other class a lower log probability, it stands.
_SURE = -4.0

COMBINER = Path(__file__).with_name("combiner.json")


class Objects:
    """Cues on the two coarsest levels, weighed by the fitted combiners."""

    def __init__(self, pyramid: Pyramid, seed: int = 0) -> None:
        levels = pyramid.levels
        self.coarse = CoarseScene(levels[-1], levels[-2], seed)
        self.fine = FineScene(levels[-2], self.coarse, seed)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.coarse.nbytes + self.fine.nbytes

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """A preview on the coarsest level, then the final costs on the working level."""
        coarse, fine = read_combiner(COMBINER)
        seeds = query.paint.seeds(self.coarse.level)
        logs = combine(coarse, coarse_cues(self.coarse, seeds))
        yield UnaryCosts(self.coarse.level, logs, seeds, _WEIGHT / 2, is_preview=True)
        seeds = query.paint.seeds(self.fine.level)
        evidence = fine_cues(self.fine, self.coarse, seeds, logs)
        weight = _WEIGHT * float(np.interp(paint_on_lines(evidence), _ON_LINES, _SMOOTHING_LEFT))
        logs = combine(fine, evidence, _SURE)
        del evidence  # The largest array of a solve, which this generator would hold through it.
        yield UnaryCosts(self.fine.level, logs, seeds, weight)
