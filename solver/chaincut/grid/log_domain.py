"""The default method: proximal steps on the shares, each by one pass of chains along every axis.

A step adds a KL term that holds the shares near the last ones, with `inertia` times their entropy.
That is the same kind of problem again, and its logits are a running mean of the scores. Fix the
multiplier λ of each pixel's simplex. The classes then separate, and the entropic problem on a chain
has the same level sets as the quadratic TV prox of its logits. So that prox gives the best flux
along one axis, with no step size. Two mirrored classes need no λ at all, and the sign of their mean
score tends to the minimum cut.
"""

import math

from chaincut.compiled.jit import Floats, inline, kernel
from chaincut.compiled.lanes import load, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.duals import Duals, enliven, outflow
from chaincut.grid.gap import Primal
from chaincut.grid.lines import EXACT, chain_depth, scratch_rows, solve_run, starts_run
from chaincut.grid.method import Method
from chaincut.grid.problem import Problem
from chaincut.grid.tiles import TILE, Layout

_FIRST_STEPS = 6
_STEPS = 3

# More inertia carries the flux further in one pass, but moves the labels more slowly. It grows by a
# fixed amount each iteration, up to a multiple of the root of their count. Each step overshoots.
_INERTIA_GROWTH = 1.5
_INERTIA_PER_ROOT = 2.2
_OVERSHOOT = 1.4

# A cell comes alive when its gap is above this share of the goal. So the others never hold enough
# to keep the gap from falling to the goal.
_WAKING_SHARE = 0.5

# λ crawls when the entropy is tiny beside costs and weights. So the shares start at this share of
# their scale, and each step cools them towards the entropy asked for.
_FIRST_SOFTNESS = 0.1

# Active-set steps have no proof of convergence. This many iterations without a better gap hand
# over to the exact kernel; with that, many more mean that rounding is all that is left.
_PATIENCE = 12
_EXACT_PATIENCE = 500


class LogDomainChains(Method):
    """Log-domain chains with active-set steps. The first iteration is plain block ascent."""

    def __init__(self, problem: Problem, warm: Method | None) -> None:
        problem = problem.mirror()
        scale = 0.0 if problem.mirrored else min(problem.typical_weight, problem.typical_cost)
        self._first_softness = max(problem.entropy, _FIRST_SOFTNESS * scale)
        super().__init__(problem, warm, self._first_softness, isinstance(warm, LogDomainChains))
        self.steps = _FIRST_STEPS
        self._inertia = 0.0
        self._best_gap = math.inf
        self._count = self._idle = 0

    def step(self, goal: float) -> None:
        problem, primal = self.problem, self.primal
        if self._count == 0:
            self.measure_gap()
        allowed = max(goal, 0.0) * self.pixels / (2 if problem.mirrored else 1)
        threshold = _WAKING_SHARE * allowed / max(len(primal.gaps), 1)
        _wake(problem.layout, self.duals, primal, threshold)
        size = 2 * self.awake_size
        for axis in range(len(problem.layout.before)):
            share(
                _sweep,
                *(problem.layout, problem.costs, problem.weights, problem.mirrored),
                *(self.duals, primal.multipliers, self._inertia, axis, self.steps),
                size=size,
                scratch=scratch_rows(problem.shape),
            )
        rate = min(_OVERSHOOT / (1 + self._inertia), 1.0)
        self._cool()
        self._count += 1
        # The KL term weighs inertia × softness, so cooler shares may have more inertia.
        most = _INERTIA_PER_ROOT * math.sqrt(self._count) * self._first_softness / self.softness
        self._inertia = min(self._inertia + _INERTIA_GROWTH, most)
        self.recover_primal(rate, 1 / (1 + self._inertia))
        self.measure_gap()
        self._watch_progress()

    def _cool(self) -> None:
        entropy = self.problem.entropy
        if self.softness > entropy:
            cooler = self.softness - (self.softness - entropy) / (2 + self._inertia)
            self.softness = cooler if cooler > 1.01 * entropy else entropy
            self.primal.awake[:-1] = True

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
def _write_targets(
    layout: Layout,
    costs: Floats,
    mirrored: bool,
    duals: Duals,
    multipliers: Floats,
    inertia: float,
    axis: int,
    cell: int,
    top: int,
    targets: Floats,
) -> None:
    """From row `top`: score − λ + inertia (mean score − λ), less the flow along `axis`."""
    slot, depth = duals.slots[cell], chain_depth(layout, axis)
    for i in range(depth):
        cost = load(costs, (cell, top + i))
        if not mirrored:
            cost += load(multipliers, (layout.tiles[cell], top + i))
        store(targets, (i,), inertia * (load(duals.mean, (slot, top + i)) - cost) - cost)
    for other in range(len(layout.before)):
        before = duals.slots[layout.before[other, cell]]
        for i in range(0 if other == axis else depth):
            flow = outflow(duals.flux, slot, before, other, top + i)
            store(targets, (i,), load(targets, (i,)) + flow)


@kernel
def _sweep(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    weights: Floats,
    mirrored: bool,
    duals: Duals,
    multipliers: Floats,
    inertia: float,
    axis: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Maximise the dual of the proximal step over the flux along one axis."""
    depth = chain_depth(layout, axis)
    for line in claims(queue, layout.lines.shape[1] - 1):
        for position in range(layout.lines[axis, line], layout.lines[axis, line + 1]):
            tile = layout.order[axis, position]
            for head in range(layout.first[tile], layout.first[tile + 1]):
                for top in range(0, TILE if starts_run(layout, duals, axis, head) else 0, depth):
                    cell, rows = head, scratch
                    while duals.slots[cell] > 0:
                        _write_targets(
                            layout,
                            costs,
                            mirrored,
                            duals,
                            multipliers,
                            inertia,
                            axis,
                            cell,
                            top,
                            rows,
                        )
                        cell, rows = layout.after[axis, cell], rows[depth:]
                    solve_run(layout, weights, duals, axis, head, top, steps, scratch)
