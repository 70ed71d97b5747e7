"""The energy G(u) + TV(u) on a graph, as the algorithms see it."""

from abc import ABC, abstractmethod

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph


class Objective(ABC):
    """A convex data term G on a graph. Points are arrays of shape (channels, vertices).

    Dual variables p have the divergence s = Dᵀp, and bound the least energy from below by −G*(−s).
    """

    convexity = 1.0
    """The modulus of G's strong convexity."""
    acceleration = 0.25
    """How much of that PDHG counts on: the γ of Chambolle and Pock's Algorithm 2."""

    def __init__(self, graph: Graph, channels: int) -> None:
        self.graph, self.channels = graph, channels

    def balance(self) -> float:
        """The factor on PDHG's first primal step, which divides its dual step."""
        return 1.0

    @abstractmethod
    def primal(self, divergence: Doubles) -> Doubles:
        """The minimiser of G(u) + ⟨s, u⟩, or else any point to start from."""

    @abstractmethod
    def prox(self, point: Doubles, divergence: Doubles, steps: float | Doubles) -> Doubles:
        """The minimiser of G(u) + ⟨s, u⟩ + Σ (u_i − point_i)² / (2 steps_i)."""

    @abstractmethod
    def gap(self, point: Doubles, duals: Doubles, divergence: Doubles) -> float:
        """A bound on how far the energy is above its minimum, per vertex."""
