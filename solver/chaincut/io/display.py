"""From measured values to something a screen can show."""

import math
from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from chaincut.io.decoders.raster import full_scale
from chaincut.io.picture import RGB_NAMES, Picture
from chaincut.io.volume import Volume

Window = tuple[float, float]

_RED, _GREEN, _BLUE = (1, 0, 0), (0, 1, 0), (0, 0, 1)
_CYAN, _MAGENTA, _YELLOW = (0, 1, 1), (1, 0, 1), (1, 1, 0)
_WINDOW_SAMPLES = 1_000_000
_LOSSLESS_PIXELS = 2_500_000
_JPEG_MAX_SIDE = 65_500


def display_window(image: Picture | Volume) -> list[Window]:
    """For each channel, the values that are shown as black and as full brightness.

    Eight-bit pictures are shown as they are, and so are deeper colour pictures that use their
    range. Anything else is stretched over its values, leaving out NaN, no-data and far
    outliers. A volume has one window for all its slices, so that they can be compared.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Picture, display_window
    >>> display_window(Picture(np.array([[100, 300, 900]], np.uint16)))
    [(100.0, 900.0)]
    """
    planes = image.planes
    if planes.dtype in (np.uint8, np.bool_):
        return [(0.0, full_scale(planes.dtype))] * planes.shape[-1]
    step = math.ceil(math.sqrt(math.prod(image.shape) / _WINDOW_SAMPLES))
    sample = planes[..., ::step, ::step, :]
    if image.missing is not None:
        sample = np.where(image.missing[..., ::step, ::step, :], np.nan, sample)
    if image.channel_names != RGB_NAMES:
        return [_spread(sample[..., channel]) for channel in range(planes.shape[-1])]
    # One window for all three keeps the hues.
    (low, high), white = _spread(sample), full_scale(planes.dtype)
    return [(0.0, white) if low >= 0 and white / 4 < high <= white else (low, high)] * 3


def _spread(sample: NDArray[Any]) -> Window:
    values = sample[np.isfinite(sample)].astype(np.float64).clip(-1e300, 1e300)
    if values.size == 0:
        return 0.0, 1.0
    low, high = np.percentile(values, (0.5, 99.5), method="nearest")
    if high > low:
        values = values[(values >= 2 * low - high) & (values <= 2 * high - low)]
    low, high = float(values.min()), float(values.max())
    if high > low:
        return low, high
    margin = max(abs(low), 1.0)
    return (0.0, 1.0) if low == 0 else (low - margin, low + margin)


def render(
    picture: Picture,
    *,
    channels: Sequence[int] | None = None,
    window: Window | Sequence[Window] | None = None,
    max_side: int | None = None,
) -> NDArray[np.uint8]:
    """Render a picture as 8-bit RGB for display, or as RGBA if it has alpha.

    Parameters
    ----------
    channels
        The indices of the channels to show; all by default. One is shown in grey, and several
        are tinted and added up.
    window
        The values shown as black and as full brightness: one pair, or one for each channel of
        the picture. By default `display_window`.
    max_side
        Shrink the result so that neither side is longer.

    Examples
    --------
    >>> import numpy as np
    >>> from chaincut.io import Picture, render
    >>> render(Picture(np.array([[100, 300, 900]], np.uint16)), window=(100, 600)).tolist()
    [[[0, 0, 0], [102, 102, 102], [255, 255, 255]]]
    """
    count = len(picture.channel_names)
    chosen = list(range(count) if channels is None else dict.fromkeys(channels))
    if not chosen or not all(0 <= channel < count for channel in chosen):
        raise ValueError(f"Expected channels from 0 to {count - 1}, got {chosen}.")
    windows = np.array(display_window(picture) if window is None else window, np.float64, ndmin=2)
    if windows.shape not in ((1, 2), (count, 2)) or not all(
        0 < high - low < math.inf for low, high in windows.tolist()
    ):
        raise ValueError(
            f"Expected a window from a lower to a higher value, or {count} of them, got {window}."
        )
    if max_side is not None and max_side < 1:
        raise ValueError(f"Expected a max_side of at least 1, got {max_side}.")

    shown = np.zeros((*picture.shape, 3 if picture.alpha is None else 4), np.uint8)
    lit: set[int] = set()
    for channel, tint in zip(chosen, _tints(picture, chosen), strict=True):
        low, high = windows[channel % len(windows)].tolist()
        level = _apply_window(picture.planes[..., channel], (low, high))
        if picture.missing is not None:
            level = np.where(_blank(picture, channel), np.uint8(0), level)
        for part in np.flatnonzero(tint).tolist():
            target = shown[..., part]
            target[:] = target + np.minimum(level, 255 - target) if part in lit else level
            lit.add(part)
    if picture.alpha is not None:
        shown[..., 3] = picture.alpha
    if max_side is None or max(picture.shape) <= max_side:
        return shown
    image = Image.fromarray(shown)
    image.thumbnail((max_side, max_side))
    return np.array(image)


def _blank(picture: Picture, channel: int) -> NDArray[np.bool_]:
    """Where no-data is shown as black. Transparent pixels keep their contrasting ground."""
    assert picture.missing is not None
    blank = picture.missing[..., channel]
    return blank if picture.alpha is None else blank & (picture.alpha > 0)


def _tints(picture: Picture, chosen: list[int]) -> list[tuple[int, int, int]]:
    if len(chosen) == 1:
        return [(1, 1, 1)]
    if len(chosen) == 2 and picture.channel_names[:3] != RGB_NAMES:
        # Unlike red and green, these two stay apart for colour-blind viewers.
        return [_GREEN, _MAGENTA]
    tints = (_RED, _GREEN, _BLUE, _CYAN, _MAGENTA, _YELLOW)
    places = chosen if picture.channel_names[:3] == RGB_NAMES else range(len(chosen))
    return [tints[place % len(tints)] for place in places]


def _apply_window(values: NDArray[Any], window: Window) -> NDArray[np.uint8]:
    low, high = window
    if values.dtype == np.uint8 and window == (0, 255):
        return values
    if values.dtype in (np.uint8, np.uint16):
        table = _apply_window(np.arange(256**values.itemsize, dtype=np.float64), window)
        return np.asarray(table[values])
    level = np.full(values.shape, low, np.float64)
    with np.errstate(invalid="ignore"):
        np.copyto(level, values, where=~np.isnan(values))
    level.clip(low, high, out=level)
    level -= low
    level /= high - low
    level *= 255
    return np.rint(level, out=level).astype(np.uint8)


def encode_display(rendered: NDArray[np.uint8]) -> tuple[bytes, str]:
    """A rendered picture as a file for a browser, and that file's media type.

    Small or transparent pictures are lossless. Large ones are JPEG, which is far quicker.
    """
    rows, cols, parts = rendered.shape
    if parts == 4 or rows * cols <= _LOSSLESS_PIXELS or max(rows, cols) > _JPEG_MAX_SIDE:
        return quick_png(rendered), "image/png"
    file = BytesIO()
    Image.fromarray(rendered).save(file, "JPEG", quality=95, subsampling=0)
    return file.getvalue(), "image/jpeg"


def quick_png(pixels: NDArray[np.uint8]) -> bytes:
    """A PNG of a photograph, in a fraction of the usual time and only a little larger."""
    if max(pixels.shape) > 1_000_000:
        # libpng refuses such a strip.
        file = BytesIO()
        Image.fromarray(pixels).save(file, "PNG", compress_level=1)
        return file.getvalue()
    import imagecodecs

    png = imagecodecs.PNG
    return bytes(imagecodecs.png_encode(pixels, 1, strategy=png.STRATEGY.RLE, filter=png.FILTER.UP))
