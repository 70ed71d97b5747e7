from functools import cache
from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from chaincut.graphs import Graph, fused_lasso
from chaincut.splitting import Smooth, iterate, minimise
from chaincut.splitting.algorithms import ALGORITHMS
from chaincut.splitting.problem import FLAT, SplittingProblem

RNG = np.random.default_rng(0)
BLUR, MIX = RNG.normal(size=(14, 10)) / 3, RNG.normal(size=(3, 10))
DATA = BLUR @ np.repeat([1.5, -1.0], 5) + RNG.normal(size=14) / 10
RISES = sparse.eye_array(9, 10, k=1) - sparse.eye_array(9, 10)
FIT = Smooth(lambda x: BLUR.T @ (BLUR @ x - DATA), np.linalg.norm(BLUR, 2) ** 2)


def shrink(y, step):
    return y - y.clip(-0.2 * step, 0.2 * step)


def into_ball(y, step):
    return y / max(np.linalg.norm(y), 1)


def into_box(y, step):
    return y.clip(-0.5, 1)


def towards_data(y, step):
    return (y + step * DATA) / (1 + step)


@cache
def optimum(is_boxed):
    x = cp.Variable(10)
    energy = cp.sum_squares(BLUR @ x - DATA) / 2 + 0.2 * cp.norm1(cp.diff(x))
    rules = [cp.norm(MIX @ x) <= 1] + [x >= -0.5, x <= 1] * is_boxed
    cp.Problem(cp.Minimize(energy), rules).solve(cp.CLARABEL)
    return x.value


@pytest.mark.parametrize("method", ALGORITHMS)
@pytest.mark.parametrize(("f", "h"), [(into_box, FIT), (None, FIT), (into_box, None)])
def test_every_method_finds_the_independent_optimum(method, f, h):
    terms = [(shrink, RISES), (into_ball, MIX)] + [(towards_data, BLUR)] * (h is None)
    result = minimise(np.zeros(10), terms, f=f, h=h, method=method, tolerance=1e-6)
    assert result.converged
    np.testing.assert_allclose(result.solution, optimum(f is not None), atol=3e-4)
    assert [len(dual) for dual in result.duals] == [matrix.shape[0] for _, matrix in terms]
    assert np.abs(result.duals[0]).max() == pytest.approx(0.2, abs=1e-5)
    if f is not None:
        assert (result.solution == into_box(result.solution, 1)).all()


@pytest.mark.parametrize("method", ALGORITHMS)
def test_iterate_takes_the_steps_of_minimise_whatever_the_caller_does_with_them(method):
    arguments = {"terms": [(shrink, RISES)], "f": into_box, "h": FIT, "method": method}
    steps = iterate(np.zeros(10), **arguments)
    for solution in islice(steps, 4):
        solution[:] = 7
    assert (next(steps) == minimise(np.zeros(10), **arguments, max_iterations=5).solution).all()


def test_rescaling_does_not_change_the_iterates():
    one, other = (
        minimise(np.zeros(10), [(shrink, RISES)], h=FIT, method=method, max_iterations=7)
        for method in ("condat_vu", "condat_vu_rescaled")
    )
    assert (one.iterations, one.converged) == (7, False)
    np.testing.assert_allclose(one.solution, other.solution)


@pytest.mark.parametrize("method", ALGORITHMS)
def test_a_start_that_is_optimal_stays(method):
    result = minimise(np.ones((10, 2)), [(shrink, RISES)], method=method, tolerance=0)
    assert (result.iterations, result.converged) == (1, True)
    assert (result.solution == 1).all()


@pytest.mark.parametrize("matrix", [BLUR, MIX, RISES.toarray(), np.zeros((2, 2))])
def test_the_step_sizes_rest_on_a_true_bound(matrix):
    norm = SplittingProblem(None, shrink, sparse.csr_array(matrix), FLAT).norm
    assert norm >= max(np.linalg.norm(matrix, 2), 1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"terms": []}, "at least one"),
        ({"terms": [(shrink, np.eye(3))]}, "10 columns"),
        ({"terms": [(lambda y, step: y * np.nan, MIX)]}, "not finite"),
        ({"h": Smooth(FIT.gradient, -1)}, "Lipschitz"),
        ({"method": "magic"}, "admm"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        minimise(np.zeros(10), **{"terms": [(shrink, RISES)]} | arguments)
    with pytest.raises(ValueError, match=message):
        list(islice(iterate(np.zeros(10), **{"terms": [(shrink, RISES)]} | arguments), 3))


@pytest.mark.parametrize("method", ["exact", "admm", "condat_vu", "fbf", "projection"])
def test_fused_lasso_agrees_with_the_independent_optimum(method):
    rng = np.random.default_rng(0)
    graph = Graph(40, rng.integers(40, size=(90, 2)), 0.4 * rng.random(90))
    values, x = rng.normal(size=(40, 2)), cp.Variable((40, 2))
    variation = graph.weights @ cp.abs(x[graph.edges[:, 0]] - x[graph.edges[:, 1]])
    cp.Problem(cp.Minimize(cp.sum_squares(x - values) / 2 + cp.sum(variation))).solve(cp.CLARABEL)
    result = fused_lasso(graph, values, 0.1 if method == "exact" else 1e-10, method)
    assert result.converged
    assert result.gap < (1e-14 if method == "exact" else 1e-10)
    np.testing.assert_allclose(result.solution, x.value, atol=3e-4)
    alone = fused_lasso(Graph(3, []), [1, 2, 4], method=method)
    np.testing.assert_allclose(alone.solution, [1, 2, 4])
