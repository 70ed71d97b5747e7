"""Turns what callers pass into finite arrays, or says why it cannot."""

import numpy as np
from numpy.typing import ArrayLike

from chaincut.arrays import real_array
from chaincut.compiled.jit import Doubles

# Squares of these, summed over a graph, still fit in float64.
_LARGEST = 1e100


def check_numbers(values: ArrayLike, name: str) -> Doubles:
    """The values in float64. They may share memory with the argument."""
    array = real_array(values, name).astype(np.float64, copy=False)
    if not (fine := np.abs(array) <= _LARGEST).all():
        place = tuple(np.argwhere(~fine)[0].tolist())
        raise ValueError(
            f"{name} must be finite, and at most {_LARGEST:g} in size; "
            f"got {array[place]} at {place}"
        )
    return array


def check_weights(weights: ArrayLike, shape: tuple[int, ...], name: str = "weights") -> Doubles:
    """One number or an array of `shape`, none negative, as an array of `shape`."""
    array = check_numbers(weights, name)
    if array.ndim and array.shape != shape:
        raise ValueError(f"{name} must be one number or have shape {shape}; got {array.shape}")
    if array.min(initial=0) < 0:
        place = f" at {tuple(np.argwhere(array < 0)[0].tolist())}" if array.ndim else ""
        raise ValueError(f"{name} must not be negative; got {array[array < 0][0]:g}{place}")
    return np.broadcast_to(array, shape)


def check_flux(weights: Doubles, flux: ArrayLike | None, channels: int | None = None) -> Doubles:
    """Feasible dual variables, (channels, edges), from a caller's `flux`; zero for None."""
    if flux is None:
        return np.zeros((channels or 1, len(weights)))
    array = np.atleast_2d(check_numbers(flux, "flux"))
    if array.shape != (channels or len(array) or 1, len(weights)):
        expected = f"({channels or 'channels'}, {len(weights)})"
        raise ValueError(f"flux must have shape {expected}; got {array.shape}")
    return np.ascontiguousarray(array.clip(-weights, weights))
