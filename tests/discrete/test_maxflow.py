import maxflow
import numpy as np
import pytest

from chaincut.discrete.maxflow import build_network, maximise_flow


def random_network(seed, vertices, is_whole):
    """Directed, with loops and repeated edges. Whole numbers make many ties."""
    rng = np.random.default_rng(seed)
    edges = rng.integers(vertices, size=(3 * vertices, 2), dtype=np.int32)
    network = build_network(vertices, edges)
    network.limits[:], excess = 2 * rng.random(edges.size), 3 * rng.normal(size=vertices)
    if is_whole:
        network.limits[:], excess = network.limits.round(), excess.round()
    return network, excess, rng


def peer_flow(network, excess):
    graph = maxflow.GraphFloat()
    nodes = graph.add_nodes(len(excess))
    for ends, limits in zip(
        network.ends.reshape(-1, 2), network.limits.reshape(-1, 2), strict=True
    ):
        if ends[0] != ends[1]:
            graph.add_edge(*ends, *limits)
    graph.add_grid_tedges(nodes, excess.clip(min=0), (-excess).clip(min=0))
    return graph.maxflow()


def cut_value(network, excess, side):
    tails, heads = network.ends, network.ends[np.arange(len(network.ends)) ^ 1]
    crossing = network.limits[side[tails] & ~side[heads]].sum()
    return crossing + excess[~side].clip(min=0).sum() - excess[side].clip(max=0).sum()


@pytest.mark.parametrize("is_whole", [False, True])
@pytest.mark.parametrize("vertices", [1, 2, 9, 60, 1500])
def test_flow_and_cut_equal_an_independent_max_flow_from_any_start(vertices, is_whole):
    for seed in range(8):
        network, excess, rng = random_network(seed, vertices, is_whole)
        flow, left = seed % 2 * 5 * rng.normal(size=3 * vertices), excess.copy()
        side = maximise_flow(network, flow, left)
        assert cut_value(network, excess, side) == pytest.approx(peer_flow(network, excess))
        assert (flow <= network.limits[::2]).all()
        assert (-flow <= network.limits[1::2]).all()
        sent = np.bincount(network.ends, np.stack([flow, -flow], 1).ravel(), vertices)
        np.testing.assert_allclose(excess - sent, left, atol=1e-9)
        assert (left[side] >= 0).all()
        assert (left[~side] <= 0).all()


def test_no_flow_passes_a_vertex_that_is_left_out():
    network = build_network(3, np.array([[0, 1], [1, 2]], np.int32))
    network.limits[:] = 5
    flow = np.zeros(2)
    assert maximise_flow(network, flow, np.array([1, np.nan, -1])).tolist() == [True, False, False]
    assert not flow.any()
