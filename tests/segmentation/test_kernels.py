"""Each kernel of the model beside a slow, obvious twin."""

import numpy as np
import pytest
from scipy import ndimage
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.special import log_softmax, logsumexp, softmax

from chaincut.segmentation.features import ferns, planes, ridges
from chaincut.segmentation.features.colour import colour_planes, halve
from chaincut.segmentation.features.geodesic import measure, nearness
from chaincut.segmentation.features.pyramid import Pyramid, build_pyramid
from chaincut.segmentation.unaries import class_statistics, density, regression
from chaincut.segmentation.unaries.combiner import Evidence, Network, combine
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import Query
from chaincut.segmentation.unaries.softmax import LEAST_LOG
from chaincut.segmentation.unaries.softmax import softmax as fused_softmax

SHAPE = (32, 48)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).random(shape, np.float32)


def test_colour_planes_are_opponent_colours_with_the_edge_repeated():
    image = np.random.default_rng(0).choice([0, 100, 255], (20, 21, 3)).astype(np.uint8)
    found = colour_planes(image)
    assert found.shape == (3, 32, 32)
    np.testing.assert_allclose(found[0, :20, :21], image @ [0.3, 0.59, 0.11] / 255, atol=1e-6)
    np.testing.assert_array_equal(
        found, np.pad(found[:, :20, :21], [(0, 0), (0, 12), (0, 11)], "edge")
    )


def test_halve_takes_block_means():
    stack = noise(2, *SHAPE)
    expected = stack.reshape(2, 16, 2, 24, 2).mean(axis=(2, 4))
    np.testing.assert_allclose(halve(stack, (16, 24))[:, :, :24], expected, atol=1e-6)


def test_seeds_mark_every_block_with_paint():
    ids = np.random.default_rng(0).choice([0, 3, 9], (701, 903), p=[0.998, 0.001, 0.001])
    ids[100:140], ids[300, -1] = 9, 3
    level = build_pyramid(np.zeros((701, 903, 1)))[2]
    expected = np.zeros((2, *level.colour.shape[1:]))
    y, x = np.nonzero(ids)
    expected[ids[y, x] // 9, y // 4, x // 4] = 1
    np.testing.assert_array_equal(check_marks(ids.shape, ids).paint.seeds(level), expected)


def test_enlarge_is_bilinear():
    stack = noise(2, *SHAPE)
    expected = ndimage.zoom(stack, (1, 2, 2), order=1, mode="nearest", grid_mode=True)
    found = planes.enlarge(stack, np.empty((2, 48, 80), np.float32))
    np.testing.assert_allclose(found, expected[:, :48, :80], atol=1e-6)


def test_gradient_energy():
    stack = noise(3, *SHAPE)
    slopes = [ndimage.correlate1d(stack, [-1, 0, 1], axis, mode="nearest") for axis in (1, 2)]
    expected = np.square(slopes).sum(axis=(0, 1))
    np.testing.assert_allclose(planes.gradient_energy(stack)[0], expected, atol=1e-5)


def slow_smooth(plane, guide, reach, resistance):
    plane = plane.astype(float)
    for power in (1, 2):
        for _ in ("down", "across"):
            change = np.sqrt(np.square(np.diff(guide, axis=1)).sum(axis=0))
            links = np.exp(-np.minimum(change * resistance + 1 / reach, 8)) ** power
            for row in range(1, len(plane)):
                plane[row] += links[row - 1] * (plane[row - 1] - plane[row])
            for row in reversed(range(len(plane) - 1)):
                plane[row] += links[row] * (plane[row + 1] - plane[row])
            plane, guide = plane.T, guide.transpose(0, 2, 1)
    return plane


def test_smooth_is_a_recursive_filter_along_the_links():
    stack, guide = noise(1, *SHAPE), noise(2, *SHAPE, seed=1)
    links, expected = planes.link(guide, 5, 0.7), slow_smooth(stack[0], guide, 5, 0.7)
    np.testing.assert_allclose(planes.smooth(stack, links)[0], expected, atol=1e-5)
    found = planes.smooth(stack, links, floor=0.1)[0]
    np.testing.assert_allclose(found, np.log(expected + 0.1), atol=1e-5)


def test_blur_has_about_the_width_asked_for():
    dot = np.zeros((1, 96, 96), np.float32)
    dot[0, 48, 48] = 1
    profile = planes.blur(dot, 4)[0].sum(axis=0)
    assert np.sqrt((profile * (np.arange(96) - 48) ** 2).sum()) == pytest.approx(4, rel=0.1)


def step_graph(field, toll):
    index = np.arange(field.size, dtype=np.int32).reshape(field.shape)
    pairs = [
        (index[1:], index[:-1], 1),
        (index[:, 1:], index[:, :-1], 1),
        (index[1:, 1:], index[:-1, :-1], 2**0.5),
        (index[1:, :-1], index[:-1, 1:], 2**0.5),
    ]
    a, b = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
    length = np.concatenate([np.full(pair[0].size, pair[2]) for pair in pairs])
    steps = (field.flat[a] - field.flat[b]) ** 2 + length * 0.1 * (toll.flat[a] + toll.flat[b]) / 2
    return coo_array((steps, (a, b)), (field.size,) * 2).tocsr()


def distances(minimax):
    field, step_costs = noise(1, *SHAPE), noise(1, *SHAPE, seed=1)
    seeds = np.zeros_like(field)
    seeds[0, 20, 47] = 1
    found = nearness(seeds, measure(field, step_costs, 0.1), 1.0, rounds=60, minimax=minimax)
    return np.expm1(-found).ravel(), step_graph(field[0], step_costs[0]), seeds.argmax()


def test_sweeps_converge_to_dijkstra():
    found, graph, source = distances(minimax=False)
    np.testing.assert_allclose(found, dijkstra(graph, False, source), atol=1e-4)


def test_minimax_sweeps_converge_to_the_longest_step_in_the_spanning_tree():
    found, graph, source = distances(minimax=True)
    tree = minimum_spanning_tree(graph)
    tree = (tree + tree.T).toarray()
    lengths, parents = dijkstra(tree, False, source, return_predecessors=True)
    expected = np.zeros(len(found))
    for node in np.argsort(lengths)[1:]:
        expected[node] = max(expected[parents[node]], tree[node, parents[node]])
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_ferns_sort_by_their_tests():
    features = noise(3, *SHAPE)
    grown = ferns.grow(features, 4, 0)
    values = np.einsum("ftk,ftkp->ftp", grown.blends, features.reshape(3, -1)[grown.picks])
    bits = values > grown.levels[..., np.newaxis]
    expected = 256 + np.einsum("ftp,t->fp", bits, 2 ** np.arange(8)[::-1])
    assert (grown.sort(features) == expected).mean() > 0.999


def test_likeness_is_a_ratio_of_counts_that_borrows_from_parents():
    features = noise(3, *SHAPE)
    leaves = ferns.grow(features, 3, 0).sort(features)
    # Paint in every run of sixteen pixels, so that all are counted; more classes than one group.
    members = (noise(17, *SHAPE, seed=1) > 0.7).astype(np.float32)
    members[:, :, ::16] = 1
    expected = np.zeros((17, leaves.shape[1]))
    for leaf in leaves:
        ratio = np.ones_like(expected)
        for shift in reversed(range(8)):
            node = leaf >> shift
            own = np.array([np.bincount(node, m.ravel())[node] / m.sum() for m in members])
            own = (own + 3e-4 * ratio) / (np.bincount(node)[node] / len(node) + 3e-4)
            ratio = 0.85 * own + 0.15 * ratio
        expected += ratio / len(leaves)
    found = ferns.likeness(leaves, members).reshape(17, -1)
    np.testing.assert_allclose(found, np.log(expected + 0.01), atol=1e-4)


def test_combine_is_a_network_on_cues_and_their_leads():
    cues, context, global_features = (
        noise(2, 3, *SHAPE),
        noise(1, *SHAPE, seed=1),
        noise(2, 3, seed=2),
    )
    shapes = [(9, 8), (8,), (8, 4), (4,), (4,)]
    network = Network(*(4 * noise(*shape, seed=3) - 2 for shape in shapes))
    logits = []
    for label in range(3):
        own, rival = cues[:, label], np.delete(cues, label, 1).max(axis=1)
        lead = global_features[:, label] - np.delete(global_features, label, 1).max(axis=1)
        constants = np.r_[global_features[:, label], lead].reshape(-1, 1, 1) * np.ones(SHAPE)
        inputs = np.concatenate([own, own - rival, context, constants]).transpose(1, 2, 0)
        hidden = np.maximum(inputs @ network.first + network.first_bias, 0)
        logits.append(np.maximum(hidden @ network.second + network.second_bias, 0) @ network.last)
    expected = np.maximum(log_softmax(logits, axis=0), LEAST_LOG)
    np.testing.assert_allclose(
        combine(network, Evidence(cues, context, global_features)), expected, atol=1e-3
    )


def test_combine_lets_a_sure_first_cue_stand_for_whole_runs_of_pixels():
    cues, context, global_features = (
        noise(2, 3, 32, 64),
        noise(1, 32, 64, seed=1),
        noise(2, 3, seed=2),
    )
    cues[0, 0, :10, :40] += 9
    cues[0] = log_softmax(cues[0], axis=0)
    shapes = [(9, 8), (8,), (8, 4), (4,), (4,)]
    network = Network(*(4 * noise(*shape, seed=3) - 2 for shape in shapes))
    expected = combine(network, Evidence(cues, context, global_features))
    expected[:, :10, :32] = cues[0, :, :10, :32]
    found = combine(network, Evidence(cues, context, global_features), sure=-4)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_softmax_and_mean():
    a, b = noise(3, *SHAPE), noise(3, *SHAPE, seed=1)
    np.testing.assert_allclose(fused_softmax(a, 2.0, b, 3.0), softmax(2 * a + 3 * b, 0), atol=1e-5)
    expected = (a[0] * b).sum(axis=(1, 2)) / b.sum(axis=(1, 2))
    np.testing.assert_allclose(class_statistics.mean(a[:1], b), expected, rtol=1e-5)


def test_nearby_colour_compares_with_a_weighted_local_mean():
    members, colour = noise(1, *SHAPE), noise(2, *SHAPE, seed=1)
    reach, match = np.empty((2, 1, *SHAPE), np.float32)
    class_statistics.nearby_colour(members, colour, 0.5, planes.link(colour, 5, 0.7), reach, match)
    mass = slow_smooth(members[0], colour, 5, 0.7)
    local = [slow_smooth(members[0] * plane, colour, 5, 0.7) / mass for plane in colour]
    np.testing.assert_allclose(reach[0], np.log(mass) / 2, atol=1e-4)
    np.testing.assert_allclose(
        match[0], -np.log(0.1 + 2 * np.square(local - colour).sum(0)), atol=1e-4
    )


def test_ellipses_give_a_mahalanobis_distance():
    position = np.indices(SHAPE, np.float32) / 40
    members = (np.abs(position[0] - position[1]) < 0.2).astype(np.float32)[np.newaxis]
    found = np.empty_like(members)
    sizes = class_statistics.ellipses(members, position, found)
    points = position[:, members[0] > 0]
    spread = np.cov(points, bias=True)
    spread += (0.05 * spread.trace() + 2e-4) * np.eye(2)
    offsets = position - points.mean(axis=1).reshape(2, 1, 1)
    distance = np.einsum("ahw,ab,bhw->hw", offsets, np.linalg.inv(spread), offsets)
    np.testing.assert_allclose(found[0], -np.log1p(distance), atol=1e-3)
    assert sizes[0] == pytest.approx(np.log(np.linalg.det(spread)) / 4, abs=1e-3)


def test_regression_separates_what_no_line_can():
    features = noise(2, *SHAPE) * 4 - 2
    inside = np.hypot(*features) < 1.3
    examples = np.stack([features[:, region][:, :256] for region in (~inside, inside)], axis=1)
    fitted, accuracy = regression.fit(examples, *np.float32([[0, 0], [1, 1]]))
    assert accuracy > 0.9
    logs = fitted.predict(features)
    assert (logs.argmax(axis=0) == inside).mean() > 0.9

    scaled = features.reshape(2, -1).T * fitted.relevance
    bumps = 2 / (1 + np.square(scaled[:, np.newaxis] - fitted.centres).sum(axis=2))
    logits = fitted.coefficients @ np.column_stack([scaled, bumps, np.ones(len(scaled))]).T
    np.testing.assert_allclose(
        logs.reshape(2, -1), log_softmax(logits, 0).clip(LEAST_LOG), atol=1e-3
    )


def test_density_is_a_kernel_estimate_that_widens_with_distance():
    pyramid = Pyramid(0.1 * noise(*SHAPE, 1))
    levels = pyramid.levels
    ids = np.zeros(SHAPE, np.uint8)
    ids[3, 4:14], ids[20:28, 40] = 1, 2
    (unary,) = density.Density(pyramid).costs(Query(check_marks(SHAPE, ids)))
    grey, (y, x), logits = levels[0].colour[0], np.indices(SHAPE)[..., np.newaxis], []
    for painted in (ids == 1, ids == 2):
        apart = (y - y[painted, 0]) ** 2 + (x - x[painted, 0]) ** 2
        variance = 1.8**2 * apart.min(axis=2, keepdims=True) + 1
        unlike = np.square((grey[..., np.newaxis] - grey[painted]) / 0.03)
        terms = -(apart / variance + unlike) / 2 - np.log(variance * painted.sum())
        logits.append(logsumexp(terms, axis=2))
    np.testing.assert_allclose(unary.logs, log_softmax(logits, 0).clip(LEAST_LOG), atol=2e-3)


def test_curvatures_are_twice_the_hessians_eigenvalues():
    plane, found = noise(*SHAPE), noise(2, *SHAPE)
    ridges.curvatures(plane, found)
    down, across = (ndimage.correlate1d(plane, [1, -2, 1], a, mode="nearest") for a in (0, 1))
    twist = ndimage.correlate(plane, np.outer([-1, 0, 1], [-1, 0, 1]) / 4, mode="nearest")
    hessians = np.moveaxis([[down, twist], [twist, across]], (0, 1), (2, 3))
    np.testing.assert_allclose(
        found[::-1].T, 2 * np.linalg.eigvalsh(hessians).swapaxes(0, 1), atol=1e-4
    )


def test_ridges_mark_lines_by_their_sign_and_leave_out_a_spot():
    light = np.zeros((1, *SHAPE), np.float32)
    light[0, 4], light[0, :, 20], light[0, 18:21, 6:9] = 1, -1, 1
    found = ridges.ridges(light)
    assert (found[:, 4, 8] > 2).all()
    assert (found[:, 12, 20] < -2).all()
    assert (np.abs(found[:, 19, 7]) < 0.5).all()
