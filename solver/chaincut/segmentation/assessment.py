"""How well a model suits a picture, without solving it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chaincut.segmentation.features.axes import check_grid
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.model import Model
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import Query
from chaincut.segmentation.unaries.saved_model import SavedModel


class Assessment(NamedTuple):
    """What a model makes of a picture."""

    uncertainty: float
    """From 0 to 1: the mean probability of any class but a pixel's likeliest."""
    is_unlike: bool
    """Whether much of the picture looks like nothing in those that the model learnt from."""


def assess(model: Model, image: ArrayLike, spacing: ArrayLike | None = None) -> Assessment:
    """Raises a ValueError if the model cannot be applied to the image."""
    pyramid, classifier = Pyramid(*check_grid(image, spacing)), model._classifier
    term = SavedModel(pyramid)
    marks = check_marks(pyramid.levels[0].shape, None, known=model.classes)
    *_, unary = term.costs(Query(marks, classifier=classifier))
    rows, columns = unary.level.shape[-2:]
    likeliest = np.exp(unary.logs[..., :rows, :columns].max(axis=0))
    assert term._materials is not None
    scores = (term._materials.features.sample.T - classifier.offsets) * classifier.gains
    return Assessment(float(1 - likeliest.mean()), bool(np.median(np.abs(scores)) > 3))


def prepare_features(image: ArrayLike, features: str = "deep") -> None:
    """Compute now what materials and models will need of a picture. Blocks; for any thread."""
    check_grid(image, None)
