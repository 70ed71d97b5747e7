"""Classes: their ids, names and colours."""

import colorsys
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.io.limits import FileError
from chaincut.io.text import parse_json
from chaincut.labels import MAX_LABEL, Labels

# Where a label file keeps its class table: a PNG text chunk, an ImageJ property or a JSON key.
CLASS_TABLE_KEY = "chaincut"
_TABLE_VERSION = 1
MAX_INSTANCE = 2**31 - 1
BACKGROUND_NAME = "Background"

# Okabe and Ito's seven colours, then three of Paul Tol's. All stay apart in the common kinds of
# colour blindness, and the first ones furthest.
_COLOURS = (
    *("#e69f00", "#0072b2", "#009e73", "#f0e442", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#882255", "#dddddd"),
)


@dataclass(frozen=True)
class LabelClass:
    """A class: its id from 1 to 255, its name, and its colour as ``#rrggbb``."""

    id: int
    name: str
    color: str

    def __post_init__(self) -> None:
        if not isinstance(self.id, int | np.integer) or not 1 <= self.id <= MAX_LABEL:
            raise ValueError(f"Expected a class id from 1 to {MAX_LABEL}, got {self.id!r}.")
        if not re.fullmatch("#[0-9a-fA-F]{6}", self.color):
            raise ValueError(f"Expected a colour such as #e69f00, got {self.color!r}.")
        object.__setattr__(self, "id", int(self.id))
        # JSON can carry half of a surrogate pair, which no file can hold.
        object.__setattr__(self, "name", self.name.encode(errors="replace").decode())

    @property
    def rgb(self) -> tuple[int, ...]:
        """Red, green and blue, from 0 to 255."""
        return tuple(bytes.fromhex(self.color[1:]))


def default_class(id: int) -> LabelClass:
    """The name and colour that a class has until someone changes them."""
    if 1 <= id <= len(_COLOURS):
        return LabelClass(id, f"Class {id}", _COLOURS[id - 1])
    # Steps of the golden angle keep neighbouring ids apart in hue; they differ in lightness too.
    rgb = colorsys.hls_to_rgb(id * 0.381966 % 1, (0.35, 0.55, 0.75)[id % 3], 0.75)
    return LabelClass(id, f"Class {id}", hex_colour(round(255 * part) for part in rgb))


def hex_colour(rgb: Iterable[Any]) -> str:
    """``#rrggbb`` for three values from 0 to 255."""
    return "#" + bytes(int(part) for part in rgb).hex()


def ids_in(labels: Labels) -> list[int]:
    """The class ids that occur, in ascending order."""
    flat = labels.ravel()
    run_starts = flat[1:][flat[1:] != flat[:-1]]
    return sorted({int(flat[0]), *np.unique(run_starts).tolist()} - {0})


def as_instances(ids: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.int32]:
    """Objects' ids, checked against the shape of their labels."""
    array = np.asarray(ids)
    if array.shape != shape:
        raise ValueError(f"Expected instances of shape {shape}, got {array.shape}.")
    if array.dtype.kind not in "biu" or array.min() < 0 or array.max() > MAX_INSTANCE:
        raise ValueError(f"Expected instances that are integers from 0 to {MAX_INSTANCE:,}.")
    return np.ascontiguousarray(array, np.int32)


def complete(classes: Iterable[LabelClass], labels: Labels) -> tuple[LabelClass, ...]:
    """The classes in order of id, with a default for each other id in `labels`."""
    by_id = {id: default_class(id) for id in ids_in(labels)} | {c.id: c for c in classes}
    return tuple(by_id[id] for id in sorted(by_id))


def palette_of(classes: Iterable[LabelClass]) -> NDArray[np.uint8]:
    """The colour of every possible id; black where there is no class."""
    palette = np.zeros((MAX_LABEL + 1, 3), np.uint8)
    for label_class in classes:
        palette[label_class.id] = label_class.rgb
    return palette


def write_class_table(classes: Iterable[LabelClass], **more: object) -> str:
    """The classes and `more` as one line of ASCII JSON, which fits into any format's metadata."""
    table = {"version": _TABLE_VERSION, "classes": [asdict(c) for c in classes], **more}
    # ImageJ's properties are key=value lines.
    return json.dumps(table).replace("=", "\\u003d")


def read_class_table(text: str) -> tuple[LabelClass, ...]:
    """The inverse of `write_class_table`."""
    table = parse_json(text.encode())
    if table["version"] > _TABLE_VERSION:
        raise FileError("The file was written by a later release of Chaincut. Upgrade to read it.")
    return tuple(LabelClass(c["id"], c["name"], c["color"]) for c in table["classes"])
