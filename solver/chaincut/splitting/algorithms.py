"""Algorithms 1 to 7 of Komodakis and Pesquet 2015, in the paper's letters.

Each yields a primal point x and a dual point v after every iteration. Both come straight from a
proximity operator where there is one, so they meet its constraints.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from chaincut.compiled.jit import Doubles
from chaincut.momentum import advance_momentum
from chaincut.splitting.problem import Prox, SplittingProblem

Steps = Iterator[tuple[Doubles, Doubles]]

# The fraction of its bound that a step size takes where the bound is strict.
_SAFE = 0.99

# With the steps of `_forward_backward_steps`, any relaxation below 1.5 converges.
_RELAXATION = 1.45

# An inner solve ends when its steps have shrunk by this much, so its error vanishes with the outer.
_INNER_SHRINKAGE = 1e-3
_MOST_INNER_STEPS = 1000


def admm(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """ADMM (Algorithm 1), with γ = 1. The step in x is by accelerated proximal gradient."""
    y, z = problem.matrix @ x, v

    def gradient(point: Doubles) -> Doubles:
        return problem.slope(point, problem.matrix @ point - y + z)

    while True:
        x = _descend(problem.prox_f, gradient, problem.h.lipschitz + problem.norm**2, x)
        s = problem.matrix @ x
        y = problem.g(z + s, 1.0)
        z = z + s - y
        yield x, z


def condat_vu(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """The forward-backward primal-dual method of Condat and Vũ (Algorithm 2)."""
    tau, sigma = _forward_backward_steps(problem)
    while True:
        p = problem.prox_f(x - tau * problem.slope(x, v), tau)
        q = problem.prox_conjugate(v + sigma * (problem.matrix @ (2 * p - x)), sigma)
        x, v = x + _RELAXATION * (p - x), v + _RELAXATION * (q - v)
        yield p, q


def condat_vu_rescaled(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """Condat and Vũ's method rescaled (Algorithm 3), which keeps v / σ and needs no conjugate."""
    tau, sigma = _forward_backward_steps(problem)
    v = v / sigma
    while True:
        p = problem.prox_f(x - tau * problem.slope(x, sigma * v), tau)
        q = v + problem.matrix @ (2 * p - x)
        q = q - problem.g(q, 1 / sigma)
        x, v = x + _RELAXATION * (p - x), v + _RELAXATION * (q - v)
        yield p, sigma * q


def condat_vu_symmetric(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """Condat and Vũ's method with the dual step first (Algorithm 4)."""
    tau, sigma = _forward_backward_steps(problem)
    while True:
        q = problem.prox_conjugate(v + sigma * (problem.matrix @ x), sigma)
        p = problem.prox_f(x - tau * problem.slope(x, 2 * q - v), tau)
        x, v = x + _RELAXATION * (p - x), v + _RELAXATION * (q - v)
        yield p, q


def loris_verhoeven(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """Loris and Verhoeven's method (Algorithm 5), with τ < 2 / β and τσ‖L‖² < 1.

    It has no f, so one becomes a part of g.
    """
    rows, f = len(v), problem.f
    if f is not None:
        terms = [(problem.g, problem.matrix), (f, sparse.eye_array(len(x)))]
        problem, v = (
            SplittingProblem.stacked(None, terms, problem.h),
            np.concatenate([v, np.zeros_like(x)]),
        )
    tau = 1 / max(problem.h.lipschitz, problem.norm)
    sigma = _SAFE / (tau * problem.norm**2)
    while True:
        s = x - tau * problem.h.gradient(x)
        y = s - tau * (problem.adjoint @ v)
        ahead = v + sigma * (problem.matrix @ y)
        v = problem.prox_conjugate(ahead, sigma)
        x = s - tau * (problem.adjoint @ v)
        yield x if f is None else f(ahead[rows:] / sigma, 1 / sigma), v[:rows]


def forward_backward_forward(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """The forward-backward-forward method (Algorithm 6), with γ < 1 / (β + ‖L‖)."""
    gamma = _SAFE / (problem.h.lipschitz + problem.norm)
    while True:
        y1, y2 = x - gamma * problem.slope(x, v), v + gamma * (problem.matrix @ x)
        p1, p2 = problem.prox_f(y1, gamma), problem.prox_conjugate(y2, gamma)
        q1, q2 = p1 - gamma * problem.slope(p1, p2), p2 + gamma * (problem.matrix @ p1)
        x, v = x - y1 + q1, v - y2 + q2
        yield p1, p2


def projection(problem: SplittingProblem, x: Doubles, v: Doubles) -> Steps:
    """The projection method (Algorithm 7), with γ = μ = 1.

    The prox of f + h is solved by accelerated proximal gradient.
    """
    a, beta = x, problem.h.lipschitz

    def gradient(point: Doubles) -> Doubles:
        slope: Doubles = problem.h.gradient(point) + point - target
        return slope

    while True:
        target = x - problem.adjoint @ v
        a = _descend(problem.prox_f, gradient, beta + 1, a)
        image = problem.matrix @ x
        b = problem.g(image + v, 1.0)
        yield a, v + image - b
        s, t = x - a + problem.adjoint @ (image - b), b - problem.matrix @ a
        if (tau := _square(s) + _square(t)) == 0:
            return
        theta = _RELAXATION * (_square(x - a) + _square(image - b)) / tau
        x, v = x - theta * s, v - theta * t


ALGORITHMS: dict[str, Callable[[SplittingProblem, Doubles, Doubles], Steps]] = {
    "admm": admm,
    "condat_vu": condat_vu,
    "condat_vu_rescaled": condat_vu_rescaled,
    "condat_vu_symmetric": condat_vu_symmetric,
    "loris_verhoeven": loris_verhoeven,
    "fbf": forward_backward_forward,
    "projection": projection,
}


def _forward_backward_steps(problem: SplittingProblem) -> tuple[float, float]:
    """τ and σ with 1/τ − σ‖L‖² > β, which makes the bound δ on the relaxation at least 1.5."""
    return _SAFE / (problem.h.lipschitz + problem.norm), 1 / problem.norm


def _square(array: Doubles) -> float:
    return float(np.square(array).sum())


def _descend(
    prox: Prox, gradient: Callable[[Doubles], Doubles], lipschitz: float, x: Doubles
) -> Doubles:
    """Minimise a function with this prox plus a smooth one, by FISTA with restarts, from x."""
    leading, fista_t, goal = x, 1.0, None
    for _ in range(_MOST_INNER_STEPS):
        earlier, x = x, prox(leading - gradient(leading) / lipschitz, 1 / lipschitz)
        move = _square(x - leading)
        # The second part is the rounding of x, below which the steps cannot shrink.
        goal = _INNER_SHRINKAGE**2 * move + 1e-30 * _square(x) if goal is None else goal
        if not move > goal:
            break
        fista_t = 1.0 if ((leading - x) * (x - earlier)).sum() > 0 else fista_t
        momentum, fista_t = advance_momentum(fista_t)
        leading = x + momentum * (x - earlier)
    return x
