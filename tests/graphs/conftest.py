"""Seeded graphs, and the optimum of the fused lasso by other means."""

import cvxpy as cp
import numpy as np
import pytest

from chaincut import Graph


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def random_graph():
    def make(n, m, weight=1.0, seed=0):
        rng = np.random.default_rng(seed)
        return Graph(n, rng.integers(0, n, (m, 2)), weight * rng.uniform(0.3, 1, m))

    return make


@pytest.fixture(scope="session")
def minimise():
    """The least of a CVXPY term plus the total variation of `u`, whose rows are the vertices."""

    def solve(edges, weights, u, term, constraints=()):
        variation = cp.sum(weights @ cp.abs(u[edges[:, 0]] - u[edges[:, 1]]))
        problem = cp.Problem(cp.Minimize(term + variation), list(constraints))
        return problem.solve(cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)

    return solve


@pytest.fixture(scope="session")
def denoised(minimise):
    """The solution of the fused lasso, and its energy."""

    def solve(edges, weights, values):
        u = cp.Variable(values.shape)
        energy = minimise(edges, weights, u, cp.sum_squares(u - values) / 2)
        return u.value, energy

    return solve


@pytest.fixture(scope="session")
def variation():
    return lambda graph, u: (graph.weights @ abs(u[graph.edges[:, 0]] - u[graph.edges[:, 1]])).sum()
