"""Entropic labelling against CVXPY, and learning from a few labelled points."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import xlogy

from benchmarks.graphs.instances import three_moons
from chaincut import Graph, Result
from chaincut.graphs import Labelling
from chaincut.graphs.options import PRECONDITIONERS, SEPARABLE_METHODS

ENTROPY = 0.6


@pytest.fixture(scope="module")
def case(random_graph, minimise):
    graph, costs = random_graph(25, 50, 0.4), np.random.default_rng(2).normal(0, 1.5, (3, 25))
    u = cp.Variable((25, 3))
    term = cp.sum(cp.multiply(costs.T, u) - ENTROPY * cp.entr(u))
    least = minimise(graph.edges, graph.weights, u, term, [cp.sum(u, axis=1) == 1])
    return graph, costs, u.value.T, least


@pytest.mark.parametrize("method", SEPARABLE_METHODS)
@pytest.mark.parametrize("preconditioner", PRECONDITIONERS)
def test_every_method_reaches_the_optimum_with_a_true_gap(case, variation, method, preconditioner):
    graph, costs, expected, least = case
    problem = Labelling(graph, costs, entropy=ENTROPY)
    frames = list(problem.iterate(tolerance=1e-6, method=method, preconditioner=preconditioner))
    for frame in frames[:10]:
        u = frame.probabilities.astype(float)
        energy = (u * costs + ENTROPY * xlogy(u, u)).sum() + variation(graph, u.T)
        assert -1e-5 <= energy - least <= 25 * frame.gap + 1e-5
    assert isinstance(frames[-1], Result)
    assert frames[-1].converged
    assert np.allclose(frames[-1].probabilities, expected, atol=7e-3)


@pytest.mark.parametrize("seed", range(3))
def test_three_moons(seed):
    points, truth, labels = three_moons(seed)
    result = Labelling.from_labels(Graph.nearest_neighbours(points), labels).solve()
    assert result.converged
    assert (result.labels == truth).mean() > 0.96


@pytest.mark.parametrize("method", SEPARABLE_METHODS)
def test_ids_are_kept_and_the_unreachable_stay_unlabelled(method):
    graph = Graph(7, [[0, 1], [1, 2], [2, 3], [3, 4], [5, 6]], [2, 2, 1, 2, 1])
    result = Labelling.from_labels(graph, [7, 1000, 0, 0, 2, 0, 0]).solve(
        tolerance=1e-2, method=method
    )
    assert result.labels.tolist() == [7, 1000, 1000, 2, 2, 0, 0]
    assert result.classes == (2, 7, 1000)
    assert np.allclose(result.probabilities.sum(axis=0), 1)


def test_one_class_on_a_grid():
    result = Labelling.from_labels(Graph.grid((2, 3)), [[0, 5, 0], [0, 0, 0]]).solve()
    assert result.labels.tolist() == [[5] * 3] * 2
    assert result.probabilities.shape == (1, 2, 3)


@pytest.mark.parametrize(
    ("pose", "message"),
    [
        (lambda graph: Labelling(graph, np.ones((3, 2))), "axis for the classes"),
        (lambda graph: Labelling(graph, np.ones(3)), "axis for the classes"),
        (lambda graph: Labelling(graph, np.ones((2, 3)), entropy=0), "entropy"),
        (lambda graph: Labelling(graph, np.ones((2, 3))).solve(method="admm"), "pdhg here"),
        (lambda graph: Labelling.from_labels(graph, [0, 0, 0]), "at least one"),
        (lambda graph: Labelling.from_labels(graph, [1, -1, 0]), "got -1 at vertex 1"),
        (lambda graph: Labelling.from_labels(graph, [1, 0, 0.5]), "whole numbers"),
        (lambda graph: Labelling.from_labels(graph, [1, 2]), r"shape \(3,\)"),
    ],
)
def test_bad_input_is_a_clear_error(pose, message):
    with pytest.raises(ValueError, match=message):
        pose(Graph.grid((3,)))


def test_a_result_can_be_pickled():
    result = Labelling.from_labels(Graph.grid((2, 3)), [[0, 5, 0], [9, 0, 0]]).solve()
    copy = pickle.loads(pickle.dumps(result))
    assert np.array_equal(copy.labels, result.labels)
    assert np.array_equal(copy.probabilities, result.probabilities)
