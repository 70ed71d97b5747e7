import json
from dataclasses import asdict, replace

import maxflow
import numpy as np
import pytest
from scipy import ndimage, optimize, sparse

import chaincut
from chaincut.graphs.graph import Graph
from chaincut.grid.log_domain import LogDomainChains
from chaincut.grid.problem import pack
from chaincut.segmentation.refine import polish as polishing
from tests.grid.test_diagonals import edge_list


def random_grid(shape, classes, connectivity=4, seed=0):
    rng = np.random.default_rng(seed)
    costs = (2 * rng.normal(size=(classes, *shape)) + 50).astype(np.float32)
    weights = [
        rng.random(np.subtract(shape, step), np.float32) for step in np.eye(len(shape), dtype=int)
    ]
    if connectivity == 8:
        weights += list(rng.random((2, *np.subtract(shape, 1)), np.float32) / 2)
    return costs, weights


def graph_of(costs, weights):
    shape = costs.shape[1:]
    if len(weights) == len(shape):
        return Graph.grid(shape, weights)
    *ends, flat = edge_list(shape, weights)
    return Graph(costs[0].size, np.column_stack(ends), flat)


def polish_grid(costs, weights):
    """The labels, and the energies and bounds on the way."""
    problem = pack(costs, weights, 1.0, 1.0)
    solve = LogDomainChains(problem, None)
    # More diagonal edges stay on a slab's rim in every pass, and keep the solver's duals.
    for _ in range(10 if problem.layout.diagonals else 1):
        solve.step(0.0)
    steps = np.array(list(polishing.improve(problem, solve)))
    return problem.cropped_labels(), *steps.T


def energy_of(costs, weights, labels):
    excess = (costs - costs.min(axis=0)).astype(float)
    graph = graph_of(costs, weights)
    cut = graph.weights[np.not_equal(*labels.ravel()[graph.edges.T])].sum(dtype=float)
    return np.take_along_axis(excess, labels[None].astype(int), 0).sum() + 2 * cut


def peer_cut(costs, weights):
    graph, peer = graph_of(costs, weights), maxflow.GraphFloat()
    nodes = peer.add_grid_nodes(costs.shape[1:])
    peer.add_edges(*graph.edges.T, 2 * graph.weights, 2 * graph.weights)
    peer.add_grid_tedges(nodes, costs[1], costs[0])
    peer.maxflow()
    return peer.get_grid_segments(nodes).astype(int)


def relaxed_optimum(costs, weights):
    """The linear programme, which no true bound from a dual can exceed."""
    graph, classes = graph_of(costs, weights), len(costs)
    one = sparse.eye_array(graph.num_vertices, format="csr")
    rises = sparse.block_diag([one[graph.edges[:, 0]] - one[graph.edges[:, 1]]] * classes)
    jumps = sparse.eye_array(rises.shape[0])
    empty = sparse.csr_array((graph.num_vertices, jumps.shape[0]))
    return optimize.linprog(
        np.concatenate([(costs - costs.min(axis=0)).ravel(), np.tile(graph.weights, classes)]),
        sparse.block_array([[rises, -jumps], [-rises, -jumps]]),
        np.zeros(2 * jumps.shape[0]),
        sparse.hstack([one] * classes + [empty]),
        np.ones(graph.num_vertices),
    ).fun


@pytest.fixture(params=["whole", "subproblems"])
def is_whole(request, monkeypatch):
    if request.param == "subproblems":
        monkeypatch.setattr(polishing, "_SLAB_BYTES", {2: 4e5, 3: 8e5})
    return request.param == "whole"


@pytest.mark.parametrize(
    ("shape", "connectivity"), [((1, 1), 4), ((90, 30), 4), ((12, 20, 13), 4), ((70, 40), 8)]
)
def test_two_classes_end_at_the_minimum_cut(shape, connectivity, is_whole):
    costs, weights = random_grid(shape, 2, connectivity)
    labels, energies, bounds = polish_grid(costs, weights)
    least = energy_of(costs, weights, peer_cut(costs, weights))
    assert energies[-1] == pytest.approx(energy_of(costs, weights, labels))
    assert energies[-1] == pytest.approx(least, rel=1e-6 if is_whole else 1e-3)
    assert bounds.max() <= least + 1e-4
    assert bounds[-1] == pytest.approx(least, rel=1e-6 if is_whole else 1e-3)


@pytest.mark.parametrize("good_enough", [1, -1], ids=["one start", "two starts"])
def test_more_classes_are_bounded_below_the_linear_programme(is_whole, good_enough, monkeypatch):
    monkeypatch.setattr(polishing, "_GOOD_ENOUGH", good_enough)
    costs, weights = random_grid((70, 17), 3)
    labels, energies, bounds = polish_grid(costs, weights)
    assert energies[-1] == pytest.approx(energy_of(costs, weights, labels))
    assert (np.diff(energies) <= 1e-4).all()
    assert 0.98 * energies[-1] < bounds.max() <= relaxed_optimum(costs, weights) + 1e-4
    assert bounds[-1] < energies[-1] < energies[0]


def scene(shape, ids):
    """Noisy blobs, with a few painted pixels in each, and one painted against the evidence."""
    rng = np.random.default_rng(0)
    field = ndimage.gaussian_filter(rng.normal(size=shape), min(shape[-2:]) / 10)
    truth = np.digitize(field, np.quantile(field, np.arange(1, len(ids)) / len(ids)))
    scribbles = np.where(rng.random(shape) < 0.004, np.array(ids, np.uint8)[truth], 0)
    scribbles.flat[field.argmin()] = ids[-1]
    return truth + 0.4 * rng.normal(size=shape), scribbles


@pytest.mark.parametrize("ids", [(3, 200), (1, 2, 9, 255)])
@pytest.mark.parametrize(
    ("shape", "connectivity"), [((330, 350), 4), ((330, 350), 8), ((9, 40, 37), 4)]
)
def test_polish_keeps_the_paint_and_certifies_every_stage(shape, connectivity, ids):
    image, scribbles = scene(shape, ids)
    segmenter = chaincut.Segmenter(image, spacing=(1, 1, 1) if len(shape) == 3 else None)
    result = segmenter.polish(scribbles, connectivity=connectivity)
    plain = chaincut.segment(image, scribbles, connectivity=connectivity)
    certificate = result.certificate
    assert plain.certificate is None
    assert (result.labels == scribbles)[scribbles > 0].all()
    assert certificate.changed == np.count_nonzero(result.labels != plain.labels)
    assert certificate.changed < 0.05 * image.size
    assert [stage.scale for stage in certificate.stages] == ([1] if len(shape) == 3 else [2, 1])
    for stage in certificate.stages:
        assert 0 < stage.lower_bound <= stage.energy <= stage.initial_energy
        assert stage.energy <= (1 + certificate.excess + 1e-12) * stage.lower_bound
    assert certificate.excess < 0.01
    assert certificate.optimal or len(ids) > 2
    json.dumps(asdict(certificate), allow_nan=False)


@pytest.mark.parametrize("ids", [(1, 2), (1, 2, 3)])
def test_polish_starts_from_the_labels_of_the_result(ids):
    image, scribbles = scene((200, 220), ids)
    segmenter = chaincut.Segmenter(image)
    labels = segmenter.segment(scribbles).labels
    solved = segmenter._cascade.solves[1]
    again = replace(solved.problem, labels=np.zeros_like(solved.problem.labels))
    LogDomainChains(again, solved)
    np.testing.assert_array_equal(again.cropped_labels(), labels)


@pytest.mark.parametrize("connectivity", [4, 8])
def test_a_band_in_slabs_agrees_with_the_band_whole(monkeypatch, connectivity):
    image, scribbles = scene((330, 350), (1, 2, 3))
    whole = chaincut.Segmenter(image).polish(scribbles, connectivity=connectivity).certificate
    monkeypatch.setattr(polishing, "_SLAB_BYTES", {2: 8e6})
    parts = chaincut.Segmenter(image).polish(scribbles, connectivity=connectivity).certificate
    for one, other in zip(whole.stages, parts.stages, strict=True):
        assert other.energy == pytest.approx(one.energy, rel=1e-3)
        assert other.lower_bound == pytest.approx(one.lower_bound, rel=1e-3)


@pytest.mark.parametrize("case", ["one class", "no smoothing", "all painted"])
def test_nothing_to_improve_is_optimal(case):
    image, scribbles = scene((60, 70), (1, 2))
    scribbles = {"one class": scribbles > 0, "all painted": 1 + (image > 0.5)}.get(case, scribbles)
    result = chaincut.Segmenter(image).polish(scribbles, smoothing=int(case != "no smoothing"))
    assert (result.certificate.optimal, result.certificate.changed) == (True, 0)


def test_an_abandoned_polish_leaves_the_segmenter_usable():
    image, scribbles = scene((60, 70), (1, 2))
    segmenter = chaincut.Segmenter(image)
    before = segmenter.segment(scribbles, tolerance=1e-6)
    next(s for s in segmenter.iterate_polish(scribbles) if not isinstance(s, chaincut.Frame))
    after = segmenter.segment(scribbles, tolerance=1e-6)
    np.testing.assert_allclose(after.probabilities, before.probabilities, atol=0.01)
