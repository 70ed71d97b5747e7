"""Dual decomposition of the Potts problem into forests: Algorithm 10 of Komodakis and Pesquet.

Each forest gets a part of the costs and is solved exactly, so the sum of their least energies is
a lower bound. A subgradient step then moves cost between them, to make their labels agree.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from chaincut.compiled.jit import Doubles, Indices, kernel
from chaincut.discrete.metric import cheapest, lower_envelope
from chaincut.discrete.potts import Potts
from chaincut.graphs.forests import Forests, Slots

# The steps shrink like 1 / √n from about this iteration on. They must not be summable.
_STEADY = 30


def decompose(potts: Potts, forests: Forests, labels: Indices) -> Iterator[float]:
    """Yield the best lower bound after each iteration, and keep the best labelling in `labels`."""
    parts, vertices = max(len(forests), 1), np.arange(len(labels))
    split_costs = np.tile(np.ascontiguousarray(potts.costs.T) / parts, (parts, 1, 1))
    marginals, choices = np.empty_like(split_costs[0]), np.empty((parts, len(labels)), np.int32)
    solve = partial(_solve_forest, forests.slots, potts.weights, potts.metric)
    message = np.empty(len(potts.costs))
    energy, best = potts.energy(labels), -math.inf
    for iteration in count():
        bound = 0.0
        for part, (costs, choice) in enumerate(zip(split_costs, choices, strict=True)):
            marginals[:] = costs
            start, stop = forests.bounds[part : part + 2] if len(forests) else (0, 0)
            bound += solve(marginals, message, choice, start, stop)
            if (found := potts.energy(choice)) < energy:
                energy, labels[:] = found, choice
        yield (best := max(best, bound))
        disputed = vertices[(choices != choices[0]).any(axis=0)]
        if not len(disputed):
            return
        votes = choices[:, disputed, None] == np.arange(len(potts.costs))
        slope = votes - votes.mean(axis=0)
        # Polyak's step, with the best energy in place of the unknown optimum.
        step = (energy - bound) / np.square(slope).sum() / math.sqrt(1 + iteration / _STEADY)
        split_costs[:, disputed] += step * slope


@kernel
def _solve_forest(
    slots: Slots,
    weights: Doubles,
    metric: Doubles | None,
    marginals: Doubles,
    message: Doubles,
    labels: Indices,
    start: int,
    stop: int,
) -> float:
    """Min-sum message passing, in (vertices, classes) costs. Returns the least energy."""
    for slot in range(start, stop):
        if slots.edges[slot] >= 0:
            own, parent = (
                marginals[slots.vertices[slot]],
                marginals[slots.vertices[slots.parents[slot]]],
            )
            weight = weights[slots.edges[slot]]
            if metric is None:
                least = own[cheapest(own)]
            else:
                least = lower_envelope(own, weight, metric, message)
            for label in range(len(own)):
                if metric is None:
                    parent[label] += min(own[label], least + weight)
                else:
                    parent[label] += message[label]
                # What has been passed up must not be counted again below.
                own[label] -= least
    energy = 0.0
    for vertex, own in enumerate(marginals):
        labels[vertex] = cheapest(own)
        energy += own[labels[vertex]]
    for slot in range(stop - 1, start - 1, -1):
        if slots.edges[slot] >= 0:
            vertex, above = slots.vertices[slot], labels[slots.vertices[slots.parents[slot]]]
            weight = weights[slots.edges[slot]]
            if metric is None:
                if marginals[vertex, above] <= weight:
                    labels[vertex] = above
            elif labels[vertex] != above:
                for label in range(len(message)):
                    message[label] = marginals[vertex, label] + weight * metric[above, label]
                labels[vertex] = cheapest(message)
    return energy
