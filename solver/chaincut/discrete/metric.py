"""Metric label costs: an edge pays its weight times the distance between its two labels.

An edge's duals are feasible if no two differ by more than the weight times their labels' distance.
"""

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Doubles, inline, kernel
from chaincut.graphs.checks import check_numbers, check_weights

# A table that was computed in float32 breaks the rules by this fraction of its largest entry.
_ROUNDING = 1e-6


def check_metric(metric: ArrayLike, classes: int) -> Doubles:
    """The table of distances, or a ValueError that names the rule that it breaks.

    What breaks a rule only by rounding is lowered until it holds, since the bounds rest on them.
    """
    table = check_numbers(metric, "metric")
    if table.shape != (classes, classes):
        raise ValueError(f"metric must have shape {(classes, classes)}; got {table.shape}")
    check_weights(table, table.shape, "metric")
    slack = _ROUNDING * table.max()
    if table[(a := table.diagonal().argmax()), a] > slack:
        raise ValueError(f"metric must be 0 on its diagonal; got {table[a, a]:g} at ({a}, {a})")
    if (uneven := np.abs(table - table.T) > slack).any():
        a, b = np.argwhere(uneven)[0]
        raise ValueError(
            f"metric must be symmetric; got {table[a, b]:g} at ({a}, {b}) "
            f"and {table[b, a]:g} at ({b}, {a})"
        )
    shortest: Doubles = np.minimum(table, table.T, order="C")
    np.fill_diagonal(shortest, 0)
    for via in range(classes):
        detour = shortest[:, via, None] + shortest[via]
        if (shorter := detour < table - slack).any():
            a, b = np.argwhere(shorter)[0]
            raise ValueError(
                f"metric must obey the triangle inequality; classes {a} and {b} are "
                f"{table[a, b]:g} apart, but {detour[a, b]:g} by way of class {via}"
            )
        np.minimum(shortest, detour, out=shortest)
    return shortest


@inline
def cheapest(costs: Doubles) -> int:
    """The first label of the least cost."""
    best, least = 0, costs[0]
    for label in range(1, len(costs)):
        if costs[label] < least:
            best, least = label, costs[label]
    return best


@inline
def lower_envelope(costs: Doubles, weight: float, metric: Doubles, envelope: Doubles) -> float:
    """Write ``min_b (costs[b] + weight · metric[b, a])`` for each label a. Returns the least cost.

    By the triangle inequality, a label that does not lower the envelope at itself lowers it
    nowhere. So from the cheapest label on, most take one comparison.
    """
    best = cheapest(costs)
    least: float = costs[best]
    for label in range(len(costs)):
        envelope[label] = least + weight * metric[best, label]
    for source, cost in enumerate(costs):
        if cost < envelope[source]:
            for label in range(len(costs)):
                envelope[label] = min(envelope[label], cost + weight * metric[source, label])
    return least


@kernel
def make_feasible(duals: Doubles, weights: Doubles, metric: Doubles, scratch: Doubles) -> None:
    """Put each edge's duals midway between the nearest feasible ones below and above them.

    Feasible ones stay. `scratch` is (3, classes).
    """
    own, below, above = scratch[0], scratch[1], scratch[2]
    for edge, weight in enumerate(weights):
        for label in range(len(own)):
            own[label] = duals[label, edge]
        lower_envelope(own, weight, metric, below)
        for label in range(len(own)):
            own[label] = -own[label]
        lower_envelope(own, weight, metric, above)
        for label in range(len(own)):
            duals[label, edge] = (below[label] - above[label]) / 2


@kernel
def limit_class(
    duals: Doubles, weights: Doubles, distances: Doubles, label: int, limits: Doubles
) -> None:
    """The range in which one class's dual stays feasible beside those at `distances` from it."""
    for arc in range(len(limits)):
        limits[arc] = np.inf
    for other, distance in enumerate(distances):
        for edge in range(len(weights) if other != label else 0):
            reach = weights[edge] * distance
            limits[2 * edge] = min(limits[2 * edge], reach + duals[other, edge])
            limits[2 * edge + 1] = min(limits[2 * edge + 1], reach - duals[other, edge])
