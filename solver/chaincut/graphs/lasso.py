"""Total-variation denoising."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Doubles, Indices, kernel
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.disjoint import unite
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.options import METHODS, GraphOptions
from chaincut.graphs.problem import Separable, Solution, flatten_vertices
from chaincut.graphs.variation import edge_gap, squared_distance, total_variation
from chaincut.results import Progress

_ACCURACY = 1e-6


def fused_lasso(
    graph: Graph,
    values: ArrayLike,
    tolerance: float | None = GraphOptions.tolerance,
    method: str | None = GraphOptions.method,
    preconditioner: str | None = GraphOptions.preconditioner,
    **options: Any,
) -> Solution:
    """Denoise values on a graph by total variation.

    Minimises ``½ Σ_i (u_i − values_i)² + Σ_(i,j) w_ij |u_i − u_j|``.

    Parameters
    ----------
    graph : Graph
        Heavier edges give fewer and larger flat regions.
    values : (vertices,) or (vertices, channels) array
        On a grid, the vertices may have its shape. Each channel is denoised by itself.
    tolerance : float, optional
        Run until the gap per vertex is this small. The root mean square error is then at most
        ``√(2 tolerance)``. By default, a millionth of the energy of `values` or of their mean,
        whichever is less.
    method : str, optional
        ``"sweeps"`` by default. ``"pg"``, ``"fista"`` and ``"pdhg"`` are those of [1]_ and [2]_.
        ``"exact"`` is combinatorial. ``"admm"``, ``"condat_vu"``, ``"fbf"`` and ``"projection"``
        are splitting methods. Only the first four use a preconditioner.
    preconditioner : str, optional
        ``"none"``, ``"diagonal"``, ``"linear_forests"``, ``"nested_forests"``, ``"matroid"`` or
        ``"active_set"``. By default it is picked from the graph.
    **options
        `max_iterations`, at which to stop with `converged` false; `recondition_every`, the period
        of ``"active_set"``; `flux`, the dual variables to start from.

    Returns
    -------
    Solution
        Its `solution` has the shape of `values`.

    References
    ----------
    .. [1] T. Möllenhoff, Z. Ye, T. Wu and D. Cremers, "Combinatorial Preconditioners for Proximal
           Algorithms on Graphs", AISTATS 2018.
    .. [2] Z. Ye, T. Möllenhoff, T. Wu and D. Cremers, "Optimization of Graph Total Variation via
           Active-Set-based Combinatorial Reconditioning", AISTATS 2020.

    Examples
    --------
    >>> from chaincut import Graph, fused_lasso
    >>> fused_lasso(Graph.grid((4,), 0.5), [0.0, 0.2, 3.0, 3.2]).solution.round(2).tolist()
    [0.35, 0.35, 2.85, 2.85]
    """
    return FusedLasso(graph, values).solve(
        tolerance=tolerance, method=method, preconditioner=preconditioner, **options
    )


class FusedLasso(Separable[Solution]):
    """Total-variation denoising, as in `fused_lasso`, to `solve` or to `iterate` over.

    Examples
    --------
    >>> from chaincut.graphs import FusedLasso, Graph
    >>> *_, last = FusedLasso(Graph.grid((3,), 0.5), [0.0, 0.0, 2.0]).iterate()
    >>> last.converged, last.solution.round(2).tolist()
    (True, [0.25, 0.25, 1.5])
    """

    methods = tuple(METHODS)

    def __init__(self, graph: Graph, values: ArrayLike) -> None:
        array = check_numbers(values, "values")
        self.values = flatten_vertices(graph, array, "values", channel_axis=-1)
        self._shape = array.shape
        super().__init__(graph, len(self.values))

    def default_tolerance(self) -> float:
        graph, values = self.graph, self.values
        spread = float(values.var(axis=1).sum()) / 2
        energy = min(total_variation(graph, values) / graph.num_vertices, spread)
        # Rounding alone leaves a gap of about this, however flat the values are.
        return _ACCURACY * energy + 1e-28 * float(np.abs(values).max()) ** 2

    def primal(self, divergence: Doubles) -> Doubles:
        return self.values - divergence

    def potential(self, divergence: Doubles) -> Doubles:
        return self.primal(divergence)

    def dual_cost(self, divergence: Doubles) -> float:
        return squared_distance(self.values, divergence) / 2

    def flatten(self, point: Doubles, duals: Doubles, gap: float) -> Doubles | None:
        """The mean over each region that inactive edges join: exact, once those are right.

        An edge may yet become active if its ends differ by much beside the error that `gap` allows.
        """
        graph, flat = self.graph, np.empty_like(point)
        work = np.empty((2, graph.num_vertices), np.int32)
        for values, along, means in zip(point, duals, flat, strict=True):
            _average(graph.edges, graph.weights, along, 0.25 * gap**0.5, values, work, means)
        return flat

    def prox(self, point: Doubles, divergence: Doubles, steps: float | Doubles) -> Doubles:
        return point + (self.primal(divergence) - point) * (steps / (1 + steps))

    def gap(self, point: Doubles, duals: Doubles, divergence: Doubles) -> float:
        misfit = squared_distance(point, self.primal(divergence)) / 2
        return (misfit + edge_gap(self.graph, point, duals)) / self.graph.num_vertices

    def report(self, method: Method, progress: Progress) -> Solution:
        solution = method.solution.T.copy().reshape(self._shape)
        return Solution(**vars(progress), solution=solution, flux=method.duals.copy())


@kernel
def _average(
    edges: Indices,
    weights: Doubles,
    duals: Doubles,
    most_rise: float,
    values: Doubles,
    work: Indices,
    means: Doubles,
) -> None:
    sets, counts = work[0], work[1]
    for v in range(len(values)):
        sets[v], counts[v], means[v] = v, 0, 0.0
    for e in range(len(edges)):
        i, j = edges[e, 0], edges[e, 1]
        if abs(duals[e]) < weights[e] and abs(values[j] - values[i]) <= most_rise:
            unite(sets, i, j)
    for v in range(len(values)):
        sets[v] = sets[sets[v]]
        counts[sets[v]] += 1
        means[sets[v]] += values[v]
    # A set's first vertex holds its sum, so that is overwritten last.
    for v in range(len(values) - 1, -1, -1):
        means[v] = means[sets[v]] / counts[sets[v]]
