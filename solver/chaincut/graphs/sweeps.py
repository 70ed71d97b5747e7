"""The default method: exact ascent on one block of the dual after another, with momentum.

A block is a forest, or a single edge. No step size is needed, and a sweep without momentum never
loses ground, so the momentum restarts whenever an iteration does.
"""

import math
from typing import Any

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph
from chaincut.graphs.lasso import FusedLasso
from chaincut.graphs.lattice import Lattice, grid_shape
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.partitions import grid_chains
from chaincut.graphs.problem import Separable
from chaincut.graphs.proximal import Preconditioned, extrapolate
from chaincut.graphs.variation import divergence

# Cheap sweeps come this many to an iteration, or measuring the gap would take most of the time.
_CHEAP_SWEEPS = 5


class Sweeps(Preconditioned):
    problem: Separable[Any]

    def __init__(self, problem: Separable[Any], options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self._before = flux.copy(), self.divergence.copy()
        self._count, self._cost = 0, math.inf
        self._lattice = None
        if self.name == "linear_forests" and isinstance(problem, FusedLasso):
            graph = problem.graph
            if (chains := grid_chains(graph)) is not None and (shape := grid_shape(graph, chains)):
                self._lattice = Lattice(graph, chains, shape, problem.values, flux)

    def choose(self, graph: Graph) -> str:
        name = super().choose(graph)
        return "diagonal" if name == "active_set" else name

    def advance(self) -> None:
        problem, was_fresh = self.problem, self._count == 0
        is_cheap = self._lattice or self.name in ("none", "diagonal")
        for _ in range(_CHEAP_SWEEPS if is_cheap else 1):
            (self._lattice or self).sweep(self._count / (self._count + 3))
            self._count += 1
        if self._lattice:
            self.flux = self._lattice.flux()
            self.divergence = divergence(problem.graph, self.flux)
        cost, before = problem.dual_cost(self.divergence), self._cost
        self._cost = cost
        if cost >= before:
            self._count = 0
            if was_fresh:
                self._lattice = None
        self.solution = problem.recover(self.flux, self.divergence)

    def sweep(self, momentum: float) -> None:
        (flux, before), self._before = self._before, (self.flux, self.divergence)
        self.flux = extrapolate(flux, self.flux, momentum)
        potential = self.problem.potential(extrapolate(before, self.divergence, momentum))
        self.preconditioner.sweep(potential, self.flux)
        self.divergence = divergence(self.problem.graph, self.flux)
