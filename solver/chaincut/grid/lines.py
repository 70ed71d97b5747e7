"""Solves the chains through one run of live cells: gathers their weights, and scatters their duals.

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
    """The rows of lanes that `solve_run` needs."""
    return 6 * (max(shape) + TILE)


@inline
def chain_depth(layout: Layout, axis: int) -> int:
    """How many rows of a cell one chain takes. Along an axis that tiles do not span, just one."""
    return 1 if layout.diagonals <= axis < len(layout.before) - 2 else TILE


@inline
def starts_run(layout: Layout, duals: Duals, axis: int, cell: int) -> bool:
    """Whether a cell is live, and the one before it is not."""
    return bool(duals.slots[cell] > 0 and duals.slots[layout.before[axis, cell]] == 0)


@inline
def solve_chains(n: int, steps: int, scratch: Floats) -> None:
    """Solve chains of `n` rows. The first sixths of `scratch` hold y, w, g and p, in that order."""
    room = len(scratch) // 6
    y, w, g = scratch[:n], scratch[room : 2 * room], scratch[2 * room : 3 * room]
    p, spare = scratch[3 * room : 4 * room], scratch[4 * room :]
    store(w, (n - 1,), spread(0))
    if steps == EXACT:
        exact_prox(y, w, g, p, spare.reshape(spare.size).view(np.float64))
    for _ in range(steps):
        if active_set_step(y, w, g, p, spare):
            break
    store(g, (n - 1,), spread(0))


@inline
def solve_run(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    axis: int,
    head: int,
    top: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Set the duals along `axis` to that of the TV prox of the targets at the start of `scratch`.

    These are `chain_depth` rows from `top` of each live cell from `head` on, one after another.
    """
    across, depth = axis == len(layout.before) - 1, chain_depth(layout, axis)
    room = len(scratch) // 6
    y, w, g, p = scratch[:room], scratch[room:], scratch[2 * room :], scratch[3 * room :]
    cell, n = head, 0
    while duals.slots[cell] > 0:
        slot, tile = duals.slots[cell], layout.tiles[cell]
        if across:
            transpose(y, (n,), y, (n,))
            transpose(weights, (tile, axis, 0), w, (n,))
        for i in range(0 if across else depth):
            store(w, (n + i,), load(weights, (tile, axis, top + i)))
        for i in range(depth):
            store(g, (n + i,), load(duals.signs, (slot, axis, top + i)))
        cell, n = layout.after[axis, cell], n + depth

    solve_chains(n, steps, scratch)

    cell = head
    for start in range(0, n, depth):
        slot = duals.slots[cell]
        for i in range(depth):
            store(duals.signs, (slot, axis, top + i), load(g, (start + i,)))
        if across:
            transpose(p, (start,), duals.edges, (slot, axis, 0))
        for i in range(0 if across else depth):
            store(duals.edges, (slot, axis, top + i), load(p, (start + i,)))
        cell = layout.after[axis, cell]
