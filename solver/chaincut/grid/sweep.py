"""Solves the chains of one family of edges through the active cells, a line of tiles at a time."""

import math

import numpy as np

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import load, spread, store
from chaincut.grid.chains import active_set_step, exact_prox
from chaincut.grid.duals import Duals
from chaincut.grid.lines import chain_depth, gather_run, scatter_run
from chaincut.grid.strips import gather_strip, scatter_strip, strip_start
from chaincut.grid.targets import Chains, Target
from chaincut.grid.tiles import TILE, Layout

EXACT = 0
"""As the number of active-set steps: use the exact kernel instead."""

_FIRST_STEPS = 6

# Active-set steps have no proof of convergence. This many iterations without a better gap hand
# over to the exact kernel; with that, many more mean that rounding is all that is left.
_PATIENCE = 12
_EXACT_PATIENCE = 500


class StepCount:
    """How many active-set steps each chain gets, more at first than `later`."""

    def __init__(self, later: int) -> None:
        self.count, self._later = _FIRST_STEPS, later
        self._best_gap, self._idle, self._seen = math.inf, 0, 0

    @property
    def is_stalled(self) -> bool:
        """Whether even the exact kernel has long brought no better gap."""
        return self.count == EXACT and self._idle >= _EXACT_PATIENCE

    def watch(self, gap: float) -> None:
        """Take note of an iteration's gap."""
        self._idle += 1
        self._seen += 1
        # On a hard problem the gap may rise at first, as the labels leave their costs behind.
        if gap < 0.99 * self._best_gap or self._seen <= _PATIENCE:
            self._best_gap, self._idle = gap, 0
        if self.count != EXACT:
            self.count = EXACT if self._idle >= _PATIENCE else self._later


def sweep_rows(shape: tuple[int, ...]) -> int:
    """The rows of lanes that `sweep_line` needs."""
    return 6 * (max(shape) + TILE)


@inline
def _solve(chains: Chains, n: int, steps: int) -> None:
    """Solve chains of `n` rows. The edges after the last row keep their duals and signs."""
    y, w, g, p, spare = chains
    dual, sign = load(p, (n - 1,)), load(g, (n - 1,))
    store(w, (n - 1,), spread(0))
    if steps == EXACT:
        exact_prox(y[:n], w, g, p, spare.reshape(spare.size).view(np.float64))
    for _ in range(steps):
        if active_set_step(y[:n], w, g, p, spare):
            break
    store(p, (n - 1,), dual)
    store(g, (n - 1,), sign)


@inline
def sweep_line(
    layout: Layout,
    weights: Floats,
    duals: Duals,
    target: Target,
    family: int,
    line: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Set the duals to those of the targets' TV prox, on every run that starts in the line."""
    room, is_diagonal = len(scratch) // 6, family < layout.diagonals
    chains = Chains(
        scratch, scratch[room:], scratch[2 * room :], scratch[3 * room :], scratch[4 * room :]
    )
    # A cell may start a strip in two roles, or a run in each of its rows.
    starts = 2 if is_diagonal else TILE // chain_depth(layout, family)
    for tile in layout.order[family, layout.lines[family, line] : layout.lines[family, line + 1]]:
        for cell in range(layout.first[tile], layout.first[tile + 1]):
            for start in range(starts if duals.active[cell] else 0):
                if is_diagonal:
                    head = strip_start(layout, duals, family, cell, start == 1)
                    n = gather_strip(layout, weights, duals, target, family, head, chains)
                else:
                    n = gather_run(layout, weights, duals, target, family, cell, start, chains)
                if n == 0:
                    continue
                _solve(chains, n, steps)
                if is_diagonal:
                    scatter_strip(layout, duals, family, head, n, chains)
                else:
                    scatter_run(layout, duals, family, cell, start, n, chains)
