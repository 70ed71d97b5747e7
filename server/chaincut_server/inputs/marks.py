"""Boxes and a background as people write them, beside a file of scribbles."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from chaincut.io import LabelClass

BACKGROUND_HELP = "The id of a class that needs no paint. All that the marks do not select gets it"
BOX_HELP = "Selects the object that roughly fills it: class,top,left,bottom,right in pixels"
SEPARATE_HELP = "The ids of the classes whose touching objects are divided and counted: 1,3"
PREVIOUS_HELP = "The labels before the newest marks, which then change only what they contradict"


def parse_box(text: str) -> tuple[float, ...]:
    """The class and the four sides."""
    try:
        label, *sides = text.split(",")
        box = (int(label), *map(float, sides))
    except ValueError:
        box = ()
    if len(box) != 5 or not all(map(math.isfinite, box[1:])):
        raise ValueError(
            "expected a box as class,top,left,bottom,right, such as 1,20,30,200,340; "
            f"got {text!r:.50}"
        )
    return box


class Unpainted(NamedTuple):
    """The marks that are not in a file."""

    background: int | None = None
    boxes: tuple[tuple[float, ...], ...] = ()

    def keywords(self) -> dict[str, Any]:
        """For the library: those that are given."""
        return {name: value for name, value in self._asdict().items() if value not in (None, ())}

    def named(self, classes: Iterable["LabelClass"]) -> tuple["LabelClass", ...]:
        """The `classes`, and the background by that name unless it has another."""
        from chaincut.io.classes import default_class

        classes = tuple(classes)
        if self.background is None:
            return classes
        plain = default_class(self.background)
        if any(entry.id == plain.id and entry.name != plain.name for entry in classes):
            return classes
        own = next((entry for entry in classes if entry.id == plain.id), plain)
        return (
            *(entry for entry in classes if entry.id != own.id),
            replace(own, name="Background"),
        )
