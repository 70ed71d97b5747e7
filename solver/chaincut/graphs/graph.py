"""The weighted graph, and the ways to build one."""

import math
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import Doubles, Indices
from chaincut.graphs.checks import check_numbers, check_weights

# Kernels count in int32, and need two numbers for each vertex or edge.
_MOST = 2**30 - 1
_TREE_DIMENSIONS = 15
_BLOCK_VALUES = 2**22


class Graph:
    """An undirected graph whose edges have weights.

    Repeated edges, in either direction, become one with the sum of their weights. Self-loops and
    edges of weight zero add nothing to a total variation, and are dropped.

    Parameters
    ----------
    num_vertices : int
    edges : (m, 2) integers
        Pairs of vertices, counted from 0.
    weights : float or (m,) array
        Not negative.

    Attributes
    ----------
    num_vertices : int
    edges : (m, 2) int32 array
        What is left of the edges, in ascending order, each with its lower vertex first.
    weights : (m,) float64 array
        Their weights, all above zero.
    shape : tuple of int
        The shape of an array with one value for each vertex: a grid's, or ``(num_vertices,)``.

    Examples
    --------
    >>> from chaincut import Graph
    >>> graph = Graph(3, [(0, 1), (2, 1), (1, 0)], [1.0, 2.0, 0.5])
    >>> graph.edges.tolist(), graph.weights.tolist()
    ([[0, 1], [1, 2]], [1.5, 2.0])
    """

    def __init__(self, num_vertices: int, edges: ArrayLike, weights: ArrayLike = 1.0) -> None:
        _check_count(num_vertices, "num_vertices")
        self.num_vertices = int(num_vertices)
        self.shape: tuple[int, ...] = (self.num_vertices,)
        first, second = _check_edges(edges, self.num_vertices).T
        weights = check_weights(weights, first.shape)
        kept = (first != second) & (weights > 0)
        ends = np.minimum(first, second)[kept], np.maximum(first, second)[kept]
        merged = sparse.csr_array((weights[kept], ends), shape=self.shape * 2).tocoo()
        self.edges: Indices = np.column_stack(merged.coords).astype(np.int32, copy=False)
        self.weights: Doubles = merged.data

    def __repr__(self) -> str:
        return f"<Graph of {self.num_vertices} vertices and {len(self.edges)} edges>"

    @classmethod
    def from_sparse(cls, matrix: Any) -> "Graph":
        """Build a graph from an adjacency matrix, sparse or dense.

        An edge may be entered on one side of the diagonal or on both. It takes the larger entry.

        Examples
        --------
        >>> from chaincut import Graph
        >>> Graph.from_sparse([[0, 2, 0], [0, 0, 3], [0, 0, 0]]).weights.tolist()
        [2.0, 3.0]
        """
        if not sparse.issparse(matrix):
            matrix = check_numbers(matrix, "the matrix")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"the matrix must be square; got shape {matrix.shape}")
        matrix = sparse.csr_array(matrix)
        check_weights(matrix.data, matrix.data.shape, "the matrix's entries")
        upper = sparse.triu(matrix.maximum(matrix.T), format="coo")
        return cls(matrix.shape[0], np.column_stack(upper.coords), upper.data)

    @classmethod
    def grid(cls, shape: Sequence[int], weights: float | Sequence[ArrayLike] = 1.0) -> "Graph":
        """Build a grid of any dimension, with its vertices in C order.

        `weights` is one number, or has an entry for each axis: a number, or an array of `shape`
        that is one shorter along that axis.

        Examples
        --------
        >>> from chaincut import Graph
        >>> Graph.grid((2, 3))
        <Graph of 6 vertices and 7 edges>
        """
        if not np.iterable(shape) or not len(shape):
            raise ValueError(f"shape must hold the length of each axis; got {shape!r}")
        for length in shape:
            _check_count(length, "the length of an axis")
        shape = tuple(map(int, shape))
        _check_count(math.prod(shape), "the number of vertices")
        by_axis: list[Any] = list(weights) if np.iterable(weights) else [weights] * len(shape)
        if len(by_axis) != len(shape):
            raise ValueError(
                f"weights must hold one entry for each of the {len(shape)} axes; got {len(by_axis)}"
            )
        # With the last axis first, the edges come in ascending order, and need no sorting.
        leaving = np.zeros((*shape, len(shape)))
        for axis, along in enumerate(by_axis):
            inner = leaving[..., -1 - axis][(slice(None),) * axis + (slice(-1),)]
            inner[...] = check_weights(along, inner.shape, f"weights[{axis}]")
        graph = cls(math.prod(shape), [])
        ends = np.empty((graph.num_vertices, len(shape), 2), np.int32)
        first = np.arange(graph.num_vertices, dtype=np.int32)
        for place in range(len(shape)):
            ends[:, place, 0] = first
            ends[:, place, 1] = first + math.prod(shape[len(shape) - place :])
        kept = np.flatnonzero(leaving > 0)
        graph.edges, graph.weights = ends.reshape(-1, 2).take(kept, axis=0), leaving.take(kept)
        graph.shape = shape
        return graph

    @classmethod
    def nearest_neighbours(
        cls, points: ArrayLike, *, neighbours: int = 10, weight: float = 1.0
    ) -> "Graph":
        """Join each of the (n, dimensions) `points` to its nearest `neighbours`, or to all.

        An edge of length d weighs ``weight · exp(−d² / (σ_i σ_j))``, where σ is a point's distance
        to the last of them (Zelnik-Manor and Perona's local scaling), so units do not matter.

        Examples
        --------
        >>> from chaincut import Graph
        >>> Graph.nearest_neighbours([[0], [1], [10], [11]], neighbours=1).edges.tolist()
        [[0, 1], [2, 3]]
        """
        points = check_numbers(points, "points")
        if points.ndim != 2 or not points.size:
            raise ValueError(f"points must have shape (n, dimensions), not 0; got {points.shape}")
        _check_count(neighbours, "neighbours")
        check_weights(weight, (), "weight")
        count = len(points)
        distances, nearest = _nearest(points, min(neighbours + 1, count))
        # Among copies of one point, the point itself need not come first, or at all.
        others = nearest != np.arange(count)[:, None]
        others[others.all(axis=1), -1] = False
        rows, columns, lengths = np.nonzero(others)[0], nearest[others], distances[others]
        scales = distances[rows, -1] * distances[columns, -1]
        # A point with only copies near it has no scale of its own, so it borrows its neighbour's.
        scales = np.where(scales > 0, scales, lengths**2)
        weights = weight * np.exp(-(lengths**2) / np.where(scales > 0, scales, 1))
        return cls.from_sparse(sparse.coo_array((weights, (rows, columns)), shape=(count, count)))


def _nearest(points: Doubles, count: int) -> tuple[Doubles, Indices]:
    """The distances to each point's `count` nearest, in ascending order, and which they are."""
    if points.shape[1] <= _TREE_DIMENSIONS:
        from scipy.spatial import KDTree

        found: tuple[Doubles, Indices] = KDTree(points).query(
            points, range(1, count + 1), workers=thread_count()
        )
        return found
    # In many dimensions a tree prunes nothing, and matrix products are far quicker.
    points = points - points.mean(axis=0)
    halves = (points**2).sum(axis=1) / 2
    distances, neighbours = np.empty((len(points), count)), np.empty((len(points), count), np.int32)
    step = max(_BLOCK_VALUES // max(len(points), count * points.shape[1]), 1)
    for start in range(0, len(points), step):
        rows = slice(start, start + step)
        near = np.argpartition(halves - points[rows] @ points.T, count - 1)[:, :count]
        lengths = np.linalg.norm(points[near] - points[rows, None], axis=2)
        order = lengths.argsort()
        distances[rows] = np.take_along_axis(lengths, order, 1)
        neighbours[rows] = np.take_along_axis(near, order, 1)
    return distances, neighbours


def _check_count(count: object, name: str) -> None:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= _MOST:
        raise ValueError(f"{name} must be a whole number from 1 to {_MOST:,}; got {count!r}")


def _check_edges(edges: ArrayLike, num_vertices: int) -> Indices:
    array = check_numbers(edges, "edges")
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"edges must have shape (m, 2); got {array.shape}")
    whole = array.clip(0, num_vertices - 1).astype(np.int32)
    if (wrong := whole != array).any():
        row = np.argwhere(wrong)[0, 0]
        raise ValueError(
            f"edges must join vertices, which are whole numbers from 0 to {num_vertices - 1}; "
            f"edge {row} is ({array[row, 0]:.15g}, {array[row, 1]:.15g})"
        )
    return whole
