"""The duality gap between the probabilities and the duals.

For any probabilities u and feasible duals p the gap is a sum of terms that are never negative:

    Σ_edges (w |Du| − p Du)  +  ε Σ_pixels KL(u ‖ softmax(−(ρ + Dᵀp) / ε))

so it is summed without cancellation, and shows where work is left to do. The first sum is taken
here, and the second along with the probabilities.
"""

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import (
    Lanes,
    absolute,
    following,
    lane_numbers,
    load,
    spread,
    total,
    where,
)
from chaincut.grid.duals import Duals
from chaincut.grid.neighbours import cells_ahead, row_ahead
from chaincut.grid.primal import Primal
from chaincut.grid.tiles import TILE, Layout


@inline
def difference(
    probabilities: Floats, axes: int, axis: int, cell: int, after: int, row: int
) -> Lanes:
    """One row of Du along an axis. Past the last cell it is arbitrary, but finite."""
    after = min(after, len(probabilities) - 1)
    here = load(probabilities, (cell, row))
    if axis == axes - 1:
        return following(here, load(probabilities, (after, row))) - here
    if axis < axes - 2:
        return load(probabilities, (after, row)) - here
    return load(probabilities, (cell if row < TILE - 1 else after, (row + 1) % TILE)) - here


@inline
def _edge_gap(weight: Lanes, p: Lanes, jump: Lanes) -> Lanes:
    return (weight - where(jump > 0.0, p, 0.0 - p)) * absolute(jump)


@inline
def _add_diagonals(
    layout: Layout, weights: Floats, duals: Duals, primal: Primal, cell: int
) -> None:
    """Add the gap on a cell's diagonal edges to that of the seams which they cross."""
    tile, slot, cells = layout.tiles[cell], duals.slots[cell], len(layout.classes)
    gaps, u = primal.gaps[cell], primal.probabilities
    gaps[5] = 0
    for family in range(2):
        ahead = cells_ahead(layout, family, cell)
        rest = last = spread(0)
        for row in range(TILE):
            jump = row_ahead(u, family, cell, ahead, row) - load(u, (cell, row))
            place, rest = (tile, family, row), rest + last
            last = _edge_gap(load(weights, place), load(duals.edges, (slot, family, row)), jump)
        on_side = lane_numbers() == (0 if family else TILE - 1)
        gaps[4] += total(where(on_side, 0.0, rest))
        gaps[5 if family else 3] += total(where(on_side, rest, 0.0)) if ahead[0] < cells else 0.0
        gaps[2] += total(where(on_side, 0.0, last)) if ahead[1] < cells else 0.0
        gaps[family] = total(where(on_side, last, 0.0)) if ahead[2] < cells else 0.0


@inline
def measure_line(layout: Layout, weights: Floats, duals: Duals, primal: Primal, line: int) -> None:
    """Sum w |Du| − p Du over the edges of a line's cells that are in or before an awake tile."""
    axes, cells = layout.after.shape
    start = layout.first[layout.lines[-1, line]]
    for cell in range(start, layout.first[layout.lines[-1, line + 1]]):
        tile, slot = layout.tiles[cell], duals.slots[cell]
        stale = primal.awake[tile]
        for axis in range(axes):
            stale |= primal.awake[layout.tiles[layout.after[axis, cell]]]
        if layout.diagonals:
            stale |= primal.awake[layout.tiles[layout.before[3, cell]]]
        if not stale:
            continue
        inside = spread(0)
        for axis in range(layout.diagonals, axes):
            after = layout.after[axis, cell]
            rest = last = spread(0)
            for row in range(TILE):
                jump = difference(primal.probabilities, axes, axis, cell, after, row)
                p = load(duals.edges, (slot, axis, row))
                rest += last
                last = _edge_gap(load(weights, (tile, axis, row)), p, jump)
            if axis == axes - 1:
                on_seam = following(spread(0), spread(1)) > 0.0
                inside += where(on_seam, 0.0, rest + last)
                seam = where(on_seam, rest + last, 0.0)
            elif axis == axes - 2:
                inside, seam = inside + rest, last
            else:
                seam = rest + last
            primal.gaps[cell, axis] = total(seam) if after < cells else 0.0
        primal.gaps[cell, axes] = total(inside)
        if layout.diagonals:
            _add_diagonals(layout, weights, duals, primal, cell)
