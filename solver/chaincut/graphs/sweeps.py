"""The default method: exact ascent on one block of the dual after another, with momentum."""

import math
from typing import Any

from chaincut.compiled.jit import Doubles
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.problem import Separable
from chaincut.graphs.proximal import Preconditioned, extrapolate
from chaincut.graphs.variation import divergence


class Sweeps(Preconditioned):
    problem: Separable[Any]

    def __init__(self, problem: Separable[Any], options: GraphOptions, flux: Doubles) -> None:
        super().__init__(problem, options, flux)
        self._before = flux.copy(), self.divergence.copy()
        self._count, self._cost = 0, math.inf

    def advance(self) -> None:
        problem = self.problem
        momentum = self._count / (self._count + 3)
        (flux, before), self._before = self._before, (self.flux, self.divergence)
        self.flux = extrapolate(flux, self.flux, momentum)
        potential = problem.potential(extrapolate(before, self.divergence, momentum))
        self.preconditioner.sweep(potential, self.flux)
        self.divergence = divergence(problem.graph, self.flux)
        cost = problem.dual_cost(self.divergence)
        self._count, self._cost = self._count + 1 if cost <= self._cost else 0, cost
        self.solution = problem.recover(self.flux, self.divergence)
