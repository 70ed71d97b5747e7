"""The condition number that a preconditioner leaves."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, eigsh

from chaincut.compiled.jit import Indices
from chaincut.graphs.checks import check_flux
from chaincut.graphs.disjoint import components
from chaincut.graphs.graph import Graph
from chaincut.graphs.options import GRAPH_OPTIONS
from chaincut.graphs.partitions import partition
from chaincut.graphs.preconditioners import edge_rates
from chaincut.graphs.variation import incidence

_MOST_DENSE = 1500


def condition_number(graph: Graph, preconditioner: str, *, flux: ArrayLike | None = None) -> float:
    """The condition number of a graph's total variation under a preconditioner.

    It is κ(T^(−1/2) K), the greatest singular value over the least that is not zero. With a `flux`,
    such as a solution's, only its inactive edges count. That is the local condition number of Ye
    et al., which sets the final rate, and which ``"active_set"`` keeps low.

    Examples
    --------
    A chain is one forest, so a step on forests is exact.

    >>> from chaincut.graphs import Graph, condition_number
    >>> chain = Graph.grid((20,))
    >>> [round(condition_number(chain, name), 1) for name in ("none", "nested_forests")]
    [12.7, 1.0]
    """
    GRAPH_OPTIONS["preconditioner"].check("preconditioner", str(preconditioner))
    duals = check_flux(graph.weights, flux)
    inactive = np.abs(duals).max(axis=0) < graph.weights
    if not inactive.any():
        return 1.0
    if preconditioner in ("none", "diagonal"):
        difference, rates = incidence(graph), edge_rates(graph, preconditioner) * inactive
        matrix = aslinearoperator(difference.T @ sparse.diags_array(rates) @ difference)
    else:
        # A forest's term is the projection that subtracts the mean of each of its trees.
        forest_of_edge = partition(graph, preconditioner, flux=duals)
        forests = np.unique(forest_of_edge[inactive])
        trees = [components(graph, inactive & (forest_of_edge == forest)) for forest in forests]
        identity = aslinearoperator(sparse.eye_array(graph.num_vertices))
        matrix = len(forests) * identity - _averaging(trees)

    regions = components(graph, inactive)
    if graph.num_vertices <= _MOST_DENSE:
        spectrum = np.linalg.eigvalsh(matrix @ np.eye(graph.num_vertices))
        greatest, least = spectrum[-1], spectrum[regions.max() + 1]
    else:
        greatest = _extreme(matrix, "LA")
        # The null space is lifted to the top of the spectrum.
        least = _extreme(matrix + greatest * _averaging([regions]), "SA")
    return math.sqrt(greatest / least) if least > 0 else math.inf


def _averaging(groupings: list[Indices]) -> Any:
    """The sum of the operators that replace each value by the mean of its group."""
    blocks = [
        sparse.csr_array((np.bincount(groups)[groups] ** -0.5, (groups, np.arange(len(groups)))))
        for groups in groupings
    ]
    factor = aslinearoperator(sparse.vstack(blocks))
    return factor.T @ factor


def _extreme(matrix: Any, which: str) -> float:
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return float(eigsh(matrix, 1, which=which, v0=start, ncv=40, tol=1e-8)[0][0])
