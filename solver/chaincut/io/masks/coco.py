"""COCO annotations as class ids."""

from typing import Any

import numpy as np

from chaincut.io import rle
from chaincut.io.classes import LabelClass, default_class
from chaincut.io.limits import FileError
from chaincut.io.masks.canvas import Canvas, as_points
from chaincut.io.masks.mask import Mask, assign_ids, check_fit, class_name
from chaincut.io.masks.names import choose_image
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.shapes import colour_of
from chaincut.labels import MAX_LABEL


def from_coco(request: MaskRequest) -> Mask:
    """Draw the annotations of one image, with the smaller ones on top."""
    document = request.document
    if any("segments_info" in annotation for annotation in document["annotations"]):
        raise FileError(
            "The file is panoptic COCO, whose shapes are in separate PNG files. Give the picture's "
            "PNG as the mask, or convert the file to COCO's instance format."
        )
    names = [str(image.get("file_name") or "") for image in document["images"]]
    image = document["images"][choose_image(names, request.image_name, "COCO file")]
    canvas = Canvas(image.get("height"), image.get("width"), request)
    annotations = [a for a in document["annotations"] if _key(a["image_id"]) == _key(image["id"])]
    drawn = [a for a in annotations if a.get("segmentation")]
    classes = _classes(document.get("categories") or [], {_key(a["category_id"]) for a in drawn})
    class_ids = [classes[_key(annotation["category_id"])].id for annotation in drawn]
    wishes = [n if isinstance(n := a.get("object_id"), int) and n > 0 else None for a in drawn]
    objects = zip(drawn, class_ids, canvas.number_objects(class_ids, wishes), strict=True)
    for annotation, id, object_id in sorted(objects, key=lambda o: -float(o[0].get("area") or 0)):
        outline = annotation["segmentation"]
        if isinstance(outline, dict):
            _draw_runs(canvas, outline, id, object_id)
            continue
        for polygon in outline if isinstance(outline[0], list) else [outline]:
            if polygon:
                canvas.fill([as_points(polygon)], id, object_id)

    notes = []
    if len(drawn) < len(annotations):
        notes.append(
            f"Annotations that have only a box were left out: {len(annotations) - len(drawn)}."
        )
    moved = [f"{key} is now {c.id}" for key, c in classes.items() if key != str(c.id)]
    if moved:
        notes.append(f"Class ids run from 1 to {MAX_LABEL}, so category {', '.join(moved)}.")
    return Mask(canvas.labels, tuple(classes.values()), tuple(notes), instances=canvas.instances)


def _key(id: object) -> str:
    """Tools write the same id as 7, 7.0 or "7", even within one file."""
    return str(id).strip().removesuffix(".0")


def _classes(categories: list[dict[str, Any]], used: set[str]) -> dict[str, LabelClass]:
    """The class of each category id."""
    by_key = {_key(category["id"]): category for category in categories}
    by_key |= {key: {} for key in sorted(used - by_key.keys())}
    if len(by_key) > MAX_LABEL:
        by_key = {key: category for key, category in by_key.items() if key in used}
    ids = assign_ids([int(key) if key.isdecimal() else None for key in by_key])
    classes = {}
    for (key, category), id in zip(by_key.items(), ids, strict=True):
        colour = colour_of(category.get("color")) or default_class(id).color
        classes[key] = LabelClass(id, class_name(category.get("name")) or f"Class {key}", colour)
    return classes


def _draw_runs(canvas: Canvas, encoded: dict[str, Any], id: int, object_id: int) -> None:
    check_fit(tuple(int(side) for side in encoded["size"]), canvas.shape)
    counts = encoded["counts"]
    counts = rle.expand(counts) if isinstance(counts, str) else counts
    rows, cols = canvas.shape
    if sum(counts) != rows * cols or min(counts) < 0:
        raise ValueError(f"an annotation's runs cover {sum(counts):,} of {rows * cols:,} pixels")
    # Skip the empty columns on either side, which is most of them for a small object.
    lengths = np.array(counts, np.intp)
    first = int(lengths[0]) // rows
    lengths[0] %= rows
    if len(lengths) % 2:
        lengths[-1] = -lengths[:-1].sum() % rows
    canvas.spend(int(lengths.sum()))
    filled = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    canvas.paste(filled.reshape(-1, rows).T, 0, first, id, object_id)
