"""The Potts problem on a graph, and its lower bound.

The dual has a variable on each edge and class. It moves cost from the edge's second vertex to its
first, which leaves each vertex and class at some height. If an edge's duals differ by no more
than its weight, no labelling costs less than the sum of the vertices' least heights.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Doubles, Indices, kernel
from chaincut.discrete.maxflow import Network, build_network, maximise_flow
from chaincut.discrete.metric import limit_class, make_feasible

_MOST_ROUNDS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Potts:
    """Minimise Σ_i costs[x_i, i] + Σ_(i,j) weights_ij metric[x_i, x_j]."""

    costs: Doubles
    """(classes, vertices)."""
    edges: Indices
    weights: Doubles
    metric: Doubles | None = None
    """(classes, classes). None stands for Potts' own, [x_i ≠ x_j], which has quicker kernels."""

    @cached_property
    def network(self) -> Network:
        """The graph as a flow network, which serves any number of flows in turn."""
        return build_network(self.costs.shape[1], self.edges)

    def energy(self, labels: Indices) -> float:
        """The energy of a labelling."""
        if self.metric is None:
            return _energy(self.costs, self.edges, self.weights, labels)
        return _metric_energy(self.costs, self.edges, self.weights, self.metric, labels)


def raise_bound(potts: Potts, duals: Doubles, goal: float) -> Iterator[float]:
    """Make any duals feasible in place, and yield their lower bound as it rises to `goal`.

    With the other classes held, the best duals for one are a maximum flow. So with two classes the
    last bound is the least energy. With more, the ascent can end below the relaxation's optimum.
    """
    network, heights = potts.network, potts.costs.copy()
    if potts.metric is None:
        centre(duals, potts.weights)
    else:
        make_feasible(duals, potts.weights, potts.metric, np.empty((3, len(duals))))
    for own, along in zip(heights, duals, strict=True):
        _lift(potts.edges, along, own)
    yield (bound := float(heights.min(axis=0).sum()))
    for _ in range(_MOST_ROUNDS):
        shortfall = goal - bound
        for label, own in enumerate(heights):
            if goal - bound <= _ROUNDING * abs(goal):
                return
            own[:] = np.inf
            rival = heights.min(axis=0)
            if potts.metric is None:
                _limit(duals, potts.weights, label, network.limits)
            else:
                limit_class(duals, potts.weights, potts.metric[label], label, network.limits)
            maximise_flow(network, duals[label], rival - potts.costs[label])
            own[:] = potts.costs[label]
            _lift(potts.edges, duals[label], own)
            yield (bound := float(np.minimum(rival, own).sum()))
        if goal - bound > 0.9 * shortfall:
            return


@kernel
def centre(duals: Doubles, weights: Doubles) -> None:
    """Bring each edge's duals within half its weight of zero. Feasible ones are only shifted."""
    for edge, weight in enumerate(weights):
        low = high = duals[0, edge]
        for label in range(1, len(duals)):
            low, high = min(low, duals[label, edge]), max(high, duals[label, edge])
        for label in range(len(duals) if low != 0 or high != 0 else 0):
            shifted = duals[label, edge] - (low + high) / 2
            duals[label, edge] = max(min(shifted, weight / 2), -weight / 2)


@kernel
def _lift(edges: Indices, duals: Doubles, heights: Doubles) -> None:
    for edge, amount in enumerate(duals):
        if amount != 0:
            heights[edges[edge, 0]] += amount
            heights[edges[edge, 1]] -= amount


@kernel
def _limit(duals: Doubles, weights: Doubles, label: int, limits: Doubles) -> None:
    """The range in which one class's dual stays within the weight of every other's."""
    for edge, weight in enumerate(weights):
        low, high = np.inf, -np.inf
        for other in range(len(duals)):
            if other != label:
                low, high = min(low, duals[other, edge]), max(high, duals[other, edge])
        limits[2 * edge], limits[2 * edge + 1] = weight + low, weight - high


@kernel
def _energy(costs: Doubles, edges: Indices, weights: Doubles, labels: Indices) -> float:
    energy = 0.0
    for vertex, label in enumerate(labels):
        energy += costs[label, vertex]
    for edge, weight in enumerate(weights):
        energy += weight * (labels[edges[edge, 0]] != labels[edges[edge, 1]])
    return energy


@kernel
def _metric_energy(
    costs: Doubles, edges: Indices, weights: Doubles, metric: Doubles, labels: Indices
) -> float:
    energy = 0.0
    for vertex, label in enumerate(labels):
        energy += costs[label, vertex]
    for edge, weight in enumerate(weights):
        energy += weight * metric[labels[edges[edge, 0]], labels[edges[edge, 1]]]
    return energy
