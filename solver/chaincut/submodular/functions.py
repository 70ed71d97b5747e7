"""The submodular functions that are built in: cuts, and concave functions of cardinality."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Doubles, kernel
from chaincut.discrete.maxflow import build_network, maximise_flow
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.disjoint import components
from chaincut.graphs.forests import Forests, Slots
from chaincut.graphs.graph import Graph
from chaincut.submodular.isotonic import pool
from chaincut.submodular.protocol import Blocks, Mask


class GraphCut:
    """The weight of the edges that leave a set. Its Lovász extension is the total variation.

    The oracle passes messages if the graph is made of chains or trees. Otherwise it is a maximum
    flow, which starts from the one before. Use it from one thread at a time.

    Examples
    --------
    >>> from chaincut import Graph
    >>> from chaincut.submodular import GraphCut, denoise
    >>> denoise(GraphCut(Graph(2, [(0, 1)], 0.25)), [0.0, 1.0]).solution.tolist()
    [0.25, 0.75]
    """

    def __init__(self, graph: Graph) -> None:
        if not isinstance(graph, Graph):
            raise ValueError(f"graph must be a chaincut.Graph; got {type(graph).__name__}")
        self.size = size = graph.num_vertices
        self._graph, self._network = graph, build_network(size, graph.edges)
        self.flow = np.zeros(len(graph.edges))
        """The last flow along each edge, from its first vertex to its second."""
        self._forest = None
        if 0 < len(graph.edges) == size - 1 - components(graph).max():
            self._forest = Forests(graph, np.zeros(len(graph.edges), np.int32))

    def gains(self, blocks: Blocks, count: int) -> Doubles:
        gains = np.zeros(count)
        _cut_gains(self._graph.edges, self._graph.weights, blocks, gains)
        return gains

    def minimise(self, values: Doubles, blocks: Blocks, asked: Mask) -> Mask:
        _separate(self._graph.edges, self._graph.weights, blocks, self._network.limits)
        if self._forest is None:
            return maximise_flow(self._network, self.flow, np.where(asked, values, np.nan))
        excess, chosen = values.copy(), np.empty(self.size, bool)
        slots, stop = self._forest.slots, self._forest.bounds[-1]
        _pass_messages(slots, stop, self._network.limits, self.flow, excess, chosen)
        return chosen


def _pairs_split(inside: NDArray[Any], size: NDArray[Any]) -> NDArray[Any]:
    pairs: NDArray[Any] = inside * (size - inside)
    return pairs


class Regions:
    """Σ_R concave(|S ∩ R|, |R|), a concave function of cardinality on each of some regions R.

    Parameters
    ----------
    regions : array of whole numbers
        The region of each element, in C order.
    concave : callable, optional
        Takes arrays of counts and of region sizes. Its value at a count of 0 is taken as zero.
        The default is |S ∩ R| · |R \\ S|.

    Examples
    --------
    Values draw together within each region, and not between them.

    >>> from chaincut.submodular import Regions, denoise
    >>> denoise(Regions([0, 0, 1, 1]), [0.0, 1.0, 5.0, 9.0]).solution.tolist()
    [0.5, 0.5, 6.0, 8.0]
    """

    def __init__(
        self,
        regions: ArrayLike,
        concave: Callable[[NDArray[Any], NDArray[Any]], ArrayLike] = _pairs_split,
    ) -> None:
        ids = np.asarray(regions)
        if ids.dtype.kind not in "biu" or not ids.size:
            raise ValueError(f"regions must be integers, not empty; got {ids.size} of {ids.dtype}")
        _, self._regions, sizes = np.unique(ids.ravel(), return_inverse=True, return_counts=True)
        self.size = ids.size
        # By region, and within one in the order of joining.
        ranks = np.arange(self.size, dtype=float) - np.repeat(sizes.cumsum() - sizes, sizes)
        sizes = np.repeat(sizes, sizes).astype(float)
        before, after = (check_numbers(concave(k, sizes), "concave") for k in (ranks, ranks + 1))
        if before.shape != ranks.shape:
            raise ValueError(f"concave must return one number for each count; got {before.shape}")
        self._marginals, self._starts = after - before, ranks == 0
        rises = np.diff(self._marginals) > 1e-12 * np.abs(after).max()
        if (rises & ~self._starts[1:]).any():
            raise ValueError("concave must be concave in the count, or the sum is not submodular")

    def gains(self, blocks: Blocks, count: int) -> Doubles:
        ordered = np.sort(self._regions * count + blocks) % count
        return np.bincount(ordered, self._marginals, count).astype(float, copy=False)

    def minimise(self, values: Doubles, blocks: Blocks, asked: Mask) -> Mask:
        groups = self._regions * (blocks.max() + 1) + blocks
        order = np.lexsort((-values, groups))
        taken, chosen = np.zeros((2, self.size), bool)
        _take_prefixes(groups[order], self._marginals - values[order], taken)
        chosen[order] = taken
        return chosen

    def project(self, values: Doubles) -> Doubles:
        """The nearest point of the base polytope. Within a region, the values keep their order."""
        order = np.argsort(-values)
        # NumPy sorts small integers in linear time.
        regions = self._regions[order].astype(np.min_scalar_type(self._regions.max()))
        order = order[regions.argsort(kind="stable")]
        levels, pools = pool(values[order] - self._marginals, np.ones(self.size), self._starts)
        base = values.copy()
        base[order] -= levels[pools]
        return base


@kernel
def _cut_gains(edges: NDArray[np.int32], weights: Doubles, blocks: Blocks, gains: Doubles) -> None:
    for edge, weight in enumerate(weights):
        one, other = blocks[edges[edge, 0]], blocks[edges[edge, 1]]
        if one != other:
            gains[min(one, other)] += weight
            gains[max(one, other)] -= weight


@kernel
def _separate(edges: NDArray[np.int32], weights: Doubles, blocks: Blocks, limits: Doubles) -> None:
    """Hold each edge between two blocks at its full flow, from the earlier to the later."""
    for edge, weight in enumerate(weights):
        tail, head = blocks[edges[edge, 0]], blocks[edges[edge, 1]]
        limits[2 * edge] = weight if tail <= head else -weight
        limits[2 * edge + 1] = weight if head <= tail else -weight


@kernel
def _pass_messages(
    slots: Slots, stop: int, limits: Doubles, flow: Doubles, excess: Doubles, chosen: Mask
) -> None:
    """Pass up as much excess as each edge carries. A vertex with none left follows its parent."""
    for slot in range(stop):
        edge, sign, vertex = slots.edges[slot], slots.signs[slot], slots.vertices[slot]
        if edge >= 0:
            flow[edge] = max(min(sign * excess[vertex], limits[2 * edge]), -limits[2 * edge + 1])
            excess[vertex] -= sign * flow[edge]
            excess[slots.vertices[slots.parents[slot]]] += sign * flow[edge]
    for vertex, amount in enumerate(excess):
        chosen[vertex] = amount > 0
    for slot in range(stop - 1, -1, -1):
        if excess[slots.vertices[slot]] == 0:
            chosen[slots.vertices[slot]] = chosen[slots.vertices[slots.parents[slot]]]


@kernel
def _take_prefixes(groups: Blocks, costs: Doubles, taken: Mask) -> None:
    """In each run of equal groups, take the prefix that costs least."""
    done, running = 0, 0.0
    for index, cost in enumerate(costs):
        if index > 0 and groups[index] != groups[index - 1]:
            done, running = index, 0.0
        running += cost
        if running < 0:
            for member in range(done, index + 1):
                taken[member] = True
            done, running = index + 1, 0.0
