"""Submodular denoising and minimisation: checks arguments, measures gaps, gives results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_numbers
from chaincut.graphs.options import GraphOptions
from chaincut.results import Progress
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.alternation import (
    alternating_projections,
    alternating_reflections,
    dykstra,
)
from chaincut.submodular.isotonic import level_sets
from chaincut.submodular.protocol import Blocks, Iterate, Mask, Submodular
from chaincut.submodular.translated import accelerated_dykstra, primal_active_set
from chaincut.submodular.two_partitions import search_partitions

METHODS: dict[str, Callable[[ActiveSet, ActiveSet, Doubles], Iterator[Iterate]]] = {
    "reflections": alternating_reflections,
    "projections": alternating_projections,
    "dykstra": dykstra,
    "active_set": partial(search_partitions, inner=primal_active_set),
    "active_set_dykstra": partial(search_partitions, inner=accelerated_dykstra),
}

# The gap that counts as none, as a fraction of the size of the energy.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class Denoised(Progress):
    """The result of `denoise`: a solution shaped as the values, and each oracle's call count."""

    solution: Doubles = field(repr=False)
    oracle_calls: tuple[int, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Minimum(Progress):
    """The result of `minimise`: a subset, its energy, and each oracle's call count."""

    subset: Mask = field(repr=False)
    energy: float
    oracle_calls: tuple[int, ...]


def denoise(
    functions: Submodular | Sequence[Submodular],
    values: ArrayLike,
    *,
    method: str = "reflections",
    tolerance: float | None = None,
    max_iterations: int = 10_000,
) -> Denoised:
    """Minimise ½ ‖w − values‖² + f(w), where f is the Lovász extension of a submodular function.

    Parameters
    ----------
    functions : Submodular, or a sequence of one or two
        Two stand for their sum. One is solved exactly by the active-set method [1]_.
    values : array
        One number for each element, in any shape.
    method : {"reflections", "projections", "dykstra", "active_set", "active_set_dykstra"}
        The algorithm for a sum of two.
    tolerance : float, optional
        Stop when the gap per element is this small. By default, go on until it is only rounding.
    max_iterations : int
        Stop here at the latest, with `converged` false.

    References
    ----------
    .. [1] K. S. Sesh Kumar and F. Bach, "Active-set Methods for Submodular Minimization
           Problems", JMLR 2017.

    Examples
    --------
    >>> from chaincut import Graph
    >>> from chaincut.submodular import GraphCut, denoise
    >>> denoise(GraphCut(Graph.grid((3,), 0.5)), [0.0, 0.0, 2.0]).solution.tolist()
    [0.25, 0.25, 1.5]
    """
    (result,) = denoise_path(
        functions, values, [1], method=method, tolerance=tolerance, max_iterations=max_iterations
    )
    return result


def denoise_path(
    functions: Submodular | Sequence[Submodular],
    values: ArrayLike,
    weights: ArrayLike,
    *,
    method: str = "reflections",
    tolerance: float | None = None,
    max_iterations: int = 10_000,
) -> list[Denoised]:
    """Denoise at each of several `weights` on f, each starting from the one before.

    Examples
    --------
    The other arguments are those of `denoise`.

    >>> from chaincut import Graph
    >>> from chaincut.submodular import GraphCut, denoise_path
    >>> path = denoise_path(GraphCut(Graph.grid((2,))), [0.0, 2.0], [0.5, 4.0])
    >>> [result.solution.tolist() for result in path]
    [[0.5, 1.5], [1.0, 1.0]]
    """
    sets, array = _check(functions, values, method, tolerance, max_iterations)
    factors = check_numbers(weights, "weights")
    if factors.ndim != 1 or (factors < 1e-50).any():
        raise ValueError(f"weights must be a sequence of numbers above zero; got {weights!r}")
    results = []
    for weight in factors.tolist():
        # Weighting the function is the same as dividing the values and multiplying the solution.
        scaled, count = array.ravel() / weight, 0
        for own in sets:
            own.calls = 0
        for step in _iterate(sets, scaled, method):
            count += 1
            gap = weight**2 * denoising_gap(sets, scaled, step) / array.size
            goal = weight**2 * _noise(sets, scaled, step) if tolerance is None else tolerance
            if gap <= goal or count == max_iterations:
                converged = gap <= goal or (len(sets) == 1 and step.slack == 0)
                break
        else:
            # One function's method ends at the exact solution. A sum's search may end short of it.
            converged = len(sets) == 1
        results.append(
            Denoised(
                iterations=count,
                gap=gap,
                converged=converged,
                solution=weight * step.solution.reshape(array.shape),
                oracle_calls=tuple(own.calls for own in sets),
            )
        )
    return results


def minimise(
    functions: Submodular | Sequence[Submodular],
    values: ArrayLike,
    *,
    method: str = "reflections",
    tolerance: float | None = None,
    max_iterations: int = 10_000,
) -> Minimum:
    """Minimise F(S) − values(S) over the subsets S. The arguments are those of `denoise`.

    A sum of two is denoised until one of the solution's level sets is proven best, which is
    usually long before the solution itself has converged.

    Examples
    --------
    >>> from chaincut import Graph
    >>> from chaincut.submodular import GraphCut, minimise
    >>> best = minimise(GraphCut(Graph.grid((4,))), [3.0, -0.5, 3.0, -4.0])
    >>> best.subset.tolist(), best.energy
    ([True, True, True, False], -4.5)
    """
    sets, array = _check(functions, values, method, tolerance, max_iterations)
    flat, count = array.ravel(), 0
    goal = _ROUNDING * float(np.abs(flat).mean()) if tolerance is None else tolerance
    if len(sets) == 1:
        (own,) = sets
        subset = np.asarray(own.function.minimise(flat, own.blocks, own.blocks == 0), bool)
        energy = float(own.function.gains((~subset).astype(np.intp), 2)[0] - flat[subset].sum())
        count, gap, own.calls = 1, 0.0, 1
    else:
        for step in islice(_iterate(sets, flat, method), max_iterations):
            subset, energy, bound = best_level_set(sets, flat, step)
            count, gap = count + 1, max(energy - bound, 0) / flat.size
            if gap <= goal:
                break
    return Minimum(
        iterations=count,
        gap=gap,
        converged=gap <= goal,
        subset=subset.reshape(array.shape),
        energy=energy,
        oracle_calls=tuple(own.calls for own in sets),
    )


def denoising_gap(sets: Sequence[ActiveSet], values: Doubles, step: Iterate) -> float:
    """How far at most the solution's energy is above the least.

    The base may be infeasible by its slack ε, which section 3.6 prices at ε times the range of
    the unknown optimum. Strong convexity bounds that by ε (ε + the range of ``values − base``).
    """
    levels, blocks = level_sets(step.solution)
    unmet = _gains(sets, blocks, len(levels)) - np.bincount(blocks, step.base)
    implied = values - step.base
    gap = (levels - levels.mean()) @ unmet + np.square(step.solution - implied).sum() / 2
    return max(float(gap + step.slack * (np.ptp(implied) + step.slack)), 0.0)


def best_level_set(
    sets: Sequence[ActiveSet], values: Doubles, step: Iterate
) -> tuple[Mask, float, float]:
    """The solution's level set with the least F − values, that energy, and a bound on any set's."""
    levels, blocks = level_sets(step.solution)
    changes = _gains(sets, blocks, len(levels)) - np.bincount(blocks, values)
    energies = np.concatenate([[0], changes.cumsum()])
    bound = np.minimum(step.base - values, 0).sum() - step.slack
    return blocks < energies.argmin(), float(energies.min()), float(bound)


def _noise(sets: Sequence[ActiveSet], values: Doubles, step: Iterate) -> float:
    """The gap per element that counts as none. One function's method ends by itself."""
    spread = values.var() + step.solution.var() + _ROUNDING * np.square(values).mean()
    return 0.0 if len(sets) == 1 else _ROUNDING * float(spread)


def _gains(sets: Sequence[ActiveSet], blocks: Blocks, count: int) -> Doubles:
    return sum((own.function.gains(blocks, count) for own in sets), np.zeros(count))


def _iterate(sets: list[ActiveSet], values: Doubles, method: str) -> Iterator[Iterate]:
    return sets[0].denoise(values) if len(sets) == 1 else METHODS[method](sets[0], sets[1], values)


def _check(
    functions: Submodular | Sequence[Submodular],
    values: ArrayLike,
    method: str,
    tolerance: float | None,
    max_iterations: int,
) -> tuple[list[ActiveSet], Doubles]:
    GraphOptions(tolerance=tolerance, max_iterations=max_iterations)
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}; got {method!r}")
    functions = functions if isinstance(functions, Sequence) else [functions]
    if len(functions) not in (1, 2):
        raise ValueError(f"functions must be one or two; got {len(functions)}")
    array = check_numbers(values, "values")
    for function in functions:
        if not all(hasattr(function, name) for name in ("size", "gains", "minimise")):
            raise ValueError(
                f"a function needs size, gains and minimise, as GraphCut has; got {function!r}"
            )
        if function.size != array.size:
            raise ValueError(
                f"a function has {function.size} elements, but values has {array.size}"
            )
    return [ActiveSet(function) for function in functions], array
