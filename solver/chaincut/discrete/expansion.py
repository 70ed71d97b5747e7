"""The primal-dual schema for the Potts problem: expansion moves that keep their flow.

Complementary slackness is held on the edges: where two labels meet, their duals differ by the
whole weight. The energy is then the sum of each vertex's height at its own label. A move lets
any vertices switch to one class. It is a maximum flow in that class's duals alone, which starts
where the class's last move left off, and whose limits change only where labels do.

Under a metric, the duals differ by the weight times the labels' distance, and each class has
limits of its own. The triangle inequality is what leaves room between an edge's two limits.
"""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Indices, inline, kernel
from chaincut.discrete.maxflow import Network, maximise_flow
from chaincut.discrete.potts import Potts

# A move must gain this fraction of the heaviest weight at each vertex that starts it.
_ROUNDING = 1e-10


def expand(potts: Potts, labels: Indices, duals: Doubles) -> Iterator[None]:
    """Improve `labels` in place until no move helps, and yield after each move.

    `duals` is (classes, edges) and changes in place. Any will do, and a good one saves time.
    """
    network, classes = potts.network, len(duals)
    heights, excess = np.empty((2, len(labels)))
    metric, paid = potts.metric, potts.weights
    margin = _ROUNDING * potts.weights.max(initial=0)
    if metric is not None:
        paid, margin = paid * metric[*labels[potts.edges.T]], margin * metric.max()
    _tighten(network, potts.costs, paid, labels, duals, heights)
    settled = 0
    for label in cycle(range(classes)):
        if metric is not None:
            _limit_by_metric(network, potts.weights, metric[label], labels, duals)
        _tempt(potts.costs[label], labels, label, heights, margin, excess)
        moved = np.flatnonzero(maximise_flow(network, duals[label], excess))
        if metric is None:
            _move(network, potts.weights, moved, label, labels, duals)
        else:
            labels[moved] = label
        heights[moved] -= excess[moved] + margin
        yield
        settled = 1 if len(moved) else settled + 1
        if settled == classes:
            return


@inline
def _limit(network: Network, weights: Doubles, labels: Indices, duals: Doubles, edge: int) -> None:
    tail, head = labels[network.ends[2 * edge]], labels[network.ends[2 * edge + 1]]
    network.limits[2 * edge] = weights[edge] + duals[head, edge]
    network.limits[2 * edge + 1] = weights[edge] - duals[tail, edge]


@kernel
def _limit_by_metric(
    network: Network, weights: Doubles, distances: Doubles, labels: Indices, duals: Doubles
) -> None:
    """Every edge's limits, for a move to the class that is at `distances` from the others."""
    for edge, weight in enumerate(weights):
        tail, head = labels[network.ends[2 * edge]], labels[network.ends[2 * edge + 1]]
        network.limits[2 * edge] = weight * distances[head] + duals[head, edge]
        network.limits[2 * edge + 1] = weight * distances[tail] - duals[tail, edge]


@kernel
def _tighten(
    network: Network,
    costs: Doubles,
    weights: Doubles,
    labels: Indices,
    duals: Doubles,
    heights: Doubles,
) -> None:
    """Establish complementary slackness, the limits, and each vertex's height at its label."""
    for vertex, label in enumerate(labels):
        heights[vertex] = costs[label, vertex]
    for edge, weight in enumerate(weights):
        tail, head = network.ends[2 * edge], network.ends[2 * edge + 1]
        if labels[tail] != labels[head]:
            duals[labels[tail], edge], duals[labels[head], edge] = weight / 2, -weight / 2
        heights[tail] += duals[labels[tail], edge]
        heights[head] -= duals[labels[head], edge]
        _limit(network, weights, labels, duals, edge)


@kernel
def _tempt(
    costs: Doubles, labels: Indices, label: int, heights: Doubles, margin: float, excess: Doubles
) -> None:
    for vertex, own in enumerate(labels):
        excess[vertex] = np.nan if own == label else heights[vertex] - costs[vertex] - margin


@kernel
def _move(
    network: Network,
    weights: Doubles,
    moved: NDArray[np.intp],
    label: int,
    labels: Indices,
    duals: Doubles,
) -> None:
    for vertex in moved:
        labels[vertex] = label
        for index in range(network.first[vertex], network.first[vertex + 1]):
            _limit(network, weights, labels, duals, network.arcs[index] >> 1)
