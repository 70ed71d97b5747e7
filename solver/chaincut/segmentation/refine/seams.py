"""Where the edges from a tile end: in the tile itself, or across a seam in a neighbour."""

from collections.abc import Iterator
from typing import NamedTuple

from chaincut.compiled.jit import Indices
from chaincut.grid.tiles import Layout

Part = tuple[slice, slice]
"""Rows and columns of a tile."""

# By an edge's step along an axis: the first and second pixels of those that stay in the tile, and
# of those that cross its side.
_STAYING = {
    0: (slice(None), slice(None)),
    1: (slice(None, -1), slice(1, None)),
    -1: (slice(1, None), slice(None, -1)),
}
_CROSSING = {1: (slice(-1, None), slice(None, 1)), -1: (slice(None, 1), slice(-1, None))}


class Seam(NamedTuple):
    """The edges of one family that go from a tile into one of its neighbours."""

    family: int
    tails: Part
    heads: Part
    ahead: Indices
    """For each cell, the one in which these edges end."""
    behind: Indices
    """For each cell, the one from which such edges come."""


def inner_edges(layout: Layout) -> Iterator[tuple[int, Part, Part]]:
    """Each family's first and second pixels, where both lie in one tile."""
    for family, (down, across) in enumerate(_steps(layout)):
        if down or across:
            yield family, *_parts(_STAYING[down], _STAYING[across])


def seams(layout: Layout) -> Iterator[Seam]:
    """One for each axis. A diagonal family has three: at the corner, the bottom and a side."""
    before, after = layout.before, layout.after
    for family, (down, across) in enumerate(_steps(layout)):
        rows, columns = (_CROSSING[step] if step else _STAYING[0] for step in (down, across))
        yield Seam(family, *_parts(rows, columns), after[family], before[family])
        if down and across:
            yield Seam(family, *_parts(rows, _STAYING[across]), after[-2], before[-2])
            sideways = (after[-1], before[-1])[::across]
            yield Seam(family, *_parts(_STAYING[down], columns), *sideways)


def _steps(layout: Layout) -> list[tuple[int, int]]:
    """Down and across, for each family. One between slices has neither."""
    others = [(1, 1), (1, -1)] if layout.diagonals else [(0, 0)] * (len(layout.before) - 2)
    return [*others, (1, 0), (0, 1)]


def _parts(rows: tuple[slice, slice], columns: tuple[slice, slice]) -> tuple[Part, Part]:
    return (rows[0], columns[0]), (rows[1], columns[1])
