"""A colour for each object. It stays with the object's place, since ids shift with every stroke."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chaincut.instances.numbering import Ids
from chaincut.regions.runs import Regions

DROPPED, FIRST_HUE, HUES = 1, 2, 36
# In steps round the colour circle: from one new object to the next, which is near the golden
# angle, and the least between two that touch.
_STRIDE, _APART = 13, 4


@dataclass(frozen=True, eq=False)
class Shading:
    """The `objects` layer of the socket, and what the next one needs to keep its colours."""

    cells: NDArray[np.uint8]
    hues: NDArray[np.intp]
    """Of each object, in order of id."""
    anchors: NDArray[np.intp]
    """The flat index of a pixel well inside each object: the middle of its longest run."""

    @classmethod
    def of(cls, ids: Ids, divided: NDArray[np.bool_], before: "tuple[Ids, Shading] | None") -> Self:
        """`divided` is where the classes of separate objects are. The ids have no gaps."""
        regions = Regions(ids, connected=False)
        is_object = regions.values > 0
        by_length = np.lexsort((regions.lengths, regions.of_run))
        longest = by_length[np.cumsum(np.bincount(regions.of_run)) - 1][is_object]
        anchors = regions.starts[longest] + regions.lengths[longest] // 2
        heirs = before[0].ravel()[anchors] if before else np.zeros(len(anchors), np.int32)
        order = np.argsort(-regions.total(regions.lengths)[is_object], kind="stable")
        inherited = before[1].hues.tolist() if before else []
        hues = _choose(order.tolist(), heirs.tolist(), inherited, _neighbours(ids, len(anchors)))
        shades = np.zeros(len(regions), np.uint8)
        shades[is_object] = hues + FIRST_HUE
        cells = regions.painted(shades)
        cells[divided & (cells == 0)] = DROPPED
        return cls(cells, hues, anchors)

    @property
    def dropped(self) -> NDArray[np.bool_]:
        """The pixels of those classes that are in no object."""
        return np.asarray(self.cells == DROPPED)


def _choose(
    order: list[int], heirs: list[int], inherited: list[int], neighbours: list[list[int]]
) -> NDArray[np.intp]:
    """The largest object where an old one was gets its hue, unless a neighbour's is too like it."""
    hues: dict[int, int] = {}

    def clearance(index: int, hue: int) -> int:
        steps = ((hue - hues[other]) % HUES for other in neighbours[index] if other in hues)
        return min([_APART, *(min(step, HUES - step) for step in steps)])

    passed_on = {0}
    for index in order:
        old = heirs[index]
        if old not in passed_on and clearance(index, inherited[old - 1]) > 1:
            hues[index] = inherited[old - 1]
            passed_on.add(old)
    for index in sorted(set(order) - hues.keys()):
        choices = [(index + turn) * _STRIDE % HUES for turn in range(HUES)]
        clear = next((hue for hue in choices if clearance(index, hue) == _APART), None)
        hues[index] = max(choices, key=lambda h: clearance(index, h)) if clear is None else clear
    return np.array([hues[index] for index in range(len(order))], np.intp)


def _neighbours(ids: Ids, count: int) -> list[list[int]]:
    """For each object, the indices of those that it touches."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for axis in range(ids.ndim):
        lines = np.moveaxis(ids, axis, 0)
        differs = lines[:-1] != lines[1:]
        one, other = lines[:-1][differs].astype(np.int64), lines[1:][differs]
        for pair in np.unique((one << 32 | other)[(one > 0) & (other > 0)]).tolist():
            first, second = (pair >> 32) - 1, (pair & 0xFFFFFFFF) - 1
            neighbours[first].append(second)
            neighbours[second].append(first)
    return neighbours
