"""What every grid algorithm shares: its state, and how that is measured."""

import math
from abc import ABC, abstractmethod

import numpy as np

from chaincut.grid.duals import Duals, start_duals
from chaincut.grid.primal import start_primal
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE


class Method(ABC):
    """One solve of one problem, starting from the duals of a `warm` solve on the same grid.

    A subclass sets the first probabilities and labels.
    """

    def __init__(self, problem: GridProblem, warm: "Method | None") -> None:
        self.problem = problem
        earlier = (warm.problem.layout, warm.duals) if warm else None
        self.duals: Duals = start_duals(problem, earlier)
        self.primal = start_primal(problem)
        self.pixels = math.prod(problem.shape)
        self.score_rows = TILE * int(np.diff(problem.layout.first).max(initial=1))
        self.stalled = False
        """Set once float32 rounding keeps the gap from falling any further."""
        self.gap = math.inf
        """The primal-dual gap per pixel, as last measured."""

    @abstractmethod
    def step(self, goal: float, for_labels: bool = False) -> None:
        """Run one iteration towards a gap of `goal`, and update labels, changes and `gap`.

        If it is `for_labels`, a gap below the goal is of no use unless it decides some.
        """

    @property
    def nbytes(self) -> int:
        """The memory reserved, some of which may never be touched."""
        problem = self.problem
        arrays = (problem.costs, problem.weights, problem.labels, *self.duals, *self.primal)
        return sum(array.nbytes for array in arrays)

    def sum_gap(self) -> None:
        """Set `gap` from the parts that were measured on each cell and tile."""
        problem = self.problem
        edges = self.primal.gaps.sum() * (2 if problem.mirrored else 1)
        self.gap = float(edges + self.primal.divergences.sum()) / self.pixels
