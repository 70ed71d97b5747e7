"""The data term of a model of version 1: materials as other images taught them, and any paint."""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.features.sampling import Places, draw_evenly
from chaincut.segmentation.unaries.classifier import PixelClassifier, Reading, learn
from chaincut.segmentation.unaries.hints import hints
from chaincut.segmentation.unaries.materials import Materials
from chaincut.segmentation.unaries.paint import painted_places
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.regression import Regression

CONSISTENT = 0.9
"""Paint of which a refitted model gets less than this share right holds exceptions."""


def correcting_places(query: Query, level: Level, seeds: Floats) -> dict[int, Places]:
    """By class, where the marks beside a model show it."""
    marks = query.marks
    assert query.classifier is not None
    # What the model knows needs no hints, but for a box.
    boxed = marks.boxed
    is_hinted = [label in boxed or label not in query.classifier.classes for label in marks.classes]
    if any(is_hinted) and not marks.is_plain:
        hinted, seeds = hints(marks, level, seeds), seeds.copy()
        seeds[is_hinted] = hinted[is_hinted]
    found = zip(marks.classes, painted_places(seeds), strict=True)
    return {label: places for label, places in found if len(places)}


class SavedModel:
    """Keeps the picture's features for as long as the models read it in the same way."""

    def __init__(self, pyramid: Pyramid) -> None:
        self._pyramid = pyramid
        self._materials: _TaughtMaterials | None = None

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self._materials.nbytes if self._materials else 0

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """Those of materials, with the query's classifier."""
        assert isinstance(query.classifier, PixelClassifier)
        reading = query.classifier.reading
        if self._materials is None or self._materials.reading is not reading:
            self._materials = _TaughtMaterials(reading, self._pyramid)
        return self._materials.costs(query)


class _TaughtMaterials(Materials):
    def __init__(self, reading: Reading, pyramid: Pyramid) -> None:
        self.reading = reading
        self._levels, level = reading.levels(pyramid.image, pyramid.spacing)
        super().__init__(level, self._levels[-1])

    @property
    def nbytes(self) -> int:
        """The memory of the features, and of the picture as the classifier reads it."""
        return super().nbytes + sum(level.colour.nbytes for level in self._levels)

    def regression(self, query: Query, seeds: Floats) -> Regression:
        """The stored one, or a new one that also learns from the paint."""
        paint, classifier = query.marks.paint, query.classifier
        assert isinstance(classifier, PixelClassifier)
        if len(paint.rows) == 0 and not query.marks.boxed and paint.classes == classifier.classes:
            return classifier.regression
        fresh = {
            label: self.features.at(draw_evenly(places, classifier.examples.shape[2]))
            for label, places in correcting_places(query, self.level, seeds).items()
        }
        regression = self._refit(classifier, paint.classes, fresh)
        # Paint that looks just like another class's examples is an exception, and is only pinned.
        # Learning from it could hand all of a rare class to a common one.
        is_refitted = False
        for label in fresh.keys() & classifier.classes:
            is_told = regression.predict(fresh[label]).argmax(axis=0) == paint.classes.index(label)
            if is_told.mean() < CONSISTENT:
                fresh[label], is_refitted = fresh[label][:, is_told], True
        return self._refit(classifier, paint.classes, fresh) if is_refitted else regression

    def _refit(
        self, classifier: PixelClassifier, classes: tuple[int, ...], fresh: dict[int, Floats]
    ) -> Regression:
        """Fresh examples make up a sixth of their class, or all of a new one."""
        stored = dict(zip(classifier.classes, classifier.examples.swapaxes(0, 1), strict=True))
        count = max(classifier.examples.shape[2] // (6 * WIDTH), 1) * WIDTH
        examples = []
        for label in classes:
            old = stored[label] if label in stored else fresh[label]
            new = fresh[label] if label in fresh and fresh[label].size else old
            examples.append(np.hstack([draw_evenly(old, 5 * count), draw_evenly(new, count)]))
        tiers = self.features.tiers
        return learn(np.stack(examples, axis=1), tiers, classifier.offsets, classifier.gains)
