"""The difference operator D of a graph, (Du)_e = u_j − u_i for the edge e = (i, j).

Values are arrays of shape (channels, vertices), and duals of shape (channels, edges).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from chaincut.compiled.jit import Doubles, kernel
from chaincut.graphs.graph import Graph

Edges = NDArray[np.uint32]


def unsigned_edges(graph: Graph) -> Edges:
    """The edges in a type that spares kernels the test for a negative index."""
    return graph.edges.view(np.uint32)


def incidence(graph: Graph) -> Any:
    """D as a sparse matrix."""
    m = len(graph.edges)
    entries = (np.tile([-1.0, 1.0], m), graph.edges.flatten(), np.arange(0, 2 * m + 1, 2))
    return sparse.csr_array(entries, shape=(m, graph.num_vertices))


def sum_at_vertices(graph: Graph, by_edge: Doubles) -> Doubles:
    """At each vertex, the sum over the edges that meet it."""
    sums = np.bincount(graph.edges.ravel(), np.repeat(by_edge, 2), graph.num_vertices)
    return sums.astype(np.float64, copy=False)


def divergence(graph: Graph, duals: Doubles) -> Doubles:
    """The divergence of the dual variables at each vertex, ``Dᵀ duals``."""
    sums = np.zeros((len(duals), graph.num_vertices))
    _add_divergence(unsigned_edges(graph), duals, sums)
    return sums


def total_variation(graph: Graph, values: Doubles) -> float:
    return edge_gap(graph, values, np.zeros((len(values), len(graph.edges))))


def edge_gap(graph: Graph, values: Doubles, duals: Doubles) -> float:
    """The edges' part of the gap, ``TV(values) − ⟨D values, duals⟩``, with no negative term."""
    return _edge_gap(unsigned_edges(graph), graph.weights, values, duals)


@kernel
def squared_distance(values: Doubles, others: Doubles) -> float:
    total = 0.0
    for c in range(len(values)):
        for v in range(values.shape[1]):
            total += (values[c, v] - others[c, v]) ** 2
    return total


@kernel
def _add_divergence(edges: Edges, duals: Doubles, sums: Doubles) -> None:
    for c in range(len(duals)):
        s, p = sums[c], duals[c]
        for e in range(len(edges)):
            s[edges[e, 0]] -= p[e]
            s[edges[e, 1]] += p[e]


@kernel
def _edge_gap(edges: Edges, weights: Doubles, values: Doubles, duals: Doubles) -> float:
    gap = 0.0
    for c in range(len(duals)):
        u, p = values[c], duals[c]
        for e in range(len(edges)):
            rise = u[edges[e, 1]] - u[edges[e, 0]]
            gap += weights[e] * abs(rise) - p[e] * rise
    return gap
