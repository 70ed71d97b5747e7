"""The mode for materials: everything that looks like the strokes, wherever it is.

A softmax regression on each pixel's features, and on their nearness to some painted examples, is
fitted to the paint.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.features import MOST_PIXELS, Features
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.regression import Regression, fit, standardise
from chaincut.segmentation.scribbles import Paint, draw_evenly, painted_places

_EXAMPLES = 1536
_CLEAR = 0.995
_WEIGHT = 1.0
_VOXELS_BETWEEN_FRAMES = 2_000_000


def examples_per_class(classes: int) -> int:
    """A whole number of sets of lanes."""
    return max(_EXAMPLES // classes // WIDTH, 2) * WIDTH


def affordable(levels: list[Level]) -> Level:
    """The finest level on which materials are read."""
    return next(level for level in levels if level.area <= MOST_PIXELS[len(level.shape)])


def learn(examples: Floats, tiers: tuple[int, ...], offsets: Floats, gains: Floats) -> Regression:
    """Fit to (features, classes, count) examples, with the fewest features that tell it all.

    Wide features would learn that strokes keep to the middle of things, and blur the boundaries.
    """
    for count in tiers:
        regression, accuracy = fit(examples[:count], offsets[:count], gains[:count])
        if accuracy >= _CLEAR:
            break
    return regression


class Materials:
    """Features on one level, by default the finest that is affordable."""

    def __init__(self, levels: list[Level], level: Level | None = None) -> None:
        self.level = level or affordable(levels)
        self.coarsest = levels[-1]
        self.features = Features(self.level)

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.features.nbytes

    def regression(self, paint: Paint, seeds: Floats) -> Regression:
        """What the paint teaches."""
        count = examples_per_class(len(seeds))
        places = np.array([draw_evenly(own, count) for own in painted_places(seeds)])
        standard = standardise(self.features.sample)
        return learn(self.features.at(places), self.features.tiers, *standard)

    def beliefs(self, paint: Paint, visible: int | None = None) -> Iterator[Belief]:
        """A sketch of the picture or of the visible slice, then the final belief."""
        seeds = paint.seeds(self.level)
        regression = self.regression(paint, seeds)
        # The fit takes all classes as equally common, which would fatten the rare ones.
        coefficients = regression.coefficients.copy()
        common = np.exp(regression.predict(self.features.sample)).mean(axis=1)
        coefficients[:, -1] += np.log(common + 0.02)
        regression = regression._replace(coefficients=coefficients)
        if len(self.level.shape) == 3:
            yield from self._by_slice(regression, seeds, visible)
            return
        if len(self.features.pieces) == 1 and self.coarsest.scale > self.level.scale:
            sketch = (regression.predict(self._thumbnail), paint.seeds(self.coarsest))
            yield Belief(self.coarsest, *sketch, _WEIGHT / 4, is_sketch=True)
        yield Belief(self.level, self.features.predict(regression), seeds, _WEIGHT)

    def _by_slice(
        self, regression: Regression, seeds: Floats, visible: int | None
    ) -> Iterator[Belief]:
        """The visible slice comes again now and then, so that the caller has a chance to cancel."""
        level, sketches = self.level, []
        if visible is not None:
            z = visible // level.depth
            logs, painted = self.features.predict(regression, z), seeds[:, z].copy()
            sketches.append(Belief(level.section(z), logs, painted, _WEIGHT, is_sketch=True))
        logs = aligned(*seeds.shape)
        for z in range(level.shape[0]):
            if z % -(-_VOXELS_BETWEEN_FRAMES // logs[0, 0].size) == 0:
                yield from sketches
            logs[:, z] = self.features.predict(regression, z)
        yield Belief(level, logs, seeds, _WEIGHT)

    @cached_property
    def _thumbnail(self) -> Floats:
        """The features at the middle of each pixel of the coarsest level."""
        features, step = self.features.piece(0), self.coarsest.scale // self.level.scale
        for axis, length in enumerate(self.coarsest.colour.shape[1:], start=1):
            features = features.take(np.arange(length) * step + step // 2, axis, mode="clip")
        return features
