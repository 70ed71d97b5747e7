"""The preconditioned methods of Möllenhoff et al. 2018 and Ye et al. 2020."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.momentum import extrapolate, momentum_after
from chaincut.graphs.objective import Objective
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.partitions import grid_strides, is_forest
from chaincut.graphs.preconditioners import EdgeSteps, Preconditioner, precondition
from chaincut.graphs.variation import divergence, sum_at_vertices


class Preconditioned(Method):
    """A method with a preconditioner, which ``"active_set"`` rebuilds now and then."""

    def __init__(self, problem: Objective, options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        self.name = options.preconditioner or self.choose(problem.graph)
        self.age = 0
        """The iterations since the preconditioner was built."""
        self._period = options.recondition_every if self.name == "active_set" else math.inf

    @cached_property
    def preconditioner(self) -> Preconditioner:
        return precondition(self.problem.graph, self.name, self.duals)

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
        """Update `duals`, `divergence` and `solution`."""

    def measure_gap(self) -> float:
        return self.problem.gap(self.solution, self.duals, self.divergence)


class ProximalGradient(Preconditioned):
    """Projected gradient ascent on the dual, in the preconditioner's metric."""

    def advance(self) -> None:
        problem, preconditioner = self.problem, self.preconditioner
        preconditioner.ascend(self.solution, problem.convexity / preconditioner.norm, self.duals)
        self.divergence = divergence(problem.graph, self.duals)
        self.solution = problem.primal(self.divergence)


class Fista(ProximalGradient):
    """Projected gradient ascent with momentum, which rests for one step after a rebuild."""

    def __init__(self, problem: Objective, options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        self._before = np.zeros(duals.shape), np.zeros(self.divergence.shape)
        self._count = 0

    def advance(self) -> None:
        momentum = momentum_after(self._count) if self.age else 0.0
        self._count += 1
        (duals, before), self._before = self._before, (self.duals, self.divergence)
        self.duals = extrapolate(duals, self.duals, momentum)
        self.solution = self.problem.primal(extrapolate(before, self.divergence, momentum))
        super().advance()


class Pdhg(Preconditioned):
    """Chambolle and Pock's primal-dual method, accelerated where G is strongly convex.

    The steps start balanced, as in the papers.
    """

    def __init__(self, problem: Objective, options: GraphOptions, duals: Doubles) -> None:
        super().__init__(problem, options, duals)
        self._leading = self.solution
        self._scales: float | Doubles = 1.0
        self._step = problem.balance() / math.sqrt(self.preconditioner.norm)
        if self.name == "diagonal" and duals.size:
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
        self.preconditioner.ascend(self._leading, dual_step, self.duals)
        self.divergence = divergence(problem.graph, self.duals)
        self.solution = problem.prox(before, self.divergence, self._step * self._scales)
        momentum = 1 / math.sqrt(1 + 2 * problem.acceleration * self._step)
        self._step *= momentum
        self._leading = self.solution + momentum * (self.solution - before)
