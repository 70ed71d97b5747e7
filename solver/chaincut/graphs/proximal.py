"""The preconditioned methods of Möllenhoff et al. 2018 and Ye et al. 2020."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.momentum import extrapolate, momentum
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.partitions import grid_strides, is_forest
from chaincut.graphs.preconditioners import EdgeSteps, Preconditioner, precondition
from chaincut.graphs.problem import Problem
from chaincut.graphs.variation import divergence, sum_at_vertices


class Preconditioned(Method):
    """Keeps the preconditioner, which ``"active_set"`` rebuilds from the flux now and then."""

    def __init__(self, problem: Problem[Any], options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self.name = options.preconditioner or self.choose(problem.graph)
        self.age = 0
        """The iterations since the preconditioner was built."""
        self._period = options.recondition_every if self.name == "active_set" else math.inf

    @cached_property
    def preconditioner(self) -> Preconditioner:
        return precondition(self.problem.graph, self.name, self.flux)

    def choose(self, graph: Graph) -> str:
        """The preconditioner that is likely to be quickest."""
        if is_forest(graph):
            return "nested_forests"
        return "linear_forests" if grid_strides(graph) else "active_set"

    def step(self) -> None:
        if self.age == self._period:
            del self.preconditioner
            self.age = 0
        self.advance()
        self.age += 1

    @abstractmethod
    def advance(self) -> None:
        """Update `flux`, `divergence` and `solution`."""

    def measure_gap(self) -> float:
        return self.problem.gap(self.solution, self.flux, self.divergence)


class ProximalGradient(Preconditioned):
    """Projected gradient ascent on the dual, in the preconditioner's metric."""

    def advance(self) -> None:
        problem, preconditioner = self.problem, self.preconditioner
        preconditioner.ascend(self.solution, problem.convexity / preconditioner.norm, self.flux)
        self.divergence = divergence(problem.graph, self.flux)
        self.solution = problem.primal(self.divergence)


class Fista(ProximalGradient):
    """The same with momentum, which rests for one step after a rebuild."""

    def __init__(self, problem: Problem[Any], options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self._before = np.zeros(flux.shape), np.zeros(self.divergence.shape)
        self._count = 0

    def advance(self) -> None:
        lead = momentum(self._count) if self.age else 0.0
        self._count += 1
        (flux, before), self._before = self._before, (self.flux, self.divergence)
        self.flux = extrapolate(flux, self.flux, lead)
        self.solution = self.problem.primal(extrapolate(before, self.divergence, lead))
        super().advance()


class Pdhg(Preconditioned):
    """Chambolle and Pock's primal-dual method, accelerated where G is strongly convex.

    The steps start balanced, as in the papers.
    """

    def __init__(self, problem: Problem[Any], options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self._leading = self.solution
        self._scales: float | Doubles = 1.0
        self._step = problem.balance() / math.sqrt(self.preconditioner.norm)
        if self.name == "diagonal" and flux.size:
            # Pock and Chambolle's, with α = 1: each vertex has a step of its own, too.
            graph = problem.graph
            weights = graph.weights / graph.weights.max()
            degrees = sum_at_vertices(graph, weights)
            self.preconditioner = EdgeSteps(graph, weights / 2, float(degrees.max()))
            self._scales = degrees.max() / np.maximum(degrees, 1e-12)
            self._step = problem.balance() / self.preconditioner.norm

    def advance(self) -> None:
        problem, before = self.problem, self.solution
        dual_step = 1 / (self._step * self.preconditioner.norm)
        self.preconditioner.ascend(self._leading, dual_step, self.flux)
        self.divergence = divergence(problem.graph, self.flux)
        self.solution = problem.prox(before, self.divergence, self._step * self._scales)
        lead = 1 / math.sqrt(1 + 2 * problem.acceleration * self._step)
        self._step *= lead
        self._leading = self.solution + lead * (self.solution - before)
