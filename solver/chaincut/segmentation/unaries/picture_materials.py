"""The data terms for materials in pictures: all that looks like the strokes, wherever it is.

The strokes are the picture's own, or those that a saved model learnt from, or both.
"""

from collections.abc import Iterator

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.context import Basis
from chaincut.segmentation.features.light import evenly_lit
from chaincut.segmentation.features.pretrained.dino import patch_features
from chaincut.segmentation.features.pyramid import Level, Pyramid
from chaincut.segmentation.features.sampling import Places, draw_evenly
from chaincut.segmentation.unaries.classifier import affordable, learn
from chaincut.segmentation.unaries.experts import Experts, fit_experts, widen
from chaincut.segmentation.unaries.materials import places_led_by_paint
from chaincut.segmentation.unaries.picture_classifier import (
    Features,
    PictureClassifier,
    draw_from_strokes,
    half_count,
    lattice,
    scales_of,
    teach,
)
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.saved_model import CONSISTENT, correcting_places

_WEIGHT = 1.5


class PictureMaterials:
    """Learns from the picture's own marks, with its shading taken out."""

    is_deep = False

    def __init__(self, pyramid: Pyramid) -> None:
        levels = evenly_lit(pyramid)
        self._coarsest, level = levels[-1], affordable(levels)
        self._own_bytes = 0 if levels is pyramid.levels else pyramid.nbytes
        basis = Basis.of([patch_features(pyramid.image)]) if self.is_deep else None
        self._features = Features(level, pyramid.image, basis)
        self._lattice = self._features.at(lattice(level))
        self._scales = scales_of([self._lattice], len(level.colour))

    @property
    def nbytes(self) -> int:
        """The memory of the features."""
        return self._features.nbytes + self._lattice.nbytes + self._own_bytes

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """A preview, then the final costs."""
        level = self._features.level
        seeds = query.marks.paint.seeds(level)
        painted = self._examples(places_led_by_paint(query.marks, level, seeds, self._classify))
        experts, *_ = teach(painted, [self._lattice], self._scales)
        return _costs(self._features, experts, self._coarsest, query, seeds)

    def _examples(self, places: list[Places]) -> Floats:
        level, count = self._features.level, half_count(len(places))
        return self._features.at(np.array([draw_from_strokes(own, level, count) for own in places]))

    def _classify(self, places: list[Places], asked: Places) -> Floats:
        examples, features = self._examples(places), self._features.at(asked)
        if self.is_deep:
            return fit_experts(examples, self._scales).predict(features)
        # More features than colour would tell the rim of a thing from the stroke in its middle.
        offsets, gains, tiers = self._scales
        return learn(examples, tiers[:1], offsets, gains).predict(features)


class DeepMaterials(PictureMaterials):
    """With DINOv2's features too."""

    is_deep = True


class PictureModel:
    """Keeps the picture's features for as long as it is given the same model."""

    def __init__(self, pyramid: Pyramid) -> None:
        self._pyramid = pyramid
        self._read: tuple[PictureClassifier, Features, list[Level]] | None = None

    @property
    def nbytes(self) -> int:
        """The memory of the features, and of the picture as the model reads it."""
        if self._read is None:
            return 0
        _, features, levels = self._read
        return features.nbytes + sum(level.colour.nbytes for level in levels)

    def costs(self, query: Query) -> Iterator[UnaryCosts]:
        """Those of the query's classifier, as the marks correct it."""
        classifier, image = query.classifier, self._pyramid.image
        assert isinstance(classifier, PictureClassifier)
        if self._read is None or self._read[0].reading is not classifier.reading:
            self._read = (classifier, *classifier.read(image))
        _, features, levels = self._read
        level, count = features.level, classifier.examples.shape[2] // 2
        seeds = query.marks.paint.seeds(level)
        fresh = {
            label: features.at(draw_from_strokes(places, level, count))
            for label, places in correcting_places(query, level, seeds).items()
        }
        experts = (
            _corrected(classifier, query.marks.classes, fresh) if fresh else classifier.experts
        )
        return _costs(features, experts, levels[-1], query, seeds)


def _costs(
    features: Features, experts: Experts, coarsest: Level, query: Query, seeds: Floats
) -> Iterator[UnaryCosts]:
    level, logs = features.level, features.predict(experts)
    if (step := coarsest.scale // level.scale) > 1:
        small = logs
        for axis, length in enumerate(coarsest.colour.shape[1:], start=1):
            small = small.take(np.arange(length) * step + step // 2, axis, mode="clip")
        painted = query.marks.paint.seeds(coarsest)
        yield UnaryCosts(coarsest, small, painted, _WEIGHT / 4, is_preview=True)
    yield UnaryCosts(level, logs, seeds, _WEIGHT)


def _corrected(
    classifier: PictureClassifier, classes: tuple[int, ...], fresh: dict[int, Floats]
) -> Experts:
    """Experts that also learn from `fresh` examples.

    Paint that looks just like another class's examples is an exception, and is only pinned.
    Learning from it could hand all of a rare class to a common one.
    """
    experts, kept = _refit(classifier, classes, fresh), dict(fresh)
    for label in fresh.keys() & classifier.classes:
        is_told = experts.predict(fresh[label]).argmax(axis=0) == classes.index(label)
        if is_told.mean() < CONSISTENT:
            kept[label] = fresh[label][:, is_told]
    if all(kept[label] is fresh[label] for label in fresh):
        return experts
    return _refit(classifier, classes, kept)


def _refit(
    classifier: PictureClassifier, classes: tuple[int, ...], fresh: dict[int, Floats]
) -> Experts:
    """Fresh examples make up a quarter of their class's paint, or all of a new class."""
    stored = dict(zip(classifier.classes, classifier.examples.swapaxes(0, 1), strict=True))
    count, examples = max(classifier.examples.shape[2] // (8 * WIDTH), 1) * WIDTH, []
    for label in classes:
        old, guessed = np.split(stored[label], 2, axis=1) if label in stored else [fresh[label]] * 2
        new = fresh[label] if label in fresh and fresh[label].size else old
        parts = zip((old, new, guessed), (3 * count, count, 4 * count), strict=True)
        examples.append(np.hstack([draw_evenly(*part) for part in parts]))
    stacked = np.stack(examples, axis=1)
    experts = fit_experts(stacked[..., : 4 * count], classifier.scales)
    return widen(experts, stacked, classifier.sample, classifier.scales)
