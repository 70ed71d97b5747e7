"""What materials are told apart by: colour, edges and ridges at several scales.

Saved models are fitted to these features. A change to them needs a new version of the model
file, with these kept for the old one.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, aligned, kernel
from chaincut.compiled.lanes import WIDTH, load, sqrt, store
from chaincut.segmentation.planes import as_volume, blur, gradient_energy, sides
from chaincut.segmentation.pyramid import Level
from chaincut.segmentation.regression import Regression
from chaincut.segmentation.scribbles import draw_evenly

# Materials are often a pixel or two wide, so they are read at full resolution up to these sizes.
MOST_PIXELS = {2: 1_200_000, 3: 20_000_000}

_NARROW, _WIDE, _EDGES = (0.7, 1.5), (3.0, 6.0), (0.7, 1.5, 3.0)
_MOST_KEPT_BYTES = 600_000_000
_SAMPLED_PIECES = 5

# The widest feature has all but faded this many rows away.
_HALO = 3 * WIDTH


def feature_tiers(planes: int, axes: int) -> tuple[int, int, int]:
    """How many features are the colour; that and its narrow blurs; and all of them."""
    narrow = planes * (len(_NARROW) + axes - 1)
    return planes, narrow, 2 * narrow - planes + 3 * len(_EDGES)


def describe(colour: Floats, beside: Floats | None = None) -> Floats:
    """Features that do not depend on direction, and are in proportion to the colour's scale.

    In a volume, `beside` is the colour of the neighbouring slices.
    """
    planes, _, count = feature_tiers(len(colour), 2 + (beside is not None))
    features: Floats = aligned(count, *colour.shape[1:])
    features[:planes], rest, smoothed = colour, features[planes:], {}
    for sigmas in (_NARROW, _WIDE):
        for sigma in sigmas:
            smoothed[sigma], rest = blur(colour, sigma, rest[:planes]), rest[planes:]
        if beside is not None:
            _, rest = blur(beside, sigmas[0], rest[:planes]), rest[planes:]
    for sigma, group in zip(_EDGES, np.split(rest, len(_EDGES)), strict=True):
        energy = gradient_energy(smoothed[sigma])
        blur(np.sqrt(energy, out=energy), 1.5 * sigma, group[:1])
        _curvatures(blur(smoothed[sigma][:1], sigma, energy)[0], group[1:])
    return features


class Features:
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

    def piece(self, index: int) -> Floats:
        """(features, rows, columns)"""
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
        features = describe(np.ascontiguousarray(colour[:, z]), beside)
        features = np.ascontiguousarray(features[:, rows.start - start : rows.stop - start])
        if 4 * self.count * self.level.area <= _MOST_KEPT_BYTES:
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

    def predict(self, regression: Regression, only: int | None = None) -> Floats:
        """The log probabilities on the whole level, or on one slice of it."""
        chosen = [index for index, (z, _) in enumerate(self.pieces) if only in (None, z)]
        parts = (regression.predict(self.piece(index)) for index in chosen)
        if len(chosen) == 1 and (only is not None or len(self.level.shape) == 2):
            return next(parts)
        shape = self.level.colour.shape[1 if only is None else 2 :]
        logs: Floats = aligned(len(regression.coefficients), *shape)
        for index, part in zip(chosen, parts, strict=True):
            z, rows = self.pieces[index]
            as_volume(logs)[:, z if only is None else 0, rows] = part
        return logs


@kernel
def _curvatures(plane: Floats, out: Floats) -> None:
    """Twice the Hessian's two eigenvalues, which pick out ridges and blobs."""
    rows, columns = plane.shape
    for row in range(rows):
        above, line, below = plane[max(row - 1, 0)], plane[row], plane[min(row + 1, rows - 1)]
        for left in range(0, columns, WIDTH):
            (a, b), (west, east), (c, d) = sides(above, left), sides(line, left), sides(below, left)
            twice = 2.0 * load(line, (left,))
            down, across = load(above, (left,)) + load(below, (left,)) - twice, west + east - twice
            twist = 0.5 * (a + d - b - c)
            split = sqrt((down - across) * (down - across) + twist * twist)
            store(out, (0, row, left), down + across + split)
            store(out, (1, row, left), down + across - split)
