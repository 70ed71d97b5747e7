"""One list of classes for several files of scribbles."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from chaincut.io import LabelClass, Mask
from chaincut.io.classes import default_class
from chaincut.labels import MAX_LABEL, Label


class ClassList:
    """The classes of several masks, matched by id or, in a file without ids, by name or colour."""

    def __init__(self, classes: Iterable[LabelClass] = ()) -> None:
        self._by_id = {entry.id: entry for entry in classes}

    def __iter__(self) -> Iterator[LabelClass]:
        return iter(self._by_id.values())

    def adopt(self, mask: Mask) -> Mask:
        """The mask in the ids of this list, which takes on the mask's new classes."""
        if mask.has_own_ids:
            for entry in mask.classes:
                if self._by_id.get(entry.id) in (None, default_class(entry.id)):
                    self._by_id[entry.id] = entry
            return mask
        ids = np.zeros(MAX_LABEL + 1, Label)
        # Matched first, so that two new classes of one name or colour stay two.
        for entry, known in [(entry, self._find(entry)) for entry in mask.classes]:
            ids[entry.id] = (known or self._add(entry)).id
        classes = tuple(self._by_id[id] for id in ids[ids > 0].tolist())
        return replace(mask, labels=ids[mask.labels], classes=classes, has_own_ids=True)

    def _find(self, entry: LabelClass) -> LabelClass | None:
        if entry.name != default_class(entry.id).name:
            return next((known for known in self if known.name == entry.name), None)
        return next((known for known in self if known.rgb == entry.rgb), None)

    def _add(self, entry: LabelClass) -> LabelClass:
        free = [id for id in (entry.id, *range(1, MAX_LABEL + 1)) if id not in self._by_id]
        if not free:
            raise ValueError(f"The scribbles have more than {MAX_LABEL} classes in all.")
        old, new = default_class(entry.id), default_class(free[0])
        if entry.name != old.name:
            new = replace(new, name=entry.name)
        # Without a name, the colour is all that the class is known by.
        if entry.name == old.name or entry.color != old.color:
            new = replace(new, color=entry.color)
        self._by_id[new.id] = new
        return new
