"""Generated cases of what photographs lack: vessels, repeated cells, flat colour and noise."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from benchmarks.cases import Case, Labels
from benchmarks.strokes import Mask, wander
from training.styles import STYLES


def generate(name: str, random: Generator) -> Case:
    """One picture with its truth and model-drawn strokes."""
    shape = tuple(random.integers(110, 290, 2).tolist())
    painter = (_vessels, _cells, _cells)[random.integers(3)]
    looks, truth, scribbles = painter(shape, random)
    channels = random.choice([1, 3])
    colours = random.random((looks.max() + 1, channels))
    colours[1] = colours[0] + random.choice([-1, 1], channels) * random.uniform(0.1, 0.6, channels)
    image = ndimage.gaussian_filter(colours[looks], random.uniform(0, 1.2), axes=(0, 1))
    contrast = np.abs(colours[1] - colours[0]).mean()
    for sigma, most in ((0.0, 0.7), (1.5, 0.2), (25.0, 0.5)):
        noise = ndimage.gaussian_filter(random.normal(size=image.shape), sigma, axes=(0, 1))
        image += noise / noise.std() * contrast * most * random.random() ** 2
    image = ((image - image.min()) / np.ptp(image) * 255).astype(np.uint8)
    object_only = truth.max() == 2
    return Case("synthetic", name, name, image.squeeze(), scribbles, truth, object_only)


def _vessels(shape: tuple[int, ...], random: Generator) -> tuple[Labels, Labels, Labels]:
    everywhere, side = np.ones(shape, bool), max(shape)
    trunks = wander(everywhere, random, random.integers(1, 5), 1.5 * side, margin=1)
    twigs = wander(everywhere, random, random.integers(0, 40), 0.6 * side, margin=1)
    vessels = ndimage.binary_dilation(trunks, iterations=random.integers(1, 4))
    vessels |= ndimage.binary_dilation(twigs, np.ones((random.integers(1, 3),) * 2))
    truth = (2 - vessels).astype(np.uint8)
    painted = trunks & (np.indices(shape)[0] <= np.quantile(np.nonzero(trunks)[0], random.random()))
    painted |= wander(~vessels, random, random.integers(3, 15), 30, margin=2)
    return vessels.astype(np.uint8), truth, truth * painted


def _blob(shape: tuple[int, ...], radius: float, random: Generator) -> Mask:
    y, x = (np.arange(n) - random.uniform(0.1, 0.9) * n for n in shape)
    y, x = y[:, np.newaxis] * random.uniform(0.7, 1.4), x + random.normal(0, 0.2) * y[:, np.newaxis]
    order = random.choice([2, 2, 2, 8])
    return np.abs(y) ** order + np.abs(x) ** order < radius**order


def _cells(shape: tuple[int, ...], random: Generator) -> tuple[Labels, Labels, Labels]:
    """Blobs of a few looks. One is the object; its twins are background, or further classes."""
    looks, truth = np.zeros(shape, np.uint8), np.full(shape, 2, np.uint8)
    radius, kinds = min(shape) * random.uniform(0.06, 0.3), random.integers(1, 4)
    count, several = random.integers(1, 2 + int(min(shape) / radius)), random.random() < 0.4
    for left in reversed(range(count)):
        blob = _blob(shape, radius * random.uniform(0.7, 1.2), random)
        if left == 0:
            moat = ndimage.binary_dilation(blob, iterations=random.integers(2, 8))
            looks[moat], truth[moat] = 0, 2
        looks[blob] = 1 + left % kinds
        truth[blob] = 1 if left == 0 else 2 + left * (several and left < 6)
    style = "curves" if truth.max() > 2 else random.choice(list(STYLES))
    return looks, truth, STYLES[style](truth, random)
