"""What SAM makes of the marks: one plane of logits for each class."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Floats, aligned, kernel
from chaincut.segmentation.features.pretrained.sam import Embedding
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.candidates import RANKING, UNTOUCHED, Candidates, candidates
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.prompts import Prompt, prompts, square
from chaincut.segmentation.unaries.protocol import UnaryCosts

REPORTED = (
    "score", "stability", "area", "agreement", "border", "inside", "outside", "guess_overlap",
    "points", "is_unchanged",
)  # fmt: skip
"""The features of each chosen mask that tell how far to trust it."""

_SUREST = 12.0

Choose = Callable[[Prompt, Candidates], int]
"""Picks one of the masks."""


class Selection(NamedTuple):
    """The masks that the marks select."""

    logits: Floats
    """(classes, side, side), stretched over the whole picture."""
    report: Floats
    """(features, classes): as `REPORTED`. A class that has no mask has zeros."""
    shape: tuple[int, ...]
    """That of the picture."""

    def on(self, level: Level, out: Floats | None = None) -> Floats:
        """The logits at a level's pixels, padded."""
        out = aligned(len(self.logits), *level.colour.shape[1:]) if out is None else out
        down, across = (self.logits.shape[1] * level.scale / length for length in self.shape)
        _resample(self.logits, down, across, np.empty(self.logits.shape[2], np.float32), out)
        return out


def select(marks: Marks, guess: UnaryCosts, embedding: Embedding, choose: Choose) -> Selection:
    """Decode each prompt. A class that the newest marks do not bear on stays as it was.

    The `guess` is that of the basic features, on the coarsest level.
    """
    side, classes = embedding.mask_side, marks.classes
    previous = square(marks.previous.ids, side) if marks.previous else None
    report = np.zeros((len(REPORTED), len(classes)), np.float32)
    rows = [RANKING.global_features.index(name) for name in REPORTED]
    found: dict[int, Floats] = {}
    assert guess.level.finer is not None
    for prompt in prompts(marks, guess.level.finer, previous):
        guessed = _on_square(guess, classes.index(prompt.label), marks.paint.ids.shape, side)
        offered = candidates(prompt, embedding, guessed)
        chosen = choose(prompt, offered)
        own = offered.logits[chosen].clip(-_SUREST, _SUREST)
        if previous is not None and prompt.before is None:
            own[previous == prompt.label] = UNTOUCHED
        found[prompt.label] = np.maximum(own, found.get(prompt.label, own))
        report[:, classes.index(prompt.label)] = offered.features[rows, chosen]
    logits = np.full((len(classes), side, side), -UNTOUCHED, np.float32)
    for label, plane in zip(classes, logits, strict=True):
        if label in found:
            plane[:] = found[label]
        elif previous is not None:
            plane[previous == label] = UNTOUCHED
    if marks.background:
        index = classes.index(marks.background)
        logits[index] = -np.delete(logits, index, axis=0).max(axis=0)
    return Selection(logits, report, marks.paint.ids.shape)


def _on_square(costs: UnaryCosts, index: int, shape: tuple[int, ...], side: int) -> Floats:
    """One class's probability at the pixels of SAM's masks."""
    down, across = (length / (side * costs.level.scale) for length in shape)
    plane, out = np.exp(costs.logs[index : index + 1]), np.empty((1, side, side), np.float32)
    _resample(plane, down, across, np.empty(plane.shape[2], np.float32), out)
    return out.reshape(side, side)


@kernel
def _resample(planes: Floats, down: float, across: float, line: Floats, out: Floats) -> None:
    """Bilinear, with so many of the planes' pixels to each of `out`'s."""
    last_row, last_column = planes.shape[1] - 1, planes.shape[2] - 1
    for index in range(len(planes)):
        for row in range(out.shape[1]):
            y = min(max((row + 0.5) * down - 0.5, 0.0), last_row)
            upper, lower = planes[index, int(y)], planes[index, min(int(y) + 1, last_row)]
            part = np.float32(y - int(y))
            for column in range(len(line)):
                line[column] = upper[column] + part * (lower[column] - upper[column])
            for column in range(out.shape[2]):
                x = min(max((column + 0.5) * across - 0.5, 0.0), last_column)
                near, far = line[int(x)], line[min(int(x) + 1, last_column)]
                out[index, row, column] = near + (x - int(x)) * (far - near)
