"""Turns marks into SAM's prompts: a few points along each stroke, a box, and the mask so far."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.labels import Labels
from chaincut.segmentation.features.pretrained import sam
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.marks import Box, Marks

# Points along a stroke lie about this share of the picture's side apart, or further if they are
# too many. SAM was trained on few.
_SPACING = 0.1
_MOST_POINTS = 14
_MOST_PIXELS = 4000

# The logits of the previous labels. With more, SAM holds on to what a correction is meant to mend.
_MASK_LOGIT = 2.5

# A mark this far from its class's pixels, as a share of their size, means another object.
_APART = 0.5


class Points(NamedTuple):
    """Points on the paint."""

    places: Floats
    """(points, 2): row and column, from 0 to 1."""
    labels: Labels
    is_new: NDArray[np.bool_]

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.intp]) -> "Points":
        return Points(self.places[chosen], self.labels[chosen], self.is_new[chosen])


class Prompt(NamedTuple):
    """What selects one object of a class."""

    label: int
    points: Points
    """Those of the other classes lie outside the object."""
    corners: Floats
    """(2 or 0, 2): those of its box, from 0 to 1."""
    before: NDArray[np.bool_] | None
    """(side, side): the object so far."""

    @property
    def adds(self) -> bool:
        """Whether the newest marks ask for more of the object, and not for less."""
        return self.before is None or self.label in self.points.labels[self.points.is_new]

    @property
    def aims(self) -> Floats:
        """(points, 2): where the newest marks ask for the change."""
        is_aim = self.points.is_new & ((self.points.labels == self.label) == self.adds)
        if len(self.corners) and self.before is None:
            middle: Floats = self.corners.mean(axis=0, keepdims=True)
            return middle.clip(0, 0.9999)
        return self.points.places[is_aim if is_aim.any() else slice(None)]

    def propose(self, embedding: sam.Embedding) -> sam.Proposals:
        """SAM's masks."""
        kinds = np.where(self.points.labels == self.label, sam.INSIDE, sam.OUTSIDE)
        corners = np.array([sam.FIRST_CORNER, sam.LAST_CORNER])[: len(self.corners)]
        mask = None
        if self.before is not None:
            mask = np.where(self.before, np.float32(_MASK_LOGIT), np.float32(-_MASK_LOGIT))
        places = np.concatenate([self.corners, self.points.places])
        return sam.propose(embedding, places, np.concatenate([corners, kinds]), mask)


def square(labels: Labels, side: int) -> Labels:
    """The labels in the middle of each pixel of SAM's masks."""
    for axis, length in enumerate(labels.shape):
        labels = labels.take((2 * np.arange(side) + 1) * length // (2 * side), axis)
    return labels


def prompts(marks: Marks, level: Level, previous: Labels | None) -> Iterator[Prompt]:
    """One for each box, and one for each class's paint outside its boxes.

    Given the `square` of the previous labels, only those that the newest marks bear on.
    """
    points, size = _points(marks, level), np.array(marks.paint.ids.shape, np.float32)
    for label in (label for label in marks.classes if label != marks.background):
        is_own, is_free = points.labels == label, np.ones(len(points.labels), bool)
        before = None if previous is None else previous == label
        is_news = points.is_new & is_own
        if before is not None:
            is_news |= points.is_new & before[*(points.places * len(before)).astype(int).T]
        for box in marks.boxes:
            if box.label == label:
                corners = np.reshape(box[1:], (2, 2)).astype(np.float32) / size
                inside = ((corners[0] <= points.places) & (points.places < corners[1])).all(axis=1)
                is_free &= ~inside
                if box in marks.new_boxes:
                    yield Prompt(label, _few(points.only(inside), label), corners, None)
                elif (is_news & inside).any():
                    own = _few(points.only(inside | ~is_own), label)
                    yield Prompt(label, own, corners, _within(before, box, size))
        if (is_news & is_free).any():
            own = points
            if before is not None and _is_apart(points.only(is_news), label, before):
                own, before = points.only(points.is_new | ~is_own), None
            yield Prompt(label, _few(own, label), np.empty((0, 2), np.float32), before)


def _is_apart(new: Points, label: int, before: NDArray[np.bool_]) -> bool:
    """Whether the new points start another object, far from all that their class has so far."""
    if (new.labels != label).any():
        return False
    pixels = np.argwhere(before[::2, ::2]) * 2
    if not len(pixels):
        return True
    away = np.linalg.norm(pixels[:, np.newaxis] - new.places * len(before), axis=2).min()
    return bool(away > _APART * math.sqrt(4 * len(pixels)))


def _within(mask: NDArray[np.bool_] | None, box: Box, size: Floats) -> NDArray[np.bool_] | None:
    if mask is None:
        return None
    top, left, bottom, right = (np.array(box[1:]) * len(mask) / np.tile(size, 2)).astype(int)
    part, window = np.zeros_like(mask), np.s_[top : bottom + 1, left : right + 1]
    part[window] = mask[window]
    return part


def _few(points: Points, label: int) -> Points:
    """Not too many inside, nor outside: the new ones, and those nearest to the object's."""
    is_own = points.labels == label
    own = points.places[is_own] if is_own.any() else np.full((1, 2), 0.5, np.float32)
    distances = np.linalg.norm(points.places[:, np.newaxis] - own, axis=2).min(axis=1)
    order = np.lexsort((distances, ~points.is_new))
    kept = [order[is_own[order] == side][:_MOST_POINTS] for side in (True, False)]
    return points.only(np.concatenate(kept))


def _points(marks: Marks, level: Level) -> Points:
    """A point in the middle of each dab, and several along each stroke."""
    places, labels, is_new = [np.empty((0, 2))], [], []
    new = marks.new_paint.seeds(level) > 0
    for label, painted, fresh in zip(marks.classes, marks.paint.seeds(level) > 0, new, strict=True):
        for part, flag in ((fresh, True), (painted & ~fresh, False)):
            if part.any():
                places.append(_spread(part, _SPACING * math.sqrt(math.prod(level.shape))))
                labels += [label] * len(places[-1])
                is_new += [flag] * len(places[-1])
    shares = (np.concatenate(places) + 0.5) * level.scale / marks.paint.ids.shape
    ids = np.array(labels, marks.paint.ids.dtype)
    return Points(shares.clip(0, 0.9999).astype(np.float32), ids, np.array(is_new, bool))


def _spread(painted: NDArray[np.bool_], spacing: float) -> NDArray[np.float64]:
    """Farthest-point sampling, in which separate strokes count as far apart."""
    pieces = ndimage.label(painted, np.ones((3, 3)))[0].ravel()
    flat = np.flatnonzero(pieces)
    flat = flat[:: len(flat) // _MOST_PIXELS + 1]
    pixels, piece = np.column_stack(np.divmod(flat, painted.shape[1])).astype(float), pieces[flat]
    distances, owners = np.full(len(flat), np.inf), np.zeros(len(flat), int)
    chosen = int(np.square(pixels - pixels.mean(axis=0)).sum(axis=1).argmin())
    for count in range(1, _MOST_POINTS + 1):
        away = np.hypot(*(pixels - pixels[chosen]).T) + spacing * (piece != piece[chosen])
        owners[away < distances] = count - 1
        np.minimum(distances, away, out=distances)
        chosen = int(distances.argmax())
        if distances[chosen] < 0.7 * spacing:
            break
    # Each moves to the middle of the paint that it stands for, if that is painted.
    middles = []
    for own in (pixels[owners == owner] for owner in range(count)):
        middle = own.mean(axis=0)
        nearest = own[np.square(own - middle).sum(axis=1).argmin()]
        middles.append(middle if np.abs(nearest - middle).max() <= 0.5 else nearest)
    return np.array(middles)
