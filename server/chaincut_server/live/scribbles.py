"""The solver's view of the scribbles: saved strokes and drafts, without the locked regions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.region import Plane, Region


class DraftStroke(NamedTuple):
    """A stroke that is still being drawn."""

    id: str
    paint: int
    footprint: Footprint
    points: int
    last_point: tuple[float, float]


class LiveScribbles:
    """A second copy of the scribbles, since a solve's must hold still while strokes come in.

    It catches up only where something changed, so a stroke on a huge picture stays cheap.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.stale = shape, Region.whole(shape)
        self.scribbles: Labels = np.zeros(shape, Label)
        self.frozen: Labels | None = None
        self.locked: frozenset[int] = frozenset()
        self._painted_rows = np.zeros(shape[:-1], bool)

    @property
    def is_empty(self) -> bool:
        return not self._painted_rows.any()

    def invalidate(self, region: Region) -> None:
        self.stale = self.stale.joined(region)

    def catch_up(self, canvas: Canvas, drafts: Iterable[DraftStroke]) -> None:
        self.frozen, self.locked = canvas.frozen, canvas.locked
        part = self.scribbles[self.stale.slices]
        part[:] = canvas.scribbles[self.stale.slices]
        if self.frozen is not None:
            part[self.frozen[self.stale.slices] > 0] = 0

        drafted = Region()
        for draft in drafts:
            if draft.paint not in canvas.locked:
                draft.footprint.paint(self.scribbles, draft.paint, self.frozen)
                drafted = drafted.joined(draft.footprint.region)
        rows = self.stale.joined(drafted).slices[: self._painted_rows.ndim]
        self._painted_rows[rows] = self.scribbles[rows].max(axis=-1) > 0
        self.stale = drafted

    def with_locked_regions(self, labels: Labels, scale: int, plane: Plane | None = None) -> Labels:
        """Lay the locked regions over labels of the whole image, or of one `plane`."""
        if self.frozen is None:
            return labels
        frozen = (plane.cut(self.frozen) if plane else self.frozen)[..., ::scale, ::scale]
        return np.where(frozen, frozen, labels)
