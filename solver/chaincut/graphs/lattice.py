"""Quick sweeps of the fused lasso on a grid, by the grid solver's step on sixteen chains at once.

That step is in float32, and only nears the exact prox. It leaves a feasible flux, which exact
sweeps can finish.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Floats, Indices, aligned, kernel
from chaincut.compiled.lanes import WIDTH
from chaincut.compiled.threads import Queue, claims, share
from chaincut.graphs.graph import Graph
from chaincut.graphs.variation import divergence
from chaincut.grid.chains import active_set_step

_HEAVIEST = 1e30


class Axis(NamedTuple):
    """The chains along one axis, in arrays of shape ([channels,] bundles, length, 16)."""

    vertices: NDArray[np.uint32]
    """Spare lanes hold one more than the last vertex."""
    edges: NDArray[np.uint32]
    """The edge to the next vertex, or else one more than the last edge."""
    weights: Floats
    signs: Floats
    flux: Floats


def grid_shape(graph: Graph, axis_of_edge: Indices) -> tuple[int, ...] | None:
    """The shape of a grid of two or more axes that holds the graph, given its `grid_chains`."""
    first, second = graph.edges.T
    strides = np.zeros(axis_of_edge.max(initial=0) + 1, np.int32)
    strides[axis_of_edge] = second - first
    spans = np.append(strides[1:], np.int32(graph.num_vertices))
    if len(strides) < 2 or strides[0] != 1 or (spans % strides).any():
        return None
    span = spans.take(axis_of_edge)
    wraps = (first // span != second // span).any()
    return None if wraps else tuple((spans // strides)[::-1].tolist())


class Lattice:
    """The state of the sweeps, with the values scaled to a range of 1 to suit float32."""

    def __init__(
        self,
        graph: Graph,
        axis_of_edge: Indices,
        shape: tuple[int, ...],
        values: Doubles,
        flux: Doubles,
    ) -> None:
        n, m = graph.num_vertices, len(graph.edges)
        self._graph = graph
        self._unit = float(np.ptp(values, axis=1).max()) or 1.0
        self._values = self._pack(values - values.mean(axis=1, keepdims=True))
        self._sums = np.zeros((len(shape), *self._values.shape), np.float32)
        """The divergence of each axis' flux."""
        leaving = np.full((len(shape), n + 1), m, np.uint32)
        leaving[axis_of_edge, graph.edges[:, 0]] = np.arange(m, dtype=np.uint32)
        weights = self._pack(np.minimum(graph.weights[None], _HEAVIEST * self._unit))[0]
        self._axes = []
        for axis, length in enumerate(shape[::-1]):
            vertices = np.full((-(-n // length // WIDTH) * WIDTH, length), n, np.uint32)
            grid = np.arange(n, dtype=np.uint32).reshape(shape)
            vertices[: n // length] = np.moveaxis(grid, -1 - axis, -1).reshape(-1, length)
            vertices = vertices.reshape(-1, WIDTH, length).transpose(0, 2, 1).copy()
            edges = leaving[axis].take(vertices)
            signs, lanes = aligned(2, len(values), *edges.shape)
            signs[:] = 0
            if flux.any():
                active = np.pad(np.trunc(flux / graph.weights), ((0, 0), (0, 1)))
                signs[:] = active.take(edges, axis=1)
                self._sums[axis] = self._pack(divergence(graph, flux * (axis_of_edge == axis)))
            self._axes.append(Axis(vertices, edges, weights.take(edges), signs, lanes))
        self._before = self._sums.copy()
        self._steps = 6

    def _pack(self, array: Doubles) -> Floats:
        packed = np.zeros((len(array), array.shape[1] + 1), np.float32)
        np.divide(array, self._unit, out=packed[:, :-1])
        return packed

    def sweep(self, momentum: float) -> None:
        # The first axis' flux is about to be replaced, so it needs no momentum.
        sums, now = self._before, self._sums
        sums[1:] = now[1:] + np.float32(momentum) * (now[1:] - sums[1:])
        self._sums, self._before = sums, now
        residual = self._values - sums[1:].sum(axis=0)
        sums[0] = 0
        for axis, own in zip(self._axes, sums, strict=True):
            size, rows = 2 * residual.size, 2 * axis.edges.shape[1]
            share(_sweep_axis, axis, self._steps, residual, own, size=size, scratch=rows)
        self._steps = 2

    def flux(self) -> Doubles:
        """The flux on the graph's edges, exactly at the weight where it is active."""
        weights = self._graph.weights
        flux = np.empty((len(self._values), len(weights)))
        for axis in self._axes:
            share(_write_flux, axis, weights, self._unit, flux, size=self._values.size)
        return flux


@kernel
def _sweep_axis(
    queue: Queue, axis: Axis, steps: int, residual: Floats, own: Floats, scratch: Floats
) -> None:
    bundles, length, _ = axis.vertices.shape
    y, counts = scratch[:length], scratch[length:]
    for job in claims(queue, len(residual) * bundles):
        channel, bundle = divmod(job, bundles)
        u, s, vertices = residual[channel], own[channel], axis.vertices[bundle]
        signs, p = axis.signs[channel, bundle], axis.flux[channel, bundle]
        for i in range(length):
            for lane in range(WIDTH):
                y[i, lane] = u[vertices[i, lane]] + s[vertices[i, lane]]
        for _ in range(steps):
            if active_set_step(y, axis.weights[bundle], signs, p, counts):
                break
        for i in range(length):
            # Before the first vertex, this reads the last one's flux, which is zero.
            before, after = p[i - 1], p[i]
            for lane in range(WIDTH):
                v, change = vertices[i, lane], before[lane] - after[lane]
                s[v], u[v] = change, y[i, lane] - change


@kernel
def _write_flux(queue: Queue, axis: Axis, weights: Doubles, unit: float, flux: Doubles) -> None:
    bundles, length, _ = axis.vertices.shape
    for job in claims(queue, len(flux) * bundles):
        channel, bundle = divmod(job, bundles)
        p, w, edges = axis.flux[channel, bundle], axis.weights[bundle], axis.edges[bundle]
        for i in range(length):
            for lane in range(WIDTH):
                e = edges[i, lane]
                if e < len(weights):
                    load = p[i, lane] / w[i, lane] if w[i, lane] > 0 else 0.0
                    flux[channel, e] = load * min(weights[e], _HEAVIEST * unit)
