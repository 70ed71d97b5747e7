"""Quick sweeps of the fused lasso on a grid, by the grid solver's step on sixteen chains at once.

That step is in float32, and only nears the exact prox. It leaves feasible duals, which exact
sweeps can finish.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Floats, aligned, kernel
from chaincut.compiled.lanes import WIDTH
from chaincut.compiled.threads import Queue, claims, share
from chaincut.graphs.graph import Graph
from chaincut.graphs.momentum import extrapolate, there_and_back
from chaincut.graphs.partitions import directions, grid_strides
from chaincut.grid.chains import active_set_step

Places = NDArray[np.uint32]

_HEAVIEST = 1e30


class Axis(NamedTuple):
    """The chains along one axis, in arrays of shape ([channels,] bundles, length, 16)."""

    vertices: Places
    """Spare lanes hold one more than the last vertex."""
    edges: Places
    """The edge to the next vertex, or else one more than the last edge."""
    weights: Floats
    signs: Floats
    duals: Floats


def find_lattice(graph: Graph, values: Doubles, duals: Doubles) -> "Lattice | None":
    """The sweeps' state, if the graph is part of a grid of two or more axes in C order."""
    n, m, strides = graph.num_vertices, len(graph.edges), grid_strides(graph)
    spans = [*strides[1:], n]
    if len(strides) < 2 or strides[0] != 1 or np.remainder(spans, strides).any():
        return None
    leaving = np.full((len(strides), n + 1), m, np.uint32)
    places = directions(graph, strides) * np.int64(n + 1) + graph.edges[:, 0]
    leaving.reshape(-1)[places] = np.arange(m, dtype=np.uint32)
    chains = []
    for axis, (stride, span) in enumerate(zip(strides, spans, strict=True)):
        length = span // stride
        grid = np.arange(n, dtype=np.uint32).reshape(-1, length, stride)
        lines = np.full((-(-n // length // WIDTH) * WIDTH, length), n, np.uint32)
        lines[: n // length] = grid.transpose(0, 2, 1).reshape(-1, length)
        vertices = lines.reshape(-1, WIDTH, length).transpose(0, 2, 1).copy()
        chains.append((vertices, leaving[axis].take(vertices)))
    wraps = any((edges[:, -1] < m).any() for _, edges in chains)
    return None if wraps else Lattice(graph, chains, values, duals)


class Lattice:
    """The state of the sweeps, with the values scaled to a range of 1 to suit float32."""

    def __init__(
        self, graph: Graph, chains: list[tuple[Places, Places]], values: Doubles, duals: Doubles
    ) -> None:
        self._graph = graph
        self._unit = float(np.ptp(values, axis=1).max()) or 1.0
        self._values = self._pack(values - values.mean(axis=1, keepdims=True))
        self._sums = np.zeros((len(chains), *self._values.shape), np.float32)
        """The divergence of each axis' duals."""
        weights = self._pack(np.minimum(graph.weights[None], _HEAVIEST * self._unit))[0]
        self._axes = []
        start = self._pack(duals) if duals.any() else None
        for sums, (vertices, edges) in zip(self._sums, chains, strict=True):
            signs, lanes = aligned(2, len(values), *edges.shape, make=np.zeros)
            self._axes.append(axis := Axis(vertices, edges, weights.take(edges), signs, lanes))
            if start is not None:
                lanes[:] = start.take(edges, axis=1)
                signs[:] = np.sign(lanes) * (np.abs(lanes) == axis.weights)
                sums[:, vertices] = -np.diff(lanes, axis=2, prepend=0)
        self._before = np.zeros(self._sums.shape, np.float32)
        # The first guess at the jumps is poor, and takes more steps to correct.
        self._steps = 6

    def _pack(self, array: Doubles) -> Floats:
        packed = np.zeros((len(array), array.shape[1] + 1), np.float32)
        np.divide(array, self._unit, out=packed[:, :-1])
        return packed

    def sweep(self, momentum: float) -> None:
        # The first axis' duals are replaced before they are read, so they need no momentum.
        extrapolate(self._before[1:], self._sums[1:], momentum)
        sums, self._sums, self._before = self._before, self._before, self._sums
        for index in there_and_back(len(sums)):
            others = (along for other, along in enumerate(sums) if other != index)
            target, axis = reduce(np.subtract, others, self._values), self._axes[index]
            size, rows = 2 * target.size, 2 * axis.edges.shape[1]
            share(_sweep_axis, axis, self._steps, target, sums[index], size=size, scratch=rows)
        self._steps = 2

    def duals(self) -> Doubles:
        """The duals on the graph's edges, exactly at the weight where they are active."""
        weights = self._graph.weights
        duals = np.empty((len(self._values), len(weights)))
        for axis in self._axes:
            share(_write_duals, axis, weights, self._unit, duals, size=self._values.size)
        return duals


@kernel
def _sweep_axis(
    queue: Queue, axis: Axis, steps: int, target: Floats, sums: Floats, scratch: Floats
) -> None:
    bundles, length, _ = axis.vertices.shape
    y, counts = scratch[:length], scratch[length:]
    for job in claims(queue, len(target) * bundles):
        channel, bundle = divmod(job, bundles)
        u, s, vertices = target[channel], sums[channel], axis.vertices[bundle]
        signs, p = axis.signs[channel, bundle], axis.duals[channel, bundle]
        for i in range(length):
            for lane in range(WIDTH):
                y[i, lane] = u[vertices[i, lane]]
        for _ in range(steps):
            if active_set_step(y, axis.weights[bundle], signs, p, counts):
                break
        for i in range(length):
            # Before the first vertex, this reads the last one's dual, which is zero.
            before, after = p[i - 1], p[i]
            for lane in range(WIDTH):
                s[vertices[i, lane]] = before[lane] - after[lane]


@kernel
def _write_duals(queue: Queue, axis: Axis, weights: Doubles, unit: float, duals: Doubles) -> None:
    bundles, length, _ = axis.vertices.shape
    for job in claims(queue, len(duals) * bundles):
        channel, bundle = divmod(job, bundles)
        p, w, edges = axis.duals[channel, bundle], axis.weights[bundle], axis.edges[bundle]
        for i in range(length):
            for lane in range(WIDTH):
                e = edges[i, lane]
                if e < len(weights):
                    load = p[i, lane] / w[i, lane] if w[i, lane] > 0 else 0.0
                    duals[channel, e] = load * min(weights[e], _HEAVIEST * unit)
