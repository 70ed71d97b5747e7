"""Ways to split a graph's edges into forests. Each gives the forest of every edge, from 0 up."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Indices, kernel
from chaincut.graphs.checks import check_flux
from chaincut.graphs.disjoint import unite
from chaincut.graphs.graph import Graph
from chaincut.graphs.matroid import fewest_forests

# A voxel's 26 neighbours lie in 13 directions.
_MOST_DIRECTIONS = 13
_RANKS = 2**16 - 1


def partition(graph: Graph, preconditioner: str, *, flux: ArrayLike | None = None) -> Indices:
    """Split the edges into forests, and give the number of the forest of each of `graph.edges`.

    Parameters
    ----------
    graph : Graph
    preconditioner : {"linear_forests", "nested_forests", "matroid", "active_set"}
    flux : (edges,) or (channels, edges) array, optional
        The dual variables that ``"active_set"`` adapts to. Zero by default.

    Examples
    --------
    >>> from chaincut.graphs import Graph, partition
    >>> triangle = Graph(3, [(0, 1), (0, 2), (1, 2)], [3.0, 1.0, 2.0])
    >>> partition(triangle, "nested_forests").tolist()
    [0, 1, 0]
    """
    if preconditioner == "matroid":
        return fewest_forests(graph)
    if preconditioner == "linear_forests" and (strides := grid_strides(graph)):
        return directions(graph, strides)
    # Heavy edges are the likeliest to stay inactive, so the first forests get those.
    if preconditioner == "active_set" and (duals := check_flux(graph.weights, flux)).any():
        loads = np.abs(duals).max(axis=0) / graph.weights
    elif preconditioner in ("linear_forests", "nested_forests", "active_set"):
        loads = 1 - graph.weights / graph.weights.max(initial=0)
    else:
        raise ValueError(
            "preconditioner must be one of linear_forests, nested_forests, matroid, active_set; "
            f"got {preconditioner!r}"
        )
    # NumPy sorts 16-bit integers in linear time.
    order = (loads * _RANKS).astype(np.uint16).argsort(kind="stable")
    forest_of_edge = np.empty(len(order), np.int32)
    most_edges = 2 if preconditioner == "linear_forests" else len(order)
    work = np.empty((2, graph.num_vertices), np.int32)
    _peel(graph.edges.take(order, axis=0), order, most_edges, forest_of_edge, work)
    return forest_of_edge


def grid_strides(graph: Graph) -> list[int]:
    """The differences between the ends of edges, if they are as few as on a grid; or else none.

    Edges whose ends differ by the same number always form chains, so no shape need be known.
    """
    is_stride = np.zeros(graph.num_vertices, bool)
    _mark_strides(graph.edges, is_stride)
    count = np.count_nonzero(is_stride)
    if count > 2 and count > min(_MOST_DIRECTIONS, int(np.bincount(graph.edges.ravel()).max())):
        return []
    return list(np.flatnonzero(is_stride).tolist())


def directions(graph: Graph, strides: list[int]) -> Indices:
    """The place of each edge's stride among the `grid_strides`."""
    lengths = graph.edges[:, 1] - graph.edges[:, 0]
    places = np.zeros(len(lengths), np.int32)
    for stride in strides[:-1]:
        places += lengths > stride
    return places


def is_forest(graph: Graph) -> bool:
    return len(graph.edges) < graph.num_vertices and not partition(graph, "nested_forests").any()


@kernel
def _mark_strides(edges: Indices, is_stride: NDArray[np.bool_]) -> None:
    for e in range(len(edges)):
        is_stride[edges[e, 1] - edges[e, 0]] = True


@kernel
def _peel(
    ends: Indices, order: NDArray[np.int64], most_edges: int, forest_of_edge: Indices, work: Indices
) -> None:
    """Take away one maximal forest after another by Kruskal's rule, with `most_edges` a vertex.

    `ends` holds the edges in `order`. Those that must wait move to the front of both.
    """
    sets, degrees = work[0], work[1]
    forest, left = 0, len(order)
    while left:
        for k in range(left):
            for v in (ends[k, 0], ends[k, 1]):
                sets[v], degrees[v] = v, 0
        waiting, left = left, 0
        for k in range(waiting):
            i, j = ends[k, 0], ends[k, 1]
            if max(degrees[i], degrees[j]) < most_edges and unite(sets, i, j):
                forest_of_edge[order[k]] = forest
                degrees[i] += 1
                degrees[j] += 1
            else:
                ends[left, 0], ends[left, 1], order[left] = i, j, order[k]
                left += 1
        forest += 1
