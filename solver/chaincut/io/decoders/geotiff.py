"""GeoTIFF's tags and GDAL's: the place on the Earth, no-data, and the names of bands."""

import math
from typing import Any
from xml.etree import ElementTree

import numpy as np
from tifffile import TiffPage

from chaincut.io.georeference import (
    DEGREES,
    KEY_DIRECTORY,
    KEY_DOUBLES,
    KEY_TEXT,
    MATRIX,
    PIXEL_SCALE,
    TIE_POINTS,
    Georeference,
)

_MODEL, _RASTER, _GEOGRAPHIC, _ANGLE_UNIT = 1024, 1025, 2048, 2054
_PROJECTED, _LENGTH_UNIT, _UNIT_SIZE = 3072, 3076, 3077
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
_USER_DEFINED = 32767
_LENGTHS = {
    9001: ("m", 1.0),
    9002: ("ft", 0.3048),
    9003: ("ft", 1200 / 3937),
    9005: ("ft", 0.3047972654),
    9036: ("km", 1000.0),
    9096: ("yd", 0.9144),
}
# The zones of UTM on five datums, and the usual world, polar and national maps.
_IN_METRES = {
    *range(32601, 32662), *range(32701, 32762), *range(25828, 25838), *range(26901, 26924),
    *range(28348, 28359), *range(7846, 7860), 3857, 3395, 6933, 3031, 3413, 3035, 3577, 5070,
    2056, 2154, 2193, 3006, 3067, 21781, 27700, 28992,
}  # fmt: skip


def georeference(page: TiffPage) -> Georeference | None:
    """The page's place, if it has a transform that can be used."""
    directory = tuple(map(int, _numbers(page, KEY_DIRECTORY)))
    doubles = _numbers(page, KEY_DOUBLES)
    keys: dict[int, Any] = {}
    for start in range(4, len(directory) - 3, 4):
        key, place, _, value = directory[start : start + 4]
        if place == 0 or (place == KEY_DOUBLES and value < len(doubles)):
            keys[key] = doubles[value] if place else value
    half = 0.5 * (keys.get(_RASTER) == 2)
    scale, ties, matrix = (_numbers(page, code) for code in (PIXEL_SCALE, TIE_POINTS, MATRIX))
    points: tuple[tuple[float, float, float, float], ...] = ()
    if len(scale) >= 2 and len(ties) >= 6:
        a, b, d, e = scale[0], 0.0, 0.0, -scale[1]
        c, f = ties[3] - a * ties[0], ties[4] - e * ties[1]
    elif len(matrix) == 16:
        a, b, _, c, d, e, _, f = matrix[:8]
    elif len(ties) >= 18 and len(ties) % 6 == 0 and all(map(math.isfinite, ties)):
        table = np.reshape(ties, (-1, 6))
        places = np.column_stack([table[:, :2], np.ones(len(table))])
        a, b, c, d, e, f = np.linalg.lstsq(places, table[:, 3:5])[0].T.ravel().tolist()
        points = tuple((i + half, j + half, x, y) for i, j, _, x, y, _ in table.tolist())
    else:
        return None
    transform = a, b, c - half * (a + b), d, e, f - half * (d + e)
    if not all(abs(value) < 1e30 for value in transform) or a * e == b * d:
        return None

    is_geographic = keys.get(_MODEL) == 2
    code = keys.get(_GEOGRAPHIC if is_geographic else _PROJECTED)
    epsg = int(code) if code and code < _USER_DEFINED else None
    unit, metres = _unit(keys, is_geographic, epsg)
    text = page.tags.valueof(KEY_TEXT, "")
    text = text if isinstance(text, str) else ""
    return Georeference(transform, unit, metres, epsg, directory, doubles, text, bool(half), points)


def no_data(page: TiffPage) -> tuple[float, float] | None:
    """GDAL's no-data value, as a range."""
    try:
        value = float(str(page.tags.valueof(_GDAL_NO_DATA, "nan")).replace(",", "."))
    except ValueError:
        return None
    return (value, value) if math.isfinite(value) else None


def band_items(page: TiffPage, role: str) -> list[str]:
    """For each band, GDAL's "description" or "colorinterp" of it, or ""."""
    try:
        items = ElementTree.fromstring(page.tags.valueof(_GDAL_METADATA, "<none/>"))
    except (ElementTree.ParseError, TypeError):
        return [""] * page.samplesperpixel
    found = {item.get("sample"): item.text or "" for item in items if item.get("role") == role}
    return [found.get(str(band), "").strip() for band in range(page.samplesperpixel)]


def _unit(keys: dict[int, Any], is_geographic: bool, epsg: int | None) -> tuple[str, float | None]:
    if is_geographic:
        return (DEGREES if keys.get(_ANGLE_UNIT, 9102) in (9102, 9122) else ""), None
    if keys.get(_LENGTH_UNIT) in _LENGTHS:
        return _LENGTHS[keys[_LENGTH_UNIT]]
    if 0 < keys.get(_UNIT_SIZE, 0) < 1e30:
        return "", float(keys[_UNIT_SIZE])
    # GeoTIFF 1.1 leaves the unit to the EPSG code.
    if epsg in _IN_METRES:
        return _LENGTHS[9001]
    return "", None


def _numbers(page: TiffPage, code: int) -> tuple[float, ...]:
    values = np.ravel(page.tags.valueof(code, ()))
    return tuple(map(float, values)) if values.dtype.kind in "iuf" else ()
