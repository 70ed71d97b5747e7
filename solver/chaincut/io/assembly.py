"""From a decoder's samples to a picture or a volume: colours, missing values and scale."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.io.colour import to_srgb
from chaincut.io.decoders.raster import Raster, calibrated
from chaincut.io.georeference import DEGREES, Georeference
from chaincut.io.limits import reporting_damage
from chaincut.io.missing import Flags, cover_hidden, declared, leave_out
from chaincut.io.picture import SIZE_NOTE, UNCALIBRATED, Picture, PixelSize
from chaincut.io.volume import NO_SPACING_NOTE, Volume

_WEB_MERCATOR = (3857, 3785, 3395)
_MERCATOR_RADIUS = 6378137.0


class _Values(NamedTuple):
    """Each array has slices first, and channels last but for `alpha`."""

    pixels: NDArray[Any]
    alpha: NDArray[np.uint8] | None
    missing: Flags | None
    notes: tuple[str, ...]


def to_picture(raster: Raster, as_released: bool = False) -> Picture:
    """The picture. `as_released` leaves no-data and hidden colours as they are."""
    pixels, alpha, missing, notes = _values(raster, as_released)
    part, size, place = raster.part, raster.pixel_size, raster.georeference
    offset, scale = (part.offset, part.scale) if part else ((0.0, 0.0), (1.0, 1.0))
    source, remark = raster.spacing_source, raster.size_note
    if size:
        size = PixelSize(size.height * scale[0], size.width * scale[1], size.unit)
    if place:
        place = place.of_part(offset, scale)
        # A transform without a unit says less than a size with one.
        if place.unit or place.metres or not size:
            size, remark = _size_on_map(place, (pixels.shape[1], pixels.shape[2]))
            source = "GeoTIFF transform"
    return Picture(
        _plain(pixels[0]),
        alpha=None if alpha is None else alpha[0],
        channel_names=raster.channel_names,
        pixel_size=size,
        format=raster.format,
        notes=(*notes, remark) if remark else notes,
        missing=None if missing is None else missing[0],
        spacing_source=source if size else "",
        georeference=place,
        offset=offset,
        scale=scale,
        acquisition=raster.acquisition,
    )


def to_volume(raster: Raster, as_released: bool = False) -> Volume:
    """The volume, upright. `as_released` is as for `to_picture`."""
    pixels, _, missing, notes = _values(raster, as_released)
    if raster.georeference and not as_released:
        on_map, remark = _size_on_map(raster.georeference, (pixels.shape[1], pixels.shape[2]))
        source = "GeoTIFF transform"
        raster = replace(raster, pixel_size=on_map, spacing_source=source, size_note=remark)
    size, placement = raster.pixel_size or PixelSize(1.0, 1.0, UNCALIBRATED), raster.placement
    sides = raster.slice_step or min(size.height, size.width), size.height, size.width
    if raster.slice_step is None and raster.pixel_size:
        notes += (f"{NO_SPACING_NOTE}; one pixel, {sides[0]:g} {size.unit}, was assumed.",)
    slices, rows, cols = (sides[axis] for axis in placement.order)
    down, across = raster.part.scale if raster.part else (1, 1)
    return Volume(
        _plain(placement.upright(pixels)),
        (slices, rows * down, cols * across),
        size.unit,
        raster.channel_names,
        raster.format,
        (*notes, raster.size_note) if raster.size_note else notes,
        placement,
        acquisition=raster.acquisition,
        missing=None if missing is None else placement.upright(missing),
        spacing_source=raster.spacing_source if raster.pixel_size else "",
    )


def _values(raster: Raster, as_released: bool) -> _Values:
    with reporting_damage(raster.format):
        colours, notes = to_srgb(raster)
    pixels, notes = raster.unstacked(np.require(colours, requirements="W")), raster.notes + notes
    alpha = None if raster.alpha is None else raster.unstacked(raster.alpha)
    if as_released:
        return _Values(pixels, alpha, None, notes)
    if alpha is not None and not alpha.any():
        alpha, notes = None, (*notes, "Every pixel is transparent; the opacity was ignored.")
    hidden = None if alpha is None or alpha.all() else alpha == 0
    if hidden is not None:
        # Before padding is sought, so that what was hidden has no say in that either.
        pixels[hidden] = pixels[np.unravel_index(hidden.argmin(), hidden.shape)]
    found = raster.unstacked(declared(raster.samples, raster.no_data)) if raster.no_data else None
    is_colour = raster.model not in ("grey", "channels")
    missing, remarks = leave_out(pixels, found, is_colour=is_colour)
    if hidden is not None:
        cover_hidden(pixels, hidden)
        covered = np.broadcast_to(hidden[..., np.newaxis], pixels.shape)
        missing = covered if missing is None else missing | covered
    return _Values(pixels, alpha, missing, (*notes, *remarks))


def _plain(pixels: NDArray[Any]) -> NDArray[Any]:
    return np.require(pixels[..., 0] if pixels.shape[-1] == 1 else pixels, requirements=["C", "W"])


def _size_on_map(place: Georeference, shape: tuple[int, int]) -> tuple[PixelSize | None, str]:
    """A map's pixel size, and a note if there is more to know about it."""
    height, width = place.pixel_sides(shape)
    if place.unit != DEGREES and not place.metres:
        note = f"{SIZE_NOTE} is in the map's unit, which the file does not name."
        return calibrated(height, width, "map unit"), note
    note = ""
    if place.unit == DEGREES:
        note = f"{SIZE_NOTE} changes with latitude: areas follow it, and lengths are the centre's."
    elif place.control_points:
        note = f"{SIZE_NOTE} is a mean, fitted to the file's control points."
    elif place.epsg in _WEB_MERCATOR:
        *_, d, e, f = place.transform
        north = abs(d * shape[1] / 2 + e * shape[0] / 2 + f) / _MERCATOR_RADIUS
        ground = 1 / math.cosh(min(north, 20))
        if ground < 0.99:
            note = (
                f"{SIZE_NOTE} is in the metres of a Mercator map. On the ground here, a pixel is "
                f"{width * ground:.4g} m wide, and areas are {ground**2:.0%} of the map's."
            )
    return calibrated(height, width, "m"), note
