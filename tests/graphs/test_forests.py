"""The exact prox on forests, the partitions into them, and the theorems on their condition."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from chaincut import Graph, fused_lasso
from chaincut.graphs import condition_number, partition
from chaincut.graphs.forests import Forests
from chaincut.graphs.options import PRECONDITIONERS
from chaincut.graphs.variation import incidence

FORESTS = PRECONDITIONERS[2:]
PARENTS = {
    "path": lambda v, rng: v - 1,
    "star": lambda v, rng: 0 * v,
    "binary": lambda v, rng: (v - 1) // 2,
    "caterpillar": lambda v, rng: (v - 1) // 2 * 2,
    "bushy": lambda v, rng: rng.integers(0, v),
    "straggly": lambda v, rng: np.maximum(v - rng.integers(1, 4, len(v)), 0),
}


def tree(kind, n, weights, rng):
    children = np.arange(1, n)
    return Graph(n, np.column_stack([PARENTS[kind](children, rng), children]), weights)


def prox(graph, values):
    """On a single forest, one sweep from no flux leaves the exact solution as its residual."""
    residual, count = np.array([values], np.float64), len(graph.edges)
    Forests(graph, np.zeros(count, np.int32)).sweep(residual, np.zeros((1, count)))
    return residual[0]


def assert_optimal(graph, values):
    """One step must meet the optimality conditions, which on a forest fix the flux."""
    result = fused_lasso(graph, values, 0, "pg", "nested_forests", max_iterations=1)
    difference, (flux,) = incidence(graph), result.flux
    assert np.allclose(result.solution, values - difference.T @ flux, rtol=0, atol=1e-9)
    assert (abs(flux) <= graph.weights).all()
    rises = difference @ result.solution
    jumps = abs(rises) > 1e-7
    assert np.array_equal(flux[jumps], (np.sign(rises) * graph.weights)[jumps])


@pytest.mark.parametrize("kind", PARENTS)
@pytest.mark.parametrize("weight", [0.05, 3])
def test_the_prox_on_a_forest_is_the_independent_optimum(rng, denoised, kind, weight):
    whole = tree(kind, 120, weight * rng.random(119) * (rng.random(119) < 0.95), rng)
    graph = Graph(120, rng.permutation(120)[whole.edges], whole.weights)
    values = rng.normal(size=120)
    expected, _ = denoised(graph.edges, graph.weights, values)
    assert np.allclose(prox(graph, values), expected, atol=1e-5)


@pytest.mark.parametrize("kind", PARENTS)
def test_ties_and_weights_of_every_size(rng, kind):
    for _ in range(30):
        values = rng.integers(0, 3, 200).astype(float)
        assert_optimal(tree(kind, 200, rng.integers(1, 3, 199) / 2, rng), values)
        assert_optimal(tree(kind, 200, 10.0 ** rng.integers(-20, 20, 199), rng), values / 3)


@pytest.mark.parametrize(("kind", "n"), [("path", 10**6), ("star", 10**5), ("caterpillar", 10**5)])
def test_huge_trees(rng, kind, n):
    assert_optimal(tree(kind, n, 2.0, rng), rng.normal(size=n))


def forests_of(graph, name, flux=None):
    numbers = partition(graph, name, flux=flux)
    assert numbers.shape == graph.weights.shape
    assert numbers.min() == 0
    return [nx.Graph(graph.edges[numbers == f].tolist()) for f in range(numbers.max() + 1)]


@pytest.mark.parametrize("name", FORESTS)
@pytest.mark.parametrize(("n", "m"), [(60, 40), (60, 200), (25, 400), (9, 14)])
def test_partitions_are_forests_that_cover_each_edge_once(random_graph, rng, name, n, m):
    graph = random_graph(n, m)
    forests = forests_of(graph, name, rng.uniform(-1, 1, len(graph.edges)))
    assert all(map(nx.is_forest, forests))
    assert sum(forest.number_of_edges() for forest in forests) == len(graph.edges)
    if name == "linear_forests":
        assert max(degree for forest in forests for _, degree in forest.degree) <= 2


def test_the_matroid_count_is_nash_williams_arboricity(random_graph):
    subsets = (np.arange(2**11)[:, None] >> np.arange(11)) % 2 == 1
    subsets = subsets[subsets.sum(axis=1) > 1]
    beats_greedy = 0
    for seed in range(150):
        graph = random_graph(11, 10 + seed, seed=seed)
        inside = subsets[:, graph.edges].all(axis=2).sum(axis=1)
        arboricity = np.ceil(inside / (subsets.sum(axis=1) - 1)).max()
        forests = forests_of(graph, "matroid")
        assert len(forests) == arboricity
        assert all(map(nx.is_forest, forests))
        beats_greedy += arboricity <= partition(graph, "nested_forests").max()
    assert beats_greedy > 20


def test_a_complete_graph_splits_into_spanning_trees():
    forests = forests_of(Graph(40, list(combinations(range(40), 2))), "matroid")
    assert len(forests) == 20
    assert all(map(nx.is_tree, forests))


@pytest.mark.parametrize("shape", [(3, 3), (5, 17), (4, 5, 6), (3, 3, 2, 3), (50, 45)])
def test_chains_on_a_grid_have_condition_root_d(rng, shape):
    edges = rng.permutation(Graph.grid(shape).edges)
    graph = Graph(int(np.prod(shape)), edges, rng.uniform(0.1, 9, len(edges)))
    assert condition_number(graph, "linear_forests") == pytest.approx(len(shape) ** 0.5)


@pytest.mark.parametrize("shape", [(5, 17), (50, 45)])
def test_without_a_preconditioner_it_grows_with_the_grid(shape):
    greatest = sum(2 + 2 * np.cos(np.pi / n) for n in shape)
    least = 2 - 2 * np.cos(np.pi / max(shape))
    assert condition_number(Graph.grid(shape), "none") ** 2 == pytest.approx(greatest / least)


@pytest.mark.parametrize("name", ["nested_forests", "matroid"])
@pytest.mark.parametrize("m", [30, 100, 300, 700])
def test_nested_forests_have_squared_condition_l_over_l_hat(random_graph, name, m):
    graph = random_graph(50, m)
    sizes = np.bincount(partition(graph, name))
    expected = len(sizes) / np.count_nonzero(sizes == sizes[0])
    assert condition_number(graph, name) ** 2 == pytest.approx(expected)


@pytest.mark.parametrize("name", PRECONDITIONERS)
def test_the_condition_number_follows_its_definition(random_graph, name):
    graph = random_graph(30, 70)
    k = graph.weights[:, None] * incidence(graph).toarray()
    metric = np.eye(len(k))
    if name != "none":
        blocks = np.arange(len(k)) if name == "diagonal" else partition(graph, name)
        metric = k @ k.T * (blocks[:, None] == blocks)
    singular = linalg.svdvals(linalg.solve(linalg.cholesky(metric, lower=True), k))
    expected = singular[0] / singular[singular > 1e-9][-1]
    assert condition_number(graph, name) == pytest.approx(expected)


def test_reconditioning_bounds_the_local_condition_by_the_forest_count(rng):
    graph = Graph.grid((20, 20), 0.25)
    flux = fused_lasso(graph, rng.random(400), 1e-14).flux
    inactive = abs(flux[0]) < graph.weights
    sizes = np.bincount(partition(graph, "active_set", flux=flux)[inactive])
    local = {name: condition_number(graph, name, flux=flux) ** 2 for name in FORESTS}
    assert local["active_set"] == pytest.approx(len(sizes) / np.count_nonzero(sizes == sizes[0]))
    assert min(local["linear_forests"], local["nested_forests"]) > 3 * local["active_set"]
