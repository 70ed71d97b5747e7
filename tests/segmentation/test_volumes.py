import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

import chaincut
from chaincut.compiled.jit import aligned
from chaincut.grid.iteration import METHODS, run
from chaincut.options import Options
from chaincut.segmentation.features import filter_bank, geodesic_3d, pyramid
from chaincut.segmentation.multiscale import band
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.unaries import materials
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import UnaryCosts


def balls(shape=(30, 50, 70), spacing=(1, 1, 1), noise=0.25):
    """A bright ball, its unpainted twin and a dark ball; strokes on one slice only."""
    size = np.multiply(shape, spacing)
    places = np.moveaxis(np.indices(shape), 0, -1) * spacing + np.divide(spacing, 2)
    radius = 0.19 * size[1]
    first, twin, dark = (
        np.linalg.norm(places - size * centre, axis=-1) < radius
        for centre in ([0.5, 0.3, 0.2], [0.55, 0.3, 0.8], [0.5, 0.72, 0.5])
    )
    volume = 1.0 * (first | twin) - dark + np.random.default_rng(0).normal(0, noise, shape)
    truth = (1 + 4 * first + 8 * dark).astype(np.uint8)
    scribbles, z = np.zeros(shape, np.uint8), shape[0] // 2
    for label in (5, 9):
        row, column = np.int64(ndimage.center_of_mass(truth[z] == label))
        scribbles[z, row : row + 2, column - 4 : column + 4] = label
    scribbles[z, -3, 3:-3] = scribbles[z, 3 : shape[1] // 3, shape[2] // 2] = 1
    return volume.astype(np.float32), scribbles, truth, twin


def dice(a, b):
    return 2 * (a & b).sum() / (a.sum() + b.sum())


@pytest.mark.parametrize(("shape", "spacing"), [((30, 50, 70), None), ((9, 50, 70), (4, 1, 1))])
def test_strokes_on_one_slice_find_the_objects_in_all(shape, spacing):
    volume, scribbles, truth, twin = balls(shape, spacing or (1, 1, 1))
    result = chaincut.segment(volume, scribbles, spacing=spacing)
    assert result.converged
    assert min(dice(result.labels == c, truth == c) for c in (5, 9)) > 0.9
    assert (result.labels[twin] == 5).mean() < 0.05
    assert np.array_equal(result.labels[scribbles > 0], scribbles[scribbles > 0])
    assert np.array_equal(np.take(result.classes, result.probabilities.argmax(0)), result.labels)


def test_materials_find_the_twin_too():
    volume, scribbles, truth, twin = balls()
    labels = chaincut.segment(volume, scribbles, mode="materials").labels
    assert dice(labels == 5, (truth == 5) | twin) > 0.9


def test_the_density_term_reaches_other_slices():
    volume, scribbles, truth, _ = balls((12, 30, 40), noise=0.1)
    labels = chaincut.segment(volume, scribbles, mode="density").labels
    assert dice(labels == 9, truth == 9) > 0.9


@pytest.mark.parametrize("mode", ["objects", "materials"])
def test_a_large_volume_is_solved_coarse_to_fine(monkeypatch, mode):
    monkeypatch.setitem(pyramid.WORKING_SIZES, 3, 20_000)
    monkeypatch.setitem(filter_bank.MOST_PIXELS, 3, 100_000)
    volume, scribbles, truth, _ = balls((51, 75, 101))
    segmenter = chaincut.Segmenter(volume, spacing=(1, 1, 1))
    frames = list(segmenter.iterate(scribbles, mode=mode))
    assert frames[0].scale > 1 == frames[-1].scale
    assert all(frame.labels.shape == volume.shape for frame in frames)
    assert all(len(frame.coarse_labels) == 51 for frame in frames)
    result = segmenter.segment(scribbles, mode=mode)
    assert dice(result.labels == 9, truth == 9) > 0.97
    assert np.array_equal(result.labels[scribbles > 0], scribbles[scribbles > 0])
    np.testing.assert_allclose(result.probabilities.sum(axis=0), 1, atol=1e-4)
    assert len(segmenter.doubt().chance) == 51


def test_the_visible_slice_comes_first():
    volume, scribbles, truth, _ = balls()
    segmenter = chaincut.Segmenter(volume, spacing=(1, 1, 1))
    first, *rest = segmenter.iterate(scribbles, visible=11, mode="materials")
    assert first.shape == volume.shape[1:]
    assert not first.converged
    assert dice(first.labels == 9, truth[11] == 9) > 0.85
    assert {frame.shape for frame in rest} == {volume.shape}


def test_the_visible_slice_comes_again_while_the_others_are_read(monkeypatch):
    monkeypatch.setattr(materials, "_VOXELS_BETWEEN_FRAMES", 10 * 64 * 80)
    volume, scribbles, *_ = balls()
    frames = chaincut.Segmenter(volume, spacing=(1, 1, 1)).iterate(
        scribbles, visible=0, mode="materials"
    )
    assert [len(frame.shape) for frame in frames][:4] == [2, 2, 2, 3]


def test_the_hint_names_a_slice():
    volume, scribbles, *_ = balls(noise=1.5)
    segmenter = chaincut.Segmenter(volume, spacing=(1, 1, 1))
    segmenter.segment(scribbles, smoothing=5)
    doubt = segmenter.doubt()
    assert len(doubt.hint) == 4
    assert doubt.chance[doubt.hint[:3]] > doubt.chance.mean()


@pytest.mark.parametrize("mode", ["objects", "materials", "density"])
@pytest.mark.parametrize("shape", [(1, 5, 7), (2, 1, 1), (40, 3, 2, 3)])
def test_tiny_volumes(shape, mode):
    volume = np.random.default_rng(0).random(shape)
    scribbles = np.zeros(shape[:3], np.uint8)
    scribbles.flat[[0, -1]] = 3, 4
    labels = chaincut.segment(volume, scribbles, mode=mode).labels
    assert labels.flat[[0, -1]].tolist() == [3, 4]


@pytest.mark.parametrize("spacing", [(1, 1), (1, 0, 1), (1, np.nan, 1), "abc", 2])
def test_a_bad_spacing_is_named(spacing):
    with pytest.raises(ValueError, match="spacing must be three numbers"):
        chaincut.Segmenter(np.zeros((3, 4, 5)), spacing=spacing)


def test_other_mistakes_are_named():
    volume, scribbles, *_ = balls((6, 30, 40))
    with pytest.raises(ValueError, match="for a volume, give its spacing"):
        chaincut.Segmenter(volume).segment(scribbles)
    with pytest.raises(ValueError, match="look like a picture with channels"):
        chaincut.segment(np.zeros((30, 40, 3)), np.ones((30, 40, 3)))
    with pytest.raises(ValueError, match="visible must be a slice"):
        chaincut.Segmenter(volume, spacing=(1, 1, 1)).iterate(scribbles, visible=6)


def solve(problem):
    method = METHODS["chains"](problem, None)
    *_, last = run(method, Options(tolerance=1e-5), 1)
    assert last.converged
    return method


@pytest.mark.parametrize("spacing", [(1.0, 1.0, 1.0), (3.0, 1.0, 1.25)])
def test_the_band_has_the_optimum_of_the_whole_grid_with_spacing_in_its_weights(spacing):
    volume, scribbles, *_ = balls((21, 70, 100), spacing, noise=0.4)
    fine, coarse = pyramid.build_pyramid(volume[..., None], spacing)
    marks = check_marks(volume.shape, scribbles)
    logs = -30 * np.square(coarse.colour - np.float32([0.5, 0.8, 0.2]).reshape(3, 1, 1, 1))
    unary = UnaryCosts(coarse, logs, marks.paint.seeds(coarse), 1.0)
    above = solve(whole_problem(unary, marks, 1.0)).problem
    problem = band.band_problem(fine, coarse, above.labels, unary, marks, 1.0)
    assert len(problem.layout.corners) < 21 * 5 * 7

    costs = np.zeros((3, *volume.shape), np.float32)
    problem.scatter(problem.costs + 1e3, costs)
    fixed = ~costs.any(axis=0) & (problem.cropped_labels() == np.reshape([1, 5, 9], (3, 1, 1, 1)))
    costs[(costs == 0) & ~fixed] = 1e4
    colour = fine.colour[0, :, :70, :100]
    contrasts = (fine.depth_contrast, fine.contrast, fine.contrast)
    spacing = (max(spacing[0], fine.depth_contrast / fine.contrast), *spacing[1:])
    weights = [
        band._WEIGHT
        / side
        * (0.1 + 0.9 * np.exp(-(np.diff(colour, axis=axis) ** 2) / contrast / 2))
        for axis, (side, contrast) in enumerate(zip(spacing, contrasts, strict=True))
    ]
    whole = chaincut.solve_grid(costs, weights, tolerance=1e-5)
    probabilities = fixed.astype(np.float32)
    problem.scatter(solve(problem).primal.probabilities, probabilities)
    np.testing.assert_allclose(probabilities, whole.probabilities, atol=0.1)


def test_paths_are_nearly_dijkstras():
    shape, spacing = (5, 16, 32), (2.0, 1.0, 1.0)
    fields = aligned(2, *shape)
    fields[:] = ndimage.gaussian_filter(np.random.default_rng(0).random(fields.shape), (0, 1, 2, 2))
    steps = geodesic_3d.measure(fields, spacing)
    numbers = np.arange(np.prod(shape)).reshape(shape)
    graph = sparse.lil_array((numbers.size,) * 2)
    for axis, lengths in enumerate([steps.deeper, steps.down, steps.across.swapaxes(1, 2)]):
        ends = np.moveaxis(numbers, axis, 0)
        graph[ends[:-1].ravel(), ends[1:].ravel()] = np.moveaxis(lengths, axis, 0)[1:].ravel()
        squares = np.square(np.diff(fields, axis=axis + 1)).sum(axis=0).ravel()
        assert np.corrcoef(squares, np.delete(lengths, 0, axis).ravel())[0, 1] > 0.95
    seeds, found = np.zeros((2, 1, *shape), np.float32)
    seeds[0, 2, 8, 9] = 1
    geodesic_3d.nearness(seeds, steps, found)
    exact = dijkstra(graph, directed=False, indices=numbers[2, 8, 9])
    excess = (np.expm1(-found.ravel()) + 0.01) / (exact + 0.01)
    assert excess.min() > 0.99
    assert np.median(excess) < 1.1
