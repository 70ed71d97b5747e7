"""Parts of a picture, shrunk and scaled to 8 bits for the screen."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from chaincut.io import Picture, Volume, render
from chaincut.io.display import quick_png
from chaincut_server.projects.edits import Display
from chaincut_server.projects.region import Plane, Region
from chaincut_server.refusals import Refusal

_JPEG_MAX_SIDE = 65_500


def render_tile(
    picture: Picture,
    ranges: list[tuple[float, float]],
    region: Region,
    scale: int,
    display: Display,
) -> NDArray[np.uint8]:
    """A region in 8-bit sRGB. It is shrunk first, so that no step loses the file's bit depth."""
    pixels = _shrink(picture.pixels[region.slices], scale)
    alpha = None if picture.alpha is None else _shrink(picture.alpha[region.slices], scale)
    adjusted = [_adjust(*(display.window or usual), display) for usual in ranges]
    part = replace(picture, pixels=pixels, alpha=alpha)
    return render(part, channels=display.channels, window=adjusted)


def encode_tile(tile: NDArray[np.uint8], format: str) -> bytes:
    if format == "png":
        return quick_png(tile)
    if max(tile.shape) > _JPEG_MAX_SIDE:
        raise Refusal(f"A JPEG has at most {_JPEG_MAX_SIDE:,} pixels a side. Ask for a PNG.")
    image = Image.fromarray(tile)
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    file = io.BytesIO()
    image.save(file, "JPEG", quality=92, subsampling=0)
    return file.getvalue()


def thumbnail(image: Picture | Volume) -> bytes:
    return encode_tile(render(plane(image, None), max_side=320), "jpeg")


def plane(image: Picture | Volume, index: int | None, axis: int = 0) -> Picture:
    """A picture itself, or a slice across an axis of a volume: by default the middle one."""
    shown = Plane.shown(index, image.shape, axis)
    if not isinstance(image, Volume):
        return image
    if axis:
        missing = None if image.missing is None else shown.cut(image.missing)
        return Picture(shown.cut(image.pixels), None, image.channel_names, missing=missing)
    assert shown.index is not None
    return image.slice(shown.index)


def _adjust(low: float, high: float, display: Display) -> tuple[float, float]:
    """The display range after the adjustments.

    Full contrast narrows it sixteen times; full brightness centres it on its end.
    """
    if not (display.brightness or display.contrast):
        return low, high
    half = (high - low) / 2
    centre = low + half * (1 - display.brightness)
    half /= 16**display.contrast
    return centre - half, max(centre + half, float(np.nextafter(centre, np.inf)))


def _shrink(values: NDArray[Any], scale: int) -> NDArray[Any]:
    if scale == 1:
        return values
    if values.dtype == np.uint8 and values.shape[2:] in ((), (3,)):
        return np.asarray(Image.fromarray(values).reduce(scale))
    if values.ndim == 3:
        return np.dstack([_shrink(plane, scale) for plane in np.moveaxis(values, 2, 0)])
    with np.errstate(over="ignore"):
        return np.asarray(Image.fromarray(values.astype(np.float32)).reduce(scale))
