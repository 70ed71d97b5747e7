"""Total variation with a linear operator, against CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from chaincut import Graph
from chaincut.graphs import Deconvolution
from chaincut.graphs.options import PRECONDITIONERS

OPERATORS = {
    "blur": lambda rng: sum(np.eye(36, k=k) for k in range(-2, 3)) / 5,
    "few rows": lambda rng: 5 * rng.normal(size=(20, 36)),
    "inpainting": lambda rng: np.eye(36)[::2],
    "blind to constants": lambda rng: np.diff(np.eye(36), axis=0),
}


@pytest.fixture(scope="module")
def case(request, minimise):
    rng = np.random.default_rng(3)
    across = np.full((6, 5), 0.03)
    across[:, 3] = 0
    graph, matrix = Graph.grid((6, 6), [0.03, across]), OPERATORS[request.param](rng)
    observed = matrix @ (np.arange(36) > 14) + rng.normal(0, 0.05, len(matrix))
    u = cp.Variable(36)
    least = minimise(graph.edges, graph.weights, u, cp.sum_squares(matrix @ u - observed) / 2)
    return graph, matrix, observed, least


@pytest.mark.parametrize(
    ("case", "preconditioner"),
    [
        *(("blur", name) for name in PRECONDITIONERS),
        *((name, None) for name in list(OPERATORS)[1:]),
    ],
    indirect=["case"],
)
def test_the_optimum_is_reached_with_a_true_gap(case, variation, preconditioner):
    graph, matrix, observed, least = case
    problem = Deconvolution(graph, matrix, observed)
    for frame in problem.iterate(
        tolerance=1e-6, preconditioner=preconditioner, max_iterations=3000
    ):
        u = frame.solution.ravel()
        energy = np.square(matrix @ u - observed).sum() / 2 + variation(graph, u)
        assert -1e-8 <= energy - least <= 36 * frame.gap + 1e-8
    assert frame.converged
    assert frame.solution.shape == (6, 6)


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator, np.ndarray.tolist])
def test_any_form_of_the_identity_denoises(rng, denoised, form):
    graph, values = Graph.grid((20,), 0.2), rng.random(20)
    result = Deconvolution(graph, form(np.eye(20)), values).solve()
    assert result.converged
    assert np.allclose(result.solution, denoised(graph.edges, graph.weights, values)[0], atol=2e-3)


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (np.eye(4), r"\(3, 3\); got \(4, 4\)"),
        (sparse.diags_array([1, np.nan, 1]), "finite"),
        (LinearOperator((3, 3), np.cumsum, dtype=float), "must have an adjoint"),
        (LinearOperator((3, 3), np.cumsum, np.cumsum, dtype=float), "not the adjoint"),
    ],
)
def test_a_bad_operator_is_a_clear_error(operator, message):
    with pytest.raises(ValueError, match=message):
        Deconvolution(Graph.grid((3,)), operator, [1, 2, 3])
