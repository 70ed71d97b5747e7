"""All that a person has marked besides paint: a background, boxes, and the labels so far."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.labels import MAX_LABEL, Label, Labels
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.paint import Paint, read_paint
from chaincut.segmentation.unaries.volume.lattice import Bounds

# A class roughly fills a box if its pixels there span this much of it.
_FILLED = 0.5

_BOX_WORDS = {
    2: ("(class, top, left, bottom, right)", "no pixel of the picture"),
    3: ("(class, start slice, top, left, stop slice, bottom, right)", "no voxel of the volume"),
}


class Box(NamedTuple):
    """Selects the object that roughly fills it. The bottom row and right column are outside."""

    label: int
    top: int
    left: int
    bottom: int
    right: int

    def slices(self, scale: int = 1, margin: int = 0) -> tuple[slice, slice]:
        """The pixels that it touches on a level, and `margin` more of them all round."""
        rows, columns = (
            slice(max(start // scale - margin, 0), -(-stop // scale) + margin)
            for start, stop in ((self.top, self.bottom), (self.left, self.right))
        )
        return rows, columns

    def overlap(self, other: "Box") -> float:
        """The share of this box that lies in the other."""
        rows = min(self.bottom, other.bottom) - max(self.top, other.top)
        columns = min(self.right, other.right) - max(self.left, other.left)
        return (
            max(rows, 0) * max(columns, 0) / ((self.bottom - self.top) * (self.right - self.left))
        )


class Cuboid(NamedTuple):
    """A box in a volume, from one corner up to the other. It may lie flat in any plane."""

    label: int
    low: tuple[int, ...]
    high: tuple[int, ...]

    @property
    def bounds(self) -> Bounds:
        """The two corners."""
        return Bounds(np.array(self.low, float), np.array(self.high, float))

    def slices(self, block: tuple[int, ...] = (1, 1, 1)) -> tuple[slice, ...]:
        """The voxels that it touches on a level with such blocks."""
        ends = zip(self.low, self.high, block, strict=True)
        return tuple(slice(start // side, -(-stop // side)) for start, stop, side in ends)

    def overlap(self, other: "Cuboid") -> float:
        """The share of this box that lies in the other."""
        shared = np.minimum(self.high, other.high) - np.maximum(self.low, other.low)
        return float(np.prod(shared.clip(0) / np.subtract(self.high, self.low)))


_AnyBox = TypeVar("_AnyBox", Box, Cuboid)


class Marks(NamedTuple):
    """Checked marks. Each `Paint` in it lists all the classes."""

    paint: Paint
    background: int | None
    """The class of all that the marks do not select."""
    boxes: tuple[Box, ...]
    previous: Paint | None
    """The labels before the newest marks."""
    new_paint: Paint
    new_boxes: tuple[Box, ...]
    """These two are what contradicts `previous`; without it, all."""
    gaining: frozenset[int]
    """The classes that may take pixels from `previous`."""
    has_unlabelled: bool = False
    """Whether there is a `previous`, in which some pixels have no class."""
    cuboids: tuple[Cuboid, ...] = ()
    new_cuboids: tuple[Cuboid, ...] = ()
    """A volume has these two in place of `boxes` and `new_boxes`."""

    @property
    def classes(self) -> tuple[int, ...]:
        """All the ids that can occur, ascending."""
        return self.paint.classes

    @property
    def is_plain(self) -> bool:
        """Whether there is paint and nothing else."""
        return self.background is None and not self.boxed and self.previous is None

    @property
    def boxed(self) -> set[int]:
        """The classes that have a box."""
        return {box.label for box in self.boxes} | {box.label for box in self.cuboids}

    def previous_on(self, level: Level) -> Labels:
        """The previous label in the middle of each of a level's pixels, padded; 0 for none."""
        padded = level.colour.shape[1:]
        if self.previous is None:
            return np.zeros(padded, Label)
        labels = self.previous.ids
        for axis, (length, side) in enumerate(zip(padded, level.block, strict=True)):
            labels = labels.take(np.arange(length) * side + side // 2, axis, mode="clip")
        return labels


def check_marks(
    shape: tuple[int, ...],
    scribbles: ArrayLike | None,
    *,
    background: int | None = None,
    boxes: Iterable[Sequence[float]] | None = None,
    previous: ArrayLike | None = None,
    known: tuple[int, ...] = (),
) -> Marks:
    """The marks, or a ValueError that says what is wrong with them.

    The classes that are `known` already count, marked or not.
    """
    paint = read_paint(scribbles, shape, "scribbles")
    background = None if background is None else _check_id(background, "background")
    given = [] if boxes is None else _check_boxes(boxes, shape)
    checked = tuple(Box(label, *ends) for label, *ends in given if len(shape) == 2)
    cuboids = tuple(Cuboid(box[0], box[1:4], box[4:]) for box in given if len(shape) == 3)
    before = None if previous is None else read_paint(previous, shape, "previous labels")
    ids = {*paint.classes, *known, *(box[0] for box in given), *(before or paint).classes}
    classes = tuple(sorted(ids | {background} if background else ids))
    if not classes:
        raise ValueError("nothing is painted yet: paint a stroke on each thing to tell apart")
    if given and len(classes) == 1 and background is None:
        raise ValueError("a box needs a class for what lies around it: give a background")
    new_paint, new_boxes, new_cuboids = paint, checked, cuboids
    if before is not None and set(before.classes) <= {background}:
        before = None
    elif before is not None:
        new_paint = _contradicting(paint, before)
        context = (paint, before, bool(new_paint.classes), background)
        new_boxes = tuple(_new_boxes(checked, *context))
        new_cuboids = tuple(_new_boxes(cuboids, *context))
    boxed = {box.label for box in new_boxes} | {box.label for box in new_cuboids}
    gaining = {*new_paint.classes, *boxed} if before else classes
    return Marks(
        paint._replace(classes=classes),
        background,
        checked,
        before and before._replace(classes=classes),
        new_paint._replace(classes=classes),
        new_boxes,
        frozenset(gaining),
        before is not None and not before.ids.min(),
        cuboids,
        new_cuboids,
    )


def _check_id(value: Any, name: str) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or value not in range(1, MAX_LABEL + 1)
    ):
        raise ValueError(f"{name} must be a class id from 1 to {MAX_LABEL}; got {value!r}")
    return int(float(value))


def _check_boxes(boxes: Iterable[Sequence[float]], shape: tuple[int, ...]) -> list[tuple[int, ...]]:
    """A box may reach past the picture, and its sides may lie between pixels."""
    checked, axes = [], len(shape)
    form, nothing = _BOX_WORDS[axes]
    for box in boxes if isinstance(boxes, Iterable) and not isinstance(boxes, str) else [boxes]:
        parts = list(box) if isinstance(box, Iterable) else []
        are_numbers = all(isinstance(n, Real) and np.isfinite(float(n)) for n in parts)
        if len(parts) != 1 + 2 * axes or not are_numbers:
            raise ValueError(f"each of boxes must be {form}; got {box!r}")
        ends = np.clip(np.round(np.array(parts[1:], float)), 0, shape * 2).astype(int)
        if (ends[:axes] >= ends[axes:]).any():
            raise ValueError(
                f"the box {box!r} holds {nothing}, which has shape {shape}: give it as {form}"
            )
        checked.append((_check_id(parts[0], "a box's class"), *ends.tolist()))
    return checked


def _contradicting(paint: Paint, previous: Paint) -> Paint:
    width, ids = paint.ids.shape[-1], np.zeros(paint.ids.shape, Label)
    own, before = (array.reshape(-1, width)[paint.rows] for array in (paint.ids, previous.ids))
    own *= own != before
    rows = own.any(axis=1)
    ids.reshape(-1, width)[paint.rows[rows]] = own[rows]
    return Paint.of(ids, paint.rows[rows])


def _new_boxes(
    boxes: tuple[_AnyBox, ...],
    paint: Paint,
    previous: Paint,
    has_new_paint: bool,
    background: int | None,
) -> Iterator[_AnyBox]:
    """Those that their class does not fill, unless other marks explain why it does not."""
    for count, box in enumerate(boxes, 1):
        inside, painted = previous.ids[box.slices()] == box.label, paint.ids[box.slices()]
        if inside.all() if box.label == background else _span(inside) >= _FILLED * inside.size:
            continue
        is_overruled = ((painted > 0) & (painted != box.label)).any() or any(
            later.label != box.label and box.overlap(later) >= _FILLED for later in boxes[count:]
        )
        is_missing = box.label != background and not inside.any()
        if (count == len(boxes) and not has_new_paint) or (is_missing and not is_overruled):
            yield box


def _span(mask: NDArray[np.bool_]) -> int:
    """The size of the box around a mask."""
    others = combinations(range(mask.ndim), mask.ndim - 1)
    lines = (np.flatnonzero(mask.any(axis=axes)) for axes in others)
    return math.prod(int(np.ptp(own)) + 1 if len(own) else 0 for own in lines)
