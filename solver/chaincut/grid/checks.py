"""Checks the arrays of `solve_grid`, and brings them to float32."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.arrays import real_array
from chaincut.compiled.jit import Floats, kernel
from chaincut.compiled.lanes import WIDTH, largest, load, maximum, spread, total
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.neighbours import crofton_weights
from chaincut.grid.problem import HUGE

_MOST_CLASSES = 2**16
_BLOCK = 2**16


@kernel
def _scan(queue: Queue, values: Floats, extremes: Floats) -> None:
    """The least and greatest of zero and each block's values. NaN unless all are finite."""
    for block in claims(queue, len(extremes)):
        part = values[block * _BLOCK : (block + 1) * _BLOCK]
        below = above = poison = spread(0)
        whole = len(part) - len(part) % WIDTH
        for turn in range(whole // WIDTH + len(part) - whole):
            rest = whole + turn - whole // WIDTH
            value = load(part, (turn * WIDTH,)) if rest < whole else spread(part[rest])
            below, above = maximum(below, 0.0 - value), maximum(above, value)
            poison += value - value
        extremes[block, 0] = total(poison) - largest(below)
        extremes[block, 1] = total(poison) + largest(above)


def _check_numbers(values: ArrayLike, name: str) -> tuple[NDArray[Any], Floats, float, float]:
    """The values as given and in float32, with their least and greatest."""
    array = real_array(values, name)
    with np.errstate(over="ignore"):
        single = np.require(array, np.float32, ["C", "W"])
    extremes = np.empty((single.size // _BLOCK + 1, 2), np.float32)
    share(_scan, single.reshape(-1), extremes, size=single.size // 12)
    least, greatest = float(extremes.min()), float(extremes.max())
    if math.isnan(least):
        for place in np.argwhere(~np.isfinite(array))[:1].tolist():
            raise ValueError(f"{name} must be finite; got {array[*place]} at {tuple(place)}")
        least, greatest = float(array.min(initial=0)), float(array.max(initial=0))
    return array, single, least, greatest


def check_costs(costs: ArrayLike) -> Floats:
    array, single, least, greatest = _check_numbers(costs, "costs")
    if array.ndim < 2 or array.size == 0:
        raise ValueError(f"costs must have shape (classes, *grid), none empty; got {array.shape}")
    if len(array) > _MOST_CLASSES:
        raise ValueError(f"costs may have at most {_MOST_CLASSES} classes; got {len(array)}")
    if (array.dtype != np.float32 and greatest - least > 1e3) or greatest - least > HUGE:
        # A large offset that all classes share would take float32's digits with it.
        excess = np.minimum(array.astype(np.float64) - array.min(axis=0), HUGE)
        single = excess.astype(np.float32, order="C")
    return single


def check_weights(
    weights: Sequence[ArrayLike], shape: tuple[int, ...], connectivity: int
) -> tuple[list[Floats], float]:
    """The weights of every family of edges in float32, and a bound on them."""
    if connectivity not in (4, 8):
        raise ValueError(f"connectivity must be 4 or 8; got {connectivity!r}")
    if connectivity == 8 and len(shape) != 2:
        raise ValueError(f"connectivity=8 needs a grid with 2 axes; got one of shape {shape}")
    count = len(weights) if np.iterable(weights) else "a single value"
    if count != len(shape) and (count, connectivity) != (4, 8):
        raise ValueError(
            f"weights must hold one array for each of the {len(shape)} axes of a grid of shape "
            f"{shape}, or with connectivity=8 the two diagonal ones as well; got {count}"
        )
    checked, heaviest = [], 0.0
    for axis, along in enumerate(weights):
        array, single, least, greatest = _check_numbers(along, f"weights[{axis}]")
        is_diagonal = axis >= len(shape)
        expected = tuple(n - (is_diagonal or other == axis) for other, n in enumerate(shape))
        if array.shape != expected:
            raise ValueError(f"weights[{axis}] must have shape {expected}; got {array.shape}")
        if least < 0:
            raise ValueError(f"weights[{axis}] must not be negative; got {least:g}")
        checked.append(np.minimum(single, np.float32(HUGE)) if greatest > HUGE else single)
        heaviest = max(heaviest, min(greatest, HUGE))
    if connectivity == 8 and count == 2:
        checked = crofton_weights(*checked)
    return checked, heaviest


def check_entropy(entropy: float) -> float:
    """The entropy as a float, if it is finite and above zero."""
    if not isinstance(entropy, Real) or not 0 < entropy < math.inf:
        raise ValueError(f"entropy must be a finite number above zero; got {entropy!r}")
    return float(entropy)
