"""YOLO segmentation: one picture's text file, or a data set with its data.yaml."""

import json
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import yaml

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, read_class_table
from chaincut.io.limits import FileError
from chaincut.io.masks.mask import Mask, class_name
from chaincut.io.masks.names import choose_file
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.shapes import Category, Shape, draw_shapes
from chaincut.labels import MAX_LABEL

_LISTS = ("classes.txt", "train.txt", "val.txt", "test.txt")
# A box has four numbers, and perhaps a confidence.
_BOX_NUMBERS = 5
_MOST_SETTINGS_BYTES = 1 << 20


def from_yolo(request: MaskRequest) -> Mask:
    """Each line is an object. A class's id is its index plus one, unless the data set is ours."""
    table: tuple[LabelClass, ...] = ()
    categories: dict[int, Category] = {}
    if isinstance(request.content, dict):
        names = [name for name in request.names_ending(".txt") if _holds_labels(name)]
        content = request.member(choose_file(names, ".txt", request.image_name))
        table, categories = _classes(request)
    else:
        content = request.file().read()

    shapes, boxes, size = [], 0, (request.shape or (1, 1))[1::-1]
    for number, line in enumerate(content.decode(json.detect_encoding(content)).splitlines(), 1):
        index, *numbers = [float(word) for word in line.split()] or [0]
        if index < 0 or index % 1 or not all(-0.5 <= value <= 1.5 for value in numbers):
            raise FileError(
                f"Line {number} of the YOLO file is not a class index and fractions of the "
                "picture's size."
            )
        if len(numbers) > _BOX_NUMBERS:
            # A prediction may end in its confidence.
            ring = np.reshape(numbers[: len(numbers) // 2 * 2], (-1, 2)) * size
            shapes.append(Shape(categories.get(int(index), Category(id=int(index) + 1)), [[ring]]))
        elif numbers:
            boxes += 1
    if boxes and not shapes:
        raise FileError("The YOLO file has only boxes. Expected the polygons of a segmentation.")
    notes = [f"Lines that have only a box were left out: {boxes}."] if boxes else []
    return draw_shapes(request, shapes, table, notes)


def _holds_labels(name: str) -> bool:
    file = PurePosixPath(name).name.lower()
    return "labels" in PurePosixPath(name).parts or not (file in _LISTS or "readme" in file)


def _classes(request: MaskRequest) -> tuple[tuple[LabelClass, ...], dict[int, Category]]:
    """Our own table, if it still fits the names, and the class of each index."""
    settings: dict[str, Any] = {}
    names = []
    if found := request.names_ending(".yaml", ".yml"):
        name = min(found, key=lambda name: "data" not in PurePosixPath(name).name)
        settings = yaml.safe_load(request.member(name)[:_MOST_SETTINGS_BYTES]) or {}
    elif found := request.names_ending("classes.txt"):
        names = request.member(found[0]).decode("utf-8-sig").splitlines()
    given = settings.get("names") or names
    by_index = {
        int(k): v for k, v in (given.items() if isinstance(given, dict) else enumerate(given))
    }
    if any(isinstance(name, list | dict | set) for name in by_index.values()):
        raise ValueError("the names of its classes are not text")
    table = read_class_table(settings[CLASS_TABLE_KEY]) if CLASS_TABLE_KEY in settings else ()
    if table and by_index == dict(enumerate(c.name for c in table)):
        return table, {index: Category(c.name, c.id, c.color) for index, c in enumerate(table)}
    return (), {
        index: Category(class_name(name), index + 1 if index < MAX_LABEL else None)
        for index, name in by_index.items()
    }
