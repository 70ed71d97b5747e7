"""The Potts problem on a graph, and its lower bound.

The dual has a flux on each edge and class. It moves cost from the edge's second vertex to its
first, which leaves each vertex and class at some height. If an edge's fluxes differ by no more
than its weight, no labelling costs less than the sum of the vertices' least heights.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chaincut.compiled.jit import Doubles, Indices, kernel
from chaincut.discrete.maxflow import Network, build_network, maximise_flow

_MOST_ROUNDS = 5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Potts:
    """Minimise Σ_i costs[x_i, i] + Σ_(i,j) weights_ij [x_i ≠ x_j]."""

    costs: Doubles
    """(classes, vertices)."""
    edges: Indices
    weights: Doubles

    @cached_property
    def network(self) -> Network:
        """The graph, for any number of flows in turn."""
        return build_network(self.costs.shape[1], self.edges)

    def energy(self, labels: Indices) -> float:
        """The energy of a labelling."""
        return _energy(self.costs, self.edges, self.weights, labels)


def raise_bound(potts: Potts, flux: Doubles, goal: float) -> Iterator[float]:
    """Make any flux feasible, and yield its lower bound as it rises in place towards `goal`.

    With the other classes held, the best flux for one is a maximum flow. So with two classes the
    last bound is the least energy. With more, the ascent can end below the relaxation's optimum.
    """
    network, heights = potts.network, potts.costs.copy()
    centre(flux, potts.weights)
    for own, along in zip(heights, flux, strict=True):
        _lift(potts.edges, along, own)
    yield (bound := float(heights.min(axis=0).sum()))
    for _ in range(_MOST_ROUNDS):
        shortfall = goal - bound
        for label, own in enumerate(heights):
            if goal - bound <= _ROUNDING * abs(goal):
                return
            own[:] = np.inf
            rival = heights.min(axis=0)
            _limit(flux, potts.weights, label, network.limits)
            maximise_flow(network, flux[label], rival - potts.costs[label])
            own[:] = potts.costs[label]
            _lift(potts.edges, flux[label], own)
            yield (bound := float(np.minimum(rival, own).sum()))
        if goal - bound > 0.9 * shortfall:
            return


@kernel
def centre(flux: Doubles, weights: Doubles) -> None:
    """Bring each edge's fluxes within half its weight of zero. Feasible ones are only shifted."""
    for edge, weight in enumerate(weights):
        low = high = flux[0, edge]
        for label in range(1, len(flux)):
            low, high = min(low, flux[label, edge]), max(high, flux[label, edge])
        for label in range(len(flux) if low != 0 or high != 0 else 0):
            shifted = flux[label, edge] - (low + high) / 2
            flux[label, edge] = max(min(shifted, weight / 2), -weight / 2)


@kernel
def _lift(edges: Indices, flux: Doubles, heights: Doubles) -> None:
    for edge, amount in enumerate(flux):
        if amount != 0:
            heights[edges[edge, 0]] += amount
            heights[edges[edge, 1]] -= amount


@kernel
def _limit(flux: Doubles, weights: Doubles, label: int, limits: Doubles) -> None:
    """The range in which one class's flux stays within the weight of every other's."""
    for edge, weight in enumerate(weights):
        low, high = np.inf, -np.inf
        for other in range(len(flux)):
            if other != label:
                low, high = min(low, flux[other, edge]), max(high, flux[other, edge])
        limits[2 * edge], limits[2 * edge + 1] = weight + low, weight - high


@kernel
def _energy(costs: Doubles, edges: Indices, weights: Doubles, labels: Indices) -> float:
    energy = 0.0
    for vertex, label in enumerate(labels):
        energy += costs[label, vertex]
    for edge, weight in enumerate(weights):
        energy += weight * (labels[edges[edge, 0]] != labels[edges[edge, 1]])
    return energy
