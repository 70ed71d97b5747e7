"""What every algorithm on a graph shares: its state, and how that is measured."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from chaincut.compiled.jit import Doubles
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.variation import divergence

if TYPE_CHECKING:
    from chaincut.graphs.problem import Problem


class Method(ABC):
    """One solve of one problem, from a feasible `flux` that it may overwrite."""

    def __init__(self, problem: "Problem[Any]", options: GraphOptions, flux: Doubles) -> None:
        self.problem = problem
        self.flux = flux
        """The dual point, (channels, edges). It never exceeds the weights in size."""
        self.divergence = divergence(problem.graph, flux)
        """Dᵀ flux, at the start. A method that keeps it up to date may measure with it."""
        self.solution = problem.primal(self.divergence)
        """The primal point, (channels, vertices)."""
        self.stalled = False
        """Set once further steps cannot lower the gap."""

    @abstractmethod
    def step(self) -> None:
        """Run one iteration, and update `solution` and `flux`."""

    def measure_gap(self) -> float:
        """The primal-dual gap per vertex."""
        problem = self.problem
        return problem.gap(self.solution, self.flux, divergence(problem.graph, self.flux))
