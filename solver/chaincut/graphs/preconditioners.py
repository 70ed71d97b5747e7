"""The metric T of the dual step, argmin over |p| ≤ w of ‖p − duals‖²_T / (2 step) − ⟨D u, p⟩."""

from typing import Protocol

import numpy as np

from chaincut.compiled.jit import Doubles, kernel
from chaincut.graphs.forests import Forests
from chaincut.graphs.graph import Graph
from chaincut.graphs.partitions import partition
from chaincut.graphs.variation import Edges, sum_at_vertices, unsigned_edges


class Preconditioner(Protocol):
    norm: float
    """A bound on the greatest eigenvalue of Dᵀ T⁻¹ D."""

    def ascend(self, primal: Doubles, step: float, duals: Doubles) -> None:
        """Take the dual step on `duals`, in place."""

    def sweep(self, residual: Doubles, duals: Doubles) -> None:
        """Minimise ‖residual‖ over each block of T in turn, where it moves by −Dᵀ Δflux."""


def precondition(graph: Graph, name: str, duals: Doubles) -> Preconditioner:
    if name in ("none", "diagonal"):
        rates = edge_rates(graph, name)
        # Anderson and Morley's bound on a Laplacian, which is tight on grids.
        first, second = sum_at_vertices(graph, rates)[graph.edges.T]
        return EdgeSteps(graph, rates, float((first + second).max(initial=1)))
    return Forests(graph, partition(graph, name, flux=duals))


def edge_rates(graph: Graph, name: str) -> Doubles:
    """The diagonal of T⁻¹. The papers' variable is duals / w, so their identity is w² here."""
    if name == "none":
        return np.square(graph.weights / float(graph.weights.max(initial=0)))
    return np.full_like(graph.weights, 0.5)


class EdgeSteps:
    """A diagonal T, whose inverse is `rates`."""

    def __init__(self, graph: Graph, rates: Doubles, norm: float) -> None:
        self._graph, self._rates, self.norm = graph, rates, norm

    def ascend(self, primal: Doubles, step: float, duals: Doubles) -> None:
        graph = self._graph
        _ascend(unsigned_edges(graph), graph.weights, self._rates, step, primal, duals)

    def sweep(self, residual: Doubles, duals: Doubles) -> None:
        _sweep(unsigned_edges(self._graph), self._graph.weights, residual, duals)


@kernel
def _ascend(
    edges: Edges, weights: Doubles, rates: Doubles, step: float, primal: Doubles, duals: Doubles
) -> None:
    for c in range(len(duals)):
        u, p = primal[c], duals[c]
        for e in range(len(edges)):
            moved = p[e] + step * rates[e] * (u[edges[e, 1]] - u[edges[e, 0]])
            p[e] = min(max(moved, -weights[e]), weights[e])


@kernel
def _sweep(edges: Edges, weights: Doubles, residual: Doubles, duals: Doubles) -> None:
    """Even out the ends of each edge in turn: there and back, as for forests."""
    for c in range(len(duals)):
        u, p = residual[c], duals[c]
        for turn in range(-len(edges), len(edges)):
            e = np.uint64(max(turn, -1 - turn))
            i, j = edges[e, 0], edges[e, 1]
            moved = min(max(p[e] + 0.5 * (u[j] - u[i]), -weights[e]), weights[e])
            change, p[e] = moved - p[e], moved
            u[i] += change
            u[j] -= change
