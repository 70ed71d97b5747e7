from itertools import product

import numpy as np
import pytest

from chaincut.discrete import solve_potts
from chaincut.discrete.expansion import expand
from chaincut.discrete.metric import check_metric
from chaincut.discrete.potts import Potts, raise_bound
from chaincut.graphs.graph import Graph

METHODS = ["expansion", "chains", "forests"]


def random_problem(seed, classes, vertices=7):
    rng = np.random.default_rng(seed)
    graph = Graph(vertices, rng.integers(vertices, size=(16, 2)), rng.random(16) * 0.4)
    return graph, rng.normal(size=(classes, vertices)) + 3


def random_metric(seed, classes):
    """Truncated distances between points, of which some may coincide."""
    points = np.random.default_rng(seed).integers(3, size=(classes, 2))
    return np.minimum(np.linalg.norm(points[:, None] - points, axis=2), 2.5)


def potts_metric(seed, classes):
    return None


def energies(graph, costs, labellings, metric=None):
    table = 1 - np.eye(len(costs)) if metric is None else metric
    cut = table[labellings[..., graph.edges[:, 0]], labellings[..., graph.edges[:, 1]]]
    return costs[labellings, np.arange(costs.shape[1])].sum(axis=-1) + 2 * cut @ graph.weights


def optimum(graph, costs, metric=None):
    every = np.array(list(product(range(len(costs)), repeat=costs.shape[1])))
    return energies(graph, costs, every, metric).min()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("classes", [1, 2, 3, 4])
@pytest.mark.parametrize("make_metric", [potts_metric, random_metric])
def test_the_optimum_lies_between_the_bound_and_the_energy(method, classes, make_metric):
    closed = 0
    for seed in range(15):
        graph, costs = random_problem(seed, classes)
        metric = make_metric(seed, classes)
        best = optimum(graph, costs, metric)
        for limit in (1, 3, 300):
            result = solve_potts(graph, costs, metric=metric, method=method, max_iterations=limit)
            assert result.lower_bound - 1e-9 <= best <= result.energy + 1e-9
            assert result.energy == pytest.approx(energies(graph, costs, result.labels, metric))
            assert result.gap * 7 == pytest.approx(result.energy - result.lower_bound, abs=1e-9)
        closed += result.gap < 1e-4
    assert closed >= (15 if classes <= 2 else 12)


@pytest.mark.parametrize("method", METHODS)
def test_a_frustrated_triangle_keeps_its_gap(method):
    graph = Graph(3, [[0, 1], [1, 2], [0, 2]], 0.5)
    result = solve_potts(graph, 10 * np.eye(3), method=method)
    assert (result.energy, result.converged) == (2, False)
    assert 0 <= result.lower_bound <= 1.5 + 1e-9


@pytest.mark.parametrize("make_metric", [potts_metric, random_metric])
def test_no_expansion_improves_the_end_and_any_flux_gives_a_bound(make_metric):
    subsets = np.array(list(product([False, True], repeat=7)))
    for seed in range(30):
        graph, costs = random_problem(seed, 4)
        rng, metric = np.random.default_rng(seed), make_metric(seed, 4)
        potts = Potts(costs, graph.edges, 2 * graph.weights, metric)
        labels = rng.integers(4, size=7, dtype=np.int32)
        flux = rng.normal(size=(4, len(graph.edges)))
        assert max(raise_bound(potts, flux.copy(), 1e3)) <= optimum(graph, costs, metric) + 1e-9
        steps = [potts.energy(labels)] + [potts.energy(labels) for _ in expand(potts, labels, flux)]
        assert (np.diff(steps) <= 1e-12).all()
        for label in range(4):
            moves = np.where(subsets, label, labels)
            assert energies(graph, costs, moves, metric).min() > steps[-1] - 1e-8


@pytest.mark.parametrize("make_metric", [potts_metric, random_metric])
@pytest.mark.parametrize("seed", range(5))
def test_a_tree_takes_one_iteration_of_decomposition(seed, make_metric):
    rng, metric = np.random.default_rng(seed), make_metric(seed, 4)
    graph = Graph(7, [[v, rng.integers(v)] for v in range(1, 7)], rng.random(6))
    costs = rng.normal(size=(4, 7))
    result = solve_potts(graph, costs, metric=metric, method="forests")
    assert (result.iterations, result.converged) == (1, True)
    assert result.energy == pytest.approx(optimum(graph, costs, metric))


def test_decomposition_closes_the_gap_of_a_linear_metric():
    """Its relaxation is tight."""
    linear = np.abs(np.arange(4)[:, None] - np.arange(4))
    for seed in range(10):
        graph, costs = random_problem(seed, 4)
        result = solve_potts(graph, costs, metric=linear, method="chains")
        assert result.lower_bound == pytest.approx(optimum(graph, costs, linear), abs=1e-3)


def test_a_metric_may_be_off_by_rounding():
    places = np.random.default_rng(0).normal(size=30).astype(np.float32)
    table = np.asfortranarray(np.abs(places[:, None] - places))
    mended = check_metric(table, 30)
    assert 0 < (table - mended).max() < 1e-6
    assert (mended[:, :, None] + mended >= mended[:, None] - 1e-15).all()


@pytest.mark.parametrize("method", METHODS)
def test_no_edges_and_the_shape_of_a_grid(method):
    costs = np.asfortranarray(np.random.default_rng(0).normal(size=(3, 4, 5)))
    result = solve_potts(Graph.grid((4, 5), 0), costs, method=method, start=np.ones((4, 5)))
    assert result.converged
    assert (result.labels == costs.argmin(axis=0)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"costs": np.zeros((2, 5))}, "each vertex"),
        ({"costs": np.full((2, 3), np.nan)}, "finite"),
        ({"start": [0, 1, 2]}, "from 0 to 1; got 2"),
        ({"start": [0, 1]}, "start must have shape"),
        ({"metric": 1}, r"shape \(2, 2\)"),
        ({"metric": [[0, -1], [-1, 0]]}, "negative"),
        ({"metric": [[0, np.inf], [np.inf, 0]]}, "finite"),
        ({"metric": [[0, 1], [1, 1]]}, r"diagonal; got 1 at \(1, 1\)"),
        ({"metric": [[0, 1], [2, 0]]}, "symmetric"),
        (
            {"costs": np.zeros((3, 3)), "metric": [[0, 1, 4], [1, 0, 1], [4, 1, 0]]},
            "classes 0 and 2 are 4 apart, but 2 by way of class 1",
        ),
        ({"method": "magic"}, "expansion, chains"),
        ({"max_iterations": 0}, "max_iterations"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        solve_potts(Graph.grid((3,)), **{"costs": np.zeros((2, 3))} | arguments)
