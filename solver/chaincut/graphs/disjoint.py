"""Disjoint sets of vertices. Each vertex points to a lower one of its set, or to itself."""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Indices, inline, kernel
from chaincut.graphs.graph import Graph


def components(graph: Graph, kept: NDArray[np.bool_] | None = None) -> Indices:
    """The connected component of each vertex, from 0 up, along all edges or those `kept`."""
    sets = np.arange(graph.num_vertices, dtype=np.int32)
    _number(graph.edges, np.ones(len(graph.edges), bool) if kept is None else kept, sets)
    return sets


@kernel
def _number(edges: Indices, kept: NDArray[np.bool_], sets: Indices) -> None:
    for e in range(len(edges)):
        if kept[e]:
            unite(sets, edges[e, 0], edges[e, 1])
    count = 0
    for v in range(len(sets)):
        if sets[v] == v:
            sets[v] = count
            count += 1
        else:
            sets[v] = sets[sets[v]]


@inline
def find(sets: Indices, v: int) -> int:
    """The lowest vertex of the set that holds `v`."""
    while sets[v] != v:
        sets[v] = sets[sets[v]]
        v = sets[v]
    return v


@inline
def unite(sets: Indices, v: int, other: int) -> bool:
    """Join the sets of two vertices. False if they were one already."""
    v, other = find(sets, v), find(sets, other)
    sets[max(v, other)] = min(v, other)
    return v != other
