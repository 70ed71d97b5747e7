"""The perimeter or the surface of regions."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from chaincut.regions.runs import Regions

Step = tuple[int, ...]

_DIRECTION_SAMPLES = 20_000


def boundary_sizes(regions: Regions, axes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each region's perimeter or surface, by Crofton's formula for its crossings with lines.

    Counting pixel sides instead would make a circle 27% too long, and a ball 50% too large.
    Each row of `axes` is the move in space from a pixel to the next along an axis.
    """
    framed = regions.framed_image()
    flat, cell = framed.ravel(), abs(np.linalg.det(axes))
    sizes = np.zeros(len(regions))
    for step, weight in (_plane_weights if len(axes) == 2 else _space_weights)(axes).items():
        ahead = int(np.dot(step, framed.strides)) // framed.itemsize
        entered = flat[ahead:][flat[ahead:] != flat[:-ahead]]
        # The length or area across the lines that each of them stands for.
        section = cell / math.hypot(*np.dot(step, axes))
        sizes += weight * section * np.bincount(entered[entered >= 0], minlength=len(regions))
    # A disc is π times as long as its shadow, and a ball four times as large.
    return sizes * (math.pi if len(axes) == 2 else 4)


def _plane_weights(axes: NDArray[np.float64]) -> dict[Step, float]:
    """For each step to a neighbour, the fraction of all directions that are nearest to it."""
    slope = math.atan2(*np.linalg.norm(axes, axis=1)) / math.pi
    return {(0, 1): slope, (1, 0): 0.5 - slope, (1, -1): 0.25, (1, 1): 0.25}


def _space_weights(axes: NDArray[np.float64]) -> dict[Step, float]:
    """As `_plane_weights`, counted on a spiral that covers a half sphere evenly."""
    steps = [step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
    lines = np.dot(steps, axes)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    turns = np.arange(_DIRECTION_SAMPLES)
    height, angle = (turns + 0.5) / len(turns), turns * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    spiral = np.stack((height, radius * np.sin(angle), radius * np.cos(angle)))
    counts = np.bincount(np.abs(lines @ spiral).argmax(axis=0), minlength=len(steps))
    return dict(zip(steps, (counts / len(turns)).tolist(), strict=True))
