import itertools
from functools import cache

import cvxpy
import maxflow
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.special import softmax, xlogy

from chaincut import GridSolver, solve_grid
from chaincut.grid import log_domain, sweep
from chaincut.options import OPTIONS

METHODS = list(OPTIONS["method"].choices)


def problem(shape, classes, strength=1.0, seed=0):
    random = np.random.default_rng(seed)
    costs = random.normal(0, 2, (classes, *shape))
    shapes = [[n - (a == axis) for a, n in enumerate(shape)] for axis in range(len(shape))]
    return costs, [strength * random.random(shorter) for shorter in shapes]


def edges(shape):
    index = np.arange(np.prod(shape)).reshape(shape)
    ends = [[np.delete(index, end, axis).ravel() for axis in range(len(shape))] for end in (-1, 0)]
    return [np.concatenate(end) for end in ends]


def energy(probabilities, costs, weights, entropy):
    u = probabilities.astype(float)
    variation = sum((w * np.abs(np.diff(u, axis=a + 1))).sum() for a, w in enumerate(weights))
    return ((u * costs).sum() + entropy * xlogy(u, u).sum() + variation) / u[0].size


@cache
def optimum(shape, classes, entropy):
    """By a general conic solver."""
    costs, weights = problem(shape, classes)
    u = cvxpy.Variable((classes, np.prod(shape)), nonneg=True)
    tails, heads = edges(shape)
    flat = np.concatenate([w.ravel() for w in weights])
    total = cvxpy.sum(cvxpy.multiply(u, costs.reshape(classes, -1)) - entropy * cvxpy.entr(u))
    total += cvxpy.sum(cvxpy.abs(u[:, heads] - u[:, tails]) @ flat)
    task = cvxpy.Problem(cvxpy.Minimize(total), [cvxpy.sum(u, axis=0) == 1])
    task.solve("CLARABEL", canon_backend="SCIPY")
    return task.value / np.prod(shape), u.value.reshape(costs.shape)


def minimum_cut(costs, weights):
    graph = maxflow.GraphFloat()
    nodes = graph.add_grid_nodes(costs[0].size)
    doubled = 2 * np.concatenate([w.ravel() for w in weights])
    graph.add_edges(*edges(costs.shape[1:]), doubled, doubled)
    graph.add_grid_tedges(nodes, *(costs - costs.min()).reshape(2, -1)[::-1])
    graph.maxflow()
    return graph.get_grid_segments(nodes).reshape(costs.shape[1:])


# Each of these crosses a tile's seam along some axis.
CASES = [((37,), 3, 1.0), ((18, 19), 3, 1.0), ((5, 20), 2, 0.5), ((3, 4, 17), 4, 0.3)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shape", "classes", "entropy"), CASES)
def test_reaches_the_optimum_of_a_convex_solver(shape, classes, entropy, method):
    costs, weights = problem(shape, classes)
    best, probabilities = optimum(shape, classes, entropy)
    result = solve_grid(costs, weights, entropy, 1e-5, method)
    assert result.converged
    assert result.gap <= 1e-5
    assert energy(result.probabilities, costs, weights, entropy) == pytest.approx(best, abs=1.2e-5)
    np.testing.assert_allclose(result.probabilities, probabilities, atol=0.02)
    np.testing.assert_array_equal(result.labels, result.probabilities.argmax(axis=0))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shape", "classes", "entropy"), [*CASES, ((6, 7), 3, 0.01)])
def test_the_gap_is_a_true_bound_at_every_iteration(shape, classes, entropy, method):
    costs, weights = problem(shape, classes)
    best, _ = optimum(shape, classes, entropy)
    for limit in (1, 2, 3, 5, 10, 30):
        result = solve_grid(costs, weights, entropy, 0, method, max_iterations=limit)
        excess = energy(result.probabilities, costs, weights, entropy) - best
        assert -1e-6 <= excess <= result.gap + 1e-6


@pytest.mark.parametrize("shape", [(200,), (40, 50), (6, 20, 21), (3, 3, 4, 5)])
@pytest.mark.parametrize("entropy", [1.0, 0.05])
def test_two_classes_give_the_minimum_cut(shape, entropy):
    costs, weights = problem(shape, 2)
    labels = solve_grid(costs, weights, entropy, 1e-7).labels
    np.testing.assert_array_equal(labels, minimum_cut(costs, weights))


def test_settled_labels_match_the_minimum_cut_of_a_picture_sized_problem():
    costs, weights = problem((300, 400), 2, strength=4)
    costs += 100 * ndimage.gaussian_filter(problem((300, 400), 2, seed=1)[0], (0, 20, 20))
    result = solve_grid(costs, weights)
    assert result.converged
    assert (result.labels == minimum_cut(costs, weights)).mean() > 0.9985


@pytest.mark.parametrize("connectivity", [4, 8])
def test_the_result_does_not_depend_on_the_threads(connectivity, monkeypatch):
    costs, weights = problem((200, 230), 3, strength=4)
    costs += 60 * ndimage.gaussian_filter(problem((200, 230), 3, seed=1)[0], (0, 20, 20))
    results = []
    for count in (1, 2):
        monkeypatch.setattr("chaincut.compiled.threads.thread_count", lambda count=count: count)
        results.append(solve_grid(costs, weights, connectivity=connectivity))
    np.testing.assert_array_equal(results[0].probabilities, results[1].probabilities)
    assert results[0].gap == results[1].gap


def test_a_gap_that_rises_at_first_is_no_stall():
    steps = sweep.StepCount(later=2)
    for gap in [*range(4, 16), *np.linspace(15, 5, 30)]:
        steps.watch(gap)
    assert steps.count == 2


def test_chains_save_pdhg_most_of_its_iterations():
    costs, weights = problem((60, 70), 3, strength=12)
    costs += 100 * ndimage.gaussian_filter(problem((60, 70), 3, seed=1)[0], (0, 8, 8))
    chains, diagonal = (
        solve_grid(costs, weights, 1.0, 5e-3, method).iterations
        for method in ("pdhg_chains", "pdhg_diagonal")
    )
    assert 2.5 * chains < diagonal


def test_a_wide_island_flips_although_its_inside_starts_out_certain():
    costs = np.zeros((3, 160, 160))
    costs[1:] = 30
    costs[:2, 32:128, 32:128] = np.reshape([1, 0], (2, 1, 1))
    weights = [np.full((159, 160), 15.0), np.full((160, 159), 15.0)]
    assert not solve_grid(costs, weights, entropy=0.1).labels.any()


def test_the_exact_kernel_takes_over_when_active_set_steps_stall(monkeypatch):
    # No steps at all leave the duals as they are.
    monkeypatch.setattr(sweep, "_FIRST_STEPS", -2)
    monkeypatch.setattr(log_domain, "_STEPS", -2)
    costs, weights = problem((18, 19), 3)
    result = solve_grid(costs, weights, tolerance=1e-5)
    assert result.converged
    best, _ = optimum((18, 19), 3, 1.0)
    assert energy(result.probabilities, costs, weights, 1.0) == pytest.approx(best, abs=1.2e-5)


@pytest.mark.parametrize("method", METHODS)
def test_zero_weights_give_the_softmax(method):
    costs, weights = problem((7, 20), 3, strength=0)
    result = solve_grid(costs, weights, 0.5, method=method)
    assert result.converged
    np.testing.assert_allclose(result.probabilities, softmax(-costs / 0.5, axis=0), atol=1e-4)


@pytest.mark.parametrize("classes", [2, 3])
def test_huge_weights_give_the_cheapest_single_class(classes):
    costs, weights = problem((20, 20), classes)
    costs[-1] -= 1
    labels = solve_grid(costs, [w + 1e9 for w in weights]).labels
    assert (labels == classes - 1).all()


@pytest.mark.parametrize("entropy", [0.01, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_labels_settle_at_a_low_entropy_although_ties_keep_flipping(entropy, seed):
    costs, weights = problem((40, 37), 4, seed=seed)
    assert solve_grid(costs / 2, weights, entropy, max_iterations=500).converged


def test_tiny_entropy_converges():
    assert solve_grid(*problem((20, 35), 4), 1e-7, 1e-4, max_iterations=500).converged


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    shape=st.lists(st.sampled_from([1, 1, 2, 5, 17]), min_size=1, max_size=3),
    classes=st.integers(1, 4),
    strength=st.sampled_from([0, 1e-30, 1, 1e6, 1e30, 1e300]),
    entropy=st.sampled_from([1e-300, 1e-12, 1, 1e12]),
    size=st.sampled_from([0, 1, 1e12, 1e300]),
    method=st.sampled_from(METHODS),
)
def test_extremes_stay_on_the_simplex(shape, classes, strength, entropy, size, method):
    costs, weights = problem(shape, classes, strength)
    result = solve_grid(costs * size, weights, entropy, method=method, max_iterations=20)
    assert result.gap >= 0
    assert result.labels.shape == tuple(shape)
    assert result.probabilities.min() >= 0
    np.testing.assert_allclose(result.probabilities.sum(axis=0), 1, atol=1e-5)


def test_a_large_shared_offset_and_forbidding_costs_lose_no_precision():
    costs, weights = problem((18, 19), 3)
    costs[0, 5] = 200
    plain = solve_grid(costs, weights, tolerance=1e-5)
    costs[0, 5] = 1e15
    shifted = solve_grid(costs + 1e9, weights, tolerance=1e-5)
    np.testing.assert_allclose(shifted.probabilities, plain.probabilities, atol=1e-3)


def test_more_classes_than_fit_a_byte():
    costs, weights = problem((3, 4), 300, strength=0)
    costs[299, 0, 0] = -99
    np.testing.assert_array_equal(solve_grid(costs, weights).labels, costs.argmin(axis=0))


def test_frames_count_up_and_stay_as_they_were():
    costs, weights = problem((40, 50), 3, strength=3)
    frames = list(GridSolver().iterate(costs, weights, tolerance=1e-4))
    assert [frame.iterations for frame in frames] == list(range(1, len(frames) + 1))
    assert [frame.converged for frame in frames] == [False] * (len(frames) - 1) + [True]
    for frame in (frames[0], frames[-1]):
        alone = solve_grid(costs, weights, tolerance=0, max_iterations=frame.iterations)
        np.testing.assert_array_equal(frame.labels, alone.labels)
        assert frame.gap == alone.gap


@pytest.mark.parametrize("classes", [2, 3])
def test_a_warm_start_after_a_cancelled_solve_is_quicker_and_ends_alike(classes):
    costs, weights = problem((40, 50), classes, strength=2)
    solver = GridSolver()
    list(itertools.islice(solver.iterate(costs, weights, tolerance=0), 60))
    costs[0, :2, :2] -= 1
    warm, cold = solver.solve(costs, weights, tolerance=1e-4), solve_grid(costs, weights, 1, 1e-4)
    assert warm.iterations < cold.iterations
    assert np.abs(warm.probabilities - cold.probabilities).mean() < 2e-3


@pytest.mark.parametrize("method", METHODS)
def test_a_warm_start_from_another_problem_stays_a_true_bound(method):
    solver = GridSolver()
    solver.solve(*problem((18, 19), 4, strength=9, seed=1))
    costs, weights = problem((18, 19), 3)
    result = solver.solve(costs, weights, 1.0, 1e-5, method)
    best, _ = optimum((18, 19), 3, 1.0)
    assert energy(result.probabilities, costs, weights, 1.0) == pytest.approx(best, abs=1.2e-5)


COSTS, WEIGHTS = problem((3, 4), 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"costs": np.zeros(3)}, r"costs must have shape \(classes, \*grid\)"),
        ({"costs": np.zeros((2, 0, 4))}, "none empty"),
        ({"costs": COSTS * np.nan}, r"costs must be finite; got nan at \(0, 0, 0\)"),
        ({"costs": np.full_like(COSTS, np.inf)}, "costs must be finite"),
        ({"costs": COSTS.astype(complex)}, "real numbers"),
        ({"weights": WEIGHTS[:1]}, "one array for each of the 2 axes"),
        ({"weights": 1.0}, "one array for each of the 2 axes"),
        ({"weights": WEIGHTS[::-1]}, r"weights\[0\] must have shape \(2, 4\); got \(3, 3\)"),
        ({"weights": [WEIGHTS[0], -WEIGHTS[1]]}, r"weights\[1\] must not be negative"),
        ({"weights": [WEIGHTS[0] * np.inf, WEIGHTS[1]]}, r"weights\[0\] must be finite"),
        ({"entropy": 0}, "entropy must be a finite number above zero"),
        ({"tolerance": -1}, "tolerance must be a number from 0"),
        ({"method": "magic"}, "method must be one of chains, "),
        ({"max_iterations": 1.5}, "max_iterations must be a whole number"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        solve_grid(**{"costs": COSTS, "weights": WEIGHTS} | change)
