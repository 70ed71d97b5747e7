import numpy as np
import pytest

import chaincut
from chaincut import submodular
from chaincut.graphs.graph import Graph
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.problem import pack
from chaincut.options import Options
from chaincut.segmentation.multiscale import superpixel_term


@pytest.mark.parametrize("shape", [(37, 45), (5, 20, 18)])
def test_the_pull_leads_to_the_optimum_of_the_sum(shape, monkeypatch):
    rng = np.random.default_rng(0)
    ids = (
        np.indices(shape) // 6 * np.array([100, 10, 1])[-len(shape) :, *[None] * len(shape)]
    ).sum(0) + 1
    monkeypatch.setattr(superpixel_term, "superpixels", lambda level: ids.astype(np.int16))
    values = 2 * rng.normal(size=shape) + rng.normal(size=ids.max() + 1)[ids]
    weights = [
        np.full(np.subtract(shape, e), 0.1, np.float32) for e in np.eye(len(shape), dtype=int)
    ]
    term = submodular.Regions(ids, lambda count, size: 1.5 * count * (size - count) / size)
    functions = [submodular.GraphCut(Graph.grid(shape, 0.2)), term]
    best = submodular.minimise(functions, values)

    def shortfall(strength):
        problem = pack(np.stack([values, 0 * values]).astype(np.float32), weights, 0.1, 1.0)
        superpixel_term.add_superpixel_term(problem, None, strength)
        list(run(METHODS["chains"](problem, None), Options(tolerance=1e-5), 1))
        outside = 1 - problem.cropped_labels().astype(np.intp).ravel()
        energy = sum(f.gains(outside, 2)[0] for f in functions) - values.ravel() @ (1 - outside)
        return energy - best.energy

    assert -1e-9 <= shortfall(1.5) < 0.02 * shortfall(0)


@pytest.mark.parametrize("shape", [(120, 150), (6, 40, 50)])
def test_the_option_splits_fewer_superpixels_and_keeps_the_paint(shape):
    rng = np.random.default_rng(0)
    image = np.linspace(0, 1, shape[-1]) + rng.normal(size=shape) / 3
    scribbles = np.zeros(shape, np.uint8)
    scribbles[..., :3], scribbles[..., -3:], scribbles[..., 20, 6] = 1, 2, 2
    segmenter = chaincut.Segmenter(image, spacing=(1, 1, 1) if len(shape) == 3 else None)
    ids, split = superpixel_term.superpixels(segmenter._pyramid.levels[0]), []
    for strength in (0, 10):
        labels = segmenter.segment(
            scribbles, mode="materials", smoothing=0.1, regions=strength
        ).labels
        assert (labels == scribbles)[scribbles > 0].all()
        split.append(len(np.intersect1d(ids[labels == 1], ids[labels == 2])))
    assert split[1] < split[0] / 2


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (30, 30)])
def test_flat_and_tiny_pictures_and_more_classes(shape):
    image, scribbles = np.zeros(shape), np.zeros(shape, np.uint8)
    scribbles.flat[[0, -1]] = 1, 2
    assert chaincut.segment(image, scribbles, regions=1).labels.flat[[0, -1]].tolist() == [1, 2]
    scribbles.flat[1] = 3
    one, other = (chaincut.segment(image, scribbles, regions=k).labels for k in (0, 5))
    assert (one == other).all()
