"""Outlines with a class each, from whichever file, drawn as a mask."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from chaincut.io.classes import LabelClass, default_class, hex_colour
from chaincut.io.exports.coordinates import Points
from chaincut.io.limits import FileError
from chaincut.io.masks.canvas import Canvas, as_points
from chaincut.io.masks.mask import Mask, assign_ids, class_name
from chaincut.io.masks.request import MaskRequest


class Category(NamedTuple):
    """What a file says of a shape's class."""

    name: str | None = None
    id: int | None = None
    colour: str | None = None

    @classmethod
    def of(cls, label: object, id: int | None = None, colour: str | None = None) -> "Category":
        """A label that is a number is an id."""
        name = class_name(label)
        if id is None and name and name.isdecimal():
            return cls(f"Class {name}", int(name), colour)
        return cls(name, id, colour)


@dataclass
class Shape:
    """One object. Each of its `areas` is some rings, filled by the even-odd rule."""

    category: Category
    areas: list[list[Points]] = field(default_factory=list)
    lines: list[Points] = field(default_factory=list)
    line_width: float = 1
    object_id: int | None = None

    def moved(self, move: Callable[[Points], Points]) -> "Shape":
        """In other coordinates."""
        areas = [[move(ring) for ring in rings] for rings in self.areas]
        return replace(self, areas=areas, lines=[move(line) for line in self.lines])

    def overlaps(self, shape: tuple[int, ...]) -> bool:
        """Whether the box of some part meets a picture of this size."""
        parts = (*(ring for rings in self.areas for ring in rings), *self.lines)
        return any(
            len(part) and ((part.max(axis=0) >= 0) & (part.min(axis=0) < shape[1::-1])).all()
            for part in parts
        )

    @property
    def size(self) -> float:
        """The area within the largest ring of each part."""
        return sum(max(map(_enclosed, rings), default=0) for rings in self.areas)


def draw_shapes(
    request: MaskRequest,
    shapes: Sequence[Shape],
    table: Iterable[LabelClass] = (),
    notes: Iterable[str] = (),
) -> Mask:
    """Draw on a picture of the request's size, with the smaller shapes on top."""
    if request.shape is None:
        raise FileError("A file of shapes does not give the picture's size. Pass the picture too.")
    canvas = Canvas(None, None, request)
    classes, of_shapes, has_own_ids = _classes(table, [shape.category for shape in shapes])
    seen = [(number, shape) for number, shape in enumerate(shapes) if shape.overlaps(canvas.shape)]
    ids = canvas.number_objects(of_shapes, [shape.object_id for shape in shapes])
    for number, shape in sorted(seen, key=lambda entry: -entry[1].size):
        for rings in shape.areas:
            canvas.fill([as_points(r) for r in rings if len(r)], of_shapes[number], ids[number])
        for line in shape.lines:
            canvas.stroke(as_points(line), shape.line_width, of_shapes[number], ids[number])
    if shapes and not canvas.labels.any():
        raise FileError(
            f"None of the file's {len(shapes):,} shapes covers a pixel of the picture. "
            "They may be for another picture, or in other units."
        )
    notes = list(notes)
    if len(seen) < len(shapes):
        notes.append(f"Shapes outside the picture were left out: {len(shapes) - len(seen):,}.")
    return Mask(canvas.labels, classes, tuple(notes), has_own_ids, canvas.instances)


def colour_of(value: object) -> str | None:
    """``#rrggbb`` for a colour as that, as three numbers or as one, and else None."""
    try:
        if isinstance(value, int):
            value = list((value & 0xFFFFFF).to_bytes(3))
        colour = hex_colour(value[:3]) if isinstance(value, list) else str(value)
        return replace(default_class(1), color=colour).color
    except (ValueError, TypeError):
        # Colour is in no standard, so tools spell it in many ways.
        return None


def _classes(
    table: Iterable[LabelClass], categories: list[Category]
) -> tuple[tuple[LabelClass, ...], list[int], bool]:
    """The classes, each shape's id among them, and whether the file gave all the ids."""
    found: dict[tuple[str | None, int | None], str | None] = {
        (c.name, c.id): c.color for c in table
    }
    titles = {id: name for name, id in found}
    listed = {name: id for id, name in titles.items()}
    named = {c.name: c.id for c in categories if c.id} | listed

    def key_of(name: str | None, id: int | None) -> tuple[str | None, int | None]:
        if id in titles and name in (None, titles[id]):
            return titles[id], id
        # A shape that was drawn or reclassified in another program has only a name to go by.
        return name, named.get(name) if id is None or name in listed else id

    keys = [key_of(c.name, c.id) for c in categories]
    colours = dict(zip(keys, (c.colour for c in categories), strict=True))
    for key in sorted(colours, key=lambda key: (key[0] or "", key[1] or 0)):
        found.setdefault(key, colours[key])
    ids = dict(zip(found, assign_ids([id for _, id in found]), strict=True))
    classes = []
    for key, id in ids.items():
        plain = default_class(id)
        classes.append(
            LabelClass(id, plain.name if key[0] is None else key[0], found[key] or plain.color)
        )
    return tuple(classes), [ids[key] for key in keys], all(key[1] == id for key, id in ids.items())


def _enclosed(ring: Points) -> float:
    x, y = ring.T
    return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2
