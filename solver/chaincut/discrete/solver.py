"""The public face of the Potts methods: checks arguments, and runs one until its gap is small."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Doubles, Indices
from chaincut.discrete.decomposition import decompose
from chaincut.discrete.expansion import expand
from chaincut.discrete.metric import check_metric
from chaincut.discrete.potts import Potts, raise_bound
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.forests import Forests
from chaincut.graphs.graph import Graph
from chaincut.graphs.options import GraphOptions
from chaincut.graphs.partitions import partition
from chaincut.graphs.problem import flatten_vertices
from chaincut.results import Progress

# The gap that counts as none, as a fraction of the energy above each vertex's cheapest class.
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False, kw_only=True)
class PottsResult(Progress):
    """The result of `solve_potts`: labels, their energy, and a bound on any labelling's."""

    labels: Indices = field(repr=False)
    energy: float
    lower_bound: float


def _by_expansion(graph: Graph, potts: Potts, labels: Indices) -> Iterator[float]:
    duals = np.zeros((len(potts.costs), len(potts.edges)))
    for _ in expand(potts, labels, duals):
        yield 0.0
    yield from raise_bound(potts, duals, potts.energy(labels))


def _by_chains(graph: Graph, potts: Potts, labels: Indices) -> Iterator[float]:
    return decompose(potts, Forests(graph, partition(graph, "linear_forests")), labels)


def _by_forests(graph: Graph, potts: Potts, labels: Indices) -> Iterator[float]:
    return decompose(potts, Forests(graph, partition(graph, "nested_forests")), labels)


# Each improves the labels in place, and yields lower bounds for costs that are not negative.
_METHODS: dict[str, Callable[[Graph, Potts, Indices], Iterator[float]]] = {
    "expansion": _by_expansion,
    "chains": _by_chains,
    "forests": _by_forests,
}


def solve_potts(
    graph: Graph,
    costs: ArrayLike,
    *,
    metric: ArrayLike | None = None,
    method: str = "expansion",
    start: ArrayLike | None = None,
    tolerance: float | None = None,
    max_iterations: int = 1000,
) -> PottsResult:
    """Label a graph's vertices under the Potts model or a metric, with a lower bound on the energy.

    Minimises Σ_i costs[x_i, i] + Σ_(i,j) 2 w_ij [x_i ≠ x_j] over hard labels x.

    That is the energy of `chaincut.solve_grid` without its entropy. With more than two classes the
    problem is NP-hard, and the gap need not close.

    Parameters
    ----------
    graph : Graph
    costs : (classes, vertices) array
        The cost of each class at each vertex. On a grid, the vertices may have its shape.
    metric : (classes, classes) array, optional
        Distances between classes, in place of [x_i ≠ x_j]: ``min(abs(a - b), 4)``, for example.
        They must be symmetric, 0 on the diagonal, and obey the triangle inequality.
    method : {"expansion", "chains", "forests"}
        Expansion moves, which are exact for two classes, or dual decomposition into either.
    start : array of class indices, optional
        The labels to improve on. By default, each vertex's cheapest.
    tolerance : float, optional
        Stop when the gap per vertex is this small. By default, go on until it is only rounding.
    max_iterations : int
        Stop after this many maximum flows or subgradient steps, with `converged` false.

    Examples
    --------
    >>> from chaincut import Graph
    >>> from chaincut.discrete import solve_potts
    >>> result = solve_potts(Graph.grid((4,), 0.5), [[0, 1, 0, 9], [5, 0, 5, 0]])
    >>> result.labels.tolist(), result.energy, result.lower_bound
    ([0, 0, 0, 1], 2.0, 2.0)

    Under a linear metric a jump costs as much as its two halves, so the class between gets in:

    >>> costs, linear = [[0, 1, 9], [9, 0.5, 9], [9, 1, 0]], [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    >>> solve_potts(Graph.grid((3,)), costs, metric=linear).labels.tolist()
    [0, 1, 2]
    """
    GraphOptions(tolerance=tolerance, max_iterations=max_iterations)
    if method not in _METHODS:
        raise ValueError(f"method must be one of {', '.join(_METHODS)}; got {method!r}")
    array = check_numbers(costs, "costs")
    flat = flatten_vertices(graph, array, "costs", channel_axis=0)
    if array.shape == graph.shape or array.ndim == 1:
        raise ValueError(f"costs must have a first axis for the classes; got shape {array.shape}")
    least = flat.min(axis=0)
    distances = None if metric is None else check_metric(metric, len(flat))
    potts = Potts(flat - least, graph.edges, 2 * graph.weights, distances)
    labels = _check_start(start, array)
    count, bound = 0, 0.0
    for found in islice(_METHODS[method](graph, potts, labels), max_iterations):
        count, energy = count + 1, potts.energy(labels)
        bound = min(max(bound, found), energy)
        goal = _ROUNDING * energy if tolerance is None else tolerance * len(labels)
        if energy - bound <= goal:
            break
    return PottsResult(
        iterations=count,
        gap=(energy - bound) / len(labels),
        converged=energy - bound <= goal,
        labels=labels.reshape(array.shape[1:]),
        energy=energy + float(least.sum()),
        lower_bound=bound + float(least.sum()),
    )


def _check_start(start: ArrayLike | None, costs: Doubles) -> Indices:
    labels = costs.argmin(axis=0) if start is None else check_numbers(start, "start")
    if labels.shape != costs.shape[1:]:
        raise ValueError(f"start must have shape {costs.shape[1:]}; got {labels.shape}")
    if not (known := np.isin(labels, range(len(costs)))).all():
        raise ValueError(
            f"start must hold class indices from 0 to {len(costs) - 1}; got {labels[~known][0]:g}"
        )
    return labels.astype(np.int32).ravel()
