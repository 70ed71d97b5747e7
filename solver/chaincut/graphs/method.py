"""The base of the algorithms on a graph: their state, and how its gap is measured."""

from abc import ABC, abstractmethod

from chaincut.compiled.jit import Doubles
from chaincut.graphs.objective import Objective
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.variation import divergence


class Method(ABC):
    """One solve of one problem, from feasible `duals` that it may overwrite."""

    def __init__(self, problem: Objective, options: GraphOptions, duals: Doubles) -> None:
        self.problem = problem
        self.duals = duals
        """The dual variables, (channels, edges). They never exceed the weights in size."""
        self.divergence = divergence(problem.graph, duals)
        """Dᵀ duals, at the start. A method that keeps it up to date may measure with it."""
        self.solution = problem.primal(self.divergence)
        """The primal point, (channels, vertices)."""
        self.stalled = False
        """Set once further steps cannot lower the gap."""

    @abstractmethod
    def step(self) -> None:
        """Run one iteration, and update `solution` and `duals`."""

    def measure_gap(self) -> float:
        """The primal-dual gap per vertex."""
        problem = self.problem
        return problem.gap(self.solution, self.duals, divergence(problem.graph, self.duals))
