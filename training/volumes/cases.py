"""Endless small volumes with one object each, as different scanners might show them."""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Doubles, Floats
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice, smooth
from training.volumes.phantoms import phantom
from training.volumes.scans import Scan, backdrop, crop, noise, structures

_GENERATED = 0.45

# How often a folder's structures are drawn, beside 1 for any other. Hippocampi are all alike.
_SHARES = {"abdomen": 1.4, "hippocampus": 0.6}


class Case(NamedTuple):
    """Values, the share of each voxel that is the object, and the voxel's sides; the least is 1."""

    values: Floats
    mask: Floats
    spacing: Doubles
    grain: float = 0.0
    """The spread of the noise that a finer scan would show."""


class Cases:
    """Draws from the structures of some scans, and from phantoms on their tissue."""

    def __init__(self, scans: list[Scan]) -> None:
        self._scans = [scan._replace(image=scan.image.astype(np.float32)) for scan in scans]
        self._structures = [found for scan in self._scans for found in structures(scan)]
        folders = np.array([found.scan.name.partition("/")[0] for found in self._structures])
        chances = np.array([found.size for found in self._structures]) ** 0.4
        for folder in np.unique(folders):
            chances[folders == folder] *= _SHARES.get(folder, 1) / chances[folders == folder].sum()
        self._chances = chances / chances.sum()

    def draw(self, random: np.random.Generator) -> Case:
        """A new case, whose object is large enough to paint."""
        while True:
            case = _slice(random, *self._scene(random))
            if (case.mask > 0.5).sum() >= 40:
                return case._replace(grain=_spread(*case[:2]) * random.uniform(0, 0.4))

    def _scene(self, random: np.random.Generator) -> tuple[Floats, Floats]:
        def structure() -> int:
            return int(random.choice(len(self._chances), p=self._chances))

        if random.random() < _GENERATED:
            scan = self._structures[structure()].scan
            values, mask = phantom(random, lambda shape: backdrop(random, scan, shape))
            spread, graininess = _spread(values, mask), 0.35
        else:
            values, mask = crop(random, self._structures[structure()])
            spread, graininess = _spread(values, mask), 0.15
            if random.random() < 0.3:
                values += mask * (spread * random.normal(0, 1.0))
        if random.random() < 0.4:
            pivot = float(np.median(values[::3, ::3, ::3])) + spread * random.normal()
            values = np.arcsinh((values - pivot) / spread)
            spread = _spread(values, mask)
        values += noise(random, values.shape, 25) * (spread * random.uniform(0, 0.2))
        if random.random() < 0.3:
            values = smooth(values, random.uniform(1.2, 2.5))
        grain = random.standard_normal(values.shape, np.float32)
        grain = 2.5 * smooth(grain, 1.7) if random.random() < 0.5 else grain
        return values + grain * (spread * random.uniform(0, graininess)), mask


def _spread(values: Floats, mask: Floats) -> float:
    """How much the object's surroundings typically differ from it."""
    values, mask = values[::2, ::2, ::2], mask[::2, ::2, ::2]
    inside = (values * mask).sum() / (mask.sum() + 1e-6)
    return float(np.median(np.abs(values - inside))) + 1e-6


def _slice(random: np.random.Generator, values: Floats, mask: Floats) -> Case:
    """Cut into slices along any axis, often thick ones, and at times only through part of it."""
    order = np.arange(3) if random.random() < 0.4 else random.permutation(3)
    values, mask = values.transpose(order), mask.transpose(order)
    thickness = float(np.exp(random.uniform(0, 2))) if random.random() < 0.45 else 1.0
    start, stop = 0.0, float(len(values))
    if random.random() < 0.15 and (bounds := Bounds.of_mask(mask > 0.5)):
        start, stop = np.sort(random.uniform(bounds.low[0] - 4, bounds.high[0] + 4, 2)).clip(
            0, stop
        )
    shape = (max(int((stop - start) / thickness), 1), *values.shape[1:])
    lattice = Lattice(np.array([start, 0, 0]), np.array([thickness, 1, 1]), shape)
    if thickness > 1:
        # A tent as wide as two slices would blur more than a scanner does.
        thin = Lattice(lattice.start, lattice.step / [2, 1, 1], (2 * shape[0], *shape[1:]))
        values, mask = (thin.sample(v).reshape(-1, 2, *shape[1:]).mean(1) for v in (values, mask))
        return Case(values, (3 * mask - 1).clip(0, 1), lattice.step)
    return Case(lattice.sample(values), (2 * lattice.sample(mask) - 0.5).clip(0, 1), lattice.step)
