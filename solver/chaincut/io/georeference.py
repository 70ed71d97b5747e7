"""Where a picture lies on the Earth."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

DEGREES = "degree"
PIXEL_SCALE, TIE_POINTS, MATRIX = 33550, 33922, 34264
KEY_DIRECTORY, KEY_DOUBLES, KEY_TEXT = 34735, 34736, 34737

# WGS 84. Other ellipsoids of the Earth change an area by under 0.03%.
_EQUATORIAL_RADIUS, _ECCENTRICITY = 6378137.0, 0.0818191908426215


@dataclass(frozen=True)
class Georeference:
    """A GeoTIFF's coordinate system and transform.

    Attributes
    ----------
    transform
        ``(a, b, c, d, e, f)``, as in rasterio: the point at `col` and `row`, counted from the top
        left corner of the first pixel, lies at ``x = a col + b row + c, y = d col + e row + f``.
    unit
        Of x and y: "m", "degree", "ft", or "" if the file does not say.
    metres
        The length of that unit, or None if it is not a known length.
    epsg
        The coordinate system's code, if it has one.
    keys, doubles, text
        The three tags that define the coordinate system, as the file has them.
    half_pixel
        Whether the file's tags count from the centre of the first pixel.
    control_points
        ``(col, row, x, y)`` for a file that has only those. `transform` is then their best fit.
    """

    transform: tuple[float, float, float, float, float, float]
    unit: str = ""
    metres: float | None = None
    epsg: int | None = None
    keys: tuple[int, ...] = field(default=(), repr=False)
    doubles: tuple[float, ...] = field(default=(), repr=False)
    text: str = field(default="", repr=False)
    half_pixel: bool = field(default=False, repr=False)
    control_points: tuple[tuple[float, float, float, float], ...] = field(default=(), repr=False)

    def tiff_tags(self) -> list[tuple[int, str, int, Any, bool]]:
        """The tags that give another TIFF the same place, as tifffile's `extratags`."""
        a, b, c, d, e, f = self.transform
        half = 0.5 * self.half_pixel
        c, f = c + half * (a + b), f + half * (d + e)
        numbers: dict[int, tuple[float, ...]]
        if self.control_points:
            points = (
                (col - half, row - half, 0, x, y, 0) for col, row, x, y in self.control_points
            )
            numbers = {TIE_POINTS: tuple(value for point in points for value in point)}
        elif b == d == 0 and a > 0 > e:
            numbers = {PIXEL_SCALE: (a, -e, 0), TIE_POINTS: (0, 0, 0, c, f, 0)}
        else:
            numbers = {MATRIX: (a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1)}
        tags: list[tuple[int, str, Any]] = [(code, "d", row) for code, row in numbers.items()]
        tags += [(KEY_DIRECTORY, "H", self.keys), (KEY_DOUBLES, "d", self.doubles)]
        tags.append((KEY_TEXT, "s", self.text.encode()))
        return [(code, kind, len(value), value, True) for code, kind, value in tags if value]

    def of_part(self, offset: tuple[float, float], scale: tuple[float, float]) -> "Georeference":
        """For a picture that starts at this row and column, with pixels so many times as large."""
        a, b, c, d, e, f = self.transform
        (top, left), (down, across) = offset, scale
        c, f = c + a * left + b * top, f + d * left + e * top
        points = tuple(
            ((col - left) / across, (row - top) / down, x, y)
            for col, row, x, y in self.control_points
        )
        transform = a * across, b * down, c, d * across, e * down, f
        return replace(self, transform=transform, control_points=points)

    def pixel_sides(self, shape: tuple[int, int]) -> tuple[float, float]:
        """A pixel's height and width at the picture's centre: in metres, if the unit is known."""
        a, b, _, d, e, _ = self.transform
        east, north = map(float, self._metres_at(np.array(shape[0] / 2), shape[1]))
        return math.hypot(b * east, e * north), math.hypot(a * east, d * north)

    def pixel_areas(self, shape: tuple[int, int]) -> NDArray[np.float64]:
        """A pixel's area in each row: in m², if the unit is known."""
        a, b, _, d, e, _ = self.transform
        east, north = self._metres_at(np.arange(shape[0], dtype=np.float64) + 0.5, shape[1])
        return abs(a * e - b * d) * east * north

    def _metres_at(
        self, rows: NDArray[np.float64], cols: int
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The length of one unit of x, and of y, in the middle of these rows."""
        if self.unit != DEGREES:
            length = np.full(rows.shape, self.metres or 1.0)
            return length, length
        *_, d, e, f = self.transform
        latitude = np.radians(np.clip(d * cols / 2 + e * rows + f, -90, 90))
        flattened = 1 - (_ECCENTRICITY * np.sin(latitude)) ** 2
        arc = math.radians(_EQUATORIAL_RADIUS) / np.sqrt(flattened)
        return arc * np.cos(latitude), arc * (1 - _ECCENTRICITY**2) / flattened
