"""The duality gap between the probabilities and the duals.

For any probabilities u and feasible duals p the gap is a sum of terms that are never negative:

    Σ_edges (w |Du| − p Du)  +  ε Σ_pixels KL(u ‖ softmax(−(ρ + Dᵀp) / ε))

so it is summed without cancellation, and shows where work is left to do. The first sum is taken
here, and the second along with the probabilities.
"""

from chaincut.compiled.jit import Floats, inline, kernel
from chaincut.compiled.lanes import Lanes, absolute, following, load, spread, total, where
from chaincut.compiled.threads import Queue, claims
from chaincut.grid.duals import Duals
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


@kernel
def measure_edges(
    queue: Queue, layout: Layout, weights: Floats, duals: Duals, primal: Primal
) -> None:
    """Sum w |Du| − p Du over the edges of each cell in or before an awake tile."""
    axes, cells = layout.after.shape
    for line in claims(queue, layout.lines.shape[1] - 1):
        start = layout.first[layout.lines[-1, line]]
        for cell in range(start, layout.first[layout.lines[-1, line + 1]]):
            tile, slot = layout.tiles[cell], duals.slots[cell]
            stale = primal.awake[tile]
            for axis in range(axes):
                stale |= primal.awake[layout.tiles[layout.after[axis, cell]]]
            if not stale:
                continue
            inside = spread(0)
            for axis in range(axes):
                after = layout.after[axis, cell]
                rest = last = spread(0)
                for row in range(TILE):
                    jump = difference(primal.probabilities, axes, axis, cell, after, row)
                    p = load(duals.edges, (slot, axis, row))
                    slack = load(weights, (tile, axis, row)) - where(jump > 0.0, p, 0.0 - p)
                    rest += last
                    last = slack * absolute(jump)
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
