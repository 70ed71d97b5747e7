"""Solves diagonal chains, sixteen side by side in a slanted strip.

In each row of tiles a strip starts out in one cell, its `own`, and slides into the cell to the
`side`, by one lane in each row. Two strips so share every cell, and each writes only its own lanes.
"""

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import (
    Lanes,
    lane_numbers,
    load,
    load_where,
    spread,
    store,
    store_where,
    where,
)
from chaincut.grid.duals import Duals
from chaincut.grid.lines import solve_chains
from chaincut.grid.neighbours import cells_ahead, cells_behind
from chaincut.grid.tiles import TILE, Layout


@inline
def strip_start(
    layout: Layout, duals: Duals, family: int, cell: int, as_side: bool
) -> tuple[int, int]:
    """The own and side cells of the run that starts with `cell` in that role. Else neither."""
    none, slots = len(layout.classes), duals.slots
    side, above, corner = cells_behind(layout, family, cell)
    if slots[cell] > 0 and as_side and slots[side] == 0:
        return none, cell
    if slots[cell] > 0 and not as_side and slots[above] == 0 and slots[corner] == 0:
        return cell, cells_ahead(layout, family, cell)[0]
    return none, none


@inline
def strip_next(layout: Layout, duals: Duals, family: int, own: int, side: int) -> tuple[int, int]:
    """The cells of a run in the next row of tiles. At its end, neither."""
    none = len(layout.classes)
    below = layout.after[family, own] if own < none else layout.after[2, side]
    if duals.slots[below] == 0:
        return none, none
    return below, cells_ahead(layout, family, below)[0]


@inline
def _slant(family: int, row: int) -> tuple[int, int, Lanes]:
    """Where the strip starts in a row of its own cell and of the side cell; 1 in its own lanes."""
    if family:
        return -row, TILE - row, where(lane_numbers() < row, 0.0, 1.0)
    return row, row - TILE, where(lane_numbers() < TILE - row, 1.0, 0.0)


@inline
def shear(pair: Floats, family: int, rows: Floats) -> None:
    """Write the strip's rows from the own cell's and then the side cell's, as `pair` holds them."""
    for row in range(TILE):
        own, side, is_own = _slant(family, row)
        beside = load_where(is_own == 0.0, pair, (TILE + row, side), spread(0))
        store(rows, (row,), load_where(is_own > 0.0, pair, (row, own), beside))


@inline
def _live_lanes(is_own: Lanes, own_slot: int, side_slot: int) -> Lanes:
    return where(is_own > 0.0, min(own_slot, 1), min(side_slot, 1))


@inline
def _signs_at(duals: Duals, family: int, own: int, side: int) -> tuple[int, int]:
    """A strip's signs stay slanted. A side cell keeps them while the own cell has no slot."""
    if duals.slots[own] > 0:
        return duals.slots[own], family
    return duals.slots[side], duals.edges.shape[1] + family


@inline
def solve_strip(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    family: int,
    head: tuple[int, int],
    steps: int,
    scratch: Floats,
) -> None:
    """As `solve_run`, for the run of a strip from its `head` on."""
    none, room = len(layout.classes), len(scratch) // 6
    y, w, g, p = scratch[:room], scratch[room:], scratch[2 * room :], scratch[3 * room :]
    (own, side), n = head, 0
    while min(own, side) < none:
        slot, plane = _signs_at(duals, family, own, side)
        for row in range(TILE):
            start, beside, is_own = _slant(family, row)
            weight = load_where(
                is_own == 0.0, weights, (layout.tiles[side], family, row, beside), spread(0)
            )
            weight = load_where(
                is_own > 0.0, weights, (layout.tiles[own], family, row, start), weight
            )
            is_live = _live_lanes(is_own, duals.slots[own], duals.slots[side])
            store(y, (n,), where(is_live > 0.0, load(y, (n,)), 0.0))
            store(w, (n,), weight * is_live)
            # A chain is cut where it meets a cell that is not live.
            store(g, (n,), where(is_live > 0.0, load(duals.signs, (slot, plane, row)), 1.0))
            if n > 0:
                store(w, (n - 1,), load(w, (n - 1,)) * is_live)
                store(g, (n - 1,), where(is_live > 0.0, load(g, (n - 1,)), 1.0))
            n += 1
        own, side = strip_next(layout, duals, family, own, side)

    solve_chains(n, steps, scratch)

    own, side = head
    for top in range(0, n, TILE):
        slot, plane = _signs_at(duals, family, own, side)
        own_slot, side_slot = duals.slots[own], duals.slots[side]
        for row in range(TILE):
            start, beside, is_own = _slant(family, row)
            dual = load(p, (top + row,))
            store(duals.signs, (slot, plane, row), load(g, (top + row,)))
            if own_slot > 0:
                store_where(is_own > 0.0, duals.edges, (own_slot, family, row, start), dual)
            if side_slot > 0:
                store_where(is_own == 0.0, duals.edges, (side_slot, family, row, beside), dual)
        own, side = strip_next(layout, duals, family, own, side)
