"""Eight neighbours, beside solvers that know only a list of edges."""

from dataclasses import replace
from functools import cache

import cvxpy
import maxflow
import numpy as np
import pytest
from scipy import ndimage
from scipy.special import logsumexp, xlogy

from chaincut import GridSolver, solve_grid
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.neighbours import crofton_weights
from chaincut.grid.problem import pack
from chaincut.grid.tiles import lay_out
from chaincut.options import Options
from tests.grid.test_solver import problem


def diagonal_problem(shape, classes, seed=0):
    costs, weights = problem(shape, classes, 0.6, seed)
    return costs, [*weights, *0.6 * np.random.default_rng(9).random((2, *np.subtract(shape, 1)))]


def edge_list(shape, weights):
    index = np.arange(np.prod(shape)).reshape(shape)
    tails = index[:-1], index[:, :-1], index[:-1, :-1], index[:-1, 1:]
    heads = index[1:], index[:, 1:], index[1:, 1:], index[1:, :-1]
    return [np.concatenate([part.ravel() for part in parts]) for parts in (tails, heads, weights)]


def energy(probabilities, costs, weights):
    u = probabilities.astype(float).reshape(len(costs), -1)
    tails, heads, flat = edge_list(costs.shape[1:], weights)
    variation = (flat * np.abs(u[:, heads] - u[:, tails])).sum()
    return ((u * costs.reshape(u.shape) + xlogy(u, u)).sum() + variation) / u.shape[1]


@cache
def optimum(shape, classes):
    costs, weights = diagonal_problem(shape, classes)
    u = cvxpy.Variable((classes, np.prod(shape)), nonneg=True)
    tails, heads, flat = edge_list(shape, weights)
    total = cvxpy.sum(cvxpy.multiply(u, costs.reshape(classes, -1)) - cvxpy.entr(u))
    total += cvxpy.sum(cvxpy.abs(u[:, heads] - u[:, tails]) @ flat)
    task = cvxpy.Problem(cvxpy.Minimize(total), [cvxpy.sum(u, axis=0) == 1])
    return task.solve("CLARABEL", canon_backend="SCIPY") / np.prod(shape)


def minimum_cut(costs, weights):
    graph = maxflow.GraphFloat()
    nodes = graph.add_grid_nodes(costs[0].size)
    tails, heads, flat = edge_list(costs.shape[1:], weights)
    graph.add_edges(tails, heads, 2.0 * flat, 2.0 * flat)
    graph.add_grid_tedges(nodes, *(costs - costs.min()).reshape(2, -1)[::-1])
    graph.maxflow()
    return graph.get_grid_segments(nodes).reshape(costs.shape[1:])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shape", "classes"), [((18, 19), 3), ((17, 18), 2), ((1, 20), 3)])
def test_the_gap_bounds_the_way_to_the_optimum_of_a_convex_solver(shape, classes, method):
    costs, weights = diagonal_problem(shape, classes)
    for limit in (1, 2, 5, 20, 10_000):
        result = solve_grid(costs, weights, 1, 1e-5, method, max_iterations=limit, connectivity=8)
        excess = energy(result.probabilities, costs, weights) - optimum(shape, classes)
        assert -1e-6 <= excess <= result.gap + 1e-6
    assert result.converged


@pytest.mark.parametrize("shape", [(70, 50), (33, 100), (40, 1)])
def test_two_classes_give_the_minimum_cut_while_few_cells_are_live(shape):
    costs, weights = diagonal_problem(shape, 2)
    is_certain = np.random.default_rng(1).random((7, 7)) < 0.6
    costs[1] += 30 * is_certain.repeat(16, 0).repeat(16, 1)[: shape[0], : shape[1]]
    labels = solve_grid(costs, weights, 1.0, 1e-7, connectivity=8).labels
    found, least = (
        labels.size * energy(np.array([cut == 0, cut == 1]), costs, weights)
        for cut in (labels, minimum_cut(costs, weights))
    )
    assert found == pytest.approx(least, abs=5e-3)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("connectivity", [4, 8])
def test_the_gap_stays_a_true_bound_while_only_contested_cells_move(classes, connectivity):
    random = np.random.default_rng(classes)
    costs = 150 * ndimage.gaussian_filter(random.normal(size=(classes, 150, 170)), (0, 14, 14))
    costs += random.normal(0, 0.5, costs.shape)
    weights = [4 * along for along in diagonal_problem((150, 170), 1)[1][: connectivity // 2]]
    for limit in (2, 3):
        solver = GridSolver()
        result = solver.solve(costs, weights, max_iterations=limit, connectivity=connectivity)
        layout, duals = solver._last.problem.layout, solver._last.duals
        assert duals.active.sum() < duals.used[0] - 1
        padded = [*weights, *np.zeros((4 - len(weights), 149, 169))]
        bound = dual_value(costs, padded, layout, duals)
        found = energy(result.probabilities, costs, padded)
        assert result.gap == pytest.approx(found - bound, abs=2e-5)


def dual_value(costs, weights, layout, duals):
    """From the duals of a whole grid as plain arrays, once they are seen to be feasible."""
    rows, columns = costs.shape[1:]
    cells = duals.edges[duals.slots[:-1]].astype(float)
    tiles = cells.reshape(-(-rows // 16), -(-columns // 16), -1, *cells.shape[1:])
    planes = tiles.transpose(2, 3, 0, 4, 1, 5).reshape(*tiles.shape[2:4], 16 * len(tiles), -1)
    planes = np.pad(planes, [(0, 0), (2 - layout.diagonals, 0), (0, 0), (0, 0)])
    if len(costs) == 2:
        planes = np.concatenate([-planes, planes])
    scores = -costs.reshape(len(costs), -1)
    for score, plane in zip(scores, planes[..., :rows, :columns], strict=True):
        parts = plane[2, :-1], plane[3, :, :-1], plane[0, :-1, :-1], plane[1, :-1, 1:]
        tails, heads, flows = edge_list((rows, columns), parts)
        assert (np.abs(flows) <= edge_list((rows, columns), weights)[2] + 1e-6).all()
        score += np.bincount(tails, flows, score.size) - np.bincount(heads, flows, score.size)
    return -logsumexp(scores, axis=0).mean()


@pytest.mark.parametrize("method", METHODS)
def test_tiles_that_are_left_out_have_no_edges(method):
    costs, weights = diagonal_problem((64, 64), 2)
    is_kept = np.array([[1, 0, 1, 1], [0, 1, 0, 1], [1, 1, 1, 0], [1, 0, 1, 1]], bool)
    whole = pack(np.float32(costs), [np.float32(along) for along in weights], 1.0, 1.0)
    sparse = replace(
        whole,
        layout=lay_out(np.dstack([is_kept, is_kept]), (0, 1), 8),
        costs=whole.costs[is_kept.repeat(2)],
        weights=whole.weights[np.append(is_kept, True)],
    )
    *_, last = run(METHODS[method](sparse, None), Options(tolerance=2e-6), 1)
    assert last.converged
    inside = is_kept.repeat(16, 0).repeat(16, 1)
    tails, heads, flat = edge_list((64, 64), weights)
    expected = minimum_cut(costs, [flat * inside.flat[tails] * inside.flat[heads]])
    # At this gap, a pixel that is all but tied may still differ.
    assert (sparse.cropped_labels() != expected)[inside].sum() <= 1


def test_a_warm_start_from_any_connectivity_stays_a_true_bound():
    solver, (costs, weights) = GridSolver(), diagonal_problem((18, 19), 3)
    for connectivity in (4, 8):
        solver.solve(*problem((18, 19), 4, strength=9, seed=1), connectivity=connectivity)
        result = solver.solve(costs, weights, 1.0, 1e-5, connectivity=8)
        found = energy(result.probabilities, costs, weights)
        assert found == pytest.approx(optimum((18, 19), 3), abs=1.2e-5)


@pytest.mark.parametrize("degrees", [0, 10, 22.5, 45, 70, 90, 135])
def test_a_straight_boundary_costs_its_length_in_every_direction(degrees):
    y, x = np.mgrid[:200, :200] - 99.4
    normal = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    sides = (normal[0] * y + normal[1] * x > 0.1).ravel()
    weights = crofton_weights(np.ones((199, 200)), np.ones((200, 199)))
    tails, heads, flat = edge_list((200, 200), weights)
    price = flat[sides[tails] != sides[heads]].sum() * np.abs(normal).max() / 200
    assert price == pytest.approx(1, abs=0.01 if degrees % 45 == 0 else 0.085)


def test_a_diagonal_edge_is_weak_only_across_a_contour():
    is_above = np.triu(np.ones((6, 6), bool))
    down, across = (1.0 - np.diff(is_above, axis=axis) for axis in (0, 1))
    tails, heads, flat = edge_list((6, 6), crofton_weights(down, across))
    np.testing.assert_array_equal(flat == 0, is_above.flat[tails] != is_above.flat[heads])


@pytest.mark.parametrize(
    ("shape", "change", "message"),
    [
        ((3, 4), {"connectivity": 6}, "connectivity must be 4 or 8; got 6"),
        ((3, 4, 5), {"connectivity": 8}, r"needs a grid with 2 axes; got one of shape \(3, 4, 5\)"),
        ((3, 4), {"weights": diagonal_problem((3, 4), 2)[1]}, "with connectivity=8"),
        (
            (3, 4),
            {"weights": problem((3, 4), 2)[1] * 2, "connectivity": 8},
            r"weights\[2\] must have shape \(2, 3\)",
        ),
    ],
)
def test_bad_input_is_named(shape, change, message):
    costs, weights = problem(shape, 2)
    with pytest.raises(ValueError, match=message):
        solve_grid(**{"costs": costs, "weights": weights} | change)
