"""A simulated person, who makes a first mark and then corrects what comes of it.

All marks are model-drawn. They aim for the middle of a thing, some well and some badly.
"""

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from skimage.draw import disk

from benchmarks.cases import Case
from benchmarks.strokes import Mask, depth_of, largest_error, wander
from chaincut.labels import Labels
from chaincut.segmentation.unaries.marks import Marks, check_marks

_GOOD_ENOUGH = 0.94


class Person:
    """Marks one case.

    The `start` is "scribbles", the case's own; "strokes", those with a background that may be left
    unpainted; or a "click", a "dab" or a "box" for each object.
    """

    def __init__(self, case: Case, start: str, random: Generator) -> None:
        self._truth, self._random, self._scored = case.truth, random, case.scored()
        self._scribbles = np.zeros_like(case.scribbles)
        self._boxes: list[tuple[int, ...]] = []
        self._radius, self._aim = random.uniform(1, 4), random.choice([1, 3, 8, 30])
        self._strokes = random.choice([0.0, 0.0, 0.4]) if start in ("click", "box") else 0.7
        # Erasing starts afresh from all marks, as does a program that keeps no labels.
        self._afresh = 0.8 if start == "scribbles" else 0.15
        self._background = None if start == "scribbles" else _background(case)
        if start in ("scribbles", "strokes"):
            is_left_out = start == "strokes" and random.random() < 0.6
            self._scribbles = case.scribbles * ~(is_left_out & (case.scribbles == self._background))
            return
        for label in set(np.unique(case.truth).tolist()) - {0, self._background}:
            if start == "box":
                self._boxes.append((label, *self._box(case.truth == label)))
            else:
                self._mark(case.truth == label, label, is_stroke=start == "dab")

    def marks(self, previous: Labels | None = None) -> Marks:
        """All that is marked so far."""
        keywords = {"background": self._background, "boxes": self._boxes, "previous": previous}
        return check_marks(self._truth.shape, self._scribbles.copy(), **keywords)

    def correct(self, labels: Labels) -> Marks | None:
        """The marks after one more, on the largest error; None if the labels are good enough."""
        truth = self._truth
        ious = [
            ((labels == c) & (truth == c)).sum() / max(((labels == c) | (truth == c)).sum(), 1)
            for c in self._scored
        ]
        seen = np.where(self._scribbles > 0, truth, labels)
        if min(ious) > _GOOD_ENOUGH or not ((seen != truth) & (truth > 0)).any():
            return None
        error = (_thickest_error if self._random.random() < 0.7 else largest_error)(seen, truth)
        self._mark(error, int(truth[error][0]), self._random.random() < self._strokes)
        return self.marks(None if self._random.random() < self._afresh else labels)

    def _mark(self, region: Mask, label: int, is_stroke: bool) -> None:
        (box,) = ndimage.find_objects(region.view(np.uint8))
        region, random = region[box], self._random
        if is_stroke:
            length = np.sqrt(region.sum()) * random.uniform(0.15, 1)
            brush = ndimage.binary_dilation(
                wander(region, random, 1, length), iterations=round(self._radius)
            )
        else:
            depth = depth_of(region).ravel()
            odds = (depth / depth.max()) ** self._aim
            middle = np.unravel_index(random.choice(odds.size, p=odds / odds.sum()), region.shape)
            brush = np.zeros_like(region)
            brush[disk(middle, self._radius, shape=region.shape)] = True
        self._scribbles[box][brush & region] = label

    def _box(self, region: Mask) -> list[int]:
        """From a little too tight to a good deal too wide."""
        (box,) = ndimage.find_objects(region.view(np.uint8))
        ends = np.array([[side.start for side in box], [side.stop for side in box]])
        slack = self._random.uniform(-0.01, 0.1) + self._random.normal(0, 0.02, (2, 2))
        return (
            np.round(ends + [[-1], [1]] * slack * np.ptp(ends, axis=0)).astype(int).ravel().tolist()
        )


def _background(case: Case) -> int:
    """The class with most of the border."""
    border = np.concatenate([case.truth[[0, -1]].ravel(), case.truth[:, [0, -1]].ravel()])
    return 2 if case.object_only else int(np.bincount(border, minlength=2)[1:].argmax()) + 1


def _thickest_error(labels: Labels, truth: Labels) -> Mask:
    wrong = (labels != truth) & (truth > 0)
    place = ndimage.distance_transform_cdt(np.pad(wrong, 1))[1:-1, 1:-1].argmax()
    pieces = ndimage.label(wrong & (truth == truth.flat[place]))[0]
    return pieces == pieces.flat[place]
