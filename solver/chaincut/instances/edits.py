"""Corrections by hand to a map of ids.

An edit names places and never ids, so it can be replayed on the result of further strokes. One
that finds no object at its place does nothing. Points are in the array's order, (row, column) or
(slice, row, column), and pixel k reaches from k to k + 1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage

from chaincut.arrays import real_array
from chaincut.instances.cutting import cut, trace
from chaincut.instances.numbering import MAX_TABLE, Ids, renumber

Point = Sequence[float]
Box = tuple[slice, ...]


@dataclass(frozen=True)
class Split:
    """Divide each object that a line through these points crosses. No pixel is lost.

    In a volume the line lies on one plane across `axis`, and cuts through all the others.
    """

    points: Sequence[Point]
    axis: int = 0


@dataclass(frozen=True)
class Merge:
    """Make one object of those under these points, whether or not they touch."""

    points: Sequence[Point]


@dataclass(frozen=True)
class Delete:
    """Remove the object under a point."""

    point: Point


@dataclass(frozen=True)
class DropSmall:
    """Remove the objects of fewer than `size` pixels or voxels."""

    size: float


@dataclass(frozen=True)
class DropBorder:
    """Remove the objects that touch the border. An axis of length 1 has none."""


Edit = Split | Merge | Delete | DropSmall | DropBorder


def apply_edits(ids: ArrayLike, edits: Iterable[Edit]) -> Ids:
    """Replay corrections on a map of ids, in order.

    Parameters
    ----------
    ids : (H, W) or (D, H, W) array of whole numbers
        0 where there is no object. It is not changed.
    edits : iterable of Split, Merge, Delete, DropSmall and DropBorder

    Returns
    -------
    ids : int32 array
        Objects keep their ids, and so their colours, which can leave gaps: `renumber` closes
        them. A split's largest part keeps the id, and a merge keeps the lowest. Only a map with
        ids over four million is renumbered first.

    Examples
    --------
    >>> apply_edits([[1, 1, 0, 2, 0, 3]], [Merge([(0, 0), (0, 5)]), Delete((0, 3))])
    array([[1, 1, 0, 0, 0, 1]], dtype=int32)
    """
    objects = _Objects(ids)
    for edit in edits:
        match edit:
            case Split():
                objects.split(edit.points, edit.axis)
            case Merge():
                objects.merge(objects.under(edit.points))
            case Delete():
                objects.remove(objects.under([edit.point]))
            case DropSmall():
                objects.remove(objects.smaller_than(edit.size))
            case DropBorder():
                objects.remove([k for k in objects.boxes if objects.is_on_border(k)])
            case _:
                raise TypeError(f"expected an edit of instances, such as Split; got {edit!r}")
    return objects.ids


class _Objects:
    """The ids with each object's bounding box, so that an edit costs only its objects' area."""

    def __init__(self, ids: ArrayLike) -> None:
        given = real_array(ids, "ids")
        if given.ndim not in (2, 3):
            raise ValueError(f"ids must have two or three axes; got shape {given.shape}")
        if given.dtype.kind == "f" or given.min(initial=0) < 0:
            raise ValueError(f"ids must be whole numbers from 0 up; got {given.dtype} values")
        self.ids = renumber(given) if given.max(initial=0) > MAX_TABLE else given.astype(np.int32)
        found = ndimage.find_objects(self.ids) if given.size else []
        self.boxes: dict[int, Box] = {k: box for k, box in enumerate(found, 1) if box}
        self._last = len(found)

    def pixels(self, number: int) -> NDArray[np.bool_]:
        return np.asarray(self.ids[self.boxes[number]] == number)

    def is_on_border(self, number: int) -> bool:
        sides = zip(self.boxes[number], self.ids.shape, strict=True)
        return any(n > 1 and (span.start == 0 or span.stop == n) for span, n in sides)

    def smaller_than(self, size: object) -> list[int]:
        if not isinstance(size, Real) or not float(size) >= 0:
            raise ValueError(f"size must be a number of pixels, from 0 up; got {size!r}")
        return [k for k in self.boxes if np.count_nonzero(self.pixels(k)) < float(size)]

    def under(self, points: ArrayLike) -> list[int]:
        places = self._checked(points)
        places = places[((places >= 0) & (places < self.ids.shape)).all(axis=1)]
        return sorted(set(self.ids[*places.astype(np.intp).T].tolist()) - {0})

    def remove(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self.ids[self.boxes[number]][self.pixels(number)] = 0
            del self.boxes[number]

    def merge(self, numbers: Sequence[int]) -> None:
        for number in numbers[1:]:
            self.ids[self.boxes[number]][self.pixels(number)] = numbers[0]
            spans = zip(self.boxes[numbers[0]], self.boxes.pop(number), strict=True)
            self.boxes[numbers[0]] = tuple(
                slice(min(a.start, b.start), max(a.stop, b.stop)) for a, b in spans
            )

    def split(self, points: ArrayLike, axis: int) -> None:
        places = self._checked(points)
        if not len(places):
            return
        plane, across = self.ids, []
        if plane.ndim == 3:
            if axis not in (0, 1, 2) or np.ptp(np.floor(places[:, axis])):
                raise ValueError(f"a line in a volume must lie on one plane across axis {axis}")
            if not 0 <= places[0, axis] < plane.shape[axis]:
                return
            plane, across = np.moveaxis(plane, axis, 0)[int(places[0, axis])], [axis]
        line = trace(np.delete(places, across, axis=1), plane)
        for number in sorted(set(plane[*line.T].tolist()) - {0}):
            box, inside = self.boxes[number], self.pixels(number)
            rows, columns = (span for k, span in enumerate(box) if k not in across)
            parts = cut(plane[rows, columns] == number, line - (rows.start, columns.start))
            parts = np.expand_dims(parts, tuple(across)) * inside
            for part, within in enumerate(ndimage.find_objects(parts), 1):
                self._last += part > 1
                new = self._last if part > 1 else number
                self.ids[box][parts == part] = new
                self.boxes[new] = tuple(
                    slice(outer.start + inner.start, outer.start + inner.stop)
                    for outer, inner in zip(box, within, strict=True)
                )

    def _checked(self, points: Any) -> NDArray[np.float64]:
        places, axes = real_array(points, "points").astype(np.float64), self.ids.ndim
        if places.size and (places.shape[1:] != (axes,) or not np.isfinite(places).all()):
            raise ValueError(f"each point must be {axes} finite numbers; got {points!r}")
        return places.reshape(-1, axes)
