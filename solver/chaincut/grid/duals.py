"""The dual variables: one value p on every edge, with |p| ≤ w, kept only for live cells.

The duals are zero on every edge that does not join two live cells. That is a feasible dual point
whatever the live set is, so the gap stays a true bound while most cells cost nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import load, maximum, minimum, previous, spread, store
from chaincut.grid.neighbours import cells_ahead, cells_behind, diagonal_entering
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, Layout


class Duals(NamedTuple):
    """Storage is handed out in slots as cells come alive. Slot 0 is all zeros."""

    slots: Indices
    """(cells + 1,): each cell's slot, or 0 while it is not live."""
    active: NDArray[np.bool_]
    """(cells + 1,): the live cells that a sweep works on. Only duals between two of them change."""
    used: Indices
    """(1,): the number of slots handed out."""
    edges: Floats
    """(slots, families, 16, 16): p on the edge from each pixel to the next."""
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
        active=np.zeros(cells + 1, bool),
        used=np.ones(1, np.int32),
        edges=aligned(*shape),
        mean=aligned(cells + 1, TILE, TILE),
        signs=aligned(cells + 1, shape[1] + layout.diagonals, TILE, TILE, dtype=np.int8),
    )
    duals.edges[0] = duals.mean[0] = 0
    if warm is not None and warm[0].diagonals == layout.diagonals:
        _carry(*warm, layout, problem.weights, duals)
    return duals


@inline
def clear_slot(duals: Duals, slot: int) -> None:
    """Set a new slot's duals to zero."""
    for row in range(TILE):
        store(duals.mean, (slot, row), spread(0))
    for family in range(duals.edges.shape[1]):
        for row in range(TILE):
            store(duals.edges, (slot, family, row), spread(0))
    duals.signs[slot] = 0


@inline
def enliven(duals: Duals, cell: int) -> None:
    """Make a cell active, and give it a slot with zero duals unless it has one."""
    duals.active[cell] = True
    if duals.slots[cell] == 0:
        duals.slots[cell] = duals.used[0]
        duals.used[0] += 1
        clear_slot(duals, duals.slots[cell])


@inline
def add_flows(layout: Layout, duals: Duals, cell: int, top: int, depth: int, rows: Floats) -> None:
    """Add `depth` rows from `top` of a live cell's −Dᵀp: the duals that leave less that enter."""
    edges, slots, slot = duals.edges, duals.slots, duals.slots[cell]
    down, across = len(layout.before) - 2, len(layout.before) - 1
    left, above = slots[layout.before[across, cell]], slots[layout.before[down, cell]]
    entering = load(edges, (slot if top > 0 else above, down, (top - 1) % TILE))
    for i in range(depth):
        leaving, sideways = load(edges, (slot, down, top + i)), load(edges, (slot, across, top + i))
        flow = (
            leaving
            - entering
            + (sideways - previous(load(edges, (left, across, top + i)), sideways))
        )
        store(rows, (i,), load(rows, (i,)) + flow)
        entering = leaving
    for axis in range(layout.diagonals, down):
        before = slots[layout.before[axis, cell]]
        for i in range(depth):
            flow = load(edges, (slot, axis, top + i)) - load(edges, (before, axis, top + i))
            store(rows, (i,), load(rows, (i,)) + flow)
    for family in range(layout.diagonals):
        side, _, corner = cells_behind(layout, family, cell)
        behind = (slots[side], above, slots[corner])
        for row in range(TILE):
            flow = load(edges, (slot, family, row)) - diagonal_entering(
                edges, family, slot, behind, row
            )
            store(rows, (row,), load(rows, (row,)) + flow)


@inline
def write_scores(
    layout: Layout, costs: Floats, duals: Duals, cell: int, scores: Floats, start: int
) -> None:
    """Write a cell's −(ρ + Dᵀp) to the rows from `start`."""
    for row in range(TILE):
        store(scores, (start + row,), 0.0 - load(costs, (cell, row)))
    if duals.slots[cell] > 0:
        add_flows(layout, duals, cell, 0, TILE, scores[start:])


@inline
def close_seams(layout: Layout, duals: Duals, cell: int) -> None:
    """Stop the duals from a live cell into every cell that is not live."""
    edges, slot, last = duals.edges, duals.slots[cell], len(layout.before) - 1
    for family in range(layout.diagonals):
        side, below, corner = cells_ahead(layout, family, cell)
        outer, inner = (0, 1) if family else (TILE - 1, 0)
        for row in range(0 if duals.slots[side] else TILE - 1):
            edges[slot, family, row, outer] = 0
        for column in range(0 if duals.slots[below] else TILE - 1):
            edges[slot, family, TILE - 1, inner + column] = 0
        if duals.slots[corner] == 0:
            edges[slot, family, TILE - 1, outer] = 0
    for axis in range(layout.diagonals, last + 1):
        if duals.slots[layout.after[axis, cell]] > 0:
            continue
        if axis == last:
            for row in range(TILE):
                edges[slot, axis, row, TILE - 1] = 0
        else:
            for row in range(TILE - 1 if axis == last - 1 else 0, TILE):
                store(edges, (slot, axis, row), spread(0))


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
            for axis in range(duals.signs.shape[1]):
                for row in range(TILE):
                    store(duals.signs, (slot, axis, row), load(old.signs, (source, axis, row)))
    for cell in range(len(layout.classes)):
        if duals.slots[cell] > 0:
            close_seams(layout, duals, cell)
