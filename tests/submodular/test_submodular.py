from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from chaincut.graphs.graph import Graph
from chaincut.submodular import GraphCut, Regions, denoise, denoise_path, minimise
from chaincut.submodular.isotonic import pool
from chaincut.submodular.solver import METHODS
from chaincut.submodular.two_partitions import coalesce

SIZE = 8
SUBSETS = np.array(list(product([False, True], repeat=SIZE)))


class Tabulated:
    """Any function, by its value on every subset: the slow twin, and a user's own function."""

    size = SIZE

    def __init__(self, table):
        self.table = table

    def value(self, subsets):
        return self.table[subsets @ 2 ** np.arange(SIZE)[::-1]]

    def gains(self, blocks, count):
        return np.diff(self.value(blocks < np.arange(count + 1)[:, None]))

    def minimise(self, values, blocks, asked):
        chosen = np.zeros(SIZE, bool)
        for block in np.unique(blocks[asked]):
            parts = SUBSETS & (blocks == block)
            chosen |= parts[np.argmin(self.value(parts | (blocks < block)) - parts @ values)]
        return chosen

    def energy(self, solution, values):
        ranks = np.argsort(np.argsort(-solution))
        return self.gains(ranks, SIZE)[ranks] @ solution + np.square(solution - values).sum() / 2

    def optimum(self, values):
        """By projecting onto the base polytope, with all its inequalities written out."""
        base = cp.Variable(SIZE)
        rules = [SUBSETS[1:-1] @ base <= self.table[1:-1], cp.sum(base) == self.table[-1]]
        cp.Problem(cp.Minimize(cp.sum_squares(base - values)), rules).solve(cp.CLARABEL)
        return values - base.value


def build(kind, rng):
    """A function, and its value on every subset."""
    if kind in ("pairs", "roots"):
        ids = rng.integers(3, size=SIZE) * 7
        members = ids[:, None] == np.unique(ids)
        inside, sizes = SUBSETS @ members.astype(int), members.sum(axis=0)
        if kind == "pairs":
            return Regions(ids), (inside * (sizes - inside)).sum(axis=1)
        return Regions(ids, lambda count, _: np.sqrt(count)), np.sqrt(inside).sum(axis=1)
    edges = {
        "cut": rng.integers(SIZE, size=(16, 2)),
        "chains": [[0, 5], [5, 2], [2, 7], [3, 1], [1, 6]],
        "tree": [[v, rng.integers(v)] for v in range(1, SIZE)],
        "triangle": [[0, 1], [1, 2], [0, 2]],
    }[kind]
    graph = Graph(SIZE, edges, rng.random(len(edges)))
    return GraphCut(graph), np.not_equal(*SUBSETS.T[graph.edges.T]).T @ graph.weights


def check(functions, twin, values, method="reflections"):
    best, least = twin.optimum(values), (twin.table - SUBSETS @ values).min()
    for limit in (1, 2, 4, 2000):
        result = denoise(functions, values, method=method, max_iterations=limit)
        shortfall = twin.energy(result.solution, values) - twin.energy(best, values)
        assert shortfall <= SIZE * result.gap + 1e-9
        found = minimise(functions, values, method=method, max_iterations=limit)
        assert found.energy == pytest.approx(twin.value(found.subset) - values[found.subset].sum())
        assert found.energy - SIZE * found.gap <= least + 1e-9
    assert result.converged
    assert result.gap < 1e-7
    np.testing.assert_allclose(result.solution, best, atol=1e-3)
    assert found.converged
    assert found.energy == pytest.approx(least)


@pytest.mark.parametrize("kind", ["cut", "chains", "tree", "triangle", "pairs", "roots"])
def test_one_function_against_all_subsets(kind):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        function, table = build(kind, rng)
        values = 4 * rng.normal(size=SIZE)
        check(function, Tabulated(table), values.round() if seed % 2 else values)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kinds", [("cut", "chains"), ("cut", "pairs"), ("roots", "tree")])
def test_sums_against_all_subsets(method, kinds):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        functions, tables = zip(*(build(kind, rng) for kind in kinds), strict=True)
        check(functions, Tabulated(sum(tables)), 4 * rng.normal(size=SIZE), method)


def test_a_function_of_ones_own():
    rng = np.random.default_rng(0)
    covered = (SUBSETS @ (rng.random((SIZE, 12)) < 0.3)).sum(axis=1)
    check(Tabulated(covered), Tabulated(covered), 3 * rng.normal(size=SIZE))


@pytest.mark.parametrize("method", METHODS)
def test_rows_plus_columns_make_the_grid(method):
    values = np.random.default_rng(0).normal(size=(12, 14)) + np.arange(14) // 5
    whole = denoise(GraphCut(Graph.grid(values.shape, 0.4)), values)
    parts = [GraphCut(Graph.grid(values.shape, weights)) for weights in ([0.4, 0], [0, 0.4])]
    result = denoise(parts, values, method=method)
    assert result.converged
    np.testing.assert_allclose(result.solution, whole.solution, atol=1e-4)


def test_a_warm_path_matches_cold_solves_with_fewer_calls():
    values = np.random.default_rng(0).normal(size=(24, 24))
    weights = np.geomspace(0.5, 0.3, 12)
    warm = denoise_path(GraphCut(Graph.grid(values.shape)), values, weights)
    cold = [denoise(GraphCut(Graph.grid(values.shape, weight)), values) for weight in weights]
    for one, other in zip(warm, cold, strict=True):
        np.testing.assert_allclose(one.solution, other.solution, atol=1e-10)
    assert sum(r.oracle_calls[0] for r in warm) < 0.7 * sum(r.oracle_calls[0] for r in cold)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_units_do_not_matter(scale):
    values = np.random.default_rng(0).normal(size=(9, 9))
    plain = denoise(GraphCut(Graph.grid((9, 9), 0.3)), values)
    scaled = denoise(GraphCut(Graph.grid((9, 9), 0.3 * scale)), values * scale)
    np.testing.assert_allclose(scaled.solution / scale, plain.solution, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [0.0, 0.1])
def test_constant_values_and_no_edges(method, value):
    functions = [GraphCut(Graph.grid((7,))), GraphCut(Graph(7, []))]
    result = denoise(functions, np.full(7, value), method=method)
    assert (result.iterations, result.converged) == (1, True)
    np.testing.assert_allclose(result.solution, value)


def test_the_direct_projection_for_regions_is_the_active_sets():
    rng = np.random.default_rng(0)
    function, values = Regions(rng.integers(9, size=200)), 30 * rng.normal(size=200)
    np.testing.assert_allclose(
        values - function.project(values), denoise(function, values).solution
    )


def test_pooling_is_isotonic_regression_between_the_breaks():
    rng = np.random.default_rng(0)
    values, sizes = rng.normal(size=60) - np.arange(60) % 30 / 9, 1 + rng.random(60)
    expected = [
        isotonic_regression(values[part], weights=sizes[part], increasing=False).x
        for part in (slice(30), slice(30, 60))
    ]
    found = np.take(*pool(values * sizes, sizes, np.arange(60) == 30))
    np.testing.assert_allclose(found, np.concatenate(expected))


def test_coalescing_needs_equal_sets_and_not_only_equal_sizes():
    one, other = np.array([0, 1, 2, 2, 3]), np.array([1, 0, 2, 3, 4])
    assert coalesce(one, other).tolist() == [0, 0, 1, 1, 2]


def test_bad_arguments_are_named():
    cut = GraphCut(Graph.grid((3,)))
    for call, message in [
        (lambda: denoise(cut, np.zeros(4)), "3 elements, but values has 4"),
        (lambda: denoise([cut] * 3, np.zeros(3)), "one or two"),
        (lambda: minimise(cut, [0, np.nan, 0]), "finite"),
        (lambda: minimise(cut, np.zeros(3), method="magic"), "reflections"),
        (lambda: denoise_path(cut, np.zeros(3), [1, 0]), "above zero"),
        (lambda: Regions([0, 0, 0], lambda count, _: count**2), "concave"),
        (lambda: Regions([0.5]), "integers"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(ValueError, match="as GraphCut has"):
        denoise(Graph.grid((3,)), np.zeros(3))


@pytest.mark.parametrize("method", ["active_set", "active_set_dykstra"])
def test_a_search_that_ends_above_the_tolerance_has_not_converged(method):
    rng = np.random.default_rng(0)
    functions = [build(kind, rng)[0] for kind in ("cut", "pairs")]
    values, weights = 4 * rng.normal(size=SIZE), [1, 0.3, 0.1]
    results = denoise_path(functions, values, weights, method=method, tolerance=0)
    assert any(result.gap > 0 for result in results)
    assert [result.converged for result in results] == [result.gap == 0 for result in results]
