"""COCO annotations as class ids."""

import unicodedata
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io import rle
from chaincut.io.classes import LabelClass, default_class, hex_colour
from chaincut.io.limits import FileError
from chaincut.io.masks.canvas import Canvas, as_points
from chaincut.io.masks.mask import Mask, assign_ids, check_fit
from chaincut.io.masks.request import MaskRequest
from chaincut.labels import MAX_LABEL

_CROSSINGS_AT_ONCE = 1 << 22


def from_coco(request: MaskRequest) -> Mask:
    """Draw the annotations of one image, with the smaller ones on top."""
    document = request.document
    image = _choose_image(document["images"], request.image_name)
    canvas = Canvas(image.get("height"), image.get("width"), request)
    annotations = [a for a in document["annotations"] if _key(a["image_id"]) == _key(image["id"])]
    drawn = [a for a in annotations if a.get("segmentation")]
    classes = _classes(document.get("categories") or [], {_key(a["category_id"]) for a in drawn})
    for annotation in sorted(drawn, key=lambda a: -float(a.get("area") or 0)):
        outline, id = annotation["segmentation"], classes[_key(annotation["category_id"])].id
        if isinstance(outline, dict):
            _draw_runs(canvas, outline, id)
            continue
        for polygon in outline if isinstance(outline[0], list) else [outline]:
            if polygon:
                _draw_polygon(canvas, as_points(polygon), id)

    notes = []
    if len(drawn) < len(annotations):
        notes.append(
            f"Annotations that have only a box were left out: {len(annotations) - len(drawn)}."
        )
    moved = [f"{key} is now {c.id}" for key, c in classes.items() if key != str(c.id)]
    if moved:
        notes.append(f"Class ids run from 1 to {MAX_LABEL}, so category {', '.join(moved)}.")
    return Mask(canvas.labels, tuple(classes.values()), tuple(notes))


def _key(id: object) -> str:
    """Tools write the same id as 7, 7.0 or "7", even within one file."""
    return str(id).strip().removesuffix(".0")


def _choose_image(images: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    if len(images) == 1:
        return images[0]
    paths = [_path(image.get("file_name", "")) for image in images]
    for part in ("name", "stem") if name else ():
        wanted = _path(name or "")
        found = [i for i, p in zip(images, paths, strict=True) if _may_be(p, wanted, part)]
        if len(found) == 1:
            return found[0]
    examples = ", ".join(repr(path.name) for path in paths[:3])
    problem = (
        f"{name!r} is not the name of exactly one" if name else "no name was given to choose by"
    )
    raise FileError(f"The COCO file describes {len(images)} images ({examples}), and {problem}.")


def _may_be(path: PureWindowsPath, wanted: PureWindowsPath, part: str) -> bool:
    """Whether the names or stems agree, and the folders too as far as both are given."""
    pairs = zip(path.parent.parts[::-1], wanted.parent.parts[::-1], strict=False)
    names = (getattr(path, part), getattr(wanted, part))
    return all(a.casefold() == b.casefold() for a, b in (names, *pairs))


def _path(name: str) -> PureWindowsPath:
    # Windows paths split at either slash, and macOS may store accents as separate marks.
    return PureWindowsPath(unicodedata.normalize("NFC", name))


def _classes(categories: list[dict[str, Any]], used: set[str]) -> dict[str, LabelClass]:
    """The class of each category id."""
    by_key = {_key(category["id"]): category for category in categories}
    by_key |= {key: {} for key in sorted(used - by_key.keys())}
    if len(by_key) > MAX_LABEL:
        by_key = {key: category for key, category in by_key.items() if key in used}
    ids = assign_ids([int(key) if key.isdecimal() else None for key in by_key])
    classes = {}
    for (key, category), id in zip(by_key.items(), ids, strict=True):
        label_class = replace(default_class(id), name=str(category.get("name", f"Class {key}")))
        colour = category.get("color")
        try:
            colour = hex_colour(colour) if isinstance(colour, list) else str(colour)
            classes[key] = replace(label_class, color=colour)
        except (ValueError, TypeError):
            # Colour is not part of the standard, so tools spell it in many ways.
            classes[key] = label_class
    return classes


def _draw_runs(canvas: Canvas, encoded: dict[str, Any], id: int) -> None:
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
    canvas.paste(filled.reshape(-1, rows).T, 0, first, id)


def _draw_polygon(canvas: Canvas, points: NDArray[np.float64], id: int) -> None:
    """Fill the pixels whose centres are inside, by the even-odd rule."""
    rows, cols = canvas.box_around(points)
    (x0, y0), (x1, y1) = points.T, np.roll(points, 1, axis=0).T
    step, width = max(_CROSSINGS_AT_ONCE // len(points), 1), cols.stop - cols.start
    for top in range(rows.start, rows.stop, step):
        centres = np.arange(top, min(top + step, rows.stop)) + 0.5
        row, edge = np.nonzero((y0 <= centres[:, None]) != (y1 <= centres[:, None]))
        x = x0[edge] + (centres[row] - y0[edge]) / (y1[edge] - y0[edge]) * (x1[edge] - x0[edge])
        flips = np.zeros((len(centres), width + 1), np.uint8)
        np.add.at(flips, (row, np.ceil(x - 0.5 - cols.start).clip(0, width).astype(np.intp)), 1)
        inside = np.cumsum(flips[:, :-1], axis=1, dtype=np.uint8) % 2 == 1
        canvas.paste(inside, top, cols.start, id)
