"""The boxes that select objects, and which of them a history leaves in effect."""

from collections.abc import Iterable
from typing import NamedTuple

from chaincut_server.projects import edits
from chaincut_server.projects.footprint import Footprint
from chaincut_server.projects.region import Region

# A box that lies in another by this share of its area is around the same object, or a part of it.
_COVERED = 0.7


class SelectionBox(NamedTuple):
    label: int
    """The class that it selects for, or 0 if it removes."""
    region: Region
    position: int
    """That of its step."""


def selected_region(edit: edits.Select, shape: tuple[int, ...]) -> Region:
    """The pixels of a picture between the edit's corners."""
    columns, rows = (
        sorted(min(max(round(value), 0), length) for value in values)
        for values, length in zip(zip(*edit.points, strict=True), shape[::-1], strict=False)
    )
    return Region((rows[0], columns[0]), (rows[1], columns[1]))


def boxes_after(
    steps: Iterable[tuple[int, edits.Undoable]], shape: tuple[int, ...]
) -> tuple[SelectionBox, ...]:
    """The boxes that these edits leave, each given with its position.

    Strokes that erase no boxes may be left out.
    """
    boxes: list[SelectionBox] = []
    locked: set[int] = set()
    for position, edit in steps:
        match edit:
            case edits.Select():
                new = SelectionBox(edit.paint, selected_region(edit, shape), position)
                boxes = [old for old in boxes if old.label in locked or not _replaces(new, old)]
                boxes.append(new)
            case edits.Brush(erases_boxes=True, paint=0) if boxes:
                rubbed = Footprint.of(edit, shape)
                boxes = [old for old in boxes if old.label in locked or not _meets(rubbed, old)]
            case edits.Clear(class_id=None):
                boxes = [old for old in boxes if old.label in locked]
            case edits.Clear() | edits.RemoveClass():
                boxes = [old for old in boxes if old.label != edit.class_id]
            case edits.Lock():
                (locked.add if edit.locked else locked.discard)(edit.class_id)
    return tuple(boxes)


def _meets(footprint: Footprint, box: SelectionBox) -> bool:
    """Whether it has a pixel next to the box's outline, on either side."""
    (top, left), (bottom, right) = box.region
    rows, starts, stops = footprint.spans.T
    is_near = (rows >= top - 1) & (rows <= bottom) & (stops >= left) & (starts <= right)
    is_inside = (rows > top) & (rows < bottom - 1) & (starts > left) & (stops < right)
    return bool((is_near & ~is_inside).any())


def _replaces(new: SelectionBox, old: SelectionBox) -> bool:
    shared = new.region.within(old.region).size
    if new.label and shared < _COVERED * new.region.size:
        return False
    return shared >= _COVERED * old.region.size
