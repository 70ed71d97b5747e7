"""GeoJSON as QuPath, a GIS and Chaincut write it."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from chaincut.io.classes import CLASS_TABLE_KEY, read_class_table
from chaincut.io.exports.coordinates import Points, from_map, from_slide
from chaincut.io.limits import FileError
from chaincut.io.masks.mask import Mask
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.shapes import Category, Shape, colour_of, draw_shapes
from chaincut.io.picture import Picture

_CLASS_KEYS = ("class", "class_name", "classname", "label", "category", "name")


def from_geojson(request: MaskRequest) -> Mask:
    """Draw the features, with the smaller ones on top."""
    document, picture = request.document, request.picture
    top = document if isinstance(document, dict) else {"features": document}
    if top.get("type", "FeatureCollection") == "FeatureCollection":
        features = top["features"]
    else:
        features = [top if top["type"] == "Feature" else {"geometry": top}]
    shapes = [_shape(feature) for feature in features if feature.get("geometry")]
    table = read_class_table(top[CLASS_TABLE_KEY]) if CLASS_TABLE_KEY in top else ()
    system = ((top.get("crs") or {}).get("properties") or {}).get("name")
    in_pixels = not system and any(_is_qupath(f.get("properties") or {}) for f in features)
    if picture and picture.georeference:
        place = _map_placement(picture, shapes, system, may_be_pixels=in_pixels)
    elif system and _code(system):
        raise FileError(f"The shapes lie on a map ({system}), but the picture has no place on one.")
    else:
        place = partial(from_slide, picture) if picture else np.asarray
    return draw_shapes(request, [shape.moved(place) for shape in shapes], table)


def _map_placement(
    picture: Picture, shapes: list[Shape], system: str | None, *, may_be_pixels: bool
) -> Callable[[Points], Points]:
    """How the file's coordinates become pixels of a picture that has a place on the map."""
    own = picture.georeference.epsg if picture.georeference else None
    advice = f" Convert them: ogr2ogr -t_srs EPSG:{own} new.geojson old.geojson" if own else ""
    if system and own and _code(system) not in (own, None):
        raise FileError(f"The shapes are in {system}, but the picture is in EPSG:{own}.{advice}")
    place = partial(from_map, picture)
    if not shapes or any(shape.moved(place).overlaps(picture.shape) for shape in shapes):
        return place
    if may_be_pixels:
        return partial(from_slide, picture)
    cause = "" if system else " The file names no coordinate system, which often means degrees."
    raise FileError(f"No shape lies on the picture's part of the map.{cause and cause + advice}")


def _code(system: str) -> int | None:
    """The EPSG code in the name of a coordinate system."""
    found = re.search(r"EPSG\D*(?:[\d.]+[:/])?(\d+)$", system, re.IGNORECASE)
    return 4326 if system.upper().endswith("CRS84") else int(found[1]) if found else None


def _is_qupath(properties: dict[str, Any]) -> bool:
    return bool({"objectType", "object_type", "classification"} & properties.keys())


def _shape(feature: dict[str, Any]) -> Shape:
    properties = feature.get("properties") or {}
    ids = properties | (properties.get("metadata") or {})
    given = properties.get("classification")
    if given is None and not _is_qupath(properties):
        lowered = {key.lower(): value for key, value in properties.items()}
        given = next((lowered[key] for key in _CLASS_KEYS if lowered.get(key) is not None), None)
    if not isinstance(given, dict):
        given = {"name": given}
    name = ": ".join(given["names"]) if given.get("names") else given.get("name")
    colour = colour_of(given.get("color", given.get("colorRGB")))
    category = Category.of(name, _whole(ids.get("class_id")), colour)
    shape = Shape(category, object_id=_whole(ids.get("object_id")))
    for kind, coordinates in _parts(feature["geometry"]):
        if kind == "Polygon":
            shape.areas.append([_points(ring) for ring in coordinates])
        else:
            shape.lines.append(_points([coordinates] if kind == "Point" else coordinates))
    return shape


def _parts(geometry: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The points, lines and polygons that a geometry is made of."""
    kind = geometry["type"]
    if kind == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _parts(member)
        return
    single = kind.removeprefix("Multi")
    if single not in ("Point", "LineString", "Polygon"):
        raise FileError(f"The GeoJSON file has a geometry of the unknown type {kind!r:.40}.")
    parts = [geometry["coordinates"]] if single == kind else geometry["coordinates"]
    yield from ((single, part) for part in parts if part)


def _points(positions: Any) -> Points:
    """Without a height."""
    return np.array([position[:2] for position in positions], np.float64).reshape(-1, 2)


def _whole(value: object) -> int | None:
    text = str(value).removesuffix(".0")
    return int(text) if text.isdecimal() else None
