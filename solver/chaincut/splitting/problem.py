"""The problem f(x) + g(Lx) + h(x), known by two proximity operators, a matrix and a gradient."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from chaincut.compiled.jit import Doubles

Prox = Callable[[Doubles, float], Doubles]
"""``prox(y, step)`` is the minimiser of ½ ‖x − y‖² + step · function(x)."""


class Smooth(NamedTuple):
    """A convex function, by its gradient and a Lipschitz constant of that."""

    gradient: Callable[[Doubles], Doubles]
    lipschitz: float


def _unchanged(point: Doubles, step: float) -> Doubles:
    return point


FLAT = Smooth(np.zeros_like, 0.0)


@dataclass(frozen=True)
class SplittingProblem:
    """The problem f(x) + g(Lx) + h(x), where L is `matrix`. None stands for f = 0."""

    f: Prox | None
    g: Prox
    matrix: Any
    h: Smooth

    @classmethod
    def stacked(
        cls, f: Prox | None, terms: Sequence[tuple[Prox, Any]], h: Smooth
    ) -> "SplittingProblem":
        """The parallel form: one tall matrix, and a g whose parts do not depend on each other."""
        cuts = np.cumsum([matrix.shape[0] for _, matrix in terms])[:-1]

        def g(point: Doubles, step: float) -> Doubles:
            parts = zip(terms, np.split(point, cuts), strict=True)
            return np.concatenate([prox(part, step) for (prox, _), part in parts])

        return cls(f, g, sparse.vstack([matrix for _, matrix in terms], format="csr"), h)

    @property
    def prox_f(self) -> Prox:
        """The prox of f, which is the identity where f is zero."""
        return self.f or _unchanged

    def prox_conjugate(self, point: Doubles, step: float) -> Doubles:
        """The prox of g*, by Moreau's decomposition."""
        return point - step * self.g(point / step, 1 / step)

    @cached_property
    def adjoint(self) -> Any:
        """The adjoint Lᵀ."""
        return self.matrix.T.tocsr()

    @cached_property
    def norm(self) -> float:
        """A bound on ‖L‖ that is above zero: the lesser of Schur's and the Frobenius norm."""
        sizes = abs(self.matrix)
        schur = sizes.sum(axis=0).max(initial=0) * sizes.sum(axis=1).max(initial=0)
        return math.sqrt(min(schur, np.square(sizes.data).sum())) or 1.0

    def slope(self, primal: Doubles, dual: Doubles) -> Doubles:
        """The gradient in x of the Lagrangian's smooth part, ∇h(x) + Lᵀv."""
        slope: Doubles = self.h.gradient(primal) + self.adjoint @ dual
        return slope

    def residual(self, primal: Doubles, dual: Doubles) -> float:
        """The largest entry of a unit proximal step on x or v: zero just at a Kuhn–Tucker point."""
        moves = (
            primal - self.prox_f(primal - self.slope(primal, dual), 1.0),
            dual - self.prox_conjugate(dual + self.matrix @ primal, 1.0),
        )
        return float(np.max([np.abs(move).max(initial=0) for move in moves]))
