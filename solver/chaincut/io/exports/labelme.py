"""LabelMe's JSON. Its shapes reproduce the labels pixel for pixel."""

import json
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from chaincut.io.classes import CLASS_TABLE_KEY, write_class_table
from chaincut.io.display import encode_display, render
from chaincut.io.exports.label_images import binary_png
from chaincut.io.exports.segmentation import Segmentation
from chaincut.regions.outlines import trace, turning_points
from chaincut.regions.runs import Regions

# The release of LabelMe whose file format we write.
_LABELME_VERSION = "5.4.1"


def labelme(segmentation: Segmentation) -> bytes:
    """One shape for each connected region, with the displayed picture embedded."""
    regions = Regions(segmentation.flat_labels)
    names = {c.id: c.name for c in segmentation.classes}
    framed = regions.framed_image()
    outlines: dict[int, NDArray[np.intp]] = {}
    for region, _, pixels in trace(framed):
        outlines.setdefault(region, pixels)
    shapes = [
        {
            "label": names[id],
            "group_id": None,
            "description": "",
            "flags": {},
            "class_id": id,
            **_labelme_geometry(framed[1:-1, 1:-1], region, outlines[region]),
        }
        for region, id in enumerate(regions.values.tolist())
        if id
    ]
    shown, _ = encode_display(render(segmentation.picture))
    return dump_json(
        {
            "version": _LABELME_VERSION,
            "flags": {},
            "shapes": shapes,
            "imagePath": segmentation.name,
            "imageData": b64encode(shown).decode(),
            "imageHeight": regions.shape[0],
            "imageWidth": regions.shape[1],
            CLASS_TABLE_KEY: write_class_table(segmentation.classes),
        }
    )


def _labelme_geometry(
    image: NDArray[np.int32], region: int, outline: NDArray[np.intp]
) -> dict[str, Any]:
    """A polygon if LabelMe would fill it to exactly this region, and else a mask."""
    low, high = outline.min(axis=0), outline.max(axis=0)
    mask = image[low[1] : high[1] + 1, low[0] : high[0] + 1] == region
    moves = (outline != np.roll(outline, 1, axis=0)).any(axis=1)
    polygon = turning_points(outline[moves])
    if len(polygon) > 2:
        filled = Image.new("1", mask.shape[::-1])
        ImageDraw.Draw(filled).polygon((polygon - low).ravel().tolist(), fill=1, outline=1)
        if np.array_equal(np.asarray(filled), mask):
            return {"shape_type": "polygon", "points": polygon, "mask": None}
    return {
        "shape_type": "mask",
        "points": [low, high],
        "mask": b64encode(binary_png(mask)).decode(),
    }


def dump_json(document: dict[str, Any]) -> bytes:
    """Compact ASCII JSON, with arrays as lists."""
    return json.dumps(document, separators=(",", ":"), default=np.ndarray.tolist).encode()
