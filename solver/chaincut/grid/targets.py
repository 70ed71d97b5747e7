"""What a sweep hands to the chain kernels: the values whose TV prox gives the new duals."""

from typing import NamedTuple

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import load, prefetch, store
from chaincut.grid.duals import Duals, add_flows
from chaincut.grid.tiles import Layout


class Target(NamedTuple):
    """``factor · values``, or for a proximal step ``score − λ + inertia · (mean score − λ)``.

    A sweep then takes out the flow along the edges that it solves.
    """

    values: Floats
    """(cells, 16, 16). For a proximal step, the costs."""
    factor: float
    """For a proximal step, the inertia."""
    is_proximal: bool
    multipliers: Floats
    """(tiles, 16, 16): λ."""
    has_multipliers: bool


class Chains(NamedTuple):
    """Rows of lanes for sixteen chains, under the names that the chain kernels give them."""

    y: Floats
    w: Floats
    g: Floats
    p: Floats
    spare: Floats
    """Twice as many rows as the others."""


@inline
def prefetch_cell(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    target: Target,
    family: int,
    cell: int,
    top: int,
    depth: int,
) -> None:
    """The cells of a chain lie too far apart in memory for the processor to foresee them."""
    slot, tile, last = duals.slots[cell], layout.tiles[cell], len(layout.before) - 1
    for row in range(top, top + depth if duals.active[cell] else top):
        prefetch(target.values, (cell, row))
        prefetch(weights, (tile, family, row))
        prefetch(duals.signs, (slot, family, row))
        prefetch(duals.edges, (slot, family, row))
        if target.is_proximal:
            prefetch(duals.mean, (slot, row))
            prefetch(duals.edges, (slot, last - (family == last), row))
            for other in range(layout.diagonals + (layout.diagonals > 0)):
                prefetch(duals.edges, (slot, other, row))


@inline
def write_targets(
    layout: Layout, duals: Duals, target: Target, cell: int, top: int, depth: int, rows: Floats
) -> None:
    """Write the targets of `depth` rows of a live cell, from `top`."""
    if not target.is_proximal:
        for i in range(depth):
            store(rows, (i,), target.factor * load(target.values, (cell, top + i)))
        return
    slot, tile = duals.slots[cell], layout.tiles[cell]
    for i in range(depth):
        cost = load(target.values, (cell, top + i))
        if target.has_multipliers:
            cost += load(target.multipliers, (tile, top + i))
        store(rows, (i,), target.factor * (load(duals.mean, (slot, top + i)) - cost) - cost)
    add_flows(layout, duals, cell, top, depth, rows)
