"""The features of the pixel classifier: colour, edges and ridges at several scales.

Saved models are fitted to these features. A change to them needs a new version of the model
file, with these kept for the old one.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, aligned
from chaincut.compiled.lanes import WIDTH
from chaincut.segmentation.features.planes import as_volume, blur, gradient_energy
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.ridges import curvatures
from chaincut.segmentation.features.sampling import draw_evenly

# Materials are often a pixel or two wide, so they are read at full resolution up to these sizes.
MOST_PIXELS = {2: 1_200_000, 3: 20_000_000}

_NARROW, _WIDE, _EDGES = (0.7, 1.5), (3.0, 6.0), (0.7, 1.5, 3.0)
_MOST_KEPT_BYTES = 200_000_000
_SAMPLED_PIECES = 5

# The widest feature has all but faded this many rows away.
_HALO = 3 * WIDTH


def feature_tiers(planes: int, axes: int) -> tuple[int, int, int]:
    """How many features are the colour; that and its narrow blurs; and all of them."""
    narrow = planes * (len(_NARROW) + axes - 1)
    return planes, narrow, 2 * narrow - planes + 3 * len(_EDGES)


def describe(colour: Floats, beside: Floats | None, is_narrow: bool) -> Floats:
    """Features that do not depend on direction, and are in proportion to the colour's scale.

    In a volume, `beside` is the colour of the neighbouring slices.
    `is_narrow` stops at the second tier.
    """
    planes, narrow, count = feature_tiers(len(colour), 2 + (beside is not None))
    features: Floats = aligned(narrow if is_narrow else count, *colour.shape[1:])
    features[:planes], rest, smoothed = colour, features[planes:], {}
    for sigmas in (_NARROW, _WIDE):
        for sigma in sigmas:
            smoothed[sigma], rest = blur(colour, sigma, rest[:planes]), rest[planes:]
        if beside is not None:
            _, rest = blur(beside, sigmas[0], rest[:planes]), rest[planes:]
        if is_narrow:
            return features
    for sigma, group in zip(_EDGES, np.split(rest, len(_EDGES)), strict=True):
        energy = gradient_energy(smoothed[sigma])
        blur(np.sqrt(energy, out=energy), 1.5 * sigma, group[:1])
        curvatures(blur(smoothed[sigma][:1], sigma, energy)[0], group[1:])
    return features


class FilterBank:
    """A level's features, piece by piece: a slice, or a strip of a large one. Kept if they fit."""

    def __init__(self, level: Level) -> None:
        self.level = level
        self.tiers = feature_tiers(len(level.colour), len(level.shape))
        self.count = self.tiers[-1]
        self._colour = as_volume(level.colour)
        _, slices, rows, columns = self._colour.shape
        strips = -(-rows * columns // MOST_PIXELS[2])
        height = -(-rows // (strips * WIDTH)) * WIDTH
        self.pieces = [
            (z, slice(top, min(top + height, rows)))
            for z in range(slices)
            for top in range(0, rows, height)
        ]
        self._kept: dict[int, Floats] = {}

    @property
    def nbytes(self) -> int:
        """The memory of the features kept."""
        return sum(piece.nbytes for piece in self._kept.values()) + self.sample.nbytes

    def piece(self, index: int, used: int | None = None) -> Floats:
        """(features, rows, columns): at least the first so many that are `used`."""
        if index in self._kept:
            return self._kept[index]
        z, rows = self.pieces[index]
        start, last = max(rows.start - _HALO, 0), self._colour.shape[1] - 1
        colour = self._colour[:, :, start : rows.stop + _HALO]
        beside = None
        if len(self.level.shape) == 3:
            # At either end the one neighbour stands for both.
            before, after = min(abs(z - 1), last), max(last - abs(last - z - 1), 0)
            beside = (colour[:, before] + colour[:, after]) * np.float32(0.5)
        is_kept = 4 * self.count * self.level.area <= _MOST_KEPT_BYTES
        is_narrow = not is_kept and used is not None and used <= self.tiers[1]
        features = describe(np.ascontiguousarray(colour[:, z]), beside, is_narrow)
        features = np.ascontiguousarray(features[:, rows.start - start : rows.stop - start])
        if is_kept:
            self._kept[index] = features
        return features

    @cached_property
    def sample(self) -> Floats:
        """(features, 16 n): pixels from all over the level."""
        step = -(-len(self.pieces) // _SAMPLED_PIECES)
        pieces = (self.piece(index) for index in range(step // 2, len(self.pieces), step))
        flat = (piece.reshape(self.count, -1) for piece in pieces)
        return np.concatenate([draw_evenly(pixels, 8192 - WIDTH) for pixels in flat], axis=1)

    def at(self, places: NDArray[np.intp]) -> Floats:
        """(features, *places.shape), for flat indices into the padded level."""
        found = np.empty((self.count, *places.shape), np.float32)
        rows, columns = self._colour.shape[2:]
        for index, (z, strip) in enumerate(self.pieces):
            local = places - (z * rows + strip.start) * columns
            inside = (local >= 0) & (local < (strip.stop - strip.start) * columns)
            if inside.any():
                found[:, inside] = self.piece(index).reshape(self.count, -1)[:, local[inside]]
        return found
