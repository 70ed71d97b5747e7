"""The outlines that QuPath and LabelMe read. Each reproduces the labels pixel for pixel."""

import json
from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from chaincut.io.classes import CLASS_TABLE_KEY, write_class_table
from chaincut.io.display import encode_display, render
from chaincut.io.exports.label_images import binary_png
from chaincut.io.exports.regions import Regions, trace, turning_points
from chaincut.io.exports.segmentation import Segmentation

# The release of LabelMe whose file format we write.
_LABELME_VERSION = "5.4.1"


def geojson(segmentation: Segmentation) -> bytes:
    """One QuPath annotation for each connected region, along the pixels' edges."""
    regions = Regions(segmentation.flat_labels)
    classes = {c.id: c for c in segmentation.classes}
    polygons: list[list[NDArray[np.intp]]] = [[] for _ in range(len(regions))]
    for region, corners, _ in trace(regions.framed_image()):
        ring = turning_points(corners)
        polygons[region].append(np.concatenate((ring, ring[:1])))
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": rings},
            "properties": {
                "objectType": "annotation",
                "classification": {"name": classes[id].name, "color": classes[id].rgb},
                "metadata": {"class_id": str(id)},
            },
        }
        for id, rings in zip(regions.class_ids.tolist(), polygons, strict=True)
        if id
    ]
    return _dump({"type": "FeatureCollection", "features": features})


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
        for region, id in enumerate(regions.class_ids.tolist())
        if id
    ]
    shown, _ = encode_display(render(segmentation.picture))
    return _dump(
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


def _dump(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":"), default=np.ndarray.tolist).encode()
