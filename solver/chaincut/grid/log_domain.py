"""The default method: entropic proximal steps, each by one pass of chains along every axis.

A step adds a KL term, `inertia` times the entropy, that holds the probabilities near the last ones.
That is the same kind of problem again, and its logits are a running mean of the scores. Fix the
multiplier λ of each pixel's simplex. The classes then separate, and the entropic problem on a chain
has the same level sets as the quadratic TV prox of its logits. So that prox gives the best duals
along one axis, with no step size. Two mirrored classes need no λ at all, and the sign of their mean
score tends to the minimum cut.
"""

import math
from typing import Any

from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, inline, kernel
from chaincut.compiled.lanes import load, prefetch, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.duals import Duals, add_diagonal_flow, enliven, outflow
from chaincut.grid.lines import EXACT, chain_depth, scratch_rows, solve_run, starts_run
from chaincut.grid.method import Method
from chaincut.grid.primal import Primal
from chaincut.grid.problem import GridProblem
from chaincut.grid.recovery import Blend, blend_rows, recover_line
from chaincut.grid.strips import shear, solve_strip, strip_next, strip_start
from chaincut.grid.tiles import TILE, Layout

_FIRST_STEPS = 6
_STEPS = 2
_NO_CHAINS = -1

# More inertia carries the duals further in one pass, but moves the labels more slowly. So it grows
# by this much at first, and later with the root of the iteration count. Each step overshoots.
_INERTIA_GROWTH = 2.0
_INERTIA_PER_ROOT = 2.2
_HEAD_START = 8
_OVERSHOOT = 1.5

# Flattening the mean speeds up this many iterations. Later it would hold back the small jumps.
_FLATTENED = 12

# A cell comes alive when its gap is above this share of the goal. So the others never hold enough
# to keep the gap from falling to the goal.
_WAKING_SHARE = 0.5

# λ crawls when the entropy is tiny beside costs and weights. So u starts at this share of
# their scale, and each step cools them towards the entropy asked for.
_FIRST_SOFTNESS = 0.1

# Active-set steps have no proof of convergence. This many iterations without a better gap hand
# over to the exact kernel; with that, many more mean that rounding is all that is left.
_PATIENCE = 12
_EXACT_PATIENCE = 500


class LogDomainChains(Method):
    """Log-domain chains with active-set steps. The first iteration is plain block ascent."""

    def __init__(self, problem: GridProblem, warm: Method | None) -> None:
        problem = problem.mirror()
        scale = 0.0 if problem.mirrored else min(problem.typical_weight, problem.typical_cost)
        super().__init__(problem, warm)
        self.steps = _FIRST_STEPS
        self._softness = self._first_softness = max(problem.entropy, _FIRST_SOFTNESS * scale)
        self._inertia = 0.0
        self._best_gap = math.inf
        self._count = self._idle = 0
        # A solve of this kind hands on its mean score, and so its labels.
        rate = 0.0 if isinstance(warm, LogDomainChains) else 1.0
        start_shares(self, self._blend(rate, False))

    def step(self, goal: float) -> None:
        problem, primal = self.problem, self.primal
        if self._count == 0:
            self.measure_gap()
        allowed = max(goal, 0.0) * self.pixels / (2 if problem.mirrored else 1)
        threshold = _WAKING_SHARE * allowed / max(len(primal.gaps), 1)
        _wake(problem.layout, self.duals, primal, threshold)
        inertia = self._inertia
        self._advance_schedule()
        blend = self._blend(_OVERSHOOT / (_OVERSHOOT + inertia), self._count <= _FLATTENED)
        for family in range(problem.layout.diagonals):
            share(
                _sweep_diagonal,
                *(problem.layout, problem.costs, problem.weights, problem.mirrored, self.duals),
                *(primal, inertia, family, self.steps),
                size=3 * self.awake_size,
                scratch=scratch_rows(problem.shape),
            )
        for axis in range(problem.layout.diagonals, len(problem.layout.before)):
            _share_sweep(self, axis, self.steps, inertia, blend)
        self.measure_gap()
        self._watch_progress()

    def _advance_schedule(self) -> None:
        """Set the softness of this step's probabilities, and the inertia of the next step."""
        entropy = self.problem.entropy
        if self._softness > entropy:
            cooler = self._softness - (self._softness - entropy) / (2 + self._inertia)
            self._softness = cooler if cooler > 1.01 * entropy else entropy
            self.primal.awake[:-1] = True
        self._count += 1
        # The KL term weighs inertia × softness, so cooler probabilities may have more inertia.
        cooling = self._first_softness / self._softness
        most = _INERTIA_PER_ROOT * math.sqrt(_HEAD_START + self._count) * cooling
        self._inertia = min(self._inertia + _INERTIA_GROWTH, most)

    def _blend(self, rate: float, flattens: bool) -> Blend:
        problem = self.problem
        mirror = problem.classes[0] if problem.mirrored else -1
        return Blend(
            problem.entropy, self._softness, mirror, rate, 1 / (1 + self._inertia), flattens
        )

    def _watch_progress(self) -> None:
        self._idle += 1
        if self.gap < 0.99 * self._best_gap:
            self._best_gap, self._idle = self.gap, 0
        if self.steps == EXACT:
            self.stalled = self._idle >= _EXACT_PATIENCE
        else:
            self.steps = EXACT if self._idle >= _PATIENCE else _STEPS


def start_shares(method: Method, blend: Blend) -> None:
    """Set any method's first probabilities and labels from the duals that it starts with.

    This is a sweep that solves no chains: a kernel of its own would lengthen the first start.
    """
    _share_sweep(method, len(method.problem.layout.before) - 1, _NO_CHAINS, 0.0, blend)


def _share_sweep(method: Method, axis: int, steps: int, inertia: float, blend: Blend) -> None:
    problem = method.problem
    share(
        _sweep,
        *(problem.layout, problem.costs, problem.weights, blend, method.duals, method.primal),
        *(problem.labels, inertia, axis, steps),
        size=method.awake_size * (1 if steps == _NO_CHAINS else 2),
        scratch=max(scratch_rows(problem.shape), blend_rows(method.score_rows)),
    )


@kernel
def _wake(layout: Layout, duals: Duals, primal: Primal, threshold: float) -> None:
    """Enliven the cells with a large gap, and keep just the tiles with a live cell awake."""
    axes, cells = layout.after.shape
    limit = threshold / primal.gaps.shape[1]
    for cell in range(cells):
        if primal.gaps[cell, axes] > limit:
            enliven(duals, cell)
        for axis in range(axes):
            if primal.gaps[cell, axis] > limit:
                enliven(duals, cell)
                enliven(duals, layout.after[axis, cell])
        if layout.diagonals and primal.gaps[cell, axes + 1] > limit:
            enliven(duals, cell)
            enliven(duals, layout.before[axes - 1, cell])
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
    primal: Primal,
    inertia: float,
    axis: int,
    cell: int,
    top: int,
    targets: Floats,
) -> None:
    """From row `top`: score − λ + inertia (mean score − λ), less the flow along `axis`."""
    slot, tile, depth = duals.slots[cell], layout.tiles[cell], chain_depth(layout, axis)
    for i in range(depth):
        cost = load(costs, (cell, top + i))
        if not mirrored:
            cost += load(primal.multipliers, (tile, top + i))
        store(targets, (i,), inertia * (load(duals.mean, (slot, top + i)) - cost) - cost)
    for other in range(layout.diagonals):
        if other != axis:
            add_diagonal_flow(layout, duals, other, cell, 1.0, targets)
    for other in range(layout.diagonals, len(layout.before)):
        before = duals.slots[layout.before[other, cell]]
        for i in range(0 if other == axis else depth):
            flow = outflow(duals.edges, slot, before, other, top + i)
            store(targets, (i,), load(targets, (i,)) + flow)


@inline
def _prefetch_cell(
    layout: Layout, costs: Floats, weights: Floats, duals: Duals, axis: int, cell: int, top: int
) -> None:
    """The cells of a chain lie too far apart in memory for the processor to foresee them."""
    slot, tile, other = duals.slots[cell], layout.tiles[cell], (axis + 1) % len(layout.before)
    for row in range(top, top + chain_depth(layout, axis) if slot > 0 else top):
        prefetch(costs, (cell, row))
        prefetch(duals.mean, (slot, row))
        prefetch(duals.edges, (slot, axis, row))
        prefetch(duals.edges, (slot, other, row))
        prefetch(duals.signs, (slot, axis, row))
        prefetch(weights, (tile, axis, row))


@kernel
def _sweep_diagonal(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    weights: Floats,
    mirrored: bool,
    duals: Duals,
    primal: Primal,
    inertia: float,
    family: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Maximise the dual of the proximal step over the duals of one diagonal family."""
    none, pair = len(layout.classes), scratch[-2 * TILE :]
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in layout.order[
            family, layout.lines[family, line] : layout.lines[family, line + 1]
        ]:
            for role in range(2 * layout.first[tile], 2 * layout.first[tile + 1]):
                head = strip_start(layout, duals, family, role // 2, role % 2 == 1)
                cells, n = head, 0
                while min(cells) < none:
                    for half, cell in enumerate(cells):
                        rows = pair[half * TILE :]
                        if duals.slots[cell] > 0:
                            _write_targets(
                                layout,
                                costs,
                                mirrored,
                                duals,
                                primal,
                                inertia,
                                family,
                                cell,
                                0,
                                rows,
                            )
                    shear(pair, family, scratch[n:])
                    cells, n = strip_next(layout, duals, family, *cells), n + TILE
                if n > 0:
                    solve_strip(layout, weights, duals, family, head, steps, scratch)


@kernel
def _sweep(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    weights: Floats,
    blend: Blend,
    duals: Duals,
    primal: Primal,
    labels: NDArray[Any],
    inertia: float,
    axis: int,
    steps: int,
    scratch: Floats,
) -> None:
    """Maximise the dual of the proximal step over the duals along one axis.

    After the last axis, each line's probabilities are taken while its tiles are in the cache.
    """
    depth, mirrored = chain_depth(layout, axis), blend.mirror >= 0
    for line in claims(queue, layout.lines.shape[1] - 1):
        tiles = layout.order[axis, layout.lines[axis, line] : layout.lines[axis, line + 1]]
        for tile in tiles[: 0 if steps == _NO_CHAINS else len(tiles)]:
            for head in range(layout.first[tile], layout.first[tile + 1]):
                for top in range(0, TILE if starts_run(layout, duals, axis, head) else 0, depth):
                    cell, rows = head, scratch
                    while duals.slots[cell] > 0:
                        after = layout.after[axis, cell]
                        _prefetch_cell(layout, costs, weights, duals, axis, after, top)
                        _write_targets(
                            layout, costs, mirrored, duals, primal, inertia, axis, cell, top, rows
                        )
                        cell, rows = after, rows[depth:]
                    solve_run(layout, weights, duals, axis, head, top, steps, scratch)
        if axis == len(layout.before) - 1:
            recover_line(layout, costs, weights, blend, duals, primal, labels, line, scratch)
