"""The paint and the locked regions of a project, and what a step does to them."""

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import ids_in
from chaincut.labels import MAX_LABEL, Label, Labels
from chaincut_server.projects import edits
from chaincut_server.projects.boxes import SelectionBox
from chaincut_server.projects.packing import pack_paint, unpack_paint
from chaincut_server.projects.region import Region
from chaincut_server.projects.steps import Step


class Canvas:
    """What some steps leave on an image. Its arrays have the image's axes.

    Attributes
    ----------
    scribbles
        The painted class of each pixel, or 0. It is changed in place, never replaced.
    frozen
        The locked class that holds each pixel, or 0; None if nothing is locked. It is replaced,
        never changed, so a running solve can keep it.
    boxes
        Those that select objects. The history sets them, since they are not in a checkpoint.
    """

    def __init__(self, scribbles: Labels, frozen: Labels | None = None) -> None:
        self.scribbles = scribbles
        self.boxes: tuple[SelectionBox, ...] = ()
        self._freeze(frozen)

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Canvas":
        return cls(np.zeros(shape, Label))

    def apply(self, step: Step) -> None:
        match edit := step.record.edit:
            case edits.Brush() | edits.Polygon() | edits.Box() | edits.Select():
                assert step.footprint is not None
                step.footprint.paint(self.scribbles, edit.paint, self.frozen)
            case edits.Import():
                mask = step.unpack_mask()
                paints = np.ones(MAX_LABEL + 1, bool)
                paints[[0, *self.locked]] = False
                np.copyto(self.scribbles, mask, where=self._free(paints[mask], step.region))
            case edits.Clear() | edits.RemoveClass():
                paint = self.scribbles[step.region.slices]
                chosen = paint == edit.class_id if edit.class_id else paint > 0
                paint[self._free(chosen, step.region)] = 0
            case edits.Lock():
                frozen = self._frozen_or_zeros().copy()
                if edit.locked:
                    frozen[step.unpack_mask() > 0] = edit.class_id
                else:
                    frozen[frozen == edit.class_id] = 0
                self._freeze(frozen)

    def underpaint(self, step: Step) -> bytes:
        """What the step is about to cover, packed. With it, `revert` needs no earlier step."""
        if step.footprint:
            return pack_paint(step.footprint.read(self.scribbles))
        if isinstance(step.record.edit, edits.Lock):
            return pack_paint(self._frozen_or_zeros())
        return pack_paint(self.scribbles[step.region.slices])

    def revert(self, step: Step, covered: Labels) -> None:
        """Take back the last step that was applied, given its unpacked underpaint."""
        if step.footprint:
            step.footprint.write(self.scribbles, covered)
        elif isinstance(step.record.edit, edits.Lock):
            self._freeze(covered)
        else:
            self.scribbles[step.region.slices] = covered

    def painted_classes(self) -> list[int]:
        """Those that have paint or a box."""
        return sorted({*classes_in(self.scribbles), *(box.label for box in self.boxes)} - {0})

    def used_classes(self) -> set[int]:
        """Those that are painted or locked."""
        return {*self.painted_classes(), *self.locked}

    def _freeze(self, frozen: Labels | None) -> None:
        self.locked = frozenset(() if frozen is None else classes_in(frozen))
        self.frozen = frozen if self.locked else None

    def _frozen_or_zeros(self) -> Labels:
        return np.zeros(self.scribbles.shape, Label) if self.frozen is None else self.frozen

    def _free(self, chosen: NDArray[np.bool_], region: Region) -> NDArray[np.bool_]:
        return chosen if self.frozen is None else chosen & (self.frozen[region.slices] == 0)


def unpack_underpaint(step: Step, packed: bytes) -> Labels:
    return unpack_paint(packed, (step.footprint.size,) if step.footprint else step.region.shape)


def classes_in(paint: Labels) -> list[int]:
    """The class ids that occur. Rows without paint, which are most, are passed over quickly."""
    rows = paint[paint.max(axis=-1, initial=0) > 0]
    return ids_in(rows) if rows.size else []
