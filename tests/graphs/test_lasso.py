"""The fused lasso: every method and preconditioner against CVXPY."""

from itertools import islice

import numpy as np
import pytest

from chaincut import Graph, fused_lasso
from chaincut.graphs import FusedLasso
from chaincut.graphs.options import PRECONDITIONERS, SEPARABLE_METHODS
from chaincut.results import Progress

every_method = pytest.mark.parametrize("method", SEPARABLE_METHODS)
every_preconditioner = pytest.mark.parametrize("preconditioner", PRECONDITIONERS)


@pytest.fixture(scope="module", params=["untidy", "grid"])
def case(request, denoised):
    rng = np.random.default_rng(1)
    if request.param == "grid":
        edges = Graph.grid((6, 8)).edges
    else:
        # Two components, isolated vertices, repeats and self-loops.
        edges = np.vstack([rng.integers(0, 25, (70, 2)), rng.integers(25, 44, (40, 2))])
        edges = np.vstack([edges, edges[:5, ::-1], [[3, 3]]])
    weights = rng.uniform(0.05, 0.15, len(edges)) * (rng.random(len(edges)) < 0.9)
    values = rng.random((48, 2))
    return Graph(48, edges, weights), values, *denoised(edges, weights, values)


@every_method
@every_preconditioner
def test_every_method_reaches_the_optimum(case, method, preconditioner):
    graph, values, expected, _ = case
    result = fused_lasso(graph, values, 1e-11, method, preconditioner)
    assert result.converged
    assert result.gap <= 1e-11
    assert np.allclose(result.solution, expected, atol=5e-5)


@every_method
@every_preconditioner
def test_the_gap_is_a_true_bound_in_every_frame(case, variation, method, preconditioner):
    graph, values, _, least = case
    steps = FusedLasso(graph, values).iterate(method=method, preconditioner=preconditioner)
    # Judged afterwards, so that a frame which later steps overwrote would show.
    for number, frame in enumerate(list(islice(steps, 12)), 1):
        energy = ((frame.solution - values) ** 2).sum() / 2 + variation(graph, frame.solution)
        assert isinstance(frame, Progress)
        assert frame.iterations == number
        assert -1e-8 <= energy - least <= 48 * frame.gap + 1e-8
        assert (abs(frame.flux) <= graph.weights).all()


@pytest.mark.parametrize("shape", [(40, 37), (9, 8, 7), (2, 300), (1, 50), (5, 1, 6)])
@pytest.mark.parametrize("weight", [0.1, 2])
def test_grids_go_beyond_the_accuracy_of_float32(rng, denoised, shape, weight):
    values = rng.random(shape) + (np.arange(shape[-1]) > 3)
    weights = [weight * rng.random(np.diff(values, axis=a).shape) for a in range(len(shape))]
    graph = Graph.grid(shape, weights)
    result = fused_lasso(graph, values, 1e-15, max_iterations=3000)
    assert result.converged
    assert result.solution.shape == shape
    expected, _ = denoised(graph.edges, graph.weights, values.ravel())
    assert np.allclose(result.solution.ravel(), expected, atol=1e-4)


@pytest.mark.parametrize("strides", [(1, 8), (1, 7, 8, 9), (2, 8), (1, 5)])
def test_graphs_that_only_resemble_grids(rng, denoised, strides):
    graph = Graph(64, [(v, v + d) for d in strides for v in range(64 - d)], 0.1)
    values = rng.random(64)
    expected, _ = denoised(graph.edges, graph.weights, values)
    assert np.allclose(fused_lasso(graph, values, 1e-12).solution, expected, atol=1e-5)


def test_a_grid_large_enough_for_threads(rng):
    graph, values = Graph.grid((200, 210), 0.1), rng.random((200, 210, 2))
    result = fused_lasso(graph, values, 1e-9)
    alone = fused_lasso(graph, values[..., 1], 1e-7, "fista", "active_set")
    assert result.converged
    assert np.square(result.solution[..., 1] - alone.solution).mean() < 3e-7


@every_method
@every_preconditioner
def test_trivial_problems(method, preconditioner):
    for graph, values in [
        (Graph(1, []), [3.0]),
        (Graph(3, [[0, 1]], 0), [1, 5, 2]),
        (Graph.grid((3, 3)), [0.1] * 9),
        (Graph.grid((3, 3)), [0] * 9),
    ]:
        result = fused_lasso(graph, values, method=method, preconditioner=preconditioner)
        assert (result.converged, result.iterations) == (True, 1)
        assert np.allclose(result.solution, values)


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_the_default_tolerance_follows_the_scale(case, scale):
    graph, values, expected, _ = case
    result = fused_lasso(Graph(48, graph.edges, scale * graph.weights), scale * (values + 1e4))
    assert result.converged
    assert np.allclose(result.solution / scale - 1e4, expected, atol=2e-3)


def test_vast_weights_give_the_mean(rng, random_graph):
    values = rng.random(36)
    for graph in (Graph.grid((6, 6), 1e50), random_graph(36, 200, 1e50), Graph.grid((36,), 1e50)):
        result = fused_lasso(graph, values)
        assert result.converged
        assert np.allclose(result.solution, values.mean(), atol=1e-3)


def test_a_warm_start_saves_iterations(rng, random_graph):
    for graph in (Graph.grid((30, 30), 0.4), random_graph(900, 1800, 0.4)):
        values = rng.random(900)
        cold = fused_lasso(graph, values, 1e-10)
        kept = cold.flux.copy()
        assert fused_lasso(graph, values, 1e-9, flux=cold.flux).iterations <= cold.iterations / 3
        assert np.array_equal(cold.flux, kept)


def test_better_conditioning_takes_fewer_iterations(rng):
    graph, values = Graph.grid((20, 20), 0.25), rng.random(400)
    none, chains, rebuilt = (
        fused_lasso(graph, values, 1e-10, "pg", name, recondition_every=1).iterations
        for name in ("none", "linear_forests", "active_set")
    )
    assert none > 2 * chains > 6 * rebuilt


def test_the_iteration_limit(case):
    result = fused_lasso(*case[:2], 0, "pg", max_iterations=3)
    assert (result.iterations, result.converged) == (3, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": np.ones(5)}, r"shape \(6,\) or \(2, 3\)"),
        ({"values": np.ones((3, 2))}, r"got \(3, 2\)"),
        ({"values": [0, 1, 2, np.inf, 4, 5]}, r"finite.*\(3,\)"),
        ({"values": ["a"] * 6}, "real numbers"),
        ({"graph": np.eye(6)}, "chaincut.Graph"),
        ({"method": "newton"}, "one of sweeps, pg, fista, pdhg"),
        ({"preconditioner": "ilu"}, "one of none, diagonal"),
        ({"tolerance": -1}, "tolerance"),
        ({"recondition_every": 0}, "recondition_every"),
        ({"flux": np.ones(3)}, r"flux must have shape \(1, 7\)"),
    ],
)
def test_bad_input_is_a_clear_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        fused_lasso(**{"graph": Graph.grid((2, 3)), "values": np.ones(6), **arguments})
