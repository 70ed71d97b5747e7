"""The solver's view of the scribbles: saved strokes and drafts, without the locked regions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from chaincut_server.projects.canvas import Canvas, Raster, Window, paint_spans
from chaincut_server.projects.spans import Spans


class DraftStroke(NamedTuple):
    """A stroke that is still being drawn."""

    id: str
    paint: int
    spans: Spans
    points: int
    last_point: tuple[float, float]


class Sketch:
    """A second copy of the scribbles, since a solve's must hold still while strokes come in.

    It catches up only where something changed, so a stroke on a huge picture stays cheap.
    """

    def __init__(self, whole: Window) -> None:
        self.scribbles: Raster = np.zeros(whole.shape, np.uint8)
        self.frozen: Raster | None = None
        self._painted_rows = np.zeros(whole.bottom, bool)
        self.stale = whole

    @property
    def is_empty(self) -> bool:
        return not self._painted_rows.any()

    def invalidate(self, window: Window) -> None:
        self.stale = self.stale.joined(window)

    def catch_up(self, canvas: Canvas, drafts: Iterable[DraftStroke]) -> None:
        self.frozen = canvas.frozen
        part = self.scribbles[self.stale.slices]
        part[:] = canvas.scribbles[self.stale.slices]
        if self.frozen is not None:
            part[self.frozen[self.stale.slices] > 0] = 0

        drafted = Window()
        for draft in drafts:
            if draft.paint not in canvas.locked:
                paint_spans(self.scribbles, draft.spans, draft.paint, self.frozen)
                drafted = drafted.joined(Window.around(draft.spans))
        rows = self.stale.joined(drafted).slices[0]
        self._painted_rows[rows] = self.scribbles[rows].max(axis=1) > 0
        self.stale = drafted

    def with_locked_regions(self, labels: Raster, scale: int) -> Raster:
        if self.frozen is None:
            return labels
        frozen = self.frozen[::scale, ::scale]
        return np.where(frozen, frozen, labels)
