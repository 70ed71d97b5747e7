"""The pixel classifier for volumes and for model files of version 1, and its training."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.colour import Calibration, calibrate
from chaincut.segmentation.features.filter_bank import MOST_PIXELS, FilterBank
from chaincut.segmentation.features.pyramid import Level, build_pyramid
from chaincut.segmentation.features.sampling import draw_evenly
from chaincut.segmentation.unaries.paint import Paint, painted_places
from chaincut.segmentation.unaries.regression import Regression, fit, standardise

Example = tuple[NDArray[Any], tuple[float, ...], Paint]
"""A checked image, its spacing and its paint."""

_KEPT_OF_SAMPLE = 1024
_EXAMPLES = 1536
_CLEAR = 0.995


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
        image = match_channels(image, len(low))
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


class PixelClassifier(NamedTuple):
    """A fitted classifier, with the examples that let further strokes correct it."""

    reading: Reading
    classes: tuple[int, ...]
    offsets: Floats
    gains: Floats
    """(features,): for all features, also where the regression uses fewer."""
    examples: Floats
    """(features, classes, count)"""
    regression: Regression

    def among(self, kept: list[int]) -> "PixelClassifier":
        """For the classes at these indices alone."""
        return self._replace(
            classes=tuple(self.classes[index] for index in kept),
            examples=self.examples.take(kept, axis=1),
            regression=self.regression._replace(coefficients=self.regression.coefficients[kept]),
        )


def white_of(image: NDArray[Any]) -> float:
    """See `Reading.white`."""
    return float(np.iinfo(image.dtype).max) if image.dtype.kind in "iu" else 1.0


def match_channels(image: NDArray[Any], wanted: int) -> NDArray[Any]:
    """The image with so many channels, if that only repeats or drops copies of its grey."""
    channels = image.shape[-1]
    if (channels, wanted) == (1, 3):
        return np.broadcast_to(image, (*image.shape[:-1], wanted))
    if (channels, wanted) == (3, 1) and (image == image[..., :1]).all():
        return image[..., :1]
    if channels != wanted:
        raise ValueError(f"the model needs {wanted} channel(s), but this image has {channels}")
    return image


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


def train(examples: Iterable[Example]) -> PixelClassifier:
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
        features = FilterBank(level)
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
    return PixelClassifier(reading, classes, *standard, pooled, regression)
