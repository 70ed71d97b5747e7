"""Lines and blobs, from the Hessian of a smoothed plane."""

import numpy as np

from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import (
    WIDTH,
    Lanes,
    absolute,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    where,
)
from chaincut.segmentation.features.planes import blur, sides

# In pixels, whatever the picture's size: wider lines are regions, which other cues find.
_SIGMAS = (0.75, 1.3)
_SURROUNDINGS = 12.0


def ridges(light: Floats) -> Floats:
    """At two widths: above zero on light lines and below on dark ones, beside those nearby."""
    found: Floats = aligned(len(_SIGMAS), *light.shape[1:])
    for sigma, plane in zip(_SIGMAS, found, strict=True):
        _ridges(blur(blur(light, sigma), sigma)[0], 0.3 / sigma, plane)
    usual = blur(np.abs(found), _SURROUNDINGS)
    usual += 0.3 * usual[:, ::8].mean(axis=(1, 2), keepdims=True) + 1e-4
    found /= usual
    return found.clip(-4, 4, out=found)


@inline
def _derivatives(plane: Floats, row: int, left: int) -> tuple[Lanes, Lanes, Lanes]:
    """The sum and the difference of the Hessian's eigenvalues, and the gradient's length."""
    above, below = plane[max(row - 1, 0)], plane[min(row + 1, len(plane) - 1)]
    (a, b), (west, east), (c, d) = sides(above, left), sides(plane[row], left), sides(below, left)
    north, twice, south = load(above, (left,)), 2.0 * load(plane, (row, left)), load(below, (left,))
    down, across, twist = north + south - twice, west + east - twice, 0.5 * (a + d - b - c)
    slope = 0.5 * sqrt((south - north) * (south - north) + (east - west) * (east - west))
    return down + across, sqrt((down - across) * (down - across) + twist * twist), slope


@kernel
def curvatures(plane: Floats, out: Floats) -> None:
    """Write twice the Hessian's two eigenvalues."""
    for row in range(len(plane)):
        for left in range(0, plane.shape[1], WIDTH):
            trace, split, _ = _derivatives(plane, row, left)
            store(out, (0, row, left), trace + split)
            store(out, (1, row, left), trace - split)


@kernel
def _ridges(plane: Floats, steepness: float, out: Floats) -> None:
    """A line curves one way only, and unlike the side of an edge it is level on top."""
    for row in range(len(plane)):
        for left in range(0, plane.shape[1], WIDTH):
            trace, split, slope = _derivatives(plane, row, left)
            strength = maximum(minimum(absolute(trace), split) - steepness * slope, 0.0)
            store(out, (row, left), where(trace < 0.0, strength, 0.0 - strength))
