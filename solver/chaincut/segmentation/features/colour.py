"""Turns any picture into a few planes of colour on one scale, and halves those."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Doubles, Floats, aligned, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, minimum, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.tiles import padded_shape
from chaincut.segmentation.features.planes import as_stack

# Lightness and two opponent colours, in about the proportions of CIELAB. Being linear, they mean
# the same at every bit depth and commute with shrinking the picture.
OPPONENT = np.array([[0.30, 0.59, 0.11], [0.75, -0.95, 0.20], [0.30, 0.55, -0.85]])
MOST_PLANES = 6
_SAMPLE_PIXELS = 6_000
_STRIP_VALUES = 250_000

# The bulk of the values is mapped to 0..1. Hot pixels are cut off this far outside it.
_OVERSHOOT = 2.0
_ANY_OVERSHOOT = 1e4

AXIS_NAMES = ("slices", "rows", "columns")


class Calibration(NamedTuple):
    """Per channel: its window, and what stands in for NaN. Then the mix that gives the planes."""

    low: Doubles
    span: Doubles
    middle: Doubles
    mixing: Doubles
    overshoot: float = _OVERSHOOT


def check_image(image: ArrayLike, axes: int = 2) -> NDArray[Any]:
    """The picture or volume, with a last axis of channels."""
    array = np.asarray(image)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the image must hold real numbers; got dtype {array.dtype}")
    if array.ndim not in (axes, axes + 1) or array.size == 0:
        names = ", ".join(AXIS_NAMES[-axes:])
        raise ValueError(
            f"the image must have shape ({names}) or ({names}, channels), none empty; "
            f"got {array.shape}"
        )
    return array if array.ndim > axes else array[..., np.newaxis]


def colour_planes(image: NDArray[Any], calibration: Calibration | None = None) -> Floats:
    """Planes of whole tiles, with the last row and column repeated. Grey gives a single plane."""
    *slices, rows, columns, channels = image.shape
    calibration = calibration or calibrate(image)
    _, height, width = padded_shape((rows, columns))
    planes: Floats = aligned(len(calibration.mixing), *slices, height, width)
    stacked = planes.reshape(len(planes), -1, width)
    step = min(max(_STRIP_VALUES // (columns * channels), 1), rows)
    buffer = np.zeros((channels, step, width), np.float32)
    # Wider types are windowed in float64 first, or an offset could take all of float32's digits.
    is_wide = image.dtype.itemsize > 2
    rest = calibration._replace(low=np.zeros(channels), span=np.ones(channels))
    for index, picture in enumerate(image if slices else [image]):
        for top in range(0, rows, step):
            strip = picture[top : top + step]
            with np.errstate(over="ignore", invalid="ignore"):
                strip = (strip - calibration.low) / calibration.span if is_wide else strip
                for channel in range(channels):
                    buffer[channel, : len(strip), :columns] = strip[..., channel]
            window = rest if is_wide else calibration
            _mix(buffer, *window, index * height + top, len(strip), stacked)
    _repeat_edges(planes, rows, columns)
    return planes


def calibrate(image: NDArray[Any], *, for_others: bool = False) -> Calibration:
    """The window and mix that suit a picture.

    One that must serve other pictures too drops nothing that this one merely happens to lack.
    """
    *_, rows, columns, channels = image.shape
    picks = np.random.default_rng(0).integers(image.size // channels, size=_SAMPLE_PIXELS)
    *z, y, x = np.unravel_index(picks, image.shape[:-1])
    sample = image[*z, y, x].astype(np.float64)
    windows = [_window(sample[:, c], image[..., c]) for c in range(channels)]
    # Strided rows would be another type to the kernel, and have it compiled a second time.
    low, middle, high = np.ascontiguousarray(np.transpose(windows))
    spans, varied = high - low, high > low
    # Three channels of like range are RGB, also beside a flat alpha. Others are separate stains.
    is_rgb = channels in (3, 4) and not varied[3:].any() and spans[:3].min() > spans[:3].max() / 8
    if is_rgb:
        low[:3], high[:3] = low[:3].min(), high[:3].max()
    span = np.where(high > low, high - low, 1.0)
    middle = (middle - low) / span

    def windowed(values: NDArray[Any]) -> Doubles:
        scaled: Doubles = np.where(np.isnan(values), middle, (values - low) / span)
        return scaled.clip(-1, 2)

    if for_others and channels <= MOST_PLANES:
        mixing = OPPONENT if channels == 3 else np.eye(channels)
    elif is_rgb:
        is_grey = all(
            np.array_equal(pixels[..., 0], pixels[..., other], equal_nan=True)
            for pixels in (sample, image)
            for other in (1, 2)
        )
        mixing = np.pad(OPPONENT[: 1 if is_grey else 3], [(0, 0), (0, channels - 3)])
    elif varied.sum() > 1:
        beside = image[*z, np.minimum(y + 1, rows - 1), np.minimum(x + 1, columns - 1)]
        mixing = _mix_stains(windowed(sample), windowed(beside), varied)
    else:
        mixing = np.eye(channels)[[varied.argmax()]]
    overshoot = _ANY_OVERSHOOT if for_others else _OVERSHOOT
    return Calibration(low, span, middle, np.ascontiguousarray(mixing), overshoot)


def _window(sample: Doubles, channel: NDArray[Any]) -> tuple[float, float, float]:
    """The low end, median and high end of a channel's bulk."""
    finite = np.sort(sample[np.isfinite(sample)])
    ranks = (len(finite) * np.array([0.002, 0.5, 0.998])).astype(int)
    low, middle, high = finite[ranks] if len(finite) else (0.0, 0.0, 0.0)
    # If all that differs is too rare for the sample, it cannot be taken for noise.
    if low == high and (whole := channel[np.isfinite(channel)]).size:
        return float(whole.min()), middle, float(whole.max())
    return low, middle, high


def _mix_stains(sample: Doubles, beside: Doubles, varied: NDArray[np.bool_]) -> Doubles:
    """Each channel scaled by how little of it is noise; too many give their main components."""
    noise = np.square(sample - beside).mean(axis=0) / 2
    gains = (1 - noise / (sample.var(axis=0) + 1e-12)).clip(0.05, 1) * varied
    gains /= gains.max()
    if varied.sum() <= MOST_PLANES:
        return np.diag(gains)[varied]
    components = np.linalg.eigh(np.cov((sample * gains).T))[1].T[::-1][:MOST_PLANES]
    mixing: Doubles = components * gains
    # Rounding hides the last digits, which can depend on BLAS's number of threads.
    return mixing.round(4)


@kernel
def _mix(
    strip: Floats,
    low: Doubles,
    span: Doubles,
    middle: Doubles,
    mixing: Doubles,
    overshoot: float,
    top: int,
    rows: int,
    planes: Floats,
) -> None:
    for row in range(rows):
        for channel in range(len(strip)):
            for left in range(0, strip.shape[2], WIDTH):
                value = (load(strip, (channel, row, left)) - low[channel]) * (1 / span[channel])
                value = where(value == value, value, middle[channel])
                value = minimum(maximum(value, -overshoot), 1 + overshoot)
                for plane in range(len(planes)):
                    place = (plane, top + row, left)
                    so_far = load(planes, place) if channel > 0 else spread(0)
                    store(planes, place, so_far + mixing[plane, channel] * value)


def halve(planes: Floats, shape: tuple[int, ...]) -> Floats:
    """The means of 2 by 2 blocks, as planes for `shape`. If that has fewer slices, of 2 slices."""
    *slices, rows, columns = shape
    halved: Floats = aligned(*planes.shape[:-2], *padded_shape(shape)[1:])
    share(_halve, as_stack(planes), rows, columns, as_stack(halved), size=planes.size // 2)
    _repeat_edges(halved, rows, columns)
    if not slices or slices[0] == planes.shape[1]:
        return halved
    pairs = np.minimum(np.arange(slices[0]) * 2 + 1, planes.shape[1] - 1)
    thick: Floats = aligned(len(planes), *padded_shape(shape))
    np.add(halved[:, ::2], halved[:, pairs], out=thick)
    thick *= 0.5
    return thick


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
    planes[..., :rows, columns:] = planes[..., :rows, columns - 1 : columns]
    planes[..., rows:, :] = planes[..., rows - 1 : rows, :]
