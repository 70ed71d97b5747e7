"""Gathers diagonal chains, sixteen side by side in a slanted strip, and scatters their duals.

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
from chaincut.grid.neighbours import cells_ahead, cells_behind
from chaincut.grid.targets import Chains, Target, prefetch_cell, write_targets
from chaincut.grid.tiles import TILE, Layout


@inline
def strip_start(
    layout: Layout, duals: Duals, family: int, cell: int, as_side: bool
) -> tuple[int, int]:
    """The own and side cells of the run that an active cell starts in that role, or neither."""
    none, active = len(layout.classes), duals.active
    side, above, corner = cells_behind(layout, family, cell)
    if as_side and not active[side]:
        return none, cell
    if not (as_side or active[above] or active[corner]):
        return cell, cells_ahead(layout, family, cell)[0]
    return none, none


@inline
def _strip_next(layout: Layout, duals: Duals, family: int, own: int, side: int) -> tuple[int, int]:
    """The cells of a run in the next row of tiles. At its end, neither."""
    none = len(layout.classes)
    below = layout.after[family, own] if own < none else layout.after[2, side]
    if not duals.active[below]:
        return none, none
    return below, cells_ahead(layout, family, below)[0]


@inline
def _slant(family: int, row: int) -> tuple[int, int, Lanes]:
    """Where the strip starts in a row of its own cell and of the side cell; 1 in its own lanes."""
    if family:
        return -row, TILE - row, where(lane_numbers() < row, 0.0, 1.0)
    return row, row - TILE, where(lane_numbers() < TILE - row, 1.0, 0.0)


@inline
def _load_slanted(array: Floats, own: int, side: int, plane: int, family: int, row: int) -> Lanes:
    start, beside, is_own = _slant(family, row)
    lanes = load_where(is_own == 0.0, array, (side, plane, row, beside), spread(0))
    return load_where(is_own > 0.0, array, (own, plane, row, start), lanes)


@inline
def _signs_at(duals: Duals, family: int, own: int, side: int) -> tuple[int, int]:
    """A strip's signs stay slanted. A side cell keeps them while the own cell is not active."""
    if duals.active[own]:
        return duals.slots[own], family
    return duals.slots[side], duals.edges.shape[1] + family


@inline
def _active_lanes(duals: Duals, family: int, own: int, side: int, row: int) -> Lanes:
    """1 where the strip is in an active cell."""
    return where(_slant(family, row)[2] > 0.0, int(duals.active[own]), int(duals.active[side]))


@inline
def gather_strip(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    target: Target,
    family: int,
    head: tuple[int, int],
    chains: Chains,
) -> int:
    """As `gather_run`, for the run of a strip. An edge is solved if both its ends are active."""
    y, w, g, _, spare = chains
    none, pair = len(layout.classes), spare[: 2 * TILE].reshape(2, 1, TILE, TILE)
    (own, side), n, entering = head, 0, spread(0)
    while min(own, side) < none:
        below = _strip_next(layout, duals, family, own, side)
        for half, cell in enumerate((own, side)):
            prefetch_cell(layout, weights, duals, target, family, below[half], 0, TILE)
            if duals.active[cell]:
                write_targets(layout, duals, target, cell, 0, TILE, pair[half, 0])
        slot, plane = _signs_at(duals, family, own, side)
        tiles, slots = (
            (layout.tiles[own], layout.tiles[side]),
            (duals.slots[own], duals.slots[side]),
        )
        is_active = _active_lanes(duals, family, own, side, 0)
        for row in range(TILE):
            is_last = row == TILE - 1
            ahead = _active_lanes(duals, family, own, side, row + 1)
            ahead = spread(int(below[0] < none)) if is_last else ahead
            is_solved = is_active * ahead > 0.0
            dual = _load_slanted(duals.edges, *slots, family, family, row)
            leaving = where(is_solved, dual, 0.0)
            value = _load_slanted(pair, 0, 1, 0, family, row) - (leaving - entering)
            store(y, (n,), where(is_active > 0.0, value, 0.0))
            weight = where(is_solved, _load_slanted(weights, *tiles, family, family, row), 0.0)
            store(w, (n,), weight)
            store(g, (n,), where(weight > 0.0, load(duals.signs, (slot, plane, row)), 1.0))
            n, entering, is_active = n + 1, leaving, ahead
        own, side = below
    return n


@inline
def scatter_strip(
    layout: Layout, duals: Duals, family: int, head: tuple[int, int], n: int, chains: Chains
) -> None:
    """Store the duals and signs of the edges that were solved."""
    own, side = head
    for top in range(0, n, TILE):
        slot, plane = _signs_at(duals, family, own, side)
        own_slot, side_slot = duals.slots[own], duals.slots[side]
        for row in range(min(TILE, n - 1 - top)):
            start, beside, is_own = _slant(family, row)
            dual, is_solved = load(chains.p, (top + row,)), load(chains.w, (top + row,)) > 0.0
            store(duals.signs, (slot, plane, row), load(chains.g, (top + row,)))
            in_own, in_side = where(is_solved, is_own, 0.0), where(is_solved, 1.0 - is_own, 0.0)
            store_where(in_own > 0.0, duals.edges, (own_slot, family, row, start), dual)
            store_where(in_side > 0.0, duals.edges, (side_slot, family, row, beside), dual)
        own, side = _strip_next(layout, duals, family, own, side)
