"""Accelerated PDHG with the three preconditioners of Möllenhoff et al. 2018, section 4.2.

The step sizes start from the paper's, and follow Algorithm 2 of Chambolle and Pock 2011 with
γ = 2ε. The paper has γ = 1/ε, at ε = 1.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import VANISHING, exp, log
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import (
    Lanes,
    absolute,
    assume_lanes,
    largest,
    load,
    maximum,
    minimum,
    spread,
    store,
    total,
)
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.duals import Duals, close_seams, enliven, write_scores
from chaincut.grid.gap import difference, measure_line
from chaincut.grid.method import Method
from chaincut.grid.neighbours import (
    axis_entering,
    cells_ahead,
    cells_behind,
    diagonal_entering,
    row_ahead,
)
from chaincut.grid.passes import Pass, Passes
from chaincut.grid.primal import Primal, highest, write_labels
from chaincut.grid.problem import GridProblem
from chaincut.grid.recovery import Blend
from chaincut.grid.sweep import StepCount, sweep_line, sweep_rows
from chaincut.grid.targets import Target
from chaincut.grid.tiles import TILE, Layout

_NEWTON_STEPS = 40

# On the simplex, the entropy is strongly convex with this modulus.
_CONVEXITY = 2.0

# The paper's balanced steps suit weights up to 1. Duals grow with the weights, as far as costs over
# some pixels ask, so chains lengthen the dual step and shorten the primal one in proportion.
_BALANCE_PER_WEIGHT = 2.0
_MOST_WEIGHT_PER_COST = 16.0


class Pdhg(Method):
    """No preconditioner: both step sizes are 1 / ‖K‖, for K = diag(w) D."""

    def __init__(self, problem: GridProblem, warm: Method | None) -> None:
        super().__init__(problem, warm)
        start = Pass(Blend(problem.entropy, problem.entropy, mirror=-1))
        Passes(self).run([start], measures_first=False, measures_last=False)
        _enliven_all(self.duals)
        self.leading = aligned(*problem.costs.shape)
        """The extrapolated probabilities."""
        self.leading[:] = self.primal.probabilities
        self.stiffness = aligned(len(problem.layout.corners), TILE, TILE)
        """The inverse of each pixel's primal step size, at the start."""
        self.precondition()
        self.boost = 1.0
        """The factor by which the dual steps have grown, and the primal steps shrunk."""
        self._stiffest = max(float(self.stiffness.max(initial=0)), 1e-30)

    def precondition(self) -> None:
        """Set `stiffness`, and whatever `ascend` needs."""
        heaviest = max(float(self.problem.weights.max()), 1e-30)
        squares = np.square(self.problem.weights / np.float32(heaviest))
        # Gershgorin's bound on ‖K‖, which is tight where weights are even over a few pixels.
        _sum_over_edges(self.problem.layout, squares, self.stiffness)
        norm = math.sqrt(2 * self.stiffness.max(initial=0))
        self.stiffness[:] = heaviest * norm
        self.rates = squares * np.float32(heaviest / max(norm, 1))

    def ascend(self) -> None:
        """The dual step."""
        problem = self.problem
        arguments = (problem.layout, problem.weights, self.rates, self.boost, self.leading)
        share(_ascend_edges, *arguments, self.duals, size=problem.costs.size)

    def step(self, goal: float, for_labels: bool = False) -> None:
        problem = self.problem
        self.ascend()
        lead = 1 / math.sqrt(1 + 2 * _CONVEXITY * problem.entropy / (self._stiffest * self.boost))
        share(
            _descend,
            *(problem.layout, problem.costs, problem.entropy, self.duals, self.primal),
            *(self.stiffness, self.boost, lead, self.leading, problem.labels),
            size=4 * problem.costs.size,
            scratch=3 * self.score_rows,
        )
        # The cap only matters when the weights are next to nothing, and keeps the steps finite.
        self.boost = min(self.boost / lead, 1e6)
        arguments = (problem.layout, problem.weights, self.duals, self.primal)
        share(_measure_edges, *arguments, size=problem.costs.size // 2)
        self.sum_gap()


class DiagonalPdhg(Pdhg):
    """The diagonal preconditioner of Pock and Chambolle 2011, with α = 1."""

    def precondition(self) -> None:
        _sum_over_edges(self.problem.layout, self.problem.weights, self.stiffness)
        self.rates = self.problem.weights / np.float32(2)


class ChainPdhg(Pdhg):
    """The chain preconditioner: the dual step is a TV prox along every family of chains."""

    def precondition(self) -> None:
        problem = self.problem
        self._families = len(problem.shape) + problem.layout.diagonals
        weight = min(problem.typical_weight, _MOST_WEIGHT_PER_COST * problem.typical_cost, 1e20)
        self._first_stiffness = math.sqrt(self._families) * max(_BALANCE_PER_WEIGHT * weight, 1)
        self.stiffness[:] = self._first_stiffness
        self._steps = StepCount(later=1)

    def ascend(self) -> None:
        problem = self.problem
        rate = self.boost * self._first_stiffness / self._families
        for family in range(len(problem.layout.before)):
            share(
                _ascend_chains,
                *(problem.layout, problem.weights, rate, self.leading),
                *(self.duals, family, self._steps.count),
                size=2 * problem.costs.size,
                scratch=sweep_rows(problem.shape),
            )

    def step(self, goal: float, for_labels: bool = False) -> None:
        super().step(goal)
        self._steps.watch(self.gap)


@kernel
def _enliven_all(duals: Duals) -> None:
    for cell in range(len(duals.slots) - 1):
        enliven(duals, cell)


@kernel
def _sum_over_edges(layout: Layout, values: Floats, sums: Floats) -> None:
    """At each pixel, the sum of a value shaped like the weights over the edges that meet it.

    Classes differ in their edges at the rim of a band, and the greatest sum counts.
    """
    tiles = layout.tiles
    for cell in range(len(layout.classes)):
        tile = tiles[cell]
        for row in range(TILE):
            met = spread(0)
            for family in range(len(layout.before)):
                met += load(values, (tile, family, row))
                if family < layout.diagonals:
                    side, above, corner = cells_behind(layout, family, cell)
                    behind = (tiles[side], tiles[above], tiles[corner])
                    met += diagonal_entering(values, family, tile, behind, row)
                else:
                    met += axis_entering(
                        values, family, tile, tiles[layout.before[family, cell]], row
                    )
            is_first = cell == layout.first[tile]
            store(sums, (tile, row), met if is_first else maximum(met, load(sums, (tile, row))))


@kernel
def _ascend_edges(
    queue: Queue,
    layout: Layout,
    weights: Floats,
    rates: Floats,
    boost: float,
    leading: Floats,
    duals: Duals,
) -> None:
    axes = len(layout.after)
    for line in claims(queue, layout.lines.shape[1] - 1):
        start = layout.first[layout.lines[-1, line]]
        for cell in range(start, layout.first[layout.lines[-1, line + 1]]):
            tile, slot = layout.tiles[cell], duals.slots[cell]
            for axis in range(axes):
                after = layout.after[axis, cell]
                for row in range(TILE):
                    if axis < layout.diagonals:
                        ahead = row_ahead(leading, axis, cell, cells_ahead(layout, axis, cell), row)
                        push = boost * (ahead - load(leading, (cell, row)))
                    else:
                        push = boost * difference(leading, axes, axis, cell, after, row)
                    p = load(duals.edges, (slot, axis, row)) + push * load(rates, (tile, axis, row))
                    w = load(weights, (tile, axis, row))
                    store(duals.edges, (slot, axis, row), maximum(minimum(p, w), 0.0 - w))
            close_seams(layout, duals, cell)


@kernel
def _ascend_chains(
    queue: Queue,
    layout: Layout,
    weights: Floats,
    rate: float,
    leading: Floats,
    duals: Duals,
    axis: int,
    steps: int,
    scratch: Floats,
) -> None:
    assume_lanes(scratch)
    assume_lanes(leading)
    assume_lanes(weights)
    assume_lanes(duals.edges)
    assume_lanes(duals.signs)
    target = Target(leading, rate, False, leading, False)
    for line in claims(queue, layout.lines.shape[1] - 1):
        sweep_line(layout, weights, duals, target, axis, line, steps, scratch)


@kernel
def _measure_edges(
    queue: Queue, layout: Layout, weights: Floats, duals: Duals, primal: Primal
) -> None:
    for line in claims(queue, layout.lines.shape[1] - 1):
        measure_line(layout, weights, duals, primal, line)


@inline
def _soft_maximum(scores: Floats, count: int, row: int, entropy: float) -> Lanes:
    """ε logsumexp(score / ε) over one row of the `count` cells that `scores` holds."""
    best, mass = highest(scores, count, row), spread(0)
    for index in range(count):
        mass += exp((load(scores, (index * TILE + row,)) - best) * (1 / entropy))
    return best + entropy * log(mass)


@inline
def _pixel_gap(
    scores: Floats, row: int, entropy: float, level: Lanes, probabilities: Floats
) -> Lanes:
    """ε KL(u ‖ softmax(scores / ε)) for one row of a tile, whose soft maximum is `level`."""
    gap = spread(0)
    for index in range(len(probabilities)):
        u = load(probabilities, (index, row))
        gap += u * (entropy * log(maximum(u, 1e-30)) + level - load(scores, (index * TILE + row,)))
    return gap


@inline
def _entropy_prox(
    pull: Floats, logs: Floats, probabilities: Floats, s: Lanes, entropy: float
) -> None:
    """Minimise Σ_c (s/2 u_c² − pull_c u_c + ε u_c log u_c) on the simplex, one row per class.

    Newton's method on log u and the simplex's multiplier, from the `probabilities` given.
    """
    count = len(pull)
    for c in range(count):
        store(logs, (c,), log(maximum(load(probabilities, (c,)), 1e-20)))
    for _ in range(_NEWTON_STEPS):
        mass = drift = give = spread(0)
        for c in range(count):
            u = load(probabilities, (c,))
            slope = u / (entropy + s * u)
            mass += u
            give += slope
            drift += slope * (load(pull, (c,)) - entropy * load(logs, (c,)) - s * u)
        multiplier = (drift + mass - 1.0) / maximum(give, 1e-30)
        moved = spread(0)
        for c in range(count):
            u, z = load(probabilities, (c,)), load(logs, (c,))
            z += (load(pull, (c,)) - entropy * z - s * u - multiplier) / (entropy + s * u)
            z = minimum(maximum(z, VANISHING + 1), 0.0)
            store(logs, (c,), z)
            store(probabilities, (c,), exp(z))
            moved = maximum(moved, absolute(exp(z) - u))
        if largest(moved) < 1e-4:
            break


@kernel
def _descend(
    queue: Queue,
    layout: Layout,
    costs: Floats,
    entropy: float,
    duals: Duals,
    primal: Primal,
    stiffness: Floats,
    boost: float,
    lead: float,
    leading: Floats,
    labels: NDArray[Any],
    scratch: Floats,
) -> None:
    """The primal step and its extrapolation, with the pixels' part of the gap."""
    for tile in claims(queue, len(layout.corners)):
        start, count = layout.first[tile], layout.first[tile + 1] - layout.first[tile]
        scores, rest = scratch[: count * TILE], scratch[count * TILE :]
        pull, logs, probabilities = (
            rest[:count],
            rest[count : 2 * count],
            rest[2 * count : 3 * count],
        )
        for c in range(count):
            write_scores(layout, costs, duals, start + c, scores, c * TILE)
        divergence = spread(0)
        for row in range(TILE):
            level = _soft_maximum(scores, count, row, entropy)
            s = boost * load(stiffness, (tile, row))
            for c in range(count):
                u = load(primal.probabilities, (start + c, row))
                store(pull, (c,), load(scores, (c * TILE + row,)) - level + s * u)
                store(probabilities, (c,), u)
            _entropy_prox(pull, logs, probabilities, s, entropy)
            mass = spread(0)
            for c in range(count):
                mass += load(probabilities, (c,))
            for c in range(count):
                u, old = (
                    load(probabilities, (c,)) / mass,
                    load(primal.probabilities, (start + c, row)),
                )
                store(primal.probabilities, (start + c, row), u)
                store(leading, (start + c, row), u + lead * (u - old))
            divergence += _pixel_gap(
                scores, row, entropy, level, primal.probabilities[start:][:count]
            )
        primal.divergences[tile] = max(total(divergence), 0.0)
        rows = primal.probabilities[start : start + count].reshape(count * TILE, TILE)
        primal.changes[tile] = write_labels(layout, tile, -1, rows, labels)
