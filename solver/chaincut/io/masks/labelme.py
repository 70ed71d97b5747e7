"""LabelMe annotations as class ids, drawn the way LabelMe's own converter draws them."""

import math
import unicodedata
from base64 import b64decode
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, default_class, read_class_table
from chaincut.io.decoders import decode
from chaincut.io.limits import FileError
from chaincut.io.masks.canvas import Canvas, as_points
from chaincut.io.masks.mask import Mask, assign_ids, class_name
from chaincut.io.masks.request import MaskRequest

_LINE_WIDTH = 10
_POINT_RADIUS = 5
_IGNORED = "__ignore__"


def from_labelme(request: MaskRequest) -> Mask:
    """Draw the shapes in order, with the later ones on top."""
    document, max_pixels = request.document, request.max_pixels
    canvas = Canvas(document.get("imageHeight"), document.get("imageWidth"), request)
    table = read_class_table(document[CLASS_TABLE_KEY]) if CLASS_TABLE_KEY in document else ()
    shapes = document["shapes"]
    labelled = _classes(table, {_tidy(item["label"]) for item in shapes})
    names = {c.id: _tidy(c.name) for c in labelled}
    ids = {_tidy(c.name): c.id for c in labelled} | {_IGNORED: 0}
    # Ignored shapes are objects without a class, and shapes of one group are one object.
    groups: dict[object, int] = {}
    canvas.instances = np.zeros(canvas.shape, np.int32)
    for number, item in enumerate(shapes):
        # Our own id tells classes of one name apart, unless the shape has been relabelled since.
        label, id, group = _tidy(item["label"]), item.get("class_id"), item.get("group_id")
        object_id = groups.setdefault(number if group is None else (label, group), len(groups) + 1)
        class_id = int(id) if names.get(id) == label else ids[label]
        _draw(canvas, item, class_id, object_id, max_pixels)
    void = (canvas.instances > 0) & (canvas.labels == 0)
    canvas.instances[void] = 0
    others = labelled[len(table) :]
    return Mask(
        canvas.labels,
        (
            *table,
            *(replace(c, name=class_name(c.name) or default_class(c.id).name) for c in others),
        ),
        has_own_ids=all(c.name.removeprefix("Class ") == str(c.id) for c in others),
        instances=canvas.instances
        if len(groups) > len({_tidy(s["label"]) for s in shapes})
        else None,
        void=void if void.any() else None,
    )


def _tidy(label: object) -> str:
    """Labels that look the same are the same, however their accents and spaces were typed."""
    if label is None:
        raise ValueError("a shape has no label")
    return " ".join(unicodedata.normalize("NFC", str(label)).split())


def _classes(table: tuple[LabelClass, ...], labels: set[str]) -> tuple[LabelClass, ...]:
    """The file's own classes, then the other labels: a number as that id, names alphabetically."""
    names = sorted(labels - {_tidy(c.name) for c in table} - {_IGNORED})
    numbers = [name.removeprefix("Class ") for name in names]
    wishes = [int(number) if number.isdecimal() else None for number in numbers]
    ids = assign_ids([*(c.id for c in table), *wishes])[len(table) :]
    return table + tuple(
        replace(default_class(id), name=name) for id, name in zip(ids, names, strict=True)
    )


def _draw(canvas: Canvas, item: dict[str, Any], id: int, object_id: int, max_pixels: int) -> None:
    kind, points = item.get("shape_type") or "polygon", as_points(item["points"])
    if kind == "mask":
        bitmap = decode(BytesIO(b64decode(item["mask"])), max_pixels).samples
        # Decoding a pixel takes longer than filling one.
        canvas.spend(5 * bitmap.size)
        left, top = points[0].astype(int).tolist()
        canvas.paste(bitmap.max(axis=2) > 0, top, left, id, object_id)
        return

    radius = math.dist(points[0], points[-1]) if kind == "circle" else _POINT_RADIUS
    rows, cols = canvas.box_around(points, max(radius, _LINE_WIDTH))
    layer = Image.new("1", (cols.stop - cols.start, rows.stop - rows.start))
    pen = ImageDraw.Draw(layer)
    points -= (cols.start, rows.start)
    if kind in ("polygon", "oriented_rectangle", "rotation") and len(points) > 2:
        pen.polygon(points.ravel().tolist(), fill=1, outline=1)
    elif kind == "rectangle":
        pen.rectangle([*points.min(axis=0), *points.max(axis=0)], fill=1)
    elif kind in ("line", "linestrip"):
        pen.line(points.ravel().tolist(), fill=1, width=_LINE_WIDTH)
    elif kind in ("circle", "point"):
        canvas.spend(int(100 * radius))
        pen.ellipse([*(points[0] - radius), *(points[0] + radius)], fill=1, outline=1)
    else:
        raise FileError(
            f"The LabelMe shape {item['label']!r} is a {kind!r} of {len(points)} points, "
            "which cannot be drawn."
        )
    canvas.paste(np.asarray(layer), rows.start, cols.start, id, object_id)
