"""What a pixel's surroundings say of it, beyond the reach of the filter bank.

With deep features, that is the main components of DINOv2's patches. With basic ones, it is how much
the pixel's colour belongs to the picture's middle rather than to its border. Saved models are
fitted to these. A change to them needs a new version of the model file.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.light import middles
from chaincut.segmentation.features.planes import blur
from chaincut.segmentation.features.pretrained.dino import CHANNELS, Patches
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.sampling import Places, draw_evenly

COMPONENTS = 64

_SAMPLED_PATCHES, _POWER_STEPS = 1536, 2
_COLOUR_BINS, _SAMPLED_LINES = 10, 128
_BORDER, _MIDDLE = 0.85, 0.6


class Context(Protocol):
    """Some features at every pixel of a padded level."""

    @property
    def nbytes(self) -> int:
        """The memory held."""

    def at(self, places: Places) -> Floats:
        """(features, *places.shape)"""

    def mixed(self, weights: Floats, rows: slice) -> Floats:
        """(classes, rows, columns): their sums with (classes, features) weights."""


class Basis(NamedTuple):
    """The directions in which the patches of some pictures differ most."""

    mean: Floats
    scales: Floats
    """(CHANNELS,): these two give the patches a mean of 0 and a summed variance of 1."""
    directions: Floats
    """(CHANNELS, COMPONENTS): orthonormal, to half precision."""

    @classmethod
    def of(cls, pictures: Sequence[Patches]) -> "Basis":
        """By subspace iteration, from some of the patches themselves."""
        count = _SAMPLED_PATCHES // len(pictures)
        drawn = [
            patches.reshape(-1, CHANNELS)[draw_evenly(np.arange(patches[..., 0].size), count)]
            for patches in pictures
        ]
        sample = np.concatenate(drawn, dtype=np.float32)
        mean, scales = sample.mean(axis=0), 1 / ((sample.std(axis=0) + 1e-3) * CHANNELS**0.5)
        sample = (sample - mean) * scales
        directions = draw_evenly(sample.T, COMPONENTS)
        for _ in range(_POWER_STEPS):
            directions = np.linalg.qr(sample.T @ (sample @ directions))[0]
        return cls(mean, scales, directions.astype(np.float16).astype(np.float32))

    def project(self, patches: Patches) -> tuple[Floats, float]:
        """(COMPONENTS, rows, columns), and the share of the patches' squares that these keep."""
        standard = (patches.reshape(-1, CHANNELS).astype(np.float32) - self.mean) * self.scales
        components = np.ascontiguousarray((standard @ self.directions).T)
        kept = np.square(components).sum() / (np.square(standard).sum() + 1e-9)
        return components.reshape(-1, *patches.shape[:2]), float(kept)


class DeepContext:
    """The components of the patches, interpolated between their middles."""

    def __init__(self, components: Floats, shape: tuple[int, ...], padded: tuple[int, ...]) -> None:
        """For a level of this `shape`, with the padding and without."""
        self._components = components
        self._rows, self._columns = map(_neighbours, components.shape[1:], shape, padded)

    @property
    def nbytes(self) -> int:
        return self._components.nbytes

    def at(self, places: Places) -> Floats:
        rows, columns = np.divmod(places, len(self._columns[0]))
        above, below, down = self._rows.at(rows)
        left, right, across = self._columns.at(columns)
        grid = self._components
        upper, lower = (_blend(grid[:, y, left], grid[:, y, right], across) for y in (above, below))
        return _blend(upper, lower, down)

    def mixed(self, weights: Floats, rows: slice) -> Floats:
        grid = np.einsum("kc,cyx->kyx", weights, self._components)
        left, right, across = self._columns
        above, below, down = self._rows.at(rows)
        wide = _blend(grid.take(left, 2), grid.take(right, 2), across)
        return _blend(wide.take(above, 1), wide.take(below, 1), down[:, np.newaxis])


class _Neighbours(NamedTuple):
    """For each pixel of a line: the patches on its two sides, and how near it is to the second."""

    before: Places
    after: Places
    share: Floats

    def at(self, pixels: Places | slice) -> "_Neighbours":
        return _Neighbours(self.before[pixels], self.after[pixels], self.share[pixels])


def _neighbours(patches: int, length: int, padded: int) -> _Neighbours:
    places = ((np.arange(padded) + 0.5) * patches / length - 0.5).clip(0, patches - 1)
    before = places.astype(np.intp)
    after = np.minimum(before + 1, patches - 1)
    return _Neighbours(before, after, (places - before).astype(np.float32))


def _blend(first: Floats, second: Floats, share: Floats) -> Floats:
    """Overwrites `second`."""
    second -= first
    second *= share
    second += first
    return second


class Centrality:
    """From -1 for a colour that lies only along the border, to 1 for one only in the middle."""

    def __init__(self, level: Level) -> None:
        colour, lines = blur(level.colour[:3], 1.5), middles(_SAMPLED_LINES)
        lattice = np.ix_(*((lines * length).astype(int) for length in level.shape))
        bins: NDArray[np.int16] = np.zeros(colour.shape[1:], np.int16)
        for plane in colour:
            sample = plane[lattice]
            plane -= sample.mean()
            plane *= 2 / (sample.std() + 0.01)
            plane += _COLOUR_BINS / 2
            bins = bins * _COLOUR_BINS + plane.clip(0, _COLOUR_BINS - 1, out=plane).astype(np.int16)
        outwards, cube = (
            np.maximum.outer(*[np.abs(2 * lines - 1)] * 2),
            [_COLOUR_BINS] * len(colour),
        )
        border, middle = (
            ndimage.gaussian_filter(
                np.bincount(own, minlength=np.prod(cube)).reshape(cube) / len(own), 0.6
            )
            for own in (bins[lattice][outwards > _BORDER], bins[lattice][outwards < _MIDDLE])
        )
        table = (middle - border) / (middle + border + 2e-4)
        self._plane: Floats = table.astype(np.float32).ravel()[bins]

    @property
    def nbytes(self) -> int:
        return self._plane.nbytes

    def at(self, places: Places) -> Floats:
        return self._plane.ravel()[places][np.newaxis]

    def mixed(self, weights: Floats, rows: slice) -> Floats:
        return weights[..., np.newaxis] * self._plane[rows]
