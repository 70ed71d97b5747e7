"""The public face of the splitting methods: checks arguments, and runs one until it converges."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers, check_weights
from chaincut.graphs.options import GraphOptions
from chaincut.splitting.algorithms import ALGORITHMS, Steps
from chaincut.splitting.problem import FLAT, Prox, Smooth, SplittingProblem


@dataclass(frozen=True, eq=False, kw_only=True)
class Saddle:
    """A primal and a dual solution.

    Attributes
    ----------
    solution
        x.
    duals
        One v for each term.
    residual
        The largest violation of the Kuhn–Tucker conditions. A gap would need the functions' values.
    """

    solution: Doubles = field(repr=False)
    duals: tuple[Doubles, ...] = field(repr=False)
    iterations: int
    residual: float
    converged: bool


def minimise(
    start: ArrayLike,
    terms: Sequence[tuple[Prox, Any]],
    *,
    f: Prox | None = None,
    h: Smooth | None = None,
    method: str = "condat_vu",
    tolerance: float = 1e-8,
    max_iterations: int = 100_000,
) -> Saddle:
    """Minimise f(x) + Σ g(Lx) + h(x), all convex, by one of the algorithms in [1]_.

    A function is given as ``prox(y, step)``, which returns the minimiser of
    ½ ‖x − y‖² + step · function(x) and leaves `y` unchanged.

    Parameters
    ----------
    start : (n,) or (n, channels) array
        The first x.
    terms : sequence of pairs
        The prox of each g, and its L as a dense or sparse matrix with n columns.
    f : callable, optional
        The prox of f.
    h : Smooth, optional
        The gradient of h, and its Lipschitz constant.
    method : str
        "admm", "condat_vu", "condat_vu_rescaled", "condat_vu_symmetric", "loris_verhoeven", "fbf"
        or "projection": Algorithms 1 to 7. The step sizes follow from their convergence conditions.
    tolerance : float
        Run until the residual is this small.
    max_iterations : int
        Stop here at the latest, with `converged` false.

    References
    ----------
    .. [1] N. Komodakis and J.-C. Pesquet, "Playing with Duality: An Overview of Recent Primal-Dual
           Approaches for Solving Large-Scale Optimization Problems", 2015.

    Examples
    --------
    Soft thresholding, as the minimiser of ‖x‖₁ + ½ ‖x − y‖².

    >>> import numpy as np
    >>> from chaincut.splitting import Smooth, minimise
    >>> y = np.array([3.0, -2.0])
    >>> def shrink(x, step):
    ...     return x - x.clip(-step, step)
    >>> result = minimise(y, [(shrink, np.eye(2))], h=Smooth(lambda x: x - y, 1.0))
    >>> result.solution.round(3).tolist()
    [2.0, -1.0]
    """
    GraphOptions(max_iterations=max_iterations)
    check_weights(tolerance, (), "tolerance")
    problem, steps, cuts = _start(start, terms, f, h, method)
    for count, (primal, dual) in enumerate(islice(steps, max_iterations), start=1):
        residual = problem.residual(primal, dual)
        if not math.isfinite(residual):
            raise _diverged(count)
        if residual <= tolerance:
            break
    return Saddle(
        solution=primal,
        duals=tuple(np.split(dual, cuts)),
        iterations=count,
        residual=residual,
        converged=residual <= tolerance,
    )


def iterate(
    start: ArrayLike,
    terms: Sequence[tuple[Prox, Any]],
    *,
    f: Prox | None = None,
    h: Smooth | None = None,
    method: str = "condat_vu",
) -> Iterator[Doubles]:
    """Yield x after every iteration of `minimise`, whose arguments these are.

    It measures no residual, which costs as much as an iteration of the quicker methods. So the
    caller decides when to stop. Only "projection" can end by itself, at an exact solution.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.splitting import Smooth, iterate
    >>> def shrink(x, step):
    ...     return x - x.clip(-step, step)
    >>> steps = iterate([0.0], [(shrink, np.eye(1))], h=Smooth(lambda x: x - 3, 1.0))
    >>> next(x for x in steps if abs(x[0] - 2) < 1e-4).round(3).tolist()
    [2.0]
    """
    _, steps, _ = _start(start, terms, f, h, method)

    def solutions() -> Iterator[Doubles]:
        for count, (primal, _) in enumerate(steps, start=1):
            if not np.isfinite(primal).all():
                raise _diverged(count)
            # The algorithm may go on from this very array.
            yield primal.copy()

    return solutions()


def _start(
    start: ArrayLike,
    terms: Sequence[tuple[Prox, Any]],
    f: Prox | None,
    h: Smooth | None,
    method: str,
) -> tuple[SplittingProblem, Steps, list[int]]:
    """The checked problem, its iterates, and the rows at which one term's dual ends."""
    if method not in ALGORITHMS:
        raise ValueError(f"method must be one of {', '.join(ALGORITHMS)}; got {method!r}")
    first = check_numbers(start, "start")
    if first.ndim not in (1, 2) or not first.size:
        raise ValueError(f"start must have shape (n,) or (n, channels); got {first.shape}")
    if not len(terms):
        raise ValueError("terms must hold at least one pair of a prox and a matrix")
    terms = [(prox, _check_matrix(matrix, len(first))) for prox, matrix in terms]
    h = FLAT if h is None else Smooth(*h)
    check_weights(h.lipschitz, (), "the Lipschitz constant of h")
    problem = SplittingProblem.stacked(f, terms, h)
    steps = ALGORITHMS[method](
        problem, first, np.zeros((problem.matrix.shape[0], *first.shape[1:]))
    )
    return problem, steps, list(accumulate(matrix.shape[0] for _, matrix in terms[:-1]))


def _diverged(count: int) -> ValueError:
    return ValueError(
        f"the iterates are not finite after {count} iterations: "
        "check each prox, the gradient of h and its Lipschitz constant"
    )


def _check_matrix(matrix: Any, columns: int) -> Any:
    matrix = matrix if sparse.issparse(matrix) else check_numbers(matrix, "a term's matrix")
    if matrix.ndim != 2 or matrix.shape[1] != columns:
        raise ValueError(f"a term's matrix must have {columns} columns; got shape {matrix.shape}")
    matrix = sparse.csr_array(matrix)
    check_numbers(matrix.data, "a term's matrix")
    return matrix.astype(np.float64)
