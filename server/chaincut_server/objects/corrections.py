"""Replays a history's splits, merges and deletions on one class's objects, and then its rules."""

from collections.abc import Sequence

from chaincut.instances.numbering import Ids, renumber
from chaincut_server.objects.marked import Mark, Past, commonest, footprint_of
from chaincut_server.projects import edits


def corrected(ids: Ids, steps: Sequence[Past], class_id: int, rules: edits.ObjectRules) -> Ids:
    """The objects that are left, numbered without gaps."""
    # Imported late, to keep SciPy's image module out of the server's start-up.
    from chaincut.instances import edits as by_place

    due: list[by_place.Edit] = []
    for edit, _ in steps:
        if isinstance(edit, edits.Split):
            due.append(by_place.Split(_places(edit, ids.shape), edit.axis))
        elif isinstance(edit, edits.Merge):
            due.append(by_place.Merge(_places(edit, ids.shape)))
    ids = by_place.apply_edits(ids, due) if due else ids
    due = [by_place.Delete(place) for place in _deleted(ids, steps, class_id)]
    if rules.min_size:
        due.append(by_place.DropSmall(rules.min_size))
    if rules.drop_border:
        due.append(by_place.DropBorder())
    return renumber(by_place.apply_edits(ids, due) if due else ids)


def _deleted(ids: Ids, steps: Sequence[Past], class_id: int) -> list[list[float]]:
    """A place in each deleted object. A later mark that lies mostly on one brings it back."""
    found: dict[int, list[float]] = {}
    for edit, _ in steps:
        if isinstance(edit, edits.Delete):
            found.update((_id_at(ids, place), place) for place in _places(edit, ids.shape))
        elif found and isinstance(edit, Mark) and edit.paint == class_id:
            found.pop(commonest(ids, footprint_of(edit, ids.shape), least_share=0.5), None)
    return list(found.values())


def _places(edit: edits.Correction, shape: tuple[int, ...]) -> list[list[float]]:
    """The edit's points, in the order of the array's axes."""
    places = [[y, x] for x, y in edit.points]
    if len(shape) == 3:
        for place in places:
            place.insert(edit.axis, (edit.slice or 0) + 0.5)
    return places


def _id_at(ids: Ids, place: Sequence[float]) -> int:
    if all(0 <= index < length for index, length in zip(place, ids.shape, strict=True)):
        return int(ids[tuple(map(int, place))])
    return 0
