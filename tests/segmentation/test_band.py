import numpy as np
import pytest
from scipy import ndimage

from chaincut import solve_grid
from chaincut.grid.iteration import METHODS, run
from chaincut.options import Options
from chaincut.segmentation.features.pyramid import build_pyramid
from chaincut.segmentation.multiscale import band
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import UnaryCosts

SHAPE = (150, 171)


@pytest.fixture(scope="module", params=[4, 8])
def scene(request):
    """Three wavy regions, solved on the coarser of two levels."""
    y, x = np.indices(SHAPE)
    truth = np.where(x > 120, 2, (y > 70 + 20 * np.sin(x / 15)).astype(int))
    fine, coarse = build_pyramid(
        truth[..., None] + np.random.default_rng(0).normal(0, 0.3, (*SHAPE, 1))
    )
    ids = np.zeros(SHAPE, np.uint8)
    ids[5, 5], ids[140, 5], ids[80, 160] = 1, 2, 3
    marks = check_marks(SHAPE, ids)
    logs = -4 * np.square(coarse.colour - np.reshape([0.2, 0.5, 0.8], (3, 1, 1))).astype(np.float32)
    unary = UnaryCosts(coarse, 3 * logs, marks.paint.seeds(coarse), 1.0)
    above = whole_problem(unary, marks, 1.0, request.param)
    solve(above)
    below = band.band_problem(fine, coarse, above.labels, unary, marks, 1.0, request.param)
    return fine, above, unary, below


def solve(problem):
    method = METHODS["chains"](problem, None)
    *_, last = run(method, Options(tolerance=1e-5), 1)
    assert last.converged
    return method


def slow_weights(level, weight, connectivity=4):
    colour = level.colour[:, : level.shape[0], : level.shape[1]]
    changes, shares = [np.diff(colour, axis=axis) for axis in (1, 2)], [1, 1]
    if connectivity == 8:
        changes += [
            colour[:, 1:, 1:] - colour[:, :-1, :-1],
            colour[:, 1:, :-1] - colour[:, :-1, 1:],
        ]
        shares = np.array([1, 1, 0.5**0.5, 0.5**0.5]) / (1 + 2**0.5)
    return [
        share * weight * (0.1 + 0.9 * np.exp(-np.square(change).sum(axis=0) / (2 * level.contrast)))
        for change, share in zip(changes, shares, strict=True)
    ]


def test_eight_neighbours_are_weighed_by_the_change_in_colour_and_end_at_the_border():
    fine, *_ = build_pyramid(np.random.default_rng(0).random((37, 41, 3)))
    zeros = np.zeros((2, 48, 48), np.float32)
    marks = check_marks(fine.shape, np.eye(37, 41, dtype=np.uint8) + 1)
    tiled = whole_problem(UnaryCosts(fine, zeros, zeros, 3.0), marks, 1.0, 8).weights
    found = tiled[:-1].reshape(3, 3, 4, 16, 16).transpose(2, 0, 3, 1, 4).reshape(4, 48, 48)
    expected = np.zeros_like(found)
    parts = np.s_[2, :36, :41], np.s_[3, :37, :40], np.s_[0, :36, :40], np.s_[1, :36, 1:41]
    for part, weights in zip(parts, slow_weights(fine, 3.0, 8), strict=True):
        expected[part] = weights
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_band_has_the_optimum_of_the_whole_grid_with_the_missing_classes_forbidden(scene):
    fine, _, _, problem = scene
    assert len(problem.layout.corners) < 0.6 * 10 * 11
    start = problem.cropped_labels()
    costs = np.zeros((3, *SHAPE), np.float32)
    problem.scatter(problem.costs + 1, costs)
    fixed = ~costs.any(axis=0) & (start == np.reshape([1, 2, 3], (3, 1, 1)))
    costs[(costs == 0) & ~fixed] = 1e4
    connectivity = 2 * len(problem.layout.before)
    weights = slow_weights(fine, band._WEIGHT, connectivity)
    whole = solve_grid(costs, weights, tolerance=1e-5, connectivity=connectivity)

    probabilities = fixed.astype(np.float32)
    problem.scatter(solve(problem).primal.probabilities, probabilities)
    np.testing.assert_allclose(probabilities, whole.probabilities, atol=0.03)


def test_costs_are_the_enlarged_belief_and_a_vote_of_like_colours(scene):
    fine, above, unary, problem = scene
    enlarged = ndimage.zoom(unary.logs, (1, 2, 2), order=1, mode="nearest", grid_mode=True)
    layout, checked = problem.layout, 0
    for cell in range(0, len(layout.classes), 3):
        label, (_, top, left) = layout.classes[cell], layout.corners[layout.tiles[cell]]
        y, x = top + 6, left + 9
        near = np.s_[y // 2 - 2 : y // 2 + 3, x // 2 - 2 : x // 2 + 3]
        apart = np.square(np.mgrid[near] + 0.25 - np.reshape([y, x], (2, 1, 1)) / 2).sum(axis=0)
        unlike = np.square(unary.level.colour[0][near] - fine.colour[0, y, x]) / fine.contrast
        say = np.exp(-apart / (2 * band._SIGMA**2)) / (1 + band._SHARPNESS * unlike) ** 2
        support = say[above.labels[0][near] == label].sum() / say.sum()
        expected = -band._TRUST * enlarged[label - 1, y, x] - band._VOTE * np.log(support + 0.01)
        assert problem.costs[cell, 6, 9] == pytest.approx(expected, abs=1e-3)
        checked += 1
    assert checked > 10
