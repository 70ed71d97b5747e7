"""Estimates how a picture is lit, and takes that out: its shading, and its exposure."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Doubles, Floats
from chaincut.segmentation.features.colour import Calibration, colour_planes
from chaincut.segmentation.features.pyramid import Level, Pyramid, levels_from

BINS = 160
"""Of a `histogram`."""

_BLOCKS, _SAMPLES_IN_BLOCK = 24, 5
_DISTANCES = (1, 2, 4, 8)
_ROUNDS, _PARTS = 12, 8
_NOISE = 0.005
# Ratios of lightness mean little in what is darker than this share of the brightest.
_DARK = 0.05
# Less shading than this is not worth a copy of the picture.
_EVEN = 0.01

# Bins are even in the dark, and above the toe each is 3% lighter than the last.
_BIN_WIDTH, _TOE = 0.03, 0.1
_GAIN_STEP = 0.02
_LOG_GAINS = np.arange(-105, 106) * _GAIN_STEP
_QUANTILES = 500
_STRIP_ROWS = 256
# An offset lines up unrelated histograms too easily, so it must do far better than a gain alone.
_OFFSET_COST = 0.25


class Shading(NamedTuple):
    """The light that falls on a picture, as the exponential of a quadratic of the place."""

    coefficients: Doubles
    """Of y, x, y², xy and x², with both from -1 to 1."""

    power: float = 1.0
    """How far contrast follows the light: 1 under a lamp, and 0 behind a glare that only adds."""
    usual: float = 0.0
    """The lightness of most of the picture."""

    def on(self, rows: Doubles, columns: Doubles) -> tuple[Floats, Floats]:
        """The gain and the glare where these rows and columns cross, each given from 0 to 1.

        Lightness is ``gain * (even lightness + glare)``.
        """
        y, x = (np.asarray(2 * line.clip(0, 1) - 1, np.float32) for line in (rows, columns))
        a, b, c, d, e = self.coefficients.tolist()
        logs = np.multiply.outer(d * y, x)
        logs += (a * y + c * (y * y - 1 / 3))[:, np.newaxis]
        logs += b * x + e * (x * x - 1 / 3)
        return np.exp(self.power * logs), self.usual * (np.exp((1 - self.power) * logs) - 1)


class Exposure(NamedTuple):
    """A picture's lightness is `gain` times the usual, plus `offset`. The usual white is 1."""

    gain: float = 1.0
    offset: float = 0.0


class Light(NamedTuple):
    """How a picture is lit."""

    shading: Shading
    exposure: Exposure
    histogram: Doubles
    """Of its lightness with both taken out."""

    @classmethod
    def of(cls, image: NDArray[Any], window: Calibration, known: Doubles | None = None) -> "Light":
        """Without the (pictures, BINS) histograms of any `known` ones, the exposure is the usual.

        Values far below zero are no amounts of light, but measurements such as CT's. They stay.
        """
        white = _white(window)
        lightness = (_lattice(image) / white).mean(axis=-1).clip(-1e6, 1e6)
        shading, exposure = Shading(np.zeros(5)), Exposure()
        if (window.low > -0.25 * window.span).all():
            shading = estimate_shading(lightness)
            gain, glare = shading.on(*[middles(len(lightness))] * 2)
            lightness = lightness / gain - glare
            exposure = exposure if known is None else estimate_exposure(lightness, known)
        usual = (lightness - exposure.offset) / exposure.gain
        return cls(shading, exposure, _histograms(usual.reshape(1, -1))[0].round(5))

    def levels(self, image: NDArray[Any], window: Calibration) -> list[Level]:
        """The picture's pyramid, as under even light and the usual exposure."""
        planes, (gain, offset) = colour_planes(image, window), self.exposure
        black, white = (
            (window.mixing * (values / window.span)).sum(axis=1).astype(np.float32)[:, None, None]
            for values in (-window.low, _white(window))
        )
        rows, columns = (
            (np.arange(padded).clip(max=length - 1) + 0.5) / length
            for padded, length in zip(planes.shape[1:], image.shape[:2], strict=True)
        )
        is_shaded = self.shading.coefficients.any()
        for top in range(0, len(rows) if is_shaded or (gain, offset) != (1, 0) else 0, _STRIP_ROWS):
            strip, own = planes[:, top : top + _STRIP_ROWS], rows[top : top + _STRIP_ROWS]
            strip -= black
            shade, glare = self.shading.on(own, columns) if is_shaded else (1.0, 0.0)
            strip /= gain * shade
            strip += black - white * ((glare + offset) / gain)
        return levels_from(Level(1, image.shape[:2], planes))


def evenly_lit(pyramid: Pyramid) -> list[Level]:
    """A picture's levels without its shading."""
    light = Light.of(pyramid.image, pyramid.calibration)
    if light.shading.coefficients.any():
        return light.levels(pyramid.image, pyramid.calibration)
    return pyramid.levels


def _white(window: Calibration) -> Doubles:
    return np.maximum(window.low + window.span, window.span / 2)


def middles(count: int) -> Doubles:
    """The middles of so many equal parts of the range from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def _lattice(image: NDArray[Any]) -> Doubles:
    """(120, 120, channels): pixels from all over a picture, with the median for any not finite."""
    rows, columns = (
        (middles(_BLOCKS * _SAMPLES_IN_BLOCK) * n).astype(int) for n in image.shape[:2]
    )
    sample: Doubles = image[rows[:, np.newaxis], columns].astype(np.float64)
    for channel in np.moveaxis(sample, -1, 0) if image.dtype.kind == "f" else ():
        if not (is_finite := np.isfinite(channel)).all():
            channel[~is_finite] = np.median(channel[is_finite]) if is_finite.any() else 0
    return sample


def estimate_shading(lightness: Doubles) -> Shading:
    """From a lattice of lightness, which is 0 for black.

    Two places of one material differ by the light alone. So the shading is fitted to the log
    ratios of pairs of blocks, with those that span two materials as outliers.
    """
    blocks = lightness.reshape((_BLOCKS, _SAMPLES_IN_BLOCK) * 2)
    medians, white = np.median(blocks, axis=(1, 3)), np.quantile(lightness, 0.998)
    if white <= 0:
        return Shading(np.zeros(5))
    y, x = np.meshgrid(*[2 * middles(_BLOCKS) - 1] * 2, indexing="ij")
    medians = (medians / white).clip(_DARK / 10, 2)
    table = np.stack([np.log(medians), y, x, y * y, x * y, x * x, medians])
    pairs = [(t[:, n:], t[:, :-n]) for t in (table, table.swapaxes(1, 2)) for n in _DISTANCES]
    first, second = (np.hstack([pair[k].reshape(7, -1) for pair in pairs]) for k in (0, 1))
    changes, terms = first[0] - second[0], first[1:6] - second[1:6]
    darker = np.minimum(first[6], second[6]) ** 4
    trust = darker / (darker + _DARK**4)
    # The first rounds find the least absolute errors of near pairs, which few boundaries part.
    is_near = np.abs(terms[:2]).max(axis=0) < 5 / _BLOCKS
    weights = trust * is_near
    for count in range(_ROUNDS):
        weighted = terms * weights
        normal = np.einsum("ip,jp->ij", weighted, terms) + 0.005 * np.eye(5)
        coefficients = np.linalg.solve(normal, np.einsum("ip,p->i", weighted, changes))
        errors = changes - np.einsum("i,ip->p", coefficients, terms)
        if count < _ROUNDS // 2:
            weights = trust * is_near / (1 + np.abs(errors) / _NOISE)
        else:
            usual = float(np.quantile(np.abs(errors), 0.4)) + _NOISE
            weights = trust / (1 + (errors / (2 * usual)) ** 2) ** 2
    if np.abs(coefficients).max() < _EVEN:
        return Shading(np.zeros(5))
    shading = Shading(coefficients.clip(-2, 2).round(4))
    light = shading.on(middles(_BLOCKS), middles(_BLOCKS))[0]
    usual = round(float(np.median(medians / light) * white), 4)
    return shading._replace(power=_estimate_power(blocks / white, np.log(light)), usual=usual)


def _estimate_power(blocks: Doubles, logs: Floats) -> float:
    """From how the strongest contrasts differ between dim and bright parts. In doubt it is 1."""
    contrasts, order = np.ptp(blocks, axis=(1, 3)).ravel(), logs.argsort(axis=None, kind="stable")
    parts = order.reshape(_PARTS, -1)
    strongest = np.log(np.quantile(contrasts[parts], 0.9, axis=1) + 0.01)
    light = logs.ravel()[parts].mean(axis=1)
    light, strongest = light - light.mean(), strongest - strongest.mean()
    spread = np.square(light).sum() + 1e-9
    slope = (light * strongest).sum() / spread
    error = np.sqrt(np.square(strongest - slope * light).sum() / ((_PARTS - 2) * spread))
    return round(float(np.clip(slope + 2 * error + 0.15, 0, 1)), 2)


def estimate_exposure(lightness: Doubles, known: Doubles) -> Exposure:
    """A picture's exposure, beside those with the (pictures, BINS) histograms.

    Of the exposures that line its histogram up with one of theirs, this is one that leaves it few
    values that they lack, and is near the usual. So an empty picture is not stretched into
    what it lacks.
    """
    ordered = np.sort(lightness, axis=None)
    quantiles = ordered[(middles(_QUANTILES) * len(ordered)).astype(int)]
    support, gains = np.minimum(known.max(axis=0) / 0.002, 1), np.exp(_LOG_GAINS)
    # Stray light lifts the darkest parts, so an offset is tried that brings those in line.
    dark = np.interp(0.1, known.mean(axis=0).cumsum(), np.arange(BINS) + 0.5)
    lifts = quantiles[_QUANTILES // 10] - gains * _TOE * np.expm1(dark * _BIN_WIDTH)
    found = []
    for offsets, cost in ((np.zeros(len(gains)), 0.0), (lifts, _OFFSET_COST)):
        roots = np.sqrt(_histograms((quantiles - offsets[:, None]) / gains[:, None]))
        overlaps = np.einsum("gb,pb->gp", roots, np.sqrt(known)).max(axis=1)
        covered = (roots * support).sum(axis=1) / roots.sum(axis=1)
        scores = covered + 0.25 * overlaps - 0.3 * (np.abs(_LOG_GAINS) + np.abs(offsets)) - cost
        is_peak = overlaps >= ndimage.maximum_filter1d(overlaps, 5)
        best = int(np.where(is_peak, scores, -np.inf).argmax())
        place = _summit(overlaps, best)
        gain, offset = (np.interp(place, range(len(gains)), line) for line in (gains, offsets))
        found.append((scores[best], Exposure(round(float(gain), 4), round(float(offset), 4))))
    return max(found)[1]


def _summit(values: Doubles, peak: int) -> float:
    """Where the parabola through a peak and its neighbours is highest."""
    if not 0 < peak < len(values) - 1:
        return peak
    before, top, after = values[peak - 1 : peak + 2]
    return float(peak + (after - before) / (2 * (2 * top - before - after) + 1e-12))


def _histograms(rows: Doubles) -> Doubles:
    """(rows, BINS): the shares of each row's lightness, slightly smoothed."""
    places = (np.log1p(rows.clip(0) / _TOE) / _BIN_WIDTH).clip(0, BINS - 1.001)
    whole = places.astype(int)
    part, whole = places - whole, whole + BINS * np.arange(len(rows))[:, np.newaxis]
    counts = sum(
        np.bincount((whole + step).ravel(), share.ravel(), BINS * len(rows))
        for step, share in enumerate((1 - part, part))
    )
    shares = np.reshape(counts, (-1, BINS)) / rows.shape[1]
    smoothed: Doubles = ndimage.gaussian_filter1d(shares, 1.0)
    return smoothed
