"""The ways to build a graph."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from chaincut import Graph, graphs


def test_repeats_merge_and_idle_edges_go():
    graph = Graph(5, [[3, 1], [1, 0], [0, 1], [2, 2], [2, 4]], [4, 1, 2, 7, 0])
    assert graph.edges.tolist() == [[0, 1], [1, 3]]
    assert graph.weights.tolist() == [3, 4]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Graph(3, [[0, 1], [0, 3]]), r"from 0 to 2; edge 1 is \(0, 3\)"),
        (lambda: Graph(3, [[-1, 1]]), r"edge 0 is \(-1, 1\)"),
        (lambda: Graph(3, [[0.5, 1]]), "whole numbers"),
        (lambda: Graph(3, [[0, 2**32]]), "edge 0"),
        (lambda: Graph(3, [[0, 1, 2]]), r"shape \(m, 2\)"),
        (lambda: Graph(3, [[0, 1], [2]]), "one shape"),
        (lambda: Graph(3, [[0, 1], [1, 2]], [1, -2]), r"not be negative; got -2 at \(1,\)"),
        (lambda: Graph(3, [[0, 1]], [np.nan]), "finite"),
        (lambda: Graph(3, [[0, 1]], [1, 2]), r"shape \(1,\)"),
        (lambda: Graph(0, []), "num_vertices"),
        (lambda: Graph(2.5, []), "num_vertices"),
        (lambda: Graph.grid((3, 4), [np.ones((3, 4)), 1]), r"weights\[0\].*\(2, 4\)"),
        (lambda: Graph.grid((3, 4), [1]), "2 axes"),
        (lambda: Graph.grid(()), "shape"),
        (lambda: Graph.from_sparse(np.ones((2, 3))), "square"),
        (lambda: Graph.from_sparse(sparse.csr_array([[0, -1], [0, 0]])), "negative"),
        (lambda: Graph.nearest_neighbours(np.ones(4)), "dimensions"),
        (lambda: Graph.nearest_neighbours(np.ones((4, 2)), neighbours=0), "neighbours must"),
    ],
)
def test_a_bad_graph_is_a_clear_error(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_matrix_may_hold_either_side_or_both(rng):
    upper = np.triu(rng.random((6, 6)) * (rng.random((6, 6)) < 0.5), 1)
    for matrix in (upper, sparse.coo_matrix(upper.T), sparse.csr_array(upper + upper.T)):
        graph = Graph.from_sparse(matrix)
        assert np.array_equal(graph.edges, np.argwhere(upper))
        assert np.array_equal(graph.weights, upper[upper > 0])


def test_a_grid_weighs_the_differences_along_each_axis(rng, variation):
    values = rng.random((3, 1, 4, 5))
    weights = [rng.random(np.diff(values, axis=axis).shape) for axis in range(4)]
    expected = sum((w * abs(np.diff(values, axis=a))).sum() for a, w in enumerate(weights))
    assert variation(Graph.grid(values.shape, weights), values.ravel()) == pytest.approx(expected)


@pytest.mark.parametrize("dimensions", [2, 40])
def test_nearest_neighbours_match_brute_force(rng, dimensions):
    points = rng.random((50, dimensions))
    distances = cdist(points, points)
    scales = np.sort(distances)[:, 4]
    near = np.triu(distances <= np.maximum.outer(scales, scales), 1)
    graph = Graph.nearest_neighbours(1000 * points + 1e6, neighbours=4, weight=2)
    assert np.array_equal(graph.edges, np.argwhere(near))
    assert np.allclose(graph.weights, 2 * np.exp(-(distances**2) / np.outer(scales, scales))[near])


def test_copies_of_a_point_and_too_few_points():
    graph = Graph.nearest_neighbours([[0.0]] * 6 + [[1.0]], neighbours=2)
    assert set(graph.edges.ravel()) == set(range(7))
    assert len(Graph.nearest_neighbours(np.eye(3), neighbours=10).edges) == 3
    assert len(Graph.nearest_neighbours([[1, 2]]).edges) == 0


def test_the_names_load_on_first_use():
    code = "import sys, chaincut.graphs.options; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert all(getattr(graphs, name).__name__ == name for name in graphs.__all__)
