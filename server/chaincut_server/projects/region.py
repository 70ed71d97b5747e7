"""Boxes of pixels in a picture or a volume, and the planes that cut through them."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from chaincut_server.refusals import Refusal

T = TypeVar("T", bound=np.generic)


class Region(NamedTuple):
    """A box with any number of axes, from `start` up to but without `stop`. By default, empty."""

    start: tuple[int, ...] = ()
    stop: tuple[int, ...] = ()

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls((0,) * len(shape), tuple(shape))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(max(stop - start, 0) for start, stop in zip(*self, strict=True))

    @property
    def size(self) -> int:
        return math.prod(self.shape) if self.start else 0

    @property
    def is_empty(self) -> bool:
        return self.size == 0

    @property
    def slices(self) -> tuple[slice, ...]:
        """The index of this box in an array."""
        return tuple(map(slice, self.start, self.stop)) or (slice(0, 0),)

    def joined(self, other: "Region") -> "Region":
        """The smallest box that holds both."""
        if self.is_empty or other.is_empty:
            return other if self.is_empty else self
        return Region(
            tuple(map(min, self.start, other.start)), tuple(map(max, self.stop, other.stop))
        )

    def within(self, other: "Region") -> "Region":
        """The part that lies in another box of as many axes."""
        return Region(
            tuple(map(max, self.start, other.start)), tuple(map(min, self.stop, other.stop))
        )

    def only_slice(self) -> int | None:
        """The slice of a volume that holds all of this box, if one does."""
        return self.start[0] if len(self.start) == 3 and self.shape[0] == 1 else None


@dataclass(frozen=True)
class Plane:
    """The voxels at one `index` along one `axis` of a volume, or with None all of a picture.

    Its rows and columns are the volume's other two axes, in their order.
    """

    index: int | None = None
    axis: int = 0

    @classmethod
    def at(cls, index: int | None, shape: tuple[int, ...], axis: int = 0) -> Self:
        """The plane that a client named, or a refusal if an image of this shape has none such."""
        if len(shape) == 2 and (index is not None or axis):
            raise Refusal("This is a picture, not a volume: leave `slice` and `axis` out.")
        if len(shape) == 3 and (index is None or index >= shape[axis]):
            raise Refusal(f"Expected a `slice` of this volume, from 0 to {shape[axis] - 1}.")
        return cls(index, axis)

    @classmethod
    def shown(cls, index: int | None, shape: tuple[int, ...], axis: int = 0) -> Self:
        """As `at`, but a volume's middle slice if none is named."""
        is_unnamed = index is None and len(shape) == 3
        return cls.at(shape[axis] // 2 if is_unnamed else index, shape, axis)

    def cut(self, array: NDArray[T]) -> NDArray[T]:
        """A view of this plane, with any channels."""
        return array if self.index is None else array[(slice(None),) * self.axis + (self.index,)]

    def shape_in(self, shape: tuple[int, ...]) -> tuple[int, int]:
        """The rows and columns of this plane in an image of that shape."""
        rows, columns = self._without_axis(shape)
        return rows, columns

    def section(self, region: Region) -> Region:
        """The rectangle in which this plane meets a box of the image."""
        if region.is_empty or self.index is None:
            return region
        if not region.start[self.axis] <= self.index < region.stop[self.axis]:
            return Region()
        return Region(*map(self._without_axis, region))

    def embed(self, rectangle: Region) -> Region:
        """The box of the image that a rectangle of this plane is."""
        if rectangle.is_empty or self.index is None:
            return rectangle
        (start, stop), axis = rectangle, self.axis
        return Region(
            (*start[:axis], self.index, *start[axis:]), (*stop[:axis], self.index + 1, *stop[axis:])
        )

    def _without_axis(self, values: tuple[int, ...]) -> tuple[int, ...]:
        return values if self.index is None else values[: self.axis] + values[self.axis + 1 :]
