"""Rectangles of a project's pixels.

A volume's slices lie one below another, as one tall picture. So painting, undo and locks need
know nothing of a third axis.
"""

import math
from typing import NamedTuple, Self

from chaincut_server.projects.spans import Spans
from chaincut_server.refusals import Refusal


class Region(NamedTuple):
    """A rectangle of pixels, without its bottom row and right column."""

    top: int = 0
    left: int = 0
    bottom: int = 0
    right: int = 0

    @classmethod
    def whole(cls, shape: tuple[int, ...]) -> Self:
        return cls(0, 0, math.prod(shape[:-1]), shape[-1])

    @classmethod
    def of_slice(cls, index: int | None, shape: tuple[int, ...]) -> Self:
        """One slice of a volume, or with None the whole of a picture."""
        if len(shape) == 2:
            if index is not None:
                raise Refusal("This is a picture, not a volume: leave `slice` out.")
            return cls.whole(shape)
        depth, height, width = shape
        if index is None or index >= depth:
            raise Refusal(f"Expected a `slice` of this volume, from 0 to {depth - 1}.")
        return cls(index * height, 0, (index + 1) * height, width)

    @classmethod
    def around(cls, spans: Spans) -> Self:
        if not len(spans):
            return cls()
        rows, starts, stops = spans.T
        return cls(int(rows[0]), int(starts.min()), int(rows[-1]) + 1, int(stops.max()))

    @property
    def is_empty(self) -> bool:
        return self.bottom <= self.top or self.right <= self.left

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def joined(self, other: "Region") -> "Region":
        if self.is_empty or other.is_empty:
            return other if self.is_empty else self
        return Region(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def within(self, frame: "Region") -> "Region":
        """The part that lies in `frame`, counted from that one's corner."""
        top, left = max(self.top, frame.top), max(self.left, frame.left)
        bottom, right = min(self.bottom, frame.bottom), min(self.right, frame.right)
        part = Region(top - frame.top, left - frame.left, bottom - frame.top, right - frame.left)
        return Region() if part.is_empty else part

    def only_slice(self, shape: tuple[int, ...]) -> int | None:
        """The slice of a volume that holds all of this region, if one does."""
        first, last = self.top // shape[-2], (self.bottom - 1) // shape[-2]
        return first if len(shape) == 3 and first == last else None


def shown_slice(index: int | None, shape: tuple[int, ...]) -> int | None:
    """The slice that a client asked for, by default a volume's middle one; None for a picture."""
    if index is None and len(shape) == 3:
        return shape[0] // 2
    Region.of_slice(index, shape)
    return index
