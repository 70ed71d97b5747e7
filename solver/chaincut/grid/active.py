"""Chooses the cells on which a pass works."""

from chaincut.compiled.jit import inline
from chaincut.grid.duals import Duals
from chaincut.grid.primal import Primal
from chaincut.grid.tiles import Layout

# A cell is contested if its class is nearly tied for the lead at this many pixels.
_LEAST_TIES = 4


@inline
def mark_large_gaps(layout: Layout, duals: Duals, primal: Primal, threshold: float) -> None:
    """Activate cells, so that no other holds a gap above `threshold`, with that of its seams."""
    families, cells = layout.after.shape
    limit, active = threshold / primal.gaps.shape[1], duals.active
    for cell in range(cells):
        if primal.gaps[cell, families] > limit:
            active[cell] = True
        for family in range(families):
            if primal.gaps[cell, family] > limit:
                active[cell] = active[layout.after[family, cell]] = True
        if layout.diagonals and primal.gaps[cell, families + 1] > limit:
            active[cell] = active[layout.before[families - 1, cell]] = True
    active[cells] = False


@inline
def mark_contested(layout: Layout, duals: Duals, primal: Primal) -> None:
    """Activate the cells whose labels may yet change, and the cells beside them."""
    families, cells = layout.after.shape
    for cell in range(cells):
        if primal.ties[cell] >= _LEAST_TIES:
            duals.active[cell] = True
            for axis in range(layout.diagonals, families):
                duals.active[layout.before[axis, cell]] = True
                duals.active[layout.after[axis, cell]] = True
    duals.active[cells] = False


@inline
def admit_active(layout: Layout, duals: Duals, primal: Primal) -> None:
    """Wake the tiles of the active cells, and give each such cell a slot, still to be cleared."""
    primal.moving[:] = False
    for cell in range(len(layout.classes)):
        if duals.active[cell]:
            primal.moving[layout.tiles[cell]] = primal.awake[layout.tiles[cell]] = True
            if duals.slots[cell] == 0:
                duals.slots[cell] = duals.used[0]
                duals.used[0] += 1
