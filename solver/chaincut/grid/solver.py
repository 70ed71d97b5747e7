"""The grid solver's public face: checks plain arrays, and gives frames and results."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Floats
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.method import Method
from chaincut.grid.problem import HUGE, pack
from chaincut.options import Options
from chaincut.results import Frame, Progress, Result

_MOST_CLASSES = 2**16


def solve_grid(
    costs: ArrayLike,
    weights: Sequence[ArrayLike],
    entropy: float = 1.0,
    tolerance: float | None = Options.tolerance,
    method: str = Options.method,
    *,
    max_iterations: int = Options.max_iterations,
) -> Result:
    """Minimise entropic multiclass total variation on a weighted grid of any dimension.

    Over shares u_i in the simplex, the energy is::

        Σ_i (⟨u_i, costs_i⟩ + entropy Σ_c u_ic log u_ic) + Σ_c Σ_(i,j) weights_ij |u_ic − u_jc|

    A hard labelling pays twice the weight of each edge that it cuts. With two classes, the labels
    of the optimum are a minimum cut at any entropy.

    Parameters
    ----------
    costs : (classes, *shape) array
        The cost of each class at each pixel.
    weights : sequence of arrays
        One per axis, not negative. ``weights[a]`` has `shape`, but one shorter along axis ``a``.
    entropy : float
        More gives softer probabilities and quicker convergence.
    tolerance : float, optional
        Run until the gap per pixel is this small. By default, stop when the labels have settled.
    method : {"chains", "pdhg_chains", "pdhg_diagonal", "pdhg"}
        Log-domain chains, or accelerated PDHG with chain, diagonal or no preconditioning [1]_.
    max_iterations : int
        Stop here at the latest, with `converged` false.

    Returns
    -------
    Result
        Its `labels` are indices into `costs`, and its `probabilities` have the shape of `costs`.

    References
    ----------
    .. [1] T. Möllenhoff, Z. Ye, T. Wu and D. Cremers, "Combinatorial Preconditioners for Proximal
           Algorithms on Graphs", AISTATS 2018.
    """
    return GridSolver().solve(
        costs, weights, entropy, tolerance, method, max_iterations=max_iterations
    )


class GridSolver:
    """Solves one grid problem after another, each from the duals of the last of the same shape.

    Both methods take the arguments of `solve_grid`.
    """

    def __init__(self) -> None:
        self._last: Method | None = None

    def iterate(
        self,
        costs: ArrayLike,
        weights: Sequence[ArrayLike],
        entropy: float = 1.0,
        tolerance: float | None = Options.tolerance,
        method: str = Options.method,
        *,
        max_iterations: int = Options.max_iterations,
    ) -> Iterator[Frame]:
        """Yield a frame after every iteration. To cancel, stop asking for frames."""
        options = Options(tolerance=tolerance, method=method, max_iterations=max_iterations)
        state, steps = self._start(costs, weights, entropy, options)
        problem = state.problem
        return (
            Frame(
                **vars(step), shape=problem.shape, scale=1, coarse_labels=problem.cropped_labels()
            )
            for step in steps
        )

    def solve(
        self,
        costs: ArrayLike,
        weights: Sequence[ArrayLike],
        entropy: float = 1.0,
        tolerance: float | None = Options.tolerance,
        method: str = Options.method,
        *,
        max_iterations: int = Options.max_iterations,
    ) -> Result:
        """Run to the end."""
        options = Options(tolerance=tolerance, method=method, max_iterations=max_iterations)
        state, steps = self._start(costs, weights, entropy, options)
        (last,) = deque(steps, maxlen=1)
        problem, shares = state.problem, state.primal.shares

        def expand() -> Floats:
            probabilities = np.empty((len(problem.classes), *problem.shape), np.float32)
            problem.scatter(shares, probabilities)
            return probabilities

        labels = problem.cropped_labels()
        return Result(**vars(last), labels=labels, classes=problem.classes, _expand=expand)

    def _start(
        self, costs: ArrayLike, weights: Sequence[ArrayLike], entropy: float, options: Options
    ) -> tuple[Method, Iterator[Progress]]:
        if not isinstance(entropy, Real) or not 0 < entropy < math.inf:
            raise ValueError(f"entropy must be a finite number above zero; got {entropy!r}")
        checked = _check_costs(costs)
        shape = checked.shape[1:]
        entropy = min(max(float(entropy), 1 / HUGE), HUGE)
        problem = pack(checked, *_check_weights(weights, shape), entropy)
        warm = self._last if self._last and self._last.problem.shape == shape else None
        state = self._last = METHODS[options.method](problem, warm)
        # On a small grid a quiet iteration proves little and costs little, so wait for more.
        patience = min(max(400_000 // state.pixels, 1), 30)
        return state, run(state, options, patience)


def _check_numbers(values: ArrayLike, name: str) -> tuple[NDArray[Any], float, float]:
    """The values as an array, with their least and greatest."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be an array of one shape: {error}") from error
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be real numbers; got dtype {array.dtype}")
    least, greatest = float(array.min(initial=0)), float(array.max(initial=0))
    if not (math.isfinite(least) and math.isfinite(greatest)):
        place = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        raise ValueError(f"{name} must be finite; got {array[place]} at {place}")
    return array, least, greatest


def _check_costs(costs: ArrayLike) -> Floats:
    array, least, greatest = _check_numbers(costs, "costs")
    if array.ndim < 2 or array.size == 0:
        raise ValueError(f"costs must have shape (classes, *grid), none empty; got {array.shape}")
    if len(array) > _MOST_CLASSES:
        raise ValueError(f"costs may have at most {_MOST_CLASSES} classes; got {len(array)}")
    if (array.dtype != np.float32 and greatest - least > 1e3) or greatest - least > HUGE:
        # A large offset that all classes share would take float32's digits with it.
        array = np.minimum(array.astype(np.float64) - array.min(axis=0), HUGE)
    return np.require(array, np.float32, ["C", "W"])


def _check_weights(
    weights: Sequence[ArrayLike], shape: tuple[int, ...]
) -> tuple[list[Floats], float]:
    """The weights in float32, and the greatest of them."""
    count = len(weights) if np.iterable(weights) else "a single value"
    if count != len(shape):
        raise ValueError(
            f"weights must hold one array for each of the {len(shape)} axes of a grid of shape "
            f"{shape}; got {count}"
        )
    checked, heaviest = [], 0.0
    for axis, along in enumerate(weights):
        array, least, greatest = _check_numbers(along, f"weights[{axis}]")
        expected = tuple(length - (other == axis) for other, length in enumerate(shape))
        if array.shape != expected:
            raise ValueError(f"weights[{axis}] must have shape {expected}; got {array.shape}")
        if least < 0:
            raise ValueError(f"weights[{axis}] must not be negative; got {least:g}")
        array = np.minimum(array, HUGE) if greatest > HUGE else array
        checked.append(np.require(array, np.float32, ["C", "W"]))
        heaviest = max(heaviest, min(greatest, HUGE))
    return checked, heaviest
