"""The kernels that build a level's problem, beside slow, obvious twins."""

import numpy as np
import pytest
from scipy import ndimage

from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.band import band_problem
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import UnaryCosts

SHAPE = (256, 384)
CLASSES = (2, 5, 9)


@pytest.fixture(scope="module")
def scene():
    """Four levels of noise, three dabs, and a random costs on the coarsest level."""
    random = np.random.default_rng(0)
    levels = [Level(1, SHAPE, random.random((2, *SHAPE), np.float32))]
    for _ in range(3):
        levels.append(levels[-1].halved())
    ids = np.zeros(SHAPE, np.uint8)
    ids[3, 4], ids[70, 100:103], ids[120, 20] = CLASSES
    marks = check_marks(SHAPE, ids)
    logs = -5 * random.random((3, *levels[3].shape), np.float32)
    return levels, marks, UnaryCosts(levels[3], logs, marks.paint.seeds(levels[3]), 3.0)


def untiled(problem):
    """(classes, rows, columns), with NaN where a class has no cell."""
    planes, layout = np.full((len(CLASSES), *problem.shape), np.nan), problem.layout
    for costs, label, tile in zip(problem.costs, layout.classes, layout.tiles[:-1], strict=True):
        _, top, left = layout.corners[tile]
        planes[CLASSES.index(label), top : top + 16, left : left + 16] = costs
    return planes


def halves(level):
    """Labels with one slanted boundary."""
    y, x = np.indices(level.shape)
    return np.where(3 * x + y > 2 * level.shape[1], 5, 2).astype(np.uint8)


def slow_band_costs(level, coarser, labels, unary, reach):
    y, x = np.indices(level.shape)
    votes = np.zeros((len(CLASSES), *level.shape))
    for down, across in np.subtract(list(np.ndindex(2 * reach + 1, 2 * reach + 1)), reach):
        row, column = y // 2 + down, x // 2 + across
        apart = (row + 0.25 - y / 2) ** 2 + (column + 0.25 - x / 2) ** 2
        voter = row.clip(0, len(labels) - 1), column.clip(0, labels.shape[1] - 1)
        unlike = np.square(level.colour - coarser.colour[:, *voter]).sum(axis=0) / level.contrast
        say = np.exp(-apart / (2 * 1.5**2)) / (1 + unlike) ** 2
        votes += say * np.equal.outer(CLASSES, labels[voter])
    zoom = unary.level.scale // level.scale
    logs = ndimage.zoom(unary.logs, (1, zoom, zoom), order=1, mode="nearest", grid_mode=True)
    return -2 / zoom * logs - 2 * np.log(votes / votes.sum(axis=0) + 0.01)


def test_a_whole_problem_has_the_logs_as_costs_and_weights_from_colour(scene):
    (*_, level), marks, unary = scene
    problem = whole_problem(unary, marks, 2.0)
    costs, painted = untiled(problem), unary.seeds.any(axis=0)
    np.testing.assert_array_equal(costs[:, ~painted], -unary.logs[:, ~painted])
    np.testing.assert_array_equal(costs[:, painted] == 0, unary.seeds[:, painted] > 0)
    weights = problem.weights[:-1].reshape(2, 3, 2, 16, 16).transpose(2, 0, 3, 1, 4)
    for axis, found in enumerate(weights.reshape(2, *level.shape)):
        unlike = np.square(np.diff(level.colour, axis=axis + 1)).sum(axis=0) / level.contrast
        expected = np.pad(6 * (0.1 + 0.9 * np.exp(-unlike / 2)), [(0, 1 - axis), (0, axis)])
        np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_level_between_is_a_vote_of_the_nearest_with_no_smoothing(scene):
    (*_, level, coarser), marks, unary = scene
    labels = halves(coarser)
    problem = band_problem(level, coarser, labels[np.newaxis], unary, marks, 1.0)
    costs = untiled(problem)
    has_cell = ~np.isnan(costs)
    expected = slow_band_costs(level, coarser, labels, unary, 1)
    np.testing.assert_allclose(costs[has_cell], expected[has_cell], atol=1e-4)
    assert has_cell.any()
    assert not problem.weights.any()


@pytest.mark.parametrize("connectivity", [4, 8])
def test_the_last_band_covers_boundaries_and_foreign_paint_and_pins_the_paint(scene, connectivity):
    (level, coarser, *_), marks, unary = scene
    labels = halves(coarser)
    problem = band_problem(level, coarser, labels[np.newaxis], unary, marks, 1.0, connectivity)
    costs, enlarged = untiled(problem), labels.repeat(2, axis=0).repeat(2, axis=1)
    np.testing.assert_array_equal(problem.labels[0], enlarged)

    in_band = ~np.isnan(costs).all(axis=0)
    assert in_band[ndimage.maximum_filter(enlarged, 9) != ndimage.minimum_filter(enlarged, 9)].all()
    assert in_band.mean() < 0.4
    for place in ((70, 101), (120, 20)):
        assert in_band[place]
        assert costs[CLASSES.index(marks.paint.ids[place]), *place] == 0
        assert np.sort(costs[:, *place])[1] > 50

    free = (costs < 50) & (marks.paint.ids == 0)
    expected = slow_band_costs(level, coarser, labels, unary, 2)
    np.testing.assert_allclose(costs[free], expected[free], atol=1e-4)
    # Where a class's cells end, it is barred from the last pixel, unless that is its own.
    for plane, label in zip(costs, CLASSES, strict=True):
        near = ndimage.generate_binary_structure(2, connectivity // 4)
        rim = ndimage.binary_dilation(np.isnan(plane), near) & ~np.isnan(plane)
        assert (plane[rim & (enlarged != label) & (marks.paint.ids == 0)] > 50).all()
