"""Minimum cuts, as level sets of the fused lasso (Chambolle and Darbon 2009)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.graph import Graph
from chaincut.graphs.lasso import FusedLasso
from chaincut.graphs.method import Method
from chaincut.graphs.problem import Separable, Solution, flatten_vertices
from chaincut.graphs.variation import divergence, edge_gap, sum_at_vertices, total_variation
from chaincut.results import Progress

_ACCURACY = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Cut(Solution):
    """A cut, and the `solution` of the fused lasso that it is a level set of.

    Attributes
    ----------
    source_side
        Whether each vertex is on the source's side.
    value
        The capacity of the cut, which is at most `gap` for each vertex above the least.
    """

    source_side: NDArray[np.bool_] = field(repr=False)
    value: float


class MinimumCut(FusedLasso):
    """The minimum cut between a source and a sink, to `solve` or to `iterate` over.

    It finds the set S of least ``Σ_(i∉S) source_i + Σ_(i∈S) sink_i + Σ_(i∈S, j∉S) w_ij``.
    `source` and `sink` hold each vertex's capacity from the source and to the sink. The gap is that
    of the cut, which is closed long before that of the fused lasso.

    Examples
    --------
    >>> from chaincut.graphs import Graph, MinimumCut
    >>> graph = Graph(3, [(0, 1), (1, 2)], [4.0, 1.0])
    >>> cut = MinimumCut(graph, source=[9, 0, 0], sink=[0, 0, 9]).solve()
    >>> cut.source_side.tolist(), cut.value
    ([True, True, False], 1.0)
    """

    methods = Separable.methods

    def __init__(self, graph: Graph, source: ArrayLike, sink: ArrayLike) -> None:
        self._source, self._sink = (
            flatten_vertices(graph, check_numbers(array, name), name, channel_axis=None)
            for array, name in ((source, "source"), (sink, "sink"))
        )
        super().__init__(graph, (self._source - self._sink).reshape(np.shape(source)))

    def default_tolerance(self) -> float:
        # What a terminal offers beyond a vertex's edges says nothing of the problem's scale.
        usable = np.minimum(np.abs(self.values), sum_at_vertices(self.graph, self.graph.weights))
        return _ACCURACY * float(usable.mean())

    def flatten(self, point: Doubles, duals: Doubles, gap: float) -> None:
        """Skip the flattening, since thresholding does as much."""

    def gap(self, point: Doubles, duals: Doubles, divergence: Doubles) -> float:
        inside, surplus = self._threshold(point), self.primal(divergence)
        unused = float((np.maximum(surplus, 0) - surplus * inside).sum())
        return (unused + edge_gap(self.graph, inside, duals)) / self.graph.num_vertices

    def report(self, method: Method, progress: Progress) -> Cut:
        denoised, inside = super().report(method, progress), self._threshold(method.solution)
        terminals = float(np.where(inside, self._sink, self._source).sum())
        return Cut(
            **vars(denoised),
            source_side=inside.astype(bool).reshape(denoised.solution.shape),
            value=terminals + total_variation(self.graph, inside),
        )

    def _threshold(self, point: Doubles) -> Doubles:
        """The best level set, as ones and zeros. Zero is a poor level where the optimum ties."""
        graph, order = self.graph, (-point[0]).argsort()
        ranks = np.empty(len(order), np.int32)
        ranks[order] = np.arange(len(order))
        first, second = ranks.take(graph.edges).T
        # A vertex that joins the set cuts its edges to later vertices, and mends the others.
        changes = divergence(graph, np.copysign(graph.weights, first - second)[None]) - self.values
        # The sums start at zero's level, so that vast capacities do not take their digits.
        ordered, middle = changes[0, order], np.count_nonzero(point > 0)
        sums = np.concatenate(
            [-ordered[:middle][::-1].cumsum()[::-1], [0], ordered[middle:].cumsum()]
        )
        inside: Doubles = (ranks < sums.argmin()).astype(np.float64)[None]
        return inside
