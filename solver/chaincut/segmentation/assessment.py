"""How well a model suits a picture, without solving it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.axes import check_grid
from chaincut.segmentation.features.filter_bank import FilterBank
from chaincut.segmentation.features.pretrained.dino import patch_features
from chaincut.segmentation.features.sampling import draw_evenly
from chaincut.segmentation.model import Model
from chaincut.segmentation.unaries.picture_classifier import PictureClassifier, lattice

_COMPARED = 512
# A picture is unlike the known ones if its pixels lie this many times further from theirs than
# those do from each other, or if their basis keeps less than this share of its deep features.
_FAR, _UNEXPLAINED = 3.5, 0.39


class Assessment(NamedTuple):
    """What a model makes of a picture."""

    uncertainty: float
    """From 0 to 1: the mean probability of any class but a pixel's likeliest."""
    is_unlike: bool
    """Whether much of the picture looks like nothing in those that the model learnt from."""


def assess(model: Model, image: ArrayLike, spacing: ArrayLike | None = None) -> Assessment:
    """Raises a ValueError if the model cannot be applied to the image."""
    logs, distance, explained = _survey(model, image, spacing)
    uncertainty = float(np.clip(1 - np.exp(logs.max(axis=0)).mean(), 0, 1))
    return Assessment(uncertainty, distance > _FAR or explained < _UNEXPLAINED)


def prepare_features(image: ArrayLike) -> None:
    """Compute now what deep materials and models will need of a picture. Blocks; for any thread."""
    patch_features(check_grid(image, None)[0])


def _survey(
    model: Model, image: ArrayLike, spacing: ArrayLike | None
) -> tuple[Floats, float, float]:
    """The log probabilities of some pixels, their `_distance`, and `Features.explained`."""
    (array, sides), classifier = check_grid(image, spacing), model._classifier
    if isinstance(classifier, PictureClassifier):
        features, _ = classifier.read(array)
        pixels = features.at(lattice(features.level).ravel())
        distance = _distance(pixels, classifier.sample, *classifier.scales[:2])
        return classifier.experts.predict(pixels), distance, features.explained
    pixels = FilterBank(classifier.reading.levels(array, sides)[1]).sample
    # Such a model keeps only painted pixels, which lie closer together than a picture's do.
    known = draw_evenly(classifier.examples.reshape(len(pixels), -1), _COMPARED // 8)
    distance = _distance(pixels, known, classifier.offsets, classifier.gains)
    return classifier.regression.predict(pixels), distance, 1.0


def _distance(pixels: Floats, known: Floats, offsets: Floats, gains: Floats) -> float:
    """How far the stranger pixels lie from the known ones, beside how far those lie apart."""
    ours, theirs = (
        ((part[: len(gains)].T - offsets) * gains).astype(float)
        for part in (draw_evenly(pixels, _COMPARED - 1), known)
    )
    across, within = (
        np.square(part).sum(axis=1)[:, np.newaxis]
        + np.square(theirs).sum(axis=1)
        - 2 * np.einsum("if,jf->ij", part, theirs)
        for part in (ours, theirs)
    )
    np.fill_diagonal(within, np.inf)
    far, usual = (np.quantile(part.min(axis=1).clip(0), 0.75) for part in (across, within))
    return float(np.sqrt(far / (usual + 0.1)))
