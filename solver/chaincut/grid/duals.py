"""The dual variables: one value p on every edge, with |p| ≤ w, kept only for live cells.

The duals are zero on every edge that does not join two live cells. That is a feasible dual point
whatever the live set is, so the gap stays a true bound while most cells cost nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import Lanes, load, maximum, minimum, previous, spread, store
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, Layout


class Duals(NamedTuple):
    """Storage is handed out in slots as cells come alive. Slot 0 is all zeros."""

    slots: Indices
    """(cells + 1,): each cell's slot, or 0 while it is not live."""
    used: Indices
    """(1,): the number of slots handed out."""
    edges: Floats
    """(slots, axes, 16, 16): p on the edge from each pixel to the next."""
    mean: Floats
    """(slots, 16, 16): a running mean of −Dᵀp over the iterations."""
    signs: NDArray[np.int8]
    """The direction in which each edge is believed to jump, with the chain along the rows."""


def start_duals(problem: GridProblem, warm: tuple[Layout, Duals] | None) -> Duals:
    """Zero duals, or as much of an earlier solve's on the same grid as fits this problem."""
    layout = problem.layout
    cells = len(layout.classes)
    shape = (cells + 1, len(layout.before), TILE, TILE)
    duals = Duals(
        slots=np.zeros(cells + 1, np.int32),
        used=np.ones(1, np.int32),
        edges=aligned(*shape),
        mean=aligned(cells + 1, TILE, TILE),
        signs=aligned(*shape, dtype=np.int8),
    )
    duals.edges[0] = duals.mean[0] = 0
    if warm is not None:
        _carry(*warm, layout, problem.weights, duals)
    return duals


@inline
def enliven(duals: Duals, cell: int) -> None:
    """Give a cell a slot with zero duals, unless it has one."""
    if duals.slots[cell] == 0:
        slot = duals.slots[cell] = duals.used[0]
        duals.used[0] += 1
        for row in range(TILE):
            store(duals.mean, (slot, row), spread(0))
        for axis in range(duals.edges.shape[1]):
            for row in range(TILE):
                store(duals.edges, (slot, axis, row), spread(0))
                store(duals.signs, (slot, axis, row), spread(0))


@inline
def outflow(duals: Floats, slot: int, before: int, axis: int, row: int) -> Lanes:
    """One row of −Dᵀp along an axis: the duals that leaves each pixel less that which enters."""
    leaving = load(duals, (slot, axis, row))
    if axis == duals.shape[1] - 1:
        return leaving - previous(load(duals, (before, axis, row)), leaving)
    if axis < duals.shape[1] - 2:
        return leaving - load(duals, (before, axis, row))
    return leaving - load(duals, (slot if row > 0 else before, axis, (row - 1) % TILE))


@inline
def write_scores(
    layout: Layout, costs: Floats, duals: Duals, cell: int, scores: Floats, start: int
) -> None:
    """Write a cell's −(ρ + Dᵀp) to the rows from `start`."""
    for row in range(TILE):
        store(scores, (start + row,), 0.0 - load(costs, (cell, row)))
    slot = duals.slots[cell]
    for axis in range(len(layout.before) if slot > 0 else 0):
        before = duals.slots[layout.before[axis, cell]]
        for row in range(TILE):
            flow = outflow(duals.edges, slot, before, axis, row)
            store(scores, (start + row,), load(scores, (start + row,)) + flow)


@inline
def close_seam(duals: Floats, slot: int, axis: int) -> None:
    """Stop the duals from a cell into the following tile."""
    if axis == duals.shape[1] - 1:
        for row in range(TILE):
            duals[slot, axis, row, TILE - 1] = 0
    else:
        for row in range(TILE - 1 if axis == duals.shape[1] - 2 else 0, TILE):
            store(duals, (slot, axis, row), spread(0))


@inline
def _rank(layout: Layout, cell: int) -> tuple[int, int, int, int]:
    plane, top, left = layout.corners[layout.tiles[cell]]
    return plane, top, left, layout.classes[cell]


@kernel
def _carry(old_layout: Layout, old: Duals, layout: Layout, weights: Floats, duals: Duals) -> None:
    """Copy the live cells that both layouts have. Both list their cells in the same order."""
    twin, last = 0, len(old_layout.classes) - 1
    for cell in range(len(layout.classes) if last >= 0 else 0):
        while twin < last and _rank(old_layout, twin) < _rank(layout, cell):
            twin += 1
        source = old.slots[twin]
        if source > 0 and _rank(old_layout, twin) == _rank(layout, cell):
            enliven(duals, cell)
            slot = duals.slots[cell]
            for row in range(TILE):
                store(duals.mean, (slot, row), load(old.mean, (source, row)))
            for axis in range(len(layout.before)):
                for row in range(TILE):
                    w = load(weights, (layout.tiles[cell], axis, row))
                    p = maximum(minimum(load(old.edges, (source, axis, row)), w), 0.0 - w)
                    store(duals.edges, (slot, axis, row), p)
                    store(duals.signs, (slot, axis, row), load(old.signs, (source, axis, row)))
    for cell in range(len(layout.classes)):
        slot = duals.slots[cell]
        for axis in range(len(layout.before) if slot > 0 else 0):
            if duals.slots[layout.after[axis, cell]] == 0:
                close_seam(duals.edges, slot, axis)
