"""The solver's view of the scribbles: saved strokes and drafts, without the locked regions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from chaincut_server.projects.canvas import Canvas, Raster, paint_spans
from chaincut_server.projects.region import Region
from chaincut_server.projects.spans import Spans


class DraftStroke(NamedTuple):
    """A stroke that is still being drawn."""

    id: str
    paint: int
    spans: Spans
    points: int
    last_point: tuple[float, float]


class LiveScribbles:
    """A second copy of the scribbles, since a solve's must hold still while strokes come in.

    It catches up only where something changed, so a stroke on a huge picture stays cheap.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, whole = shape, Region.whole(shape)
        self._sheet: Raster = np.zeros(whole.shape, np.uint8)
        self._frozen: Raster | None = None
        self.locked: frozenset[int] = frozenset()
        self._painted_rows = np.zeros(whole.bottom, bool)
        self.stale = whole

    @property
    def scribbles(self) -> Raster:
        return self._sheet.reshape(self.shape)

    @property
    def frozen(self) -> Raster | None:
        return None if self._frozen is None else self._frozen.reshape(self.shape)

    @property
    def is_empty(self) -> bool:
        return not self._painted_rows.any()

    def invalidate(self, region: Region) -> None:
        self.stale = self.stale.joined(region)

    def catch_up(self, canvas: Canvas, drafts: Iterable[DraftStroke]) -> None:
        self._frozen, self.locked = canvas.frozen, canvas.locked
        part = self._sheet[self.stale.slices]
        part[:] = canvas.scribbles[self.stale.slices]
        if self._frozen is not None:
            part[self._frozen[self.stale.slices] > 0] = 0

        drafted = Region()
        for draft in drafts:
            if draft.paint not in canvas.locked:
                paint_spans(self._sheet, draft.spans, draft.paint, self._frozen)
                drafted = drafted.joined(Region.around(draft.spans))
        rows = self.stale.joined(drafted).slices[0]
        self._painted_rows[rows] = self._sheet[rows].max(axis=1) > 0
        self.stale = drafted

    def with_locked_regions(self, labels: Raster, scale: int, index: int | None = None) -> Raster:
        """`index` is the slice that `labels` are of, if they are not of the whole."""
        if (frozen := self.frozen) is None:
            return labels
        frozen = (frozen if index is None else frozen[index])[..., ::scale, ::scale]
        return np.where(frozen, frozen, labels)
