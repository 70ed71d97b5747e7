"""The steps of a project's history, and the rasters that they paint."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from chaincut_server.projects import edits
from chaincut_server.projects.document import ClassStyle
from chaincut_server.projects.spans import Spans, brush_spans, outside_spans, polygon_spans
from chaincut_server.refusals import Refusal

Raster = NDArray[np.uint8]


class Window(NamedTuple):
    """A rectangle of pixels, without its bottom row and right column."""

    top: int = 0
    left: int = 0
    bottom: int = 0
    right: int = 0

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

    def joined(self, other: "Window") -> "Window":
        if self.is_empty or other.is_empty:
            return other if self.is_empty else self
        return Window(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def overlaps(self, other: "Window") -> bool:
        rows = self.top < other.bottom and other.top < self.bottom
        return rows and self.left < other.right and other.left < self.right


class Record(edits.Model):
    """The JSON part of a saved step."""

    edit: edits.Undoable = Field(discriminator="type")
    removed: ClassStyle | None = None
    """The class that undoing this step brings back."""


@dataclass(frozen=True, eq=False)
class Step:
    """One undoable edit, ready to paint."""

    record: Record
    mask: bytes | None
    """What an import paints or a lock freezes: a byte for each pixel, compressed with zlib."""
    shape: tuple[int, int]
    spans: Spans | None
    window: Window

    @classmethod
    def of(cls, record: Record, shape: tuple[int, int], mask: bytes | None = None) -> Self:
        match edit := record.edit:
            case edits.Brush():
                spans = brush_spans(edit.points, edit.size, shape)
            case edits.Polygon():
                spans = polygon_spans(edit.points, shape)
            case edits.Box():
                spans = outside_spans(edit.points, shape)
            case _:
                return cls(record, mask, shape, None, Window(0, 0, *shape))
        return cls(record, None, shape, spans, Window.around(spans))

    def unpack_mask(self) -> Raster:
        size = self.shape[0] * self.shape[1]
        try:
            data = zlib.decompressobj().decompress(self.mask or b"", size + 1)
        except zlib.error:
            data = b""
        if len(data) != size:
            raise Refusal("A mask in the project's history is damaged.")
        return np.frombuffer(data, np.uint8).reshape(self.shape)


def pack_mask(mask: Raster) -> bytes:
    return zlib.compress(mask.tobytes(), 1)


def paint_spans(raster: Raster, spans: Spans, paint: int, frozen: Raster | None) -> None:
    for row, start, stop in spans.tolist():
        if frozen is None:
            raster[row, start:stop] = paint
        else:
            raster[row, start:stop][frozen[row, start:stop] == 0] = paint


class Canvas:
    """What some steps leave within one window of the picture.

    Attributes
    ----------
    scribbles
        The painted class of each pixel, or 0.
    frozen
        The locked class that holds each pixel, or 0; None if nothing is locked. It is replaced,
        never changed, so a running solve can keep it.
    """

    def __init__(self, window: Window, steps: Iterable[Step] = ()) -> None:
        self.window = window
        self.scribbles: Raster = np.zeros(window.shape, np.uint8)
        self.frozen: Raster | None = None
        self.locked: frozenset[int] = frozenset()
        for step in steps:
            if step.window.overlaps(window):
                self.apply(step)

    def apply(self, step: Step) -> None:
        match edit := step.record.edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                assert step.spans is not None
                paint_spans(self.scribbles, self._clip(step.spans), edit.paint, self.frozen)
            case edits.Import():
                mask = step.unpack_mask()[self.window.slices]
                paints = np.ones(256, bool)
                paints[[0, *self.locked]] = False
                np.copyto(self.scribbles, mask, where=self._free(paints[mask]))
            case edits.Clear() | edits.RemoveClass():
                chosen = self.scribbles == edit.class_id if edit.class_id else self.scribbles > 0
                self.scribbles[self._free(chosen)] = 0
            case edits.Lock():
                self._lock(edit, step)

    def repaint(self, window: Window, steps: Iterable[Step]) -> None:
        """Make one window of a whole canvas what these steps leave there."""
        part = Canvas(window, steps)
        self.scribbles[window.slices] = part.scribbles
        if window == self.window:
            self.frozen, self.locked = part.frozen, part.locked

    def painted_classes(self) -> list[int]:
        present = np.zeros(256, bool)
        present[self.scribbles] = True
        return [int(class_id) for class_id in np.flatnonzero(present) if class_id]

    def _lock(self, edit: edits.Lock, step: Step) -> None:
        frozen = np.zeros_like(self.scribbles) if self.frozen is None else self.frozen.copy()
        if edit.locked:
            frozen[step.unpack_mask()[self.window.slices] > 0] = edit.class_id
            self.locked |= {edit.class_id}
        else:
            frozen[frozen == edit.class_id] = 0
            self.locked -= {edit.class_id}
        self.frozen = frozen if self.locked else None

    def _free(self, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return chosen if self.frozen is None else chosen & (self.frozen == 0)

    def _clip(self, spans: Spans) -> Spans:
        top, left, bottom, _ = self.window
        first, last = np.searchsorted(spans[:, 0], (top, bottom))
        return np.asarray(np.maximum(spans[first:last] - np.array([top, left, left]), 0))
