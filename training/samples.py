"""Draws the pixels that the combiner is fitted on."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from benchmarks.cases import Case
from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.combiner import Evidence, with_leads


class Samples(NamedTuple):
    """One row for each class at each drawn pixel."""

    inputs: NDArray[np.float16]
    """(pixels, classes, inputs)"""
    answers: NDArray[np.intp]
    """(pixels,): the index of the true class."""


def importance(case: Case, scale: int) -> Floats:
    """How often to draw each pixel. An error counts for more near a small class, as in Dice."""
    truth = case.truth[scale // 2 :: scale, scale // 2 :: scale]
    weights = np.full(truth.shape, 0.35 / truth.size, np.float32)
    for label in case.scored():
        region = (truth == label).astype(np.float32)
        area = max(region.sum(), 20)
        near = ndimage.uniform_filter(region, int(0.8 * np.sqrt(area)) + 3).clip(0) ** 0.5
        weights += 0.65 * near / max(near.sum(), 20) / len(case.scored())
    return weights * np.isin(truth, np.unique(case.scribbles)[1:])


def draw(case: Case, evidence: Evidence, scale: int, rows: int, random: Generator) -> Samples:
    """About `rows` rows, in the order of the network's inputs."""
    cues, context, global_features = evidence
    classes = np.unique(case.scribbles)[1:]
    weights = importance(case, scale).astype(float)
    count = int(rows / np.sqrt(2 * len(classes)))
    y, x = np.divmod(
        random.choice(weights.size, count, p=weights.ravel() / weights.sum()), weights.shape[1]
    )
    shape = (len(classes), count)
    parts = [
        with_leads(cues[:, :, y, x]),
        np.broadcast_to(context[:, np.newaxis, y, x], (len(context), *shape)),
        np.broadcast_to(
            with_leads(global_features)[..., np.newaxis], (2 * len(global_features), *shape)
        ),
    ]
    truth = case.truth[y * scale + scale // 2, x * scale + scale // 2]
    inputs = np.concatenate(parts).T.astype(np.float16, order="C")
    return Samples(inputs, np.searchsorted(classes, truth))
