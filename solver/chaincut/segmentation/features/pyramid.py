"""A picture's or a volume's colour at every power of two, down to a thumbnail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats
from chaincut.grid.tiles import padded_shape
from chaincut.segmentation.features.colour import Calibration, calibrate, colour_planes, halve
from chaincut.segmentation.features.planes import as_volume

WORKING_SIZES = {2: 100_000, 3: 2_200_000}
"""By the number of axes: cues that look across the whole grid do so on a level this small."""

_LEAST_CONTRAST = 1e-5


@dataclass(frozen=True, eq=False)
class Level:
    """The picture with each block of `scale` pixels a side, and `depth` slices, as one."""

    scale: int
    shape: tuple[int, ...]
    colour: Floats
    """(planes, *shape), padded to whole tiles."""
    spacing: tuple[float, ...] = (1.0, 1.0)
    """The sides of one of this level's voxels. The shortest is 1."""
    depth: int = 1
    finer: "Level | None" = field(default=None, repr=False)

    @property
    def area(self) -> int:
        """The number of pixels, with the padding."""
        return math.prod(padded_shape(self.shape))

    @property
    def block(self) -> tuple[int, ...]:
        """The pixels of the full picture that one of this level's spans, along each axis."""
        return (self.depth, self.scale, self.scale)[-len(self.shape) :]

    @cached_property
    def contrast(self) -> float:
        """The mean squared colour difference between neighbours, from a few hundred lines."""
        rows, columns = self.shape[-2:]
        slices = as_volume(self.colour)[:, self._sampled_slices]
        step = max(slices.shape[1] * rows * columns // 40_000, 1)
        lines = slices[:, :, :rows:step, :columns]
        below = slices[:, :, 1 : rows + 1 : step, :columns]
        sideways = np.square(np.diff(lines)).sum(dtype=float)
        downwards = np.square(lines[:, :, : below.shape[2]] - below).sum(dtype=float)
        return float((sideways + downwards) / (2 * lines[0].size)) + _LEAST_CONTRAST

    @cached_property
    def depth_contrast(self) -> float:
        """Likewise between slices, and no less than within them."""
        rows, columns = self.shape[-2:]
        slices = as_volume(self.colour)[..., : rows : max(rows // 16, 1), :columns]
        after = slices[:, 1:][:, self._sampled_slices]
        changes = np.square(after - slices[:, :-1][:, self._sampled_slices])
        return max(float(changes.sum(dtype=float)) / max(changes[0].size, 1), self.contrast)

    @property
    def _sampled_slices(self) -> slice:
        return slice(None, None, max(math.prod(self.shape[:-2]) // 16, 1))

    def halved(self) -> "Level":
        """The next coarser level. Slices are paired unless they are thick already."""
        factors = [2] * len(self.shape)
        if len(self.shape) == 3 and self.spacing[0] > 1.5 * min(self.spacing[1:]):
            factors[0] = 1
        shape = tuple(-(-length // by) for length, by in zip(self.shape, factors, strict=True))
        depth = self.depth * math.prod(factors[:-2])
        spacing = relative_sides(np.multiply(self.spacing, factors).tolist())
        return Level(2 * self.scale, shape, halve(self.colour, shape), spacing, depth, self)

    def section(self, index: int) -> "Level":
        """One of a volume's slices on this level, as a picture."""
        colour = np.ascontiguousarray(self.colour[:, index])
        return Level(self.scale, self.shape[1:], colour, relative_sides(self.spacing[1:]))


def relative_sides(sides: Sequence[float]) -> tuple[float, ...]:
    """The sides of a voxel, in units of the shortest."""
    # Beyond this ratio slices are as good as unrelated, and far beyond it float32 overflows.
    return tuple(min(side / min(sides), 1e4) for side in sides)


def build_pyramid(
    image: NDArray[Any],
    spacing: tuple[float, ...] = Level.spacing,
    calibration: Calibration | None = None,
) -> list[Level]:
    """Levels from full resolution to one below the working size."""
    return levels_from(Level(1, image.shape[:-1], colour_planes(image, calibration), spacing))


def levels_from(finest: Level) -> list[Level]:
    """That level, and the coarser ones down to one below the working size."""
    levels = [finest]
    while len(levels) < 2 or levels[-2].area > WORKING_SIZES[len(finest.shape)]:
        levels.append(levels[-1].halved())
    return levels


class Pyramid:
    """A checked image, with a last axis of channels, and its levels from fine to coarse."""

    def __init__(self, image: NDArray[Any], spacing: tuple[float, ...] = Level.spacing) -> None:
        self.image, self.spacing = image, spacing
        self.calibration = calibrate(image)
        self.levels = build_pyramid(image, spacing, self.calibration)

    @property
    def nbytes(self) -> int:
        """The memory of the levels."""
        return sum(level.colour.nbytes for level in self.levels)
