"""The steps of a project's history, and the rasters that they paint."""

import math
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from chaincut_server.projects import edits
from chaincut_server.projects.document import ClassStyle
from chaincut_server.projects.region import Region
from chaincut_server.projects.spans import Spans, brush_spans, outside_spans, polygon_spans
from chaincut_server.refusals import Refusal

Raster = NDArray[np.uint8]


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
    spans: Spans | None
    region: Region

    @classmethod
    def of(cls, record: Record, shape: tuple[int, ...], mask: bytes | None = None) -> Self:
        match edit := record.edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                spans = stroke_spans(edit, shape)
                return cls(record, None, spans, Region.around(spans))
            case edits.Clear() if edit.slice is not None:
                return cls(record, None, None, Region.of_slice(edit.slice, shape))
        return cls(record, mask, None, Region.whole(shape))

    def unpack_mask(self) -> Raster:
        return unpack_mask(self.mask or b"", self.region.shape)


def stroke_spans(stroke: edits.Path | edits.Shape, shape: tuple[int, ...]) -> Spans:
    plane = Region.of_slice(stroke.slice, shape)
    match stroke:
        case edits.Path():
            spans = brush_spans(stroke.points, stroke.size, plane.shape)
        case edits.Polygon():
            spans = polygon_spans(stroke.points, plane.shape)
        case edits.Box():
            spans = outside_spans(stroke.points, plane.shape)
    return np.asarray(spans + np.array([plane.top, 0, 0]))


def unpack_mask(packed: bytes, shape: tuple[int, ...]) -> Raster:
    size = math.prod(shape)
    try:
        data = zlib.decompressobj().decompress(packed, size + 1)
    except zlib.error:
        data = b""
    if len(data) != size:
        raise Refusal("A mask in the project's history is damaged.")
    return np.frombuffer(data, np.uint8).reshape(shape)


def pack_mask(mask: Raster) -> bytes:
    return zlib.compress(mask.tobytes(), 1)


def paint_spans(raster: Raster, spans: Spans, paint: int, frozen: Raster | None) -> None:
    for row, start, stop in spans.tolist():
        if frozen is None:
            raster[row, start:stop] = paint
        else:
            raster[row, start:stop][frozen[row, start:stop] == 0] = paint


class Canvas:
    """What some steps leave within one region of the picture.

    Attributes
    ----------
    scribbles
        The painted class of each pixel, or 0.
    frozen
        The locked class that holds each pixel, or 0; None if nothing is locked. It is replaced,
        never changed, so a running solve can keep it.
    """

    def __init__(self, region: Region, steps: Iterable[Step] = ()) -> None:
        self.region = region
        self.scribbles: Raster = np.zeros(region.shape, np.uint8)
        self.frozen: Raster | None = None
        self.locked: frozenset[int] = frozenset()
        for step in steps:
            self.apply(step)

    def apply(self, step: Step) -> None:
        match edit := step.record.edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                assert step.spans is not None
                paint_spans(self.scribbles, self._clip(step.spans), edit.paint, self.frozen)
            case edits.Import():
                mask = step.unpack_mask()[self.region.slices]
                paints = np.ones(256, bool)
                paints[[0, *self.locked]] = False
                np.copyto(self.scribbles, mask, where=self._free(paints[mask], np.s_[:, :]))
            case edits.Clear() | edits.RemoveClass():
                part = step.region.within(self.region).slices
                paint = self.scribbles[part]
                chosen = paint == edit.class_id if edit.class_id else paint > 0
                paint[self._free(chosen, part)] = 0
            case edits.Lock():
                self._lock(edit, step)

    def repaint(self, region: Region, steps: Iterable[Step]) -> None:
        """Make one region of a whole canvas what these steps leave there."""
        part = Canvas(region, steps)
        self.scribbles[region.slices] = part.scribbles
        if region == self.region:
            self.frozen, self.locked = part.frozen, part.locked

    def painted_classes(self, region: Region | None = None) -> list[int]:
        paint = self.scribbles if region is None else self.scribbles[region.slices]
        present = np.zeros(256, bool)
        present[paint[paint.max(axis=1) > 0]] = True
        return [int(class_id) for class_id in np.flatnonzero(present) if class_id]

    def _lock(self, edit: edits.Lock, step: Step) -> None:
        frozen = np.zeros_like(self.scribbles) if self.frozen is None else self.frozen.copy()
        if edit.locked:
            frozen[step.unpack_mask()[self.region.slices] > 0] = edit.class_id
            self.locked |= {edit.class_id}
        else:
            frozen[frozen == edit.class_id] = 0
            self.locked -= {edit.class_id}
        self.frozen = frozen if self.locked else None

    def _free(self, chosen: NDArray[np.bool_], part: tuple[slice, slice]) -> NDArray[np.bool_]:
        return chosen if self.frozen is None else chosen & (self.frozen[part] == 0)

    def _clip(self, spans: Spans) -> Spans:
        top, left, bottom, _ = self.region
        first, last = np.searchsorted(spans[:, 0], (top, bottom))
        return np.asarray(np.maximum(spans[first:last] - np.array([top, left, left]), 0))
