"""Total-variation deconvolution, as in section 5.3 of Ye et al. 2020."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.disjoint import components
from chaincut.graphs.forests import Forests
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.partitions import partition
from chaincut.graphs.problem import GraphProblem, Solution
from chaincut.graphs.variation import edge_gap
from chaincut.results import Progress

_ACCURACY = 1e-5
_MOST_BASIS_VALUES = 50_000_000


class Deconvolution(GraphProblem[Solution]):
    """Total-variation deconvolution on a graph, to `solve` or to `iterate` over.

    Minimises ``½ ‖A u − observed‖² + Σ_(i,j) w_ij |u_i − u_j|``, by PDHG.

    Parameters
    ----------
    graph : Graph
        The `solution` has its shape.
    operator : (observations, vertices) array, sparse matrix or LinearOperator
        A. It need not be square or invertible. A `LinearOperator` needs `matvec` and `rmatvec`.
    observed : array
        One number for each row of A, in any shape.

    Examples
    --------
    Only the ends of a chain are observed, and the step falls on its weakest edge.

    >>> from chaincut.graphs import Deconvolution, Graph
    >>> graph = Graph(3, [(0, 1), (1, 2)], [0.5, 0.1])
    >>> problem = Deconvolution(graph, [[1, 0, 0], [0, 0, 1]], [1.0, 3.0])
    >>> problem.solve(tolerance=1e-8).solution.round(2).tolist()
    [1.1, 1.1, 2.9]
    """

    convexity = acceleration = 0.0

    def __init__(self, graph: Graph, operator: Any, observed: ArrayLike) -> None:
        super().__init__(graph, 1)
        if not hasattr(operator, "matvec") and not hasattr(operator, "tocsr"):
            operator = check_numbers(operator, "operator")
        self._observed = check_numbers(observed, "observed").flatten()
        shape = (len(self._observed), graph.num_vertices)
        if operator.shape != shape or not shape[0]:
            raise ValueError(
                f"operator must have a row for each observation and a column for each vertex, "
                f"{shape}; got {operator.shape}"
            )
        self._operator = aslinearoperator(operator)
        self._gain = _check_adjoint(self._operator)
        self._spanning = Forests(graph, -np.sign(partition(graph, "nested_forests")))
        regions = components(graph)
        if (regions.max() + 1.0) * shape[0] > _MOST_BASIS_VALUES:
            raise ValueError(
                f"the graph falls into {regions.max() + 1:,} components, too many to bound the gap "
                f"with {shape[0]:,} observations; join them with light edges"
            )
        images = [self._operator @ (regions == c).astype(float) for c in range(regions.max() + 1)]
        basis, sizes, _ = linalg.svd(np.transpose(images), full_matrices=False)
        self._constants = basis[:, sizes > 1e-12 * np.sqrt(self._gain * shape[1])]
        """An orthonormal basis of what A makes of the values that have no variation."""

    def balance(self) -> float:
        """About the size of the solution's values over that of the duals."""
        spread = np.linalg.norm(self._deflate(self._observed)) / np.sqrt(self._gain)
        weights = self.graph.weights
        typical = np.median(weights) if len(weights) else 0.0
        ratio = spread / np.sqrt(self.graph.num_vertices) / typical / 2 if typical else 0.0
        return float(ratio) or 1 / self._gain

    def default_tolerance(self) -> float:
        flat = self._deflate(self._observed)
        energy = _ACCURACY * flat @ flat / 2 + 1e-28 * self._observed @ self._observed
        return float(energy) / self.graph.num_vertices

    def primal(self, divergence: Doubles) -> Doubles:
        return np.zeros_like(divergence)

    def prox(self, point: Doubles, divergence: Doubles, steps: float | Doubles) -> Doubles:
        """The prox, by a few conjugate gradients, whose error shrinks as the steps do."""
        operator, n = self._operator, self.graph.num_vertices
        slope = operator.rmatvec(operator @ point[0] - self._observed) + divergence[0]
        normal = LinearOperator(
            (n, n), lambda u: operator.rmatvec(operator @ u) + u / steps, dtype=float
        )
        change: Doubles = cg(normal, slope, rtol=0.1, maxiter=50)[0]
        return point - change

    def gap(self, point: Doubles, duals: Doubles, divergence: Doubles) -> float:
        """The primal-dual gap per vertex, at a feasible dual point near the iterate.

        That is a residual q and duals p with Aᵀq + Dᵀp = 0, which the iterates only near. So send
        what is left over along a spanning forest, and shrink both until the duals fit.
        """
        graph, residual = self.graph, self._operator @ point[0] - self._observed
        deflated = self._deflate(residual)
        duals = duals - self._spanning.route(self._operator.rmatvec(deflated) + divergence[0])
        shrink = 1 / float((np.abs(duals) / graph.weights).max(initial=1))
        misfit = float(np.square(residual - shrink * deflated).sum()) / 2
        return (misfit + edge_gap(graph, point, shrink * duals)) / graph.num_vertices

    def report(self, method: Method, progress: Progress) -> Solution:
        solution = method.solution.reshape(self.graph.shape).copy()
        return Solution(**vars(progress), solution=solution, flux=method.duals.copy())

    def _deflate(self, residual: Doubles) -> Doubles:
        """The residual, less what adding a constant on each component would remove."""
        deflated: Doubles = residual - self._constants @ (residual @ self._constants)
        return deflated


def _check_adjoint(operator: Any) -> float:
    """Estimate ‖A‖², and refuse a wrong adjoint, which would make the gap meaningless."""
    probe, gain = np.random.default_rng(0).random(operator.shape[1]), 0.0
    for _ in range(5):
        probe /= np.linalg.norm(probe) or 1
        image = check_numbers(operator @ probe, "the operator's values")
        try:
            back = check_numbers(operator.rmatvec(image), "the operator's values")
        except NotImplementedError:
            raise ValueError("operator must have an adjoint, `rmatvec`") from None
        if not np.isclose(probe @ back, gain := float(image @ image), rtol=1e-4, atol=0):
            raise ValueError("the operator's `rmatvec` is not the adjoint of its `matvec`")
        probe = back.copy()
    return gain or 1.0
