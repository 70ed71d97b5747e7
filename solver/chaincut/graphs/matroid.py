"""Edmonds' matroid partition: the fewest forests that cover a graph.

Forests are added one at a time, and each is filled as far as swaps among all so far allow. A swap
keeps a forest's components, so the forests are nested, and as many as possible span the graph.
The search for swaps is Roskind and Tarjan's (1985): O(forests · vertices) for one edge at worst.
"""

import numpy as np

from chaincut.compiled.jit import Indices, inline, kernel
from chaincut.graphs.disjoint import find, unite
from chaincut.graphs.graph import Graph

_NONE = -1


def fewest_forests(graph: Graph) -> Indices:
    """The forest of each edge. There are as many forests as the graph's arboricity."""
    n, m = graph.num_vertices, len(graph.edges)
    forest_of_edge = np.full(m, _NONE, np.int32)
    up = np.empty((0, n), np.int32)
    while forest_of_edge.min(initial=0) == _NONE:
        up = np.vstack([up, np.full(n, _NONE, np.int32)])
        seen, clumps = np.full_like(up, _NONE), np.arange(n, dtype=np.int32)
        _fill(graph.edges, forest_of_edge, up, seen, clumps, np.empty((2, m), np.int32))
    return forest_of_edge


@kernel
def _fill(
    edges: Indices,
    forest_of_edge: Indices,
    up: Indices,
    seen: Indices,
    clumps: Indices,
    work: Indices,
) -> None:
    """Place every edge that can be placed. ``up[f, v]`` is the edge to v's parent in forest f."""
    queue, displacer = work[0], work[1]
    for new in range(len(edges)):
        root = edges[new, 0]
        if forest_of_edge[new] != _NONE or find(clumps, root) == find(clumps, edges[new, 1]):
            continue
        for f in range(len(up)):
            _hang(edges, up[f], root, _NONE)
            seen[f, root] = new
        queue[0], head, tail = new, 0, 1
        while head < tail:
            e = queue[head]
            # Each edge tries only the forest before its own. One of its ends is seen there.
            f = (max(forest_of_edge[e], 0) + len(up) - 1) % len(up)
            v = edges[e, 1] if seen[f, edges[e, 0]] == new else edges[e, 0]
            first = tail
            while seen[f, v] != new and up[f, v] != _NONE:
                seen[f, v], queue[tail], displacer[up[f, v]] = new, up[f, v], e
                v ^= edges[up[f, v], 0] ^ edges[up[f, v], 1]
                tail += 1
            if seen[f, v] != new:
                _swap(edges, forest_of_edge, up, displacer, e, f)
                break
            for k in range((tail - first) // 2):
                queue[first + k], queue[tail - 1 - k] = queue[tail - 1 - k], queue[first + k]
            head += 1
        else:
            # Every forest spans the vertices seen, so no other edge among them can be placed.
            for e in queue[:tail]:
                unite(clumps, edges[e, 0], edges[e, 1])


@inline
def _swap(
    edges: Indices, forest_of_edge: Indices, up: Indices, displacer: Indices, last: int, free: int
) -> None:
    """Move `last` to the forest `free`, its displacer to where it was, and so on to the new one."""
    e = last
    while forest_of_edge[e] != _NONE:
        f = forest_of_edge[e]
        up[f, edges[e, 0] if up[f, edges[e, 0]] == e else edges[e, 1]] = _NONE
        e = displacer[e]
    e = last
    while free != _NONE:
        _hang(edges, up[free], edges[e, 1], e)
        forest_of_edge[e], free, e = free, forest_of_edge[e], displacer[e]


@inline
def _hang(edges: Indices, up: Indices, v: int, edge: int) -> None:
    """Make `v` the root of its tree, and hang that from `edge`, if there is one."""
    while True:
        up[v], edge = edge, up[v]
        if edge == _NONE:
            return
        v ^= edges[edge, 0] ^ edges[edge, 1]
