"""Sorts the marks into the strokes and boxes whose objects the network has to find."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from chaincut.labels import Labels
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.volume.boxes import box_paint
from chaincut.segmentation.unaries.volume.inputs import Strokes
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice, Points

# Strokes of one class are told apart on a lattice of at most this many cells a side.
_GROUPING_SIDE = 64

# The network takes a while for each object, and paint in more places is no selection of objects.
_MOST_STROKES = 200
_MOST_POINTS = 100_000


class Task(NamedTuple):
    """Marks that begin, add to or take from objects of one class."""

    label: int
    strokes: Strokes
    separate: list[Points]
    """The new paint's strokes, each of which may be in another object."""
    donors: tuple[int, ...]
    """The classes that may lose voxels. Among them, 0 stands for voxels with no previous label."""
    box: Bounds | None = None


def plan_tasks(marks: Marks) -> list[Task] | None:
    """What the network has to look at; None without a background, or for scattered paint."""
    if marks.background is None:
        return None
    points, ids = marks.paint.points(_MOST_POINTS)
    tasks = [*_box_tasks(marks, points, ids), *_paint_tasks(marks, points, ids)]
    return tasks if sum(len(task.separate) for task in tasks) <= _MOST_STROKES else None


def _box_tasks(marks: Marks, points: Points, ids: Labels) -> Iterator[Task]:
    for cuboid in marks.new_cuboids:
        box = cuboid.bounds
        dab, outline = box_paint(box, marks.paint.ids.shape)
        is_own = ids == cuboid.label
        own = np.concatenate([dab, points[is_own & box.holds(points)]])
        if cuboid.label == marks.background:
            other, donors = outline, tuple(set(marks.classes) - {marks.background})
        else:
            other, donors = np.concatenate([outline, points[~is_own]]), _donors(marks, dab)
        yield Task(cuboid.label, Strokes(own, other, own, 0), [own], donors, box)


def _paint_tasks(marks: Marks, points: Points, ids: Labels) -> Iterator[Task]:
    new_points, new_ids = marks.new_paint.points(_MOST_POINTS) if marks.previous else (points, ids)
    for label in (label for label in marks.classes if label != marks.background):
        own, other = points[ids == label], points[ids != label]
        added = new_points[new_ids == label]
        for cuboid in marks.new_cuboids:
            if cuboid.label == label:
                added = added[~cuboid.bounds.holds(added)]
        changes = [(int(marks.previous is not None), added, _donors(marks, added))]
        if marks.previous is not None:
            is_on = marks.previous.ids[tuple(new_points.T)] == label
            changes.append((-1, new_points[is_on & (new_ids == marks.background)], (label,)))
            if marks.has_unlabelled:
                changes.append((0, own, (0,)))
        for change, new, donors in changes:
            if len(new):
                yield Task(label, Strokes(own, other, new, change), _separate(new), donors)


def _donors(marks: Marks, marked: Points) -> tuple[int, ...]:
    """Another structure loses voxels only to a mark that lies on it."""
    assert marks.background is not None
    touched = marks.previous.ids[tuple(marked.T)].tolist() if marks.previous else []
    return tuple({0, marks.background, *touched})


def _separate(points: Points) -> list[Points]:
    """The strokes that some paint consists of, the largest first."""
    low, high = Bounds.of(points)
    step = np.maximum((high - low) / _GROUPING_SIDE, 2)
    lattice = Lattice(low, step, tuple(np.ceil((high - low) / step).astype(int).tolist()))
    pieces, count = ndimage.label(lattice.mark(points), np.ones((3, 3, 3)))
    numbers = pieces[tuple(lattice.cells(points).T)]
    order = np.argsort(numbers, kind="stable")
    strokes = np.split(points[order], np.searchsorted(numbers[order], range(2, count + 1)))
    return sorted(strokes, key=len, reverse=True)
