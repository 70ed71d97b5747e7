"""The default method: exact ascent on one block of the dual after another, with momentum.

A block is a forest, or a single edge. No step size is needed, and a sweep without momentum never
loses ground, so the momentum restarts whenever an iteration does.
"""

from typing import Any

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph
from chaincut.graphs.lasso import FusedLasso
from chaincut.graphs.lattice import find_lattice
from chaincut.graphs.momentum import extrapolate, momentum_after
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.problem import Separable
from chaincut.graphs.proximal import Preconditioned
from chaincut.graphs.variation import divergence

# Cheap sweeps come this many to an iteration, or measuring the gap would take most of the time.
_CHEAP_SWEEPS = 5
# Flattening is tried once the gap is within this factor of the tolerance.
_NEAR = 4


class Sweeps(Preconditioned):
    problem: Separable[Any]

    def __init__(self, problem: Separable[Any], options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        self._before = np.zeros(duals.shape), np.zeros(self.divergence.shape)
        self._count, self._cost, self._gain = 0, problem.dual_cost(self.divergence), 0.0
        self._tolerance = options.tolerance or 0.0
        self._lattice = None
        if self.name == "linear_forests" and isinstance(problem, FusedLasso):
            self._lattice = find_lattice(problem.graph, problem.values, duals)

    def choose(self, graph: Graph) -> str:
        name = super().choose(graph)
        return "diagonal" if name == "active_set" else name

    def advance(self) -> None:
        problem, was_fresh = self.problem, self._count == 0
        is_cheap = self._lattice or self.name in ("none", "diagonal")
        for _ in range(_CHEAP_SWEEPS if is_cheap else 1):
            (self._lattice or self).sweep(momentum_after(self._count))
            self._count += 1
        if self._lattice:
            self.duals = self._lattice.duals()
            self.divergence = divergence(problem.graph, self.duals)
        cost = problem.dual_cost(self.divergence)
        self._gain, self._cost = self._cost - cost, cost
        if self._gain <= 0:
            self._count = 0
            if was_fresh:
                # The inexact sweeps have gone as far as they can.
                self._lattice = None
        self.solution = problem.primal(self.divergence)

    def sweep(self, momentum: float) -> None:
        (duals, before), self._before = self._before, (self.duals, self.divergence)
        self.duals = extrapolate(duals, self.duals, momentum)
        potential = self.problem.potential(extrapolate(before, self.divergence, momentum))
        self.preconditioner.sweep(potential, self.duals)
        self.divergence = divergence(self.problem.graph, self.duals)

    def measure_gap(self) -> float:
        gap, problem = super().measure_gap(), self.problem
        # Flattening takes time. It divides the gap by a few, or by far more once the dual is done.
        goal, n = self._tolerance, problem.graph.num_vertices
        if gap <= goal or (gap > _NEAR * goal and self._gain > goal * n):
            return gap
        flat = problem.flatten(self.solution, self.duals, gap)
        if flat is not None and (less := problem.gap(flat, self.duals, self.divergence)) < gap:
            self.solution, gap = flat, less
        return gap
