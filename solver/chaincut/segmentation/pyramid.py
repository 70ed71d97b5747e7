"""A picture's colour at every power of two, down to a thumbnail."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.grid.tiles import padded_shape
from chaincut.segmentation.colour import colour_planes, halve

WORKING_PIXELS = 100_000
"""The cues that look across the whole picture do so on a level of at most this size."""


@dataclass(frozen=True, eq=False)
class Level:
    """The picture with each block of `scale` pixels a side as one."""

    scale: int
    shape: tuple[int, int]
    colour: Floats
    """(planes, rows, columns), padded to whole tiles."""

    @property
    def area(self) -> int:
        """The number of pixels, with the padding."""
        return math.prod(padded_shape(self.shape))

    @cached_property
    def contrast(self) -> float:
        """The mean squared colour difference between neighbours, from a few hundred lines."""
        rows, columns = self.shape
        step = max(rows * columns // 40_000, 1)
        lines = self.colour[:, :rows:step, :columns]
        below = self.colour[:, 1 : rows + 1 : step, :columns]
        sideways = np.square(np.diff(lines)).sum(dtype=float)
        downwards = np.square(lines[:, : below.shape[1]] - below).sum(dtype=float)
        return float((sideways + downwards) / (2 * lines[0].size)) + 1e-5


def build_pyramid(image: NDArray[Any]) -> list[Level]:
    """Levels from full resolution to one below the working size."""
    levels = [Level(1, (image.shape[0], image.shape[1]), colour_planes(image))]
    while len(levels) < 2 or levels[-2].area > WORKING_PIXELS:
        finer = levels[-1]
        shape = (-(-finer.shape[0] // 2), -(-finer.shape[1] // 2))
        levels.append(Level(2 * finer.scale, shape, halve(finer.colour, shape)))
    return levels
