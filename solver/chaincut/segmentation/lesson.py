"""The numbers that a model keeps of its strokes, and the mode that applies them to a picture."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.colour import Calibration, calibrate
from chaincut.segmentation.features import Features
from chaincut.segmentation.materials import Materials, affordable, examples_per_class, learn
from chaincut.segmentation.pyramid import Level, build_pyramid
from chaincut.segmentation.regression import Regression, standardise
from chaincut.segmentation.scribbles import Paint, draw_evenly, painted_places

Example = tuple[NDArray[Any], tuple[float, ...], Paint]
"""A checked image, its spacing and its paint."""

_KEPT_OF_SAMPLE = 1024
_CONSISTENT = 0.9


class Reading(NamedTuple):
    """How every picture is read: as the first one was, so that equal values mean the same."""

    axes: int
    scale: int
    white: float
    """The greatest value of the first picture's type: 255 for 8 bits, and 1 for floats."""
    calibration: Calibration

    def adapt(self, image: NDArray[Any]) -> tuple[NDArray[Any], Calibration]:
        """The image with the channels that were learnt, and the window that suits its type."""
        low, span = self.calibration[:2]
        kinds = {2: "pictures", 3: "volumes"}
        if image.ndim - 1 != self.axes:
            raise ValueError(
                f"the model is for {kinds[self.axes]}, not for {kinds[image.ndim - 1]}"
            )
        image = _match_channels(image, len(low))
        factor = white_of(image) / self.white
        if factor == 1:
            return image, self.calibration
        # Another type may hold the same numbers, or the same shares of its own range.
        sample = image[(slice(None, None, 7),) * self.axes].reshape(-1, len(low))
        with np.errstate(over="ignore"):
            inside = {
                f: np.mean(np.abs((sample / f - low) / span - 0.5) < 0.6) for f in (factor, 1)
            }
            spreads = {f: np.ptp(np.nan_to_num(sample / f)) / span.max() for f in inside}
        fitting = [f for f in inside if inside[f] > 0.25]
        if not fitting:
            raise ValueError(
                f"the model learnt values from about {low.min():g} to {(low + span).max():g}; "
                f"this {image.dtype} image has few such values, even when scaled to that type"
            )
        factor = max(fitting, key=spreads.__getitem__)
        return image, self.calibration._replace(low=low * factor, span=span * factor)

    def levels(self, image: NDArray[Any], spacing: tuple[float, ...]) -> tuple[list[Level], Level]:
        """The image's pyramid, and the level that the features are taken from."""
        image, calibration = self.adapt(image)
        levels = build_pyramid(image, spacing, calibration)
        while levels[-1].scale < self.scale:
            levels.append(levels[-1].halved())
        return levels, levels[self.scale.bit_length() - 1]


class Lesson(NamedTuple):
    """A fitted classifier, with the examples that let further strokes correct it."""

    reading: Reading
    classes: tuple[int, ...]
    offsets: Floats
    gains: Floats
    """(features,): for all features, also where the regression uses fewer."""
    examples: Floats
    """(features, classes, count)"""
    regression: Regression


def white_of(image: NDArray[Any]) -> float:
    """See `Reading.white`."""
    return float(np.iinfo(image.dtype).max) if image.dtype.kind in "iu" else 1.0


def _match_channels(image: NDArray[Any], wanted: int) -> NDArray[Any]:
    channels = image.shape[-1]
    if (channels, wanted) == (1, 3):
        return np.broadcast_to(image, (*image.shape[:-1], wanted))
    if (channels, wanted) == (3, 1) and (image == image[..., :1]).all():
        return image[..., :1]
    if channels != wanted:
        raise ValueError(f"the model needs {wanted} channel(s), but this image has {channels}")
    return image


def study(examples: Iterable[Example]) -> Lesson:
    """Learn from pictures, one at a time. Each that shows a class has an equal say in it."""
    reading, samples = None, []
    seen: dict[int, list[Floats]] = defaultdict(list)
    for image, spacing, paint in examples:
        if reading is None:
            calibration = calibrate(image, for_others=True)
            level = affordable(build_pyramid(image, spacing, calibration))
            reading = Reading(len(spacing), level.scale, white_of(image), calibration)
        else:
            _, level = reading.levels(image, spacing)
        features = Features(level)
        places = [
            draw_evenly(own, examples_per_class(2)) for own in painted_places(paint.seeds(level))
        ]
        for label, found in zip(
            paint.classes, features.at(np.array(places)).swapaxes(0, 1), strict=True
        ):
            seen[label].append(found)
        samples.append(draw_evenly(features.sample, _KEPT_OF_SAMPLE))
    if reading is None or len(seen) < 2:
        raise ValueError(f"a model needs strokes of at least two classes; got {len(seen)}")
    classes, count = tuple(sorted(seen)), examples_per_class(len(seen))
    pooled = np.stack([draw_evenly(np.hstack(seen[label]), count) for label in classes], axis=1)
    standard = standardise(np.hstack(samples))
    regression = learn(pooled, features.tiers, *standard)
    return Lesson(reading, classes, *standard, pooled, regression)


class Learnt(Materials):
    """Materials as a lesson taught them, corrected by any paint."""

    def __init__(self, lesson: Lesson, image: NDArray[Any], spacing: tuple[float, ...]) -> None:
        self.levels, level = lesson.reading.levels(image, spacing)
        super().__init__(self.levels, level)
        self.lesson = lesson

    @property
    def nbytes(self) -> int:
        """The memory of the features, and of the picture as the lesson reads it."""
        return super().nbytes + sum(level.colour.nbytes for level in self.levels)

    def regression(self, paint: Paint, seeds: Floats) -> Regression:
        """The stored one, or a new one that also learns from the paint."""
        if len(paint.rows) == 0:
            return self.lesson.regression
        fresh = {
            label: self.features.at(draw_evenly(places, self.lesson.examples.shape[2]))
            for label, places in zip(paint.classes, painted_places(seeds), strict=True)
            if len(places)
        }
        regression = self._refit(paint.classes, fresh)
        # Paint that looks just like another class's examples is an exception, and is only pinned.
        # Learning from it could hand all of a rare class to a common one.
        is_refitted = False
        for label in fresh.keys() & self.lesson.classes:
            is_told = regression.predict(fresh[label]).argmax(axis=0) == paint.classes.index(label)
            if is_told.mean() < _CONSISTENT:
                fresh[label], is_refitted = fresh[label][:, is_told], True
        return self._refit(paint.classes, fresh) if is_refitted else regression

    def _refit(self, classes: tuple[int, ...], fresh: dict[int, Floats]) -> Regression:
        """Fresh examples make up a sixth of their class, or all of a new one."""
        lesson = self.lesson
        stored = dict(zip(lesson.classes, lesson.examples.swapaxes(0, 1), strict=True))
        count = max(lesson.examples.shape[2] // (6 * WIDTH), 1) * WIDTH
        examples = []
        for label in classes:
            old = stored[label] if label in stored else fresh[label]
            new = fresh[label] if label in fresh and fresh[label].size else old
            examples.append(np.hstack([draw_evenly(old, 5 * count), draw_evenly(new, count)]))
        tiers = self.features.tiers
        return learn(np.stack(examples, axis=1), tiers, lesson.offsets, lesson.gains)
