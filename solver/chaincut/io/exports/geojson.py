"""Outlines for QuPath and for maps. They reproduce the labels pixel for pixel."""

import math
from typing import Any

import numpy as np

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, write_class_table
from chaincut.io.exports.coordinates import Points, to_source
from chaincut.io.exports.labelme import dump_json
from chaincut.io.exports.object_tables import object_columns
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.picture import Picture
from chaincut.regions.outlines import Ring, polygons
from chaincut.regions.runs import Regions

_LONGITUDE_AND_LATITUDE = 4326
_MEASURED = ("area", "perimeter", "longest_diameter", "circularity", "solidity", "mean_")


def region_features(segmentation: Segmentation) -> bytes:
    """One QuPath annotation for each connected region."""
    picture, regions = segmentation.picture, Regions(segmentation.labels)
    classes = {c.id: c for c in segmentation.classes}
    features = [
        _feature(picture, [rings], classes[id], "annotation")
        for id, rings in zip(regions.values.tolist(), polygons(regions), strict=True)
        if id
    ]
    return dump_json(_collection(picture, features))


def object_features(segmentation: Segmentation) -> bytes:
    """One QuPath detection for each object, with its id and its main measurements."""
    picture, objects = segmentation.picture, Objects(segmentation)
    classes = {c.id: c for c in segmentation.classes}
    columns = object_columns(segmentation, objects)
    measured = {name: columns[name].tolist() for name in columns if name.startswith(_MEASURED)}
    features = []
    for row, (id, class_id, pieces) in enumerate(objects.outlines()):
        feature = _feature(picture, pieces, classes[class_id], "detection")
        feature["properties"]["metadata"] |= {"object_id": str(id), "unit": picture.unit}
        feature["properties"]["measurements"] = {
            name: float(f"{column[row]:.10g}")
            for name, column in measured.items()
            if math.isfinite(column[row])
        }
        features.append(feature)
    table = {CLASS_TABLE_KEY: write_class_table(segmentation.classes)}
    return dump_json(_collection(picture, features) | table)


def _feature(
    picture: Picture, pieces: list[list[Ring]], label_class: LabelClass, kind: str
) -> dict[str, Any]:
    parts = [[_closed(picture, ring) for ring in rings] for rings in pieces]
    geometry = ("Polygon", parts[0]) if len(parts) == 1 else ("MultiPolygon", parts)
    return {
        "type": "Feature",
        "geometry": {"type": geometry[0], "coordinates": geometry[1]},
        "properties": {
            "objectType": kind,
            "classification": {"name": label_class.name, "color": label_class.rgb},
            "metadata": {"class_id": str(label_class.id)},
        },
    }


def _closed(picture: Picture, ring: Ring) -> Points:
    points = to_source(picture, np.concatenate((ring, ring[:1])))
    a, b, _, d, e, _ = (
        picture.georeference.transform if picture.georeference else (1, 0, 0, 0, 1, 0)
    )
    # Outer rings run anticlockwise, and a map with north at the top is a mirror image.
    return points if a * e > b * d else points[::-1]


def _collection(picture: Picture, features: list[dict[str, Any]]) -> dict[str, Any]:
    collection: dict[str, Any] = {"type": "FeatureCollection"}
    code = picture.georeference and picture.georeference.epsg
    if code:
        name = "OGC:1.3:CRS84" if code == _LONGITUDE_AND_LATITUDE else f"EPSG::{code}"
        collection["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{name}"}}
    return collection | {"features": features}
