"""Turns any picture into at most three planes of colour on one scale, and halves those."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Doubles, Floats, aligned, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.tiles import padded_shape

# Lightness and two opponent colours, in about the proportions of CIELAB. Being linear, they mean
# the same at every bit depth and commute with shrinking the picture.
_OPPONENT = np.array([[0.30, 0.59, 0.11], [0.75, -0.95, 0.20], [0.30, 0.55, -0.85]])
_SAMPLE_PIXELS = 16_000
_STRIP_VALUES = 1_000_000

# The bulk of the values is mapped to 0..1. Hot pixels are cut off this far outside it.
_OVERSHOOT = 2.0


def check_image(image: ArrayLike) -> NDArray[Any]:
    """The picture as (rows, columns, channels)."""
    array = np.asarray(image)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the image must hold real numbers; got dtype {array.dtype}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(
            "the image must have shape (rows, columns) or (rows, columns, channels), none empty; "
            f"got {array.shape}"
        )
    return array if array.ndim == 3 else array[..., np.newaxis]


def colour_planes(image: NDArray[Any], most: int = 3) -> Floats:
    """Planes of whole tiles, with the last row and column repeated. Grey gives a single plane."""
    rows, columns, channels = image.shape
    low, span, middle, mixing = _calibrate(image, most)
    planes: Floats = aligned(len(mixing), *padded_shape((rows, columns))[1:])
    step = max(_STRIP_VALUES // (columns * channels), 1)
    for top in range(0, rows, step):
        strip = image[top : top + step]
        if strip.dtype == np.uint8:
            strip, origin = strip.astype(np.float32, order="C"), low
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                strip = ((strip - low) / span).astype(np.float32, order="C")
            origin = np.zeros(channels)
        gain = 1 / span if image.dtype == np.uint8 else np.ones(channels)
        share(_mix, strip, origin, gain, middle, mixing, top, planes, size=strip.size)
    _repeat_edges(planes, rows, columns)
    return planes


def _calibrate(image: NDArray[Any], most: int) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """Each channel's window, the value that stands in for NaN, and the mix that gives planes."""
    rows, columns, channels = image.shape
    picks = np.random.default_rng(0).integers(rows * columns, size=_SAMPLE_PIXELS)
    sample = image[picks // columns, picks % columns].astype(np.float64)
    low, high, middle = np.zeros((3, channels))
    for channel, values in enumerate(sample.T):
        finite = np.sort(values[np.isfinite(values)])
        if len(finite):
            ranks = (len(finite) * np.array([0.002, 0.5, 0.998])).astype(int)
            low[channel], middle[channel], high[channel] = finite[ranks]
        if low[channel] == high[channel]:
            # All that differs is too rare for the sample, so it cannot be taken for noise.
            whole = image[..., channel]
            whole = whole[np.isfinite(whole)]
            low[channel], high[channel] = (whole.min(), whole.max()) if whole.size else (0, 0)
        values[~np.isfinite(values)] = middle[channel]

    varied = high > low
    spans = high - low
    # Three channels of like range are RGB, also beside a flat alpha. Others are separate stains.
    is_rgb = channels in (3, 4) and not varied[3:].any() and spans[:3].min() > spans[:3].max() / 8
    if is_rgb:
        low[:3], high[:3] = low[:3].min(), high[:3].max()
    span = np.where(high > low, high - low, 1.0)
    sample = ((sample - low) / span).clip(-_OVERSHOOT, 1 + _OVERSHOOT)
    if is_rgb:
        is_grey = not np.diff(sample[:, :3]).any() and not np.diff(image[..., :3] * 1).any()
        mixing = np.pad(_OPPONENT[: 1 if is_grey else 3], [(0, 0), (0, channels - 3)])
    elif varied.sum() > most:
        mixing = np.linalg.eigh(np.cov(sample.T))[1].T[::-1][:most] / np.sqrt(varied.sum())
    else:
        mixing = np.eye(channels)[varied] if varied.any() else np.eye(channels)[:1]
    return low, span, (middle - low) / span, np.ascontiguousarray(mixing)


@kernel
def _mix(
    queue: Queue,
    strip: Floats,
    origin: Doubles,
    gain: Doubles,
    middle: Doubles,
    mixing: Doubles,
    top: int,
    planes: Floats,
) -> None:
    rows, columns, channels = strip.shape
    low, high = np.float32(-_OVERSHOOT), np.float32(1 + _OVERSHOOT)
    for row in claims(queue, rows):
        for plane in range(len(planes)):
            planes[plane, top + row] = 0
        for channel in range(channels):
            shift, scale = np.float32(origin[channel]), np.float32(gain[channel])
            for column in range(columns):
                value = (strip[row, column, channel] - shift) * scale
                value = min(max(value, low), high) if value == value else middle[channel]
                strip[row, column, channel] = value
            for plane in range(len(planes)):
                part = np.float32(mixing[plane, channel])
                for column in range(columns):
                    planes[plane, top + row, column] += part * strip[row, column, channel]


def halve(planes: Floats, shape: tuple[int, int]) -> Floats:
    """The means of 2 by 2 blocks, as planes for a picture of `shape`."""
    halved: Floats = aligned(len(planes), *padded_shape(shape)[1:])
    share(_halve, planes, *shape, halved, size=planes.size // 2)
    _repeat_edges(halved, *shape)
    return halved


@kernel
def _halve(queue: Queue, planes: Floats, rows: int, columns: int, halved: Floats) -> None:
    for row in claims(queue, rows):
        for plane in range(len(planes)):
            upper, lower = planes[plane, 2 * row], planes[plane, 2 * row + 1]
            for column in range(columns):
                left = upper[2 * column] + lower[2 * column]
                right = upper[2 * column + 1] + lower[2 * column + 1]
                halved[plane, row, column] = np.float32(0.25) * (left + right)


def _repeat_edges(planes: Floats, rows: int, columns: int) -> None:
    planes[:, :rows, columns:] = planes[:, :rows, columns - 1 : columns]
    planes[:, rows:] = planes[:, rows - 1 : rows]
