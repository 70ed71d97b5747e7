"""Solves the chains in one line of tiles: gathers each run of live cells, and scatters its flux.

Chains run down the rows of the gathered arrays, so tiles are transposed for the last axis.
"""

import numpy as np

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import load, spread, store, transpose
from chaincut.grid.chains import active_set_step, exact_prox
from chaincut.grid.duals import Duals
from chaincut.grid.tiles import TILE, Layout

EXACT = 0
"""As the number of active-set steps: use the exact kernel instead."""


def scratch_rows(shape: tuple[int, ...]) -> int:
    """The rows of lanes that `solve_line` needs."""
    return 6 * (max(shape) + TILE)


@inline
def solve_line(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    targets: Floats,
    axis: int,
    line: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Set the flux along `axis` to that of the TV prox of `targets`, which has a cell's shape."""
    across = axis == len(layout.before) - 1
    # Along an axis that tiles do not span, each row of the tile is its own set of chains.
    depth = TILE if axis >= len(layout.before) - 2 else 1
    room = len(scratch) // 6
    y, w, g = scratch[:room], scratch[room : 2 * room], scratch[2 * room : 3 * room]
    p, spare = scratch[3 * room : 4 * room], scratch[4 * room :]
    for position in range(layout.lines[axis, line], layout.lines[axis, line + 1]):
        tile = layout.order[axis, position]
        for head in range(layout.first[tile], layout.first[tile + 1]):
            if duals.slots[head] == 0 or duals.slots[layout.before[axis, head]] > 0:
                continue
            for top in range(0, TILE, depth):
                cell, n = head, 0
                while duals.slots[cell] > 0:
                    slot = duals.slots[cell]
                    if across:
                        transpose(targets, (cell, 0), y, (n,))
                        transpose(weights, (layout.tiles[cell], axis, 0), w, (n,))
                    for i in range(0 if across else depth):
                        store(y, (n + i,), load(targets, (cell, top + i)))
                        store(w, (n + i,), load(weights, (layout.tiles[cell], axis, top + i)))
                    for i in range(depth):
                        store(g, (n + i,), load(duals.signs, (slot, axis, top + i)))
                    cell, n = layout.after[axis, cell], n + depth
                store(w, (n - 1,), spread(0))

                if steps == EXACT:
                    exact_prox(y[:n], w, g, p, spare.reshape(spare.size).view(np.float64))
                for _ in range(steps):
                    if active_set_step(y[:n], w, g, p, spare):
                        break
                store(g, (n - 1,), spread(0))

                cell = head
                for start in range(0, n, depth):
                    slot = duals.slots[cell]
                    for i in range(depth):
                        place = (slot, axis, top + i)
                        store(duals.earlier, place, load(duals.flux, place))
                        store(duals.signs, place, load(g, (start + i,)))
                        store(duals.flux, place, load(p, (start + i,)))
                    if across:
                        transpose(p, (start,), duals.flux, (slot, axis, 0))
                    cell = layout.after[axis, cell]
