"""A box of cells laid over part of a volume, and resampling between the two."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Doubles, Floats

Points = NDArray[np.intp]
"""(count, 3): the slice, row and column of some voxels."""

Region = tuple[slice, ...]

SIDE = 32
"""The cells along each axis of a lattice that takes in a whole object."""

_MARGIN = 1.4
_MOST_STRETCH = 2.0

# In the shortest sides of a voxel.
_LEAST_SIDE = 18.0
_LEAST_FIRST_SIDE = 36.0


class Bounds(NamedTuple):
    """A box, in voxels from the volume's first corner."""

    low: Doubles
    high: Doubles

    @classmethod
    def of(cls, points: Points) -> "Bounds":
        """Around some voxels."""
        return cls(points.min(axis=0).astype(float), points.max(axis=0).astype(float) + 1)

    @classmethod
    def of_mask(cls, mask: NDArray[np.bool_]) -> "Bounds | None":
        """Around a mask, unless it is empty."""
        flat = np.asarray(mask.any(axis=0))
        lines = [np.flatnonzero(n) for n in (mask.any(axis=(1, 2)), flat.any(1), flat.any(0))]
        return cls.of(np.array([n[[0, -1]] for n in lines]).T) if len(lines[0]) else None

    def joined(self, other: "Bounds | None") -> "Bounds":
        """Around both."""
        if other is None:
            return self
        return Bounds(np.minimum(self.low, other.low), np.maximum(self.high, other.high))

    def holds(self, points: Points) -> NDArray[np.bool_]:
        """Whether the middle of each voxel lies inside."""
        return np.asarray(((points + 0.5 > self.low) & (points + 0.5 < self.high)).all(axis=1))

    def region(self, shape: tuple[int, ...]) -> Region:
        """The voxels that it touches in a volume of this shape; at least one."""
        low = np.clip(np.floor(self.low), 0, np.subtract(shape, 1)).astype(int)
        high = np.clip(np.ceil(self.high), low + 1, shape).astype(int)
        return tuple(map(slice, low.tolist(), high.tolist()))


class Lattice(NamedTuple):
    """Cells of `step` voxels a side, from `start` on. They may reach past the volume."""

    start: Doubles
    step: Doubles
    shape: tuple[int, ...]

    @classmethod
    def around(cls, bounds: Bounds, spacing: Doubles, shape: tuple[int, ...]) -> "Lattice":
        """With a margin around an object, and nearly in true proportions."""
        sides = np.minimum((bounds.high - bounds.low) * _MARGIN, np.add(shape, 2)) * spacing
        sides = np.maximum(sides, max(sides.max() / _MOST_STRETCH, _LEAST_SIDE)) / spacing
        spare = shape - sides
        start = (bounds.low + bounds.high - sides) / 2
        start = np.where(spare < 0, spare / 2, np.clip(start, -1, spare + 1))
        return cls(start, sides / SIDE, (SIDE,) * 3)

    @classmethod
    def first(cls, stroke: Bounds, spacing: Doubles, shape: tuple[int, ...]) -> "Lattice":
        """A cube around a stroke in an object whose size is not known yet."""
        length = ((stroke.high - stroke.low) * spacing).max()
        reach = np.divide(max(length, _LEAST_FIRST_SIDE / _MARGIN / 2), spacing)
        middle = (stroke.low + stroke.high) / 2
        return cls.around(Bounds(middle - reach, middle + reach), spacing, shape)

    @classmethod
    def around_box(cls, box: Bounds, spacing: Doubles, shape: tuple[int, ...]) -> "Lattice":
        """Around the object that fills a box. A flat one's is taken to be as deep as it is wide."""
        sides = box.high - box.low
        depth = np.where(sides == 1, (sides * spacing).max() / spacing / 2, 0)
        return cls.around(Bounds(box.low - depth, box.high + depth), spacing, shape)

    @property
    def bounds(self) -> Bounds:
        """Around all cells."""
        return Bounds(self.start, self.start + self.step * self.shape)

    def centres(self) -> list[Doubles]:
        """The middles of the cells along each axis."""
        return [a + (np.arange(n) + 0.5) * by for a, by, n in zip(*self, strict=True)]

    def within(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """The cells that touch a volume of this shape."""
        return self.between(Bounds(np.zeros(3), np.array(shape, float)))

    def between(self, bounds: Bounds) -> NDArray[np.bool_]:
        """The cells that touch a box."""
        z, y, x = (
            (at > low - by / 2) & (at < high + by / 2)
            for at, by, low, high in zip(self.centres(), self.step, *bounds, strict=True)
        )
        inside: NDArray[np.bool_] = z[:, None, None] & y[:, None] & x
        return inside

    def bounds_of(self, mask: NDArray[np.bool_], margin: float = 0) -> Bounds | None:
        """Around some of the cells and a `margin` of cells more, unless there are none."""
        if (cells := Bounds.of_mask(mask)) is None:
            return None
        return Bounds(
            *(self.start + at * self.step for at in (cells.low - margin, cells.high + margin))
        )

    def cells(self, points: Points) -> Points:
        """The cell that holds the middle of each voxel, be it beyond the lattice."""
        return np.floor((points + 0.5 - self.start) / self.step).astype(np.intp)

    def mark(self, points: Points) -> NDArray[np.bool_]:
        """The cells that hold the middle of any of these voxels."""
        cells, marked = self.cells(points), np.zeros(self.shape, bool)
        marked[tuple(cells[((cells >= 0) & (cells < self.shape)).all(axis=1)].T)] = True
        return marked

    def crop(self, volume: NDArray[Any]) -> tuple[NDArray[Any], "Lattice"]:
        """A view of the voxels that `sample` reads, and where the cells lie in it."""
        low, high = self.bounds
        region = Bounds(low - self.step / 2 - 1, high + self.step / 2 + 1).region(volume.shape[:3])
        # Two or three voxels along a cell's side tell enough, however large the cell.
        strides = np.maximum(self.step // 2, 1).astype(int)
        part = volume[region][tuple(slice(None, None, by) for by in strides)]
        first = np.array([axis.start for axis in region]) + 0.5 - strides / 2
        return part, Lattice((self.start - first) / strides, self.step / strides, self.shape)

    def sample(self, volume: NDArray[Any], label: int | None = None) -> Floats:
        """The mean around each cell; with a `label`, the share of the voxels that have it."""
        part, own = self.crop(volume)
        return own.interpolate(part if label is None else part == label)

    def resample(self, values: Floats, onto: "Lattice", outside: float | None = None) -> Floats:
        """The values of these cells on other cells. Beyond the last they stay, or are `outside`."""
        own = Lattice((onto.start - self.start) / self.step, onto.step / self.step, onto.shape)
        resampled = own.interpolate(values)
        if outside is not None:
            resampled[~own.within(self.shape)] = outside
        return resampled

    def interpolate(self, values: NDArray[Any]) -> Floats:
        """The mean around each cell, from all of a volume's voxels."""
        return along_axes(values, list(map(_tents, self.centres(), self.step, values.shape)))


def voxels_of(region: Region) -> Lattice:
    """The lattice whose cells are a region's voxels."""
    start = np.array([axis.start for axis in region], float)
    return Lattice(start, np.ones(3), tuple(axis.stop - axis.start for axis in region))


def along_axes(values: NDArray[Any], matrices: list[Floats]) -> Floats:
    """Apply one matrix along each axis."""
    deeper, down, across = matrices
    slices, rows, columns = values.shape
    flat = deeper @ np.ascontiguousarray(values, np.float32).reshape(slices, -1)
    lines = (down @ flat.reshape(-1, rows, columns)).reshape(-1, columns)
    return (lines @ across.T).reshape(len(deeper), len(down), len(across))


def smooth(values: NDArray[Any], reach: ArrayLike) -> Floats:
    """Blur with a tent that falls to nothing at `reach` cells along each axis."""
    reaches = np.broadcast_to(reach, 3).tolist()
    return along_axes(values, list(map(_blur_matrix, values.shape, reaches)))


@lru_cache(64)
def _blur_matrix(length: int, reach: float) -> Floats:
    return _tents(np.arange(0.5, length, dtype=np.float64), reach, length)


def _tents(centres: Doubles, width: float, length: int) -> Floats:
    """Linear interpolation, widened to a mean where cells are larger than voxels."""
    offsets = np.clip(centres, 0.5, length - 0.5)[:, None] - (np.arange(length) + 0.5)
    weights = np.maximum(1 - np.abs(offsets) / max(width, 1), 0).astype(np.float32)
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
