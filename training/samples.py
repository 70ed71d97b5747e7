"""Draws the pixels and the masks that the networks are fitted on."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from benchmarks.cases import Case
from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.combiner import Evidence, with_leads
from chaincut.segmentation.unaries.marks import Marks


class Samples(NamedTuple):
    """One row for each class at each drawn pixel, or for each mask at each draw."""

    inputs: NDArray[np.float16]
    """(draws, classes, inputs)"""
    answers: NDArray[np.intp]
    """(draws,): the index of the true class."""


def importance(case: Case, marks: Marks, level: Level, close: bool) -> Floats:
    """How often to draw each pixel. An error counts for more near a small class, as in Dice.

    With `close`, so does one right beside a correction.
    """
    truth = case.truth[level.scale // 2 :: level.scale, level.scale // 2 :: level.scale]
    inner = tuple(map(slice, truth.shape))
    weights = np.full(truth.shape, 0.35 / truth.size, np.float32)
    for label in case.scored():
        region = (truth == label).astype(np.float32)
        area = max(region.sum(), 20)
        near = ndimage.uniform_filter(region, int(0.8 * np.sqrt(area)) + 3).clip(0) ** 0.5
        weights += 0.65 * near / max(near.sum(), 20) / len(case.scored())
    if marks.previous:
        # What a correction decides lies around it, and where its class is not yet.
        new = marks.new_paint.seeds(level).sum(axis=0)[inner]
        for part in (6, 16) if close else (6,):
            near = ndimage.uniform_filter(new, max(truth.shape) // part + 1).clip(0) ** 0.5
            weights += 0.2 * near / max(near.sum(), 1e-3)
        weights[np.isin(marks.previous_on(level)[inner], list(marks.gaining))] *= 0.3
    return weights * np.isin(truth, marks.classes)


def draw_pixels(
    case: Case,
    marks: Marks,
    level: Level,
    evidence: Evidence,
    rows: float,
    random: Generator,
    *,
    close: bool = False,
) -> Samples:
    """About `rows` rows, in the order of the network's inputs."""
    cues, context, global_features = evidence
    classes, scale = len(marks.classes), level.scale
    weights = importance(case, marks, level, close).astype(float)
    count = int(rows / np.sqrt(2 * classes))
    y, x = np.divmod(
        random.choice(weights.size, count, p=weights.ravel() / weights.sum()), weights.shape[1]
    )
    leads = with_leads(global_features)[..., np.newaxis]
    parts = [
        with_leads(cues[:, :, y, x]),
        np.broadcast_to(context[:, np.newaxis, y, x], (len(context), classes, count)),
        np.broadcast_to(leads, (len(leads), classes, count)),
    ]
    truth = case.truth[y * scale + scale // 2, x * scale + scale // 2]
    inputs = np.concatenate(parts).T.astype(np.float16, order="C")
    return Samples(inputs, np.searchsorted(marks.classes, truth))


def draw_masks(features: Floats, ious: Floats, random: Generator) -> Samples:
    """The best mask, or one nearly as good: more often if the choice matters more."""
    odds = np.exp((ious - ious.max()) / 0.02)
    answers = random.choice(len(ious), int(4 + 60 * np.ptp(ious)), p=odds / odds.sum())
    inputs = with_leads(features).T.astype(np.float16)
    return Samples(np.repeat(inputs[np.newaxis], len(answers), axis=0), answers)
