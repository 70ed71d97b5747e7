"""What the network is fitted to: a degraded picture, a spoilt mask, and the right answer."""

from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.segmentation import expand_labels, find_boundaries

from chaincut.instances.contrast import Contrast
from chaincut.instances.cues import RADIUS, cues
from training.instances import labelled
from training.instances.generated import generate, render
from training.instances.noise import SIDE, field, log_uniform
from training.instances.sprawling import sprawl


def halve(planes):
    return sum(planes[..., y::2, x::2].astype(np.float32) for y in (0, 1) for x in (0, 1)) / 4


def degrade(rng, image):
    """Another microscope's blur, response, lighting and noise."""
    image = image - image.min()
    image = (image / max(image.max(), 1e-6)).astype(np.float32)
    if rng.random() < 0.5:
        # The blur of a cut across a stack of slices is greater in one direction.
        blur = log_uniform(rng, 0.5, 2) * np.array([1, rng.choice([1, 1, 1, 2]), 0])
        image = ndimage.gaussian_filter(image, blur, truncate=2.5)
    image = image ** log_uniform(rng, 0.65, 1.5)
    if rng.random() < 0.15:
        image = np.minimum(image, rng.uniform(0.5, 0.9))
    if image.shape[-1] == 3:
        image = image @ (np.eye(3) + rng.normal(0, 0.15, (3, 3))).astype(np.float32)
        image = image.mean(axis=-1, keepdims=True) if rng.random() < 0.2 else image
    image = image * np.exp(rng.uniform(0, 0.15) * field(rng, SIDE))[..., None]
    noise = rng.standard_normal(image.shape, np.float32)
    return image + log_uniform(rng, 0.01, 0.5) * image.std() * noise


def spoil(rng, inside, contrast, radius, strength):
    """A mask as a pixel classifier gives it: too fat or thin, with bridges, holes and specks."""
    if strength == 0:
        return inside
    blur = 0.5 + strength * radius * rng.uniform(0.05, 0.45)
    trust = min(rng.uniform(0, 1.15), 1) * min(2 * strength, 1)
    near = ndimage.gaussian_filter(inside.astype(np.float32), blur, truncate=2.5)
    seen = ndimage.gaussian_filter(contrast.clip(-0.5, 1.3), log_uniform(rng, 0.7, 3), truncate=2.5)
    score = (1 - trust) * near + trust * seen
    for grain in (0.4, 2):
        score += strength * rng.uniform(0, 0.14) * field(rng, grain * radius)
    mask = score > 0.5 + strength * rng.uniform(-0.42, 0.2)
    if strength > 0.5 and mask.any() and rng.random() < 0.3:
        # Features that are coarser than the objects leave halos, and blobs where there is nothing.
        halo = radius * rng.uniform(0.1, 0.7) * (1 + 0.5 * field(rng, 2 * radius))
        mask = ndimage.distance_transform_edt(~mask) <= halo.clip(0)
        mask |= field(rng, 2 * radius) + 2 * seen > rng.uniform(2, 4)
    if rng.random() < 0.07:
        # What is brighter than any paint can go to the background.
        mask &= seen < rng.uniform(1, 1.3)
    if rng.random() < 0.2:
        mask ^= field(rng, radius * rng.uniform(0.3, 0.7)) > rng.uniform(2, 3)
    return mask if (mask & inside).any() else inside


def answers(ids):
    """Where objects are, where two meet, and how deep each pixel lies in its own."""
    grown = expand_labels(ids, 2)
    highest = ndimage.maximum_filter(grown, 5)
    lowest = ndimage.minimum_filter(np.where(grown > 0, grown, ids.max() + 1), 5)
    seam = (grown > 0) & (highest != lowest)
    rim = find_boundaries(ids, mode="inner") | (ids == 0)
    depth = ndimage.distance_transform_edt(~rim) + 0.5 if rim.any() else np.ones(ids.shape)
    deepest = np.zeros(ids.max() + 1)
    np.maximum.at(deepest, ids.ravel(), depth.ravel())
    return np.stack([ids > 0, seam, (ids > 0) * depth / deepest[ids]])


class Scenes:
    def __init__(self, data: Path) -> None:
        self._nuclei, self._things = labelled.nuclei(data), labelled.things(data)

    def draw(self, seed: int) -> np.ndarray:
        """(cues + answers, H, W). The same seed gives the same scene."""
        rng = np.random.default_rng(seed)
        radius = 2 * RADIUS * np.exp(np.clip(rng.normal(0, 0.33), -0.8, 0.8))
        kind, strength = rng.random(), rng.choice([0, 0.3, 0.6, 1], p=[0.15, 0.2, 0.3, 0.35])
        if kind < 0.5:
            experiment = self._nuclei[rng.integers(len(self._nuclei))]
            # The stained experiment is the most varied, and the only one in colour.
            if rng.random() < 0.2:
                experiment = max(self._nuclei, key=lambda found: found[0].image.shape[-1])
            picture = experiment[rng.integers(len(experiment))]
            image, ids = (picture.crowded if rng.random() < 0.35 else picture.crop)(rng, radius)
            by_shape = True
        elif kind < 0.6:
            thing = self._things[rng.integers(len(self._things))]
            image, ids = thing.crop(rng, rng.uniform(1, 1.5) * radius)
            by_shape, strength = True, 0
        elif kind < 0.68:
            ids, level = sprawl(rng, radius)
            image, by_shape, strength = render(rng, ids, level, radius, walled=False), True, 0
            if rng.random() < 0.4:
                # A coat with patches, on a ground that may be no plainer.
                coat = self._things[rng.integers(len(self._things))].crop(rng, radius)[0]
                image = image + rng.uniform(0.5, 3) * coat
        else:
            image, ids, by_shape = generate(rng, radius)
        inside, image = ids > 0, degrade(rng, image)
        if by_shape and rng.random() < (0.25 if 0.5 <= kind < 0.68 else 0.1):
            mask = spoil(rng, inside, np.float32(inside), radius, min(strength, 0.3))
            components = mask[None]
        else:
            contrast = Contrast.between(image[::3, ::3], inside[::3, ::3]).components(image)[0]
            mask = spoil(rng, inside, contrast, radius, strength if by_shape else strength / 3)
            components = Contrast.between(image[::3, ::3], mask[::3, ::3]).components(image)
            components *= log_uniform(rng, 0.7, 1.4)
        planes = [cues(halve(mask), halve(components)), halve(answers(ids))]
        return np.concatenate(planes).astype(np.float16)
