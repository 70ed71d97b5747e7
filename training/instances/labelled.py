"""Scenes cut from labelled pictures: nuclei, and single objects in photographs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.measure import label
from skimage.segmentation import find_boundaries

from training.instances.noise import SIDE


def is_held_out(index: int) -> bool:
    """Nothing is fitted to the second picture of an experiment, or to every third after it."""
    return index % 3 == 1


def pictures(folder: Path):
    """Each picture of a folder with its ids, in the order of their names."""
    for path in sorted((folder / "images").iterdir()):
        with Image.open(path) as image, Image.open(folder / "truth" / f"{path.stem}.png") as ids:
            grey = image.mode in ("L", "I;16")
            yield np.array(image if grey else image.convert("RGB")), np.array(ids)


@dataclass
class Labelled:
    image: np.ndarray
    ids: np.ndarray
    radius: float

    def __post_init__(self):
        # Shrunk once, so that a crop need not be blurred against aliasing.
        if (zoom := 20 / self.radius) < 1:
            size = [max(round(side * zoom), 2) for side in self.ids.shape[::-1]]
            self.image = np.array(Image.fromarray(self.image).resize(size))
            self.ids = np.array(Image.fromarray(self.ids).resize(size, Image.Resampling.NEAREST))
            self.radius = 20
        image = np.atleast_3d(self.image).astype(np.float32) / self.image.max()
        # Crops mirror the picture at its border. A gutter keeps objects from their mirror images.
        gutter = int(self.radius / 3) + 1
        ground = np.median(image[self.ids == self.ids.min()], axis=0)
        self.image = np.pad(image - ground, [(gutter, gutter), (gutter, gutter), (0, 0)]) + ground
        self.ids = np.pad(self.ids, gutter)
        self.places = np.argwhere(self.ids)

    def crop(self, rng, radius):
        """Turned and stretched, around some object, which then has about this radius."""
        turn, stretch = rng.uniform(0, 2 * np.pi), np.exp(rng.normal(0, 0.1))
        rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        matrix = rotation * [stretch, 1 / stretch] * self.radius / radius
        offset = rng.choice(self.places) - matrix @ (SIDE * rng.uniform(0.25, 0.75, 2))

        def warp(plane, order):
            shape = (SIDE, SIDE)
            return ndimage.affine_transform(plane, matrix, offset, shape, None, order, "mirror")

        image = np.dstack([warp(plane, 1) for plane in np.moveaxis(self.image, -1, 0)])
        return image, label(warp(self.ids, 0), connectivity=1)

    def crowded(self, rng, radius):
        """A crop with the objects of another laid between its own, so that more of them touch."""
        (image, ids), (other, more) = self.crop(rng, radius), self.crop(rng, radius)
        hidden = np.bincount(more.ravel(), ids.ravel() > 0) / np.bincount(more.ravel()).clip(1)
        more *= (hidden < 0.25)[more]
        more[ids > 0] = 0
        opacity = ndimage.gaussian_filter(np.float32(more > 0), 1)[..., None] * 1.5
        opacity = opacity.clip(0, 1) * np.where(ids > 0, 0.5, 1)[..., None]
        return image + opacity * (other - image), np.where(more > 0, more + ids.max(), ids)


def nuclei(data: Path) -> list[list[Labelled]]:
    """The pictures to fit to, for each experiment."""
    return [
        [
            Labelled(image, ids, np.sqrt(np.median(np.unique_counts(ids[ids > 0]).counts) / np.pi))
            for index, (image, ids) in enumerate(pictures(folder))
            if not is_held_out(index)
        ]
        for folder in sorted((data / "nuclei").iterdir())
    ]


def things(data: Path) -> list[Labelled]:
    """Each photograph's largest object: limbs and patterns do not make it several.

    Those with a long outline teach that best, and are listed up to four times.
    """
    found = []
    for image, ids in pictures(data / "objects/coco"):
        inside = ids == np.bincount(ids.ravel())[1:].argmax() + 1
        depth = ndimage.distance_transform_cdt(np.pad(inside[::2, ::2], 1)).max()
        outline = find_boundaries(inside[::2, ::2], mode="inner").sum()
        times = int(np.clip(outline**2 / inside[::2, ::2].sum() / 12, 1, 4))
        found += [Labelled(image, inside.view(np.uint8), 2.3 * depth)] * times
    return found
