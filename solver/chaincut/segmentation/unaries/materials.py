"""The data term for materials: everything that looks like the strokes, wherever it is.

A softmax regression on each pixel's features, and on their nearness to some painted examples, is
fitted to the paint.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.filter_bank import FilterBank
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.features.sampling import draw_evenly
from chaincut.segmentation.unaries.classifier import affordable, examples_per_class, learn
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.paint import painted_places
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.regression import Regression, standardise

_WEIGHT = 1.0
_SIFTINGS, _LIKE_BACKGROUND = 2, math.log(0.25)
_VOXELS_BETWEEN_FRAMES = 2_000_000


class Materials:
    """Features on one level, and the coarsest level for a preview."""

    def __init__(self, level: Level, coarsest: Level) -> None:
        self.level, self.coarsest = level, coarsest
        self.features = FilterBank(level)

    @classmethod
    def of(cls, pyramid: Pyramid) -> "Materials":
        """On the finest level that is affordable."""
        return cls(affordable(pyramid.levels), pyramid.levels[-1])

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self.features.nbytes

    def regression(self, query: Query, seeds: Floats) -> Regression:
        """What the marks teach.

        A background that needs no paint is first learnt from all over the picture, and then again
        from the places that do not look like another class.
        """
        marks, standard = query.marks, standardise(self.features.sample)
        places = painted_places(hints(marks, self.level, seeds, everywhere=True))

        def fitted(tiers: tuple[int, ...]) -> Regression:
            drawn = [draw_evenly(own, examples_per_class(len(seeds))) for own in places]
            return learn(self.features.at(np.array(drawn)), tiers, *standard)

        for _ in range(_SIFTINGS if marks.background else 0):
            index = marks.classes.index(marks.background)
            guesses = draw_evenly(places[index], examples_per_class(2))
            # More features than colour would tell the rim of a thing from the stroke in its middle.
            logs = fitted(self.features.tiers[:1]).predict(self.features.at(guesses))
            is_kept = (logs[index] > _LIKE_BACKGROUND) | (seeds[index].ravel()[guesses] > 0)
            places[index] = guesses[is_kept] if is_kept.any() else guesses
        return fitted(self.features.tiers)

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """A preview of the picture or of the visible slice, then the final costs."""
        seeds = query.marks.paint.seeds(self.level)
        regression = self.regression(query, seeds)
        # The fit takes all classes as equally common, which would fatten the rare ones.
        coefficients = regression.coefficients.copy()
        common = np.exp(regression.predict(self.features.sample)).mean(axis=1)
        coefficients[:, -1] += np.log(common + 0.02)
        regression = regression._replace(coefficients=coefficients)
        if len(self.level.shape) == 3:
            yield from self._by_slice(regression, seeds, query.visible)
            return
        if len(self.features.pieces) == 1 and self.coarsest.scale > self.level.scale:
            preview = (regression.predict(self._thumbnail), query.marks.paint.seeds(self.coarsest))
            yield UnaryCosts(self.coarsest, *preview, _WEIGHT / 4, is_preview=True)
        yield UnaryCosts(self.level, self._predict(regression), seeds, _WEIGHT)

    def _by_slice(
        self, regression: Regression, seeds: Floats, visible: int | None
    ) -> Iterator[UnaryCosts]:
        """The visible slice comes again now and then, so that the caller has a chance to cancel."""
        level, previews = self.level, []
        if visible is not None:
            z = visible // level.depth
            logs, painted = self._predict(regression, z), seeds[:, z].copy()
            previews.append(UnaryCosts(level.section(z), logs, painted, _WEIGHT, is_preview=True))
        logs = aligned(*seeds.shape)
        for z in range(level.shape[0]):
            if z % -(-_VOXELS_BETWEEN_FRAMES // logs[0, 0].size) == 0:
                yield from previews
            logs[:, z] = self._predict(regression, z)
        yield UnaryCosts(level, logs, seeds, _WEIGHT)

    def _predict(self, regression: Regression, z: int = 0) -> Floats:
        """The log probabilities on the picture, or on one slice."""
        bank, used = self.features, len(regression.relevance)
        own = [index for index, piece in enumerate(bank.pieces) if piece[0] == z]
        parts = [regression.predict(bank.piece(index, used)) for index in own]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    @cached_property
    def _thumbnail(self) -> Floats:
        """The features at the middle of each pixel of the coarsest level."""
        features, step = self.features.piece(0), self.coarsest.scale // self.level.scale
        for axis, length in enumerate(self.coarsest.colour.shape[1:], start=1):
            features = features.take(np.arange(length) * step + step // 2, axis, mode="clip")
        return features
