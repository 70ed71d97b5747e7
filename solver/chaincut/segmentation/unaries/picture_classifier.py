"""The classifier behind materials in pictures and their saved models, and its training."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Doubles, Floats
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.colour import Calibration, calibrate
from chaincut.segmentation.features.context import Basis, Centrality, Context, DeepContext
from chaincut.segmentation.features.filter_bank import FilterBank, feature_tiers
from chaincut.segmentation.features.light import Light, middles
from chaincut.segmentation.features.pretrained.dino import patch_features
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.sampling import Places, draw_evenly
from chaincut.segmentation.unaries.classifier import (
    Example,
    Reading,
    affordable,
    examples_per_class,
    match_channels,
    white_of,
)
from chaincut.segmentation.unaries.experts import Experts, Scales, fit_experts, widen
from chaincut.segmentation.unaries.paint import Paint, painted_places
from chaincut.segmentation.unaries.regression import standardise

SAMPLED = 512
"""The pixels of a `PictureClassifier.sample`."""

# The first pictures set the scales of the features and the usual exposures, for all.
_FIRST_PICTURES = 12
_LATTICE_SIDE, _LATTICE_BLUR, _SURE = 48, 0.6, 0.85
_FARTHEST_EXPOSURE = 30.0
_STROKE_POWER = 0.5
_DISTRUST = 2.0


class PictureReading(Reading):
    """A `Reading` that leaves it to the exposure to match a picture's values."""

    def adapt(self, image: NDArray[Any]) -> tuple[NDArray[Any], Calibration]:
        """The image with the channels that were learnt, and the window that suits its type."""
        low, span = self.calibration[:2]
        if image.ndim != 3:
            raise ValueError("the model is for pictures, not for volumes")
        image = match_channels(image, len(low))
        if white_of(image) != self.white and (low >= 0).all():
            # Another type may hold the same numbers, or the same shares of its own range.
            sample = np.nan_to_num(image[::7, ::7].astype(float), posinf=0, neginf=0)
            brightness = np.quantile(sample, 0.998) / (low + span).max()
            factors = (white_of(image) / self.white, 1)
            errors = [abs(np.log(max(brightness / f, 1e-30))) for f in factors]
            if min(errors) < np.log(_FARTHEST_EXPOSURE) or not sample.any():
                factor = factors[np.argmin(errors)]
                return image, self.calibration._replace(low=low * factor, span=span * factor)
        return super().adapt(image)

    def lit(self, image: NDArray[Any], known: Doubles | None) -> tuple[list[Level], Light]:
        """The pyramid under the light of the `known` histograms, at least down to its scale."""
        image, window = self.adapt(image)
        light = Light.of(image, window, known)
        levels = light.levels(image, window)
        while levels[-1].scale < self.scale:
            levels.append(levels[-1].halved())
        return levels, light


class PictureClassifier(NamedTuple):
    """Fitted experts, with how they read a picture and what lets further strokes correct them."""

    reading: PictureReading
    histograms: Doubles
    """(pictures, bins): of the lightness of those that it learnt from."""
    basis: Basis | None
    """With deep features."""
    classes: tuple[int, ...]
    scales: Scales
    examples: Floats
    """(features, classes, count): half are painted, and then half are its own surest guesses."""
    sample: Floats
    """(features, SAMPLED): pixels from all over those pictures."""
    experts: Experts

    def read(self, image: NDArray[Any]) -> tuple["Features", list[Level]]:
        """A picture's features and its pyramid, under the light that was learnt."""
        levels, _ = self.reading.lit(image, self.histograms)
        return Features(levels[self.reading.scale.bit_length() - 1], image, self.basis), levels

    def among(self, kept: list[int]) -> "PictureClassifier":
        """For the classes at these indices alone."""
        return self._replace(
            classes=tuple(self.classes[index] for index in kept),
            examples=self.examples.take(kept, axis=1),
            experts=self.experts.among(kept),
        )


class Features:
    """The filter bank and the context of one level."""

    def __init__(self, level: Level, image: NDArray[Any], basis: Basis | None) -> None:
        """The `level` is the picture as it is read, and the `image` as it came."""
        self.level, self.bank = level, FilterBank(level)
        self.context: Context
        self.explained = 1.0
        """How much of the deep features the basis keeps."""
        if basis is None:
            self.context = Centrality(level)
        else:
            components, self.explained = basis.project(patch_features(image))
            self.context = DeepContext(components, level.shape, level.colour.shape[1:])

    @property
    def nbytes(self) -> int:
        """Their memory."""
        return self.bank.nbytes + self.context.nbytes

    def at(self, places: Places) -> Floats:
        """(features, *places.shape)"""
        return np.concatenate([self.bank.at(places), self.context.at(places)])

    def predict(self, experts: Experts) -> Floats:
        """The log probabilities on the whole level."""
        parts = [
            experts.combine(self.bank.piece(index), self.context.mixed(experts.context, rows))
            for index, (_, rows) in enumerate(self.bank.pieces)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)


def lattice(level: Level) -> Places:
    """(side, side): pixels from all over a level."""
    rows, columns = ((middles(_LATTICE_SIDE) * length).astype(np.intp) for length in level.shape)
    places: Places = np.add.outer(rows * level.colour.shape[2], columns)
    return places


def draw_from_strokes(places: Places, level: Level, count: int) -> Places:
    """So many of a class's places. A stroke's say is the root of its area, so dabs count."""
    rows, columns = np.divmod(places, level.colour.shape[2])
    rows, columns = rows - rows.min(), columns - columns.min()
    painted = np.zeros((rows.max() + 1, columns.max() + 1), bool)
    painted[rows, columns] = True
    strokes = ndimage.label(painted, np.ones((3, 3)))[0][rows, columns]
    says = np.cumsum(np.bincount(strokes)[strokes] ** (_STROKE_POWER - 1.0))
    drawn: Places = places[np.searchsorted(says, middles(count) * says[-1])]
    return drawn


def half_count(classes: int) -> int:
    """How many painted examples each class has: a whole number of sets of lanes."""
    return max(examples_per_class(classes) * 2 // (3 * WIDTH), 2) * WIDTH


def scales_of(lattices: Sequence[Floats], planes: int) -> Scales:
    """For pictures with these features on their lattices."""
    tiers = feature_tiers(planes, 2)
    pixels = np.hstack([own[: tiers[-1]].reshape(tiers[-1], -1) for own in lattices])
    return Scales(*standardise(pixels), tiers)


def teach(
    painted: Floats, lattices: Sequence[Floats], scales: Scales
) -> tuple[Experts, Floats, Floats]:
    """The experts, examples and sample of a `PictureClassifier`.

    Strokes show little of a class. So what the first fit is sure of, at a pixel of a lattice and
    around it, becomes as many examples again.
    """
    experts = fit_experts(painted, scales)
    stacked = np.stack(lattices, axis=1)
    chances = np.exp(experts.predict(stacked))
    chances = ndimage.gaussian_filter(chances, (0, 0, _LATTICE_BLUR, _LATTICE_BLUR))
    pixels, guessed = stacked.reshape(len(stacked), -1), painted.copy()
    for index, own in enumerate(chances):
        sure = np.flatnonzero(own > _SURE)
        # A few guesses do not outweigh the paint.
        count = min(painted.shape[2], 16 * len(sure))
        if count:
            slots = draw_evenly(np.arange(painted.shape[2]), count)
            guessed[:, index, slots] = pixels[:, draw_evenly(sure, count)]
    examples = np.concatenate([painted, guessed], axis=2)
    # A step that is no multiple of a lattice's side keeps off its columns.
    sample = pixels[:, np.arange(SAMPLED) * 1_000_003 % pixels.shape[1]]
    examples, sample = (_halved_precision(part) for part in (examples, sample))
    return widen(experts, examples, sample, scales), examples, sample


def _halved_precision(values: Floats) -> Floats:
    """As a model file holds them."""
    return np.ascontiguousarray(values.clip(-6e4, 6e4).astype(np.float16), np.float32)


def train_on_pictures(examples: Iterable[Example], *, is_deep: bool) -> PictureClassifier:
    """Learn from pictures, one at a time. Each that shows a class has an equal say in it."""
    reader = _Reader(is_deep)
    seen: dict[int, list[Floats]] = defaultdict(list)
    lattices = []
    for shown, everywhere in reader.read(examples):
        for label, found in shown.items():
            seen[label].append(found)
        lattices.append(everywhere)
        if len(lattices) > 2 * _FIRST_PICTURES:
            del lattices[_FIRST_PICTURES]
    if reader.reading is None or len(seen) < 2:
        raise ValueError(f"a model needs strokes of at least two classes; got {len(seen)}")
    classes, count = tuple(sorted(seen)), half_count(len(seen))
    painted = np.stack([draw_evenly(np.hstack(seen[label]), count) for label in classes], axis=1)
    scales = scales_of(lattices, len(reader.reading.calibration.mixing))
    scales = _steadied(scales, list(seen.values()))
    experts, kept, sample = teach(painted, lattices, scales)
    histograms = np.array(reader.histograms)
    return PictureClassifier(
        reader.reading, histograms, reader.basis, classes, scales, kept, sample, experts
    )


def _steadied(scales: Scales, classes: list[list[Floats]]) -> Scales:
    """With less gain for a feature in which a class differs from one picture to the next."""
    own = len(scales.gains)
    drifts = [
        np.var([found[:own].mean(axis=1) * scales.gains for found in pictures], axis=0, ddof=1)
        for pictures in classes
        if len(pictures) > 1
    ]
    if not drifts:
        return scales
    return scales._replace(gains=scales.gains / np.sqrt(1 + _DISTRUST * np.mean(drifts, axis=0)))


class _Taken(NamedTuple):
    """The little that is kept of a picture: features at its paint, and then on its lattice."""

    classes: tuple[int, ...]
    places: Places
    features: Floats
    shapes: tuple[tuple[int, ...], tuple[int, ...]]
    patches: Any


class _Reader:
    """Reads each picture as it read the first, and under the light of those before it."""

    def __init__(self, is_deep: bool) -> None:
        self._is_deep = is_deep
        self.reading: PictureReading | None = None
        self.histograms: list[Doubles] = []
        self.basis: Basis | None = None

    def read(self, examples: Iterable[Example]) -> Iterator[tuple[dict[int, Floats], Floats]]:
        """For each picture, the features of each class's paint, and those on its lattice."""
        pictures = (self._take(image, paint) for image, _, paint in examples)
        first = list(islice(pictures, _FIRST_PICTURES))
        if self._is_deep and first:
            self.basis = Basis.of([picture.patches for picture in first])
        for classes, places, features, shapes, patches in chain(first, pictures):
            if self.basis is not None:
                context = DeepContext(self.basis.project(patches)[0], *shapes)
                features = np.concatenate([features, context.at(places)])
            shown, everywhere = np.split(features, [len(places) - _LATTICE_SIDE**2], axis=1)
            by_class = dict(zip(classes, np.split(shown, len(classes), axis=1), strict=True))
            yield by_class, everywhere.reshape(-1, _LATTICE_SIDE, _LATTICE_SIDE)

    def _take(self, image: NDArray[Any], paint: Paint) -> _Taken:
        if self.reading is None:
            self.reading = PictureReading(2, 1, white_of(image), calibrate(image, for_others=True))
        levels, light = self.reading.lit(
            image, np.array(self.histograms) if self.histograms else None
        )
        if not self.histograms:
            self.reading = self.reading._replace(scale=affordable(levels).scale)
        if len(self.histograms) < _FIRST_PICTURES:
            self.histograms.append(light.histogram)
        level, count = levels[self.reading.scale.bit_length() - 1], half_count(len(paint.classes))
        drawn = [draw_from_strokes(own, level, count) for own in painted_places(paint.seeds(level))]
        places = np.concatenate([*drawn, lattice(level).ravel()])
        source = FilterBank(level) if self._is_deep else Features(level, image, None)
        patches = patch_features(image) if self._is_deep else None
        shapes = level.shape, level.colour.shape[1:]
        return _Taken(paint.classes, places, source.at(places), shapes, patches)
