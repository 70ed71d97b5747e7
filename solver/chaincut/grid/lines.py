"""Gathers the chains along an axis through one run of active cells, and scatters their duals.

Chains run down the rows of the gathered arrays, so tiles are transposed for the last axis. The
edges into and out of the run keep their duals.
"""

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import load, spread, store, transpose
from chaincut.grid.duals import Duals
from chaincut.grid.targets import Chains, Target, prefetch_cell, write_targets
from chaincut.grid.tiles import TILE, Layout


@inline
def chain_depth(layout: Layout, family: int) -> int:
    """How many rows of a cell one chain takes. Along an axis that tiles do not span, just one."""
    return 1 if layout.diagonals <= family < len(layout.before) - 2 else TILE


@inline
def gather_run(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    target: Target,
    axis: int,
    head: int,
    top: int,
    chains: Chains,
) -> int:
    """Gather `chain_depth` rows from `top` of each cell of the run that starts at `head`.

    Returns the number of rows, which is 0 if no run starts there.
    """
    if duals.active[layout.before[axis, head]]:
        return 0
    across, depth = axis == len(layout.before) - 1, chain_depth(layout, axis)
    y, w, g, p, _ = chains
    cell, n = head, 0
    while duals.active[cell]:
        slot, tile, after = duals.slots[cell], layout.tiles[cell], layout.after[axis, cell]
        prefetch_cell(layout, weights, duals, target, axis, after, top, depth)
        write_targets(layout, duals, target, cell, top, depth, y[n:])
        if across:
            transpose(y, (n,), y, (n,))
            transpose(weights, (tile, axis, 0), w, (n,))
            transpose(duals.edges, (slot, axis, 0), p, (n,))
        for i in range(0 if across else depth):
            store(w, (n + i,), load(weights, (tile, axis, top + i)))
            store(p, (n + i,), load(duals.edges, (slot, axis, top + i)))
        for i in range(depth):
            store(g, (n + i,), load(duals.signs, (slot, axis, top + i)))
        cell, n = after, n + depth
    entering = spread(0)
    for i in range(n):
        leaving = load(p, (i,)) if i < n - 1 else spread(0)
        store(y, (i,), load(y, (i,)) - (leaving - entering))
        entering = leaving
    return n


@inline
def scatter_run(
    layout: Layout, duals: Duals, axis: int, head: int, top: int, n: int, chains: Chains
) -> None:
    """Store the duals and signs of the `n` rows that `gather_run` took."""
    across, depth = axis == len(layout.before) - 1, chain_depth(layout, axis)
    cell = head
    for start in range(0, n, depth):
        slot = duals.slots[cell]
        for i in range(depth):
            store(duals.signs, (slot, axis, top + i), load(chains.g, (start + i,)))
        if across:
            transpose(chains.p, (start,), duals.edges, (slot, axis, 0))
        for i in range(0 if across else depth):
            store(duals.edges, (slot, axis, top + i), load(chains.p, (start + i,)))
        cell = layout.after[axis, cell]
