"""Pixels without a value: no-data, padding, and the colours hidden under transparency.

Floating-point no-data becomes NaN. Integers cannot, and a CT would double in size as floats, so
they get what the features put in place of NaN, the median, with a mask that says where.
"""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]

_SAMPLE_VALUES = 100_000
# What GIS programs and CT scanners fill with. These count wherever they lie.
_USUAL_FILLS = (-999, -999.9, -1500, -2000, -2048, -3024, -8192, -9999, -32767, -32768, -99999)
_HIGH_FILLS = (9999, 99999, 999999)
_HUGE = 1e30
# Air in a CT. A phantom's may be constant, and is still a value.
_AIR = (-1000, -1024)
# The gap between a fill and the other values, as a multiple of their range.
_USUAL_GAP, _ANY_GAP, _WIDE_GAP, _ABSURD_GAP = 0.1, 1.5, 10, 1e5
# With fewer different values, a picture is a drawing or a mask, and its ground is part of it.
_FEWEST_VALUES = 16
_COLOUR_SAMPLES = 2_000


def declared(samples: NDArray[Any], no_data: tuple[float, float]) -> Flags:
    """Which samples lie in the range that the file declares to be no-data."""
    low, high = no_data
    if samples.dtype.kind == "f":
        # The value is stored as text, which may have fewer digits than the samples.
        largest = float(np.finfo(samples.dtype).max)
        low = min(max(low - abs(low) * 1e-6, -largest), largest)
        high = max(min(high + abs(high) * 1e-6, largest), -largest)
    elif low == high:
        whole = float(low).is_integer()
        return np.asarray(samples == int(low)) if whole else np.zeros(samples.shape, bool)
    found: Flags = samples >= low
    found &= samples <= high
    return found


def leave_out(
    pixels: NDArray[Any], found: Flags | None, *, is_colour: bool
) -> tuple[Flags | None, list[str]]:
    """Replace no-data and padding in place. Gives the mask, unless they became NaN, and notes.

    `pixels` has shape (slices, rows, cols, channels), and `found` is the declared no-data.
    """
    if found is not None and found.all():
        return None, ["Every pixel is marked as no-data; the mark was ignored."]
    if found is not None and found.shape != pixels.shape:
        found = found.all(axis=-1, keepdims=True).repeat(pixels.shape[-1], axis=-1)
    kinds = {"no-data": None} if found is not None and found.any() else {}
    for channel in range(pixels.shape[-1]) if pixels.itemsize > 1 else ():
        values = pixels[..., channel]
        known = None if found is None else found[..., channel]
        for fill in _fills(values, known, any_constant=not is_colour):
            found = np.zeros(pixels.shape, bool) if found is None else found
            for flags, plane in zip(found[..., channel], values, strict=True):
                flags |= plane == fill
            kinds[f"padding of {fill:g}"] = None
    if found is None or not kinds:
        return None, []
    share = np.count_nonzero(found) / found.size
    amount = f"{share:.0%}" if share >= 0.01 else "Under 1%"
    note = f"{amount} of the image is {' or '.join(list(kinds)[:3])}, which was left out."
    if pixels.dtype.kind == "f":
        np.copyto(pixels, np.nan, where=found)
        return None, [note]
    # One band of a dark 8-bit colour often equals the no-data value, and a median would be a speck.
    replaced = found.all(axis=-1, keepdims=True) if is_colour and pixels.itemsize == 1 else found
    medians = [_median(pixels[..., c], found[..., c]) for c in range(pixels.shape[-1])]
    np.copyto(pixels, np.array(medians, pixels.dtype), where=replaced)
    if all(np.array_equal(flags, found[0]) for flags in found[1:]):
        # A scanner pads every slice alike.
        found = np.broadcast_to(found[0].copy(), found.shape) if len(found) > 1 else found
    return found, [note]


def cover_hidden(pixels: NDArray[Any], hidden: Flags) -> None:
    """Give the transparent pixels, in place, one colour from which the visible ones stand out.

    `pixels` has the axes of `hidden`, and then channels.
    """
    rim = np.zeros_like(hidden)
    rim[..., 1:] |= hidden[..., :-1]
    rim[..., :-1] |= hidden[..., 1:]
    rim[..., 1:, :] |= hidden[..., :-1, :]
    rim[..., :-1, :] |= hidden[..., 1:, :]
    rim &= ~hidden
    # The outline matters most, so it gets as many samples as all the rest.
    seen = np.concatenate([_some(pixels, rim), _some(pixels, ~hidden)]).astype(np.float64)
    seen = np.nan_to_num(seen).clip(-_HUGE, _HUGE)
    low, high = 0.0, 255.0
    if pixels.dtype != np.uint8:
        margin = float(np.ptp(seen) / 2 or max(abs(seen.max()), 1.0))
        kind = np.finfo(pixels.dtype) if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype)
        low = max(float(seen.min()) - margin, float(kind.min))
        high = min(float(seen.max()) + margin, math.nextafter(float(kind.max), 0))
    channels = pixels.shape[-1]
    shades = [(shade,) * channels for shade in (1, 0, 0.5, 0.25, 0.75)]
    colours = np.array(shades + (list(product((0, 1), repeat=3)) if channels == 3 else []))
    apart = np.abs((seen - low) / (high - low) - colours[:, None]).max(axis=2)
    # A neutral ground is the least strange to the networks, so it wins a close contest.
    clashes = np.exp(-apart / 0.15).mean(axis=1) + 0.03 * (np.ptp(colours, axis=1) > 0)
    ground = low + colours[clashes.argmin()] * (high - low)
    np.copyto(pixels, ground.astype(pixels.dtype), where=hidden[..., None])


def _some(pixels: NDArray[Any], where: Flags) -> NDArray[Any]:
    step = max(int(np.count_nonzero(where)) // (8 * _COLOUR_SAMPLES), 1)
    places = np.flatnonzero(where.ravel()[::step]) * step
    places = places if places.size else np.flatnonzero(where)
    if places.size:
        places = places[np.linspace(0, places.size - 1, _COLOUR_SAMPLES).astype(int)]
    return pixels[np.unravel_index(places, where.shape)]


def _sample(values: NDArray[Any], known: Flags | None) -> NDArray[Any]:
    """An even sample of the finite values that are not known to be missing."""
    step = max(int(math.sqrt(values.size / _SAMPLE_VALUES)), 1)
    sample = values[:, ::step, ::step]
    valid = np.isfinite(sample)
    return np.asarray(sample[valid if known is None else valid & ~known[:, ::step, ::step]])


def _median(values: NDArray[Any], known: Flags) -> Any:
    sample = _sample(values, known)
    sample = sample if sample.size else values[~known]
    return np.sort(sample)[sample.size // 2] if sample.size else values.flat[0]


def _fills(values: NDArray[Any], known: Flags | None, *, any_constant: bool) -> list[Any]:
    """The constants that lie far outside a channel's other values."""
    sample = _sample(values, known)
    # A few filled pixels may escape the sample, but not the extremes.
    ends = np.array([np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)])
    if known is None or not known.any():
        sample = np.concatenate([sample, ends[np.isfinite(ends)]])
    levels = np.unique(sample)
    numbers = levels.astype(np.float64).clip(-1e300, 1e300)
    huge = np.abs(numbers) > _HUGE
    is_apart = 0 < huge.sum() <= 4 and (np.abs(numbers[~huge]) < _HUGE * 1e-10).all()
    fills = []
    if is_apart and not huge.all():
        fills, levels, numbers = list(levels[huge]), levels[~huge], numbers[~huge]
    for end, rest in ((0, slice(1, None)), (0, slice(1, None)), (-1, slice(None, -1))):
        if len(levels) < 3:
            break
        others = numbers[rest]
        gap = abs(others[end] - numbers[end]) / (others[-1] - others[0] or math.inf)
        number, is_varied = numbers[end], len(levels) > _FEWEST_VALUES
        if np.isclose(number, _USUAL_FILLS, rtol=1e-7).any() or number < -(2**31) + 2:
            is_fill = gap > (_USUAL_GAP if is_varied else _ANY_GAP)
        elif not is_varied or gap <= _ANY_GAP or number in _AIR:
            is_fill = False
        else:
            # A bright constant may be a saturated object, and zero the empty ground.
            is_unnatural = gap > (_WIDE_GAP if end == 0 and number < 0 else _ABSURD_GAP)
            may_surround = number != 0 and gap > _WIDE_GAP
            is_fill = (is_unnatural and number != 0) or number in _HIGH_FILLS
            is_fill = is_fill or (
                any_constant and _lies_like_padding(values, levels[end], may_surround)
            )
        if is_fill:
            fills.append(levels[end])
            levels, numbers = levels[rest], others
    return fills


def _lies_like_padding(values: NDArray[Any], fill: Any, may_surround: bool) -> bool:
    """Whether the constant frames one field of view, unlike the empty ground around objects."""
    filled = values[len(values) // 2] == fill
    if not filled.any():
        return len(values) > 2 and bool((values[0] == fill).all() or (values[-1] == fill).all())
    border = np.concatenate([filled[0], filled[-1], filled[:, 0], filled[:, -1]])
    surrounds = filled.mean() > 0.5 and border.mean() > 0.9
    if border.mean() < 0.05 or (surrounds and not may_surround):
        return False
    from scipy import ndimage

    pieces = np.bincount(ndimage.label(~filled)[0].ravel())[1:]
    return bool(pieces.size and pieces.max() > 0.95 * pieces.sum())
