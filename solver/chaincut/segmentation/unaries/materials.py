"""The data term for materials in volumes, and in pictures as release 0.1 had it.

A softmax regression on each pixel's features, and on their nearness to some painted examples, is
fitted to the paint.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Floats, aligned
from chaincut.segmentation.features.filter_bank import FilterBank
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.features.sampling import Places, draw_evenly
from chaincut.segmentation.unaries.classifier import affordable, examples_per_class, learn
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.paint import painted_places
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.regression import Regression, standardise

_WEIGHT = 1.0
_SIFTINGS, _LIKE_BACKGROUND = 2, math.log(0.25)
_VOXELS_BETWEEN_FRAMES = 2_000_000


def marked_places(
    marks: Marks, level: Level, seeds: Floats, classify: Callable[[list[Places], Places], Floats]
) -> list[Places]:
    """Where to learn each class.

    A background that needs no paint is first learnt from all over the picture, and then again
    from the places that do not look like another class. `classify` learns from places for each
    class, and gives the log probabilities at others.
    """
    places = painted_places(hints(marks, level, seeds, everywhere=True))
    for _ in range(_SIFTINGS if marks.background else 0):
        index = marks.classes.index(marks.background)
        guesses = draw_evenly(places[index], examples_per_class(2))
        logs = classify(places, guesses)
        is_kept = (logs[index] > _LIKE_BACKGROUND) | (seeds[index].ravel()[guesses] > 0)
        places[index] = guesses[is_kept] if is_kept.any() else guesses
    return places


def places_led_by_paint(
    marks: Marks, level: Level, seeds: Floats, classify: Callable[[list[Places], Places], Floats]
) -> list[Places]:
    """As `marked_places`, but a background that has paint is learnt mostly from that.

    Places from all over teach that every object without a stroke is background, and rich features
    learn it. So they count only where the paint alone agrees, and then for a third.
    """
    if not marks.background or not seeds[index := marks.classes.index(marks.background)].any():
        return marked_places(marks, level, seeds, classify)
    places = painted_places(hints(marks._replace(background=None), level, seeds))
    guesses = painted_places(hints(marks, level, seeds, everywhere=True))[index]
    guesses = guesses[seeds[index].ravel()[guesses] == 0]
    if len(guesses):
        guesses = draw_evenly(guesses, examples_per_class(2))
        guesses = guesses[classify(places, guesses)[index] > math.log(0.5)]
    if len(guesses):
        agreed = draw_evenly(guesses, max(len(places[index]) // 2, 1))
        places[index] = np.sort(np.concatenate([places[index], agreed]))
    return places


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
        """What the marks teach."""
        bank, standard = self.features, standardise(self.features.sample)

        def fitted(places: list[Places], tiers: tuple[int, ...]) -> Regression:
            drawn = [draw_evenly(own, examples_per_class(len(seeds))) for own in places]
            return learn(bank.at(np.array(drawn)), tiers, *standard)

        def classify(places: list[Places], asked: Places) -> Floats:
            # More features than colour would tell the rim of a thing from the stroke in its middle.
            return fitted(places, bank.tiers[:1]).predict(bank.at(asked))

        return fitted(marked_places(query.marks, self.level, seeds, classify), bank.tiers)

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
