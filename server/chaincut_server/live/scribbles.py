"""The solver's view of the scribbles: saved strokes and drafts, without the locked regions."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from chaincut.labels import Label, Labels
from chaincut_server.projects.canvas import Canvas
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.region import Plane, Region
from chaincut_server.projects.results import Basis, Box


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
        self.background: int | None = None
        self.boxes: list[Box] = []
        self.basis = Basis()
        self._painted_rows = np.zeros(shape[:-1], bool)

    @property
    def is_empty(self) -> bool:
        """Whether the marks give the solver nothing to go on."""
        if self.background and self.frozen is not None:
            return False
        return not (self._painted_rows.any() or self.boxes) and self.basis.previous is None

    def invalidate(self, region: Region) -> None:
        self.stale = self.stale.joined(region)

    def take_marks(
        self, canvas: Canvas, drafts: Sequence[DraftStroke], basis: Basis, background: int | None
    ) -> None:
        """Catch up with the paint, and take what else the next solve starts from."""
        for draft in drafts:
            self.invalidate(draft.footprint.region)
        self._catch_up(canvas, drafts)
        previous = basis.previous
        # The result of no marks has no classes.
        if previous is not None and not (previous.flat[0] or previous.any()):
            basis = basis._replace(previous=None)
        self.basis, self.background = basis, background
        self.boxes = basis.boxes(canvas, self.scribbles, background)

    def with_locked_regions(self, labels: Labels, scale: int, plane: Plane | None = None) -> Labels:
        """Lay the locked regions over labels of the whole image, or of one `plane`."""
        if self.frozen is None:
            return labels
        frozen = (plane.cut(self.frozen) if plane else self.frozen)[..., ::scale, ::scale]
        if self.background in self.locked:
            labels = np.where(labels == self.background, Label(0), labels)
        return np.where(frozen, frozen, labels)

    def _catch_up(self, canvas: Canvas, drafts: Iterable[DraftStroke]) -> None:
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
