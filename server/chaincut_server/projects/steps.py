"""The steps of a project's history."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from chaincut.io.classes import ids_in
from chaincut.labels import MAX_LABEL, Label, Labels
from chaincut_server.projects import edits
from chaincut_server.projects.boxes import selected_region
from chaincut_server.projects.document import ClassStyle
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.packing import after_mask, pack_mask, unpack_mask
from chaincut_server.projects.region import Plane, Region
from chaincut_server.refusals import Refusal


class Restyling(edits.Model):
    """What a step, such as an import, did to one class. Without `before`, it added the class."""

    before: ClassStyle | None
    after: ClassStyle

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        if self.before and self.before.id != self.after.id:
            raise ValueError("a class cannot change its id")
        return self


Restylings = Annotated[tuple[Restyling, ...], Field(max_length=MAX_LABEL)]


class Record(edits.Model):
    """The JSON part of a saved step: the edit, and what it did to the classes."""

    edit: edits.Undoable = Field(discriminator="type")
    removed: ClassStyle | None = None
    restyled: Restylings = ()

    @property
    def is_on_objects(self) -> bool:
        return isinstance(self.edit, edits.OnObjects)


@dataclass(frozen=True, eq=False)
class Step:
    """One undoable edit, ready to paint."""

    record: Record
    mask: bytes | None
    """From `pack_mask`: what an import paints, a lock freezes or `next_object` finds selected."""
    footprint: Footprint | None
    """The pixels that it paints, if it is a mark or a stroke."""
    region: Region
    """It changes nothing outside."""

    @classmethod
    def of(cls, record: Record, shape: tuple[int, ...], mask: bytes | None = None) -> Self:
        match edit := record.edit:
            case edits.Brush() | edits.Polygon() | edits.Box():
                footprint = Footprint.of(edit, shape)
                return cls(record, None, footprint, footprint.region)
            case edits.Select() | edits.Candidate():
                footprint = Footprint.of_rectangle(_erased_by(edit, shape))
                return cls(record, None, footprint, footprint.region)
            case edits.Separate() | edits.NextObject() | edits.Correction():
                if isinstance(edit, edits.Correction):
                    Plane.at(edit.slice, shape, edit.axis)
                return cls(record, mask, Footprint.of_rectangle(Region()), Region())
            case edits.Clear() if edit.slice is not None:
                plane = Plane.at(edit.slice, shape)
                return cls(record, None, None, plane.embed(Region.whole(plane.shape_in(shape))))
        return cls(record, mask, None, Region.whole(shape))

    def unpack_mask(self) -> Labels:
        return unpack_mask(self.mask or b"", self.region.shape)

    def needed_classes(self) -> list[int]:
        """The classes that it paints with or locks."""
        match edit := self.record.edit:
            case edits.Stroke():
                return [edit.paint] if edit.paint else []
            case edits.Lock():
                return [edit.class_id]
            case edits.Import():
                return ids_in(self.unpack_mask())
        return []

    def named_classes(self) -> set[int]:
        """Every class id that occurs in it."""
        edit, restyled = self.record.edit, {change.after.id for change in self.record.restyled}
        return {*self.needed_classes(), *restyled, getattr(edit, "class_id", None) or 0} - {0}

    def renumbered(self, old: int, new: int) -> Self:
        """The same step with the class id `new` wherever it has `old`."""

        def moved(style: ClassStyle) -> ClassStyle:
            return style.model_copy(update={"id": new}) if style.id == old else style

        record, mask = self.record, self.mask
        ids = {name: new for name in ("paint", "class_id") if getattr(record.edit, name, 0) == old}
        if isinstance(record.edit, edits.Import):
            labels = self.unpack_mask()
            ids_of_objects = after_mask(mask or b"", labels.shape)
            mask = pack_mask(np.where(labels == old, Label(new), labels)) + ids_of_objects
        record = Record(
            edit=record.edit.model_copy(update=ids),
            removed=record.removed and moved(record.removed),
            restyled=tuple(
                Restyling(before=each.before and moved(each.before), after=moved(each.after))
                for each in record.restyled
            ),
        )
        return replace(self, record=record, mask=mask)


def _erased_by(edit: edits.Select | edits.Candidate, shape: tuple[int, ...]) -> Region:
    """Paint holds its pixels, so a box that removes must take the paint in it too."""
    if len(shape) != 2:
        raise Refusal(f"`{edit.type}` is for pictures. In a volume, paint a stroke.")
    if isinstance(edit, edits.Candidate):
        return Region()
    Plane.at(edit.slice, shape)
    if (region := selected_region(edit, shape)).is_empty:
        raise Refusal("The box holds no pixel of the picture.")
    return Region() if edit.paint else region
