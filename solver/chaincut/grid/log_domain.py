"""The default method: block ascent on the dual, one axis of chains at a time, with momentum.

Fix the multiplier λ = ε logsumexp(score / ε) of each pixel's simplex. The classes then separate,
and the entropic problem on a chain has the same level sets as the quadratic TV prox of
score − λ. So that prox gives the best flux along one axis, with no step size. Two mirrored
classes need no λ at all, and the sign of their score is the minimum cut.
"""

import math

from chaincut.compiled.jit import Floats, inline, kernel
from chaincut.compiled.lanes import load, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.duals import Duals, enliven, outflow
from chaincut.grid.gap import Primal, soft_maximum
from chaincut.grid.lines import EXACT, scratch_rows, solve_line
from chaincut.grid.method import Method
from chaincut.grid.problem import Problem
from chaincut.grid.tiles import TILE, Layout
from chaincut.pace import advance_pace

_FIRST_STEPS = 4
_STEPS = 2

# A cell comes alive when its gap is above this share of the mean, or of the goal if that is more.
# So the others never hold enough to keep the gap from falling to the goal.
_WAKING_SHARE = 0.5

# Ascent over λ and the flux in turn crawls when the entropy is tiny beside costs and weights. So it
# starts at this share of their scale, and halves whenever that is what keeps the gap up.
_FIRST_SOFTNESS = 0.1

# Active-set steps have no proof of convergence. This many iterations without a better gap hand
# over to the exact kernel; with that, many more mean that rounding is all that is left.
_PATIENCE = 12
_EXACT_PATIENCE = 500


class LogDomainChains(Method):
    """Log-domain chains with active-set steps and FISTA's momentum."""

    def __init__(self, problem: Problem, warm: Method | None) -> None:
        problem = problem.mirror()
        scale = 0.0 if problem.mirrored else min(problem.typical_weight, problem.typical_cost)
        super().__init__(problem, warm, max(problem.entropy, _FIRST_SOFTNESS * scale))
        self.steps = _FIRST_STEPS
        self._pace = 1.0
        self._momentum = 0.0
        self._value = -math.inf
        self._best_gap = math.inf
        self._idle = 0

    def step(self, goal: float) -> None:
        problem, primal = self.problem, self.primal
        allowed = max(self.gap, goal) * self.pixels / (2 if problem.mirrored else 1)
        threshold = _WAKING_SHARE * allowed / max(len(primal.gaps), 1)
        _wake(problem.layout, self.duals, primal, threshold)
        size = 2 * self.awake_size
        for axis in range(len(problem.layout.before)):
            share(
                _sweep,
                *(problem.layout, problem.costs, problem.weights, self.softness),
                *(problem.mirrored, self.duals, primal, axis, self._momentum, self.steps),
                size=size,
                scratch=self.score_rows + scratch_rows(problem.shape),
            )
        if self.softness > problem.entropy and primal.gaps.sum() < primal.divergences.sum():
            self.softness = max(self.softness / 2, problem.entropy)
            self._value, primal.awake[:-1] = -math.inf, True
        self.recover_primal()
        self.measure_gap()
        self._update_momentum()
        self._watch_progress()

    def _update_momentum(self) -> None:
        value = float(self.primal.values.sum())
        # A fall within rounding is no overshoot, and must not cost the momentum.
        if value < self._value - 1e-7 * abs(value):
            self._pace = 1.0
        self._momentum, self._pace = advance_pace(self._pace)
        self._value = value

    def _watch_progress(self) -> None:
        self._idle += 1
        if self.gap < 0.99 * self._best_gap:
            self._best_gap, self._idle = self.gap, 0
        if self.steps == EXACT:
            self.stalled = self._idle >= _EXACT_PATIENCE
        else:
            self.steps = EXACT if self._idle >= _PATIENCE else _STEPS


@kernel
def _wake(layout: Layout, duals: Duals, primal: Primal, threshold: float) -> None:
    """Enliven the cells with a large gap, and keep just the tiles with a live cell awake."""
    axes, cells = layout.after.shape
    for cell in range(cells):
        if primal.gaps[cell, axes] > threshold / (axes + 1):
            enliven(duals, cell)
        for axis in range(axes):
            if primal.gaps[cell, axis] > threshold / (axes + 1):
                enliven(duals, cell)
                enliven(duals, layout.after[axis, cell])
    for tile in range(len(layout.corners)):
        primal.awake[tile] = False
        for cell in range(layout.first[tile], layout.first[tile + 1]):
            primal.awake[tile] |= duals.slots[cell] > 0


@inline
def _extrapolate(
    layout: Layout,
    costs: Floats,
    duals: Duals,
    cell: int,
    axis: int,
    momentum: float,
    scores: Floats,
    targets: Floats,
) -> None:
    """Write a cell's score at the extrapolated flux and, if it is live, that less `axis`' part."""
    for row in range(TILE):
        store(scores, (row,), 0.0 - load(costs, (cell, row)))
    slot, axes = duals.slots[cell], len(layout.before)
    for turn in range(axes if slot > 0 else 0):
        other = (axis + 1 + turn) % axes
        before = duals.slots[layout.before[other, cell]]
        for row in range(TILE):
            score, flow = load(scores, (row,)), outflow(duals.flux, slot, before, other, row)
            # The axes already swept in this iteration are used as they are.
            if other >= axis and momentum > 0:
                flow += momentum * (flow - outflow(duals.earlier, slot, before, other, row))
            if other == axis:
                store(targets, (cell, row), score)
            store(scores, (row,), score + flow)


@kernel
def _sweep(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    weights: Floats,
    entropy: float,
    mirrored: bool,
    duals: Duals,
    primal: Primal,
    axis: int,
    momentum: float,
    steps: int,
    scratch: Floats,
) -> None:
    """Maximise the dual over λ, then over the flux along one axis."""
    # The shares of awake tiles are about to be recomputed, so their memory is free until then.
    targets = primal.shares
    for line in claims(queue, layout.lines.shape[1] - 1):
        for position in range(layout.lines[axis, line], layout.lines[axis, line + 1]):
            tile = layout.order[axis, position]
            if not primal.awake[tile]:
                continue
            start, stop = layout.first[tile], layout.first[tile + 1]
            for cell in range(start, stop):
                scores = scratch[(cell - start) * TILE :]
                _extrapolate(layout, costs, duals, cell, axis, momentum, scores, targets)
            for row in range(0 if mirrored else TILE):
                multiplier = soft_maximum(scratch, stop - start, row, entropy)
                for cell in range(start, stop):
                    if duals.slots[cell] > 0:
                        store(targets, (cell, row), load(targets, (cell, row)) - multiplier)
        solve_line(layout, weights, duals, targets, axis, line, steps, scratch)
