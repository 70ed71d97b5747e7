"""Cases cut from labelled volumes: one structure on one slice, with model-drawn strokes."""

from functools import cache
from pathlib import Path

import nibabel
import numpy as np
from numpy.random import Generator
from scipy import ndimage
from skimage.transform import resize

from benchmarks.cases import Case
from training.styles import STYLES

_LEAST_AREA = 25


@cache
def _read(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    image, truth = nibabel.load(path), nibabel.load(path.parents[1] / "truth" / path.name)
    return image.get_fdata(), np.asarray(truth.dataobj), np.array(image.header.get_zooms())


def cut_slice(folder: Path, name: str, random: Generator) -> Case:
    """From a folder of sets of volumes. A volume with many structures is drawn more often."""
    paths = sorted(folder.glob("*/images/*"))
    odds = np.array([float(_read(path)[1].max()) ** 0.8 for path in paths])
    values, ids, spacing = _read(paths[random.choice(len(paths), p=odds / odds.sum())])
    area = 0
    while area < _LEAST_AREA:
        axis = int((spacing * random.uniform(1, 1.5, 3)).argmax())
        inside = ids == random.choice(np.unique(ids)[1:])
        place = random.choice(np.nonzero(inside)[axis])
        plane, inside = values.take(place, axis), inside.take(place, axis)
        area = inside.sum()
    extent = plane.shape * np.delete(spacing, axis)
    shape = np.round(extent * random.uniform(170, 280) / extent.max()).astype(int)
    low, high = np.percentile(plane, [random.uniform(0, 30), random.uniform(97, 100)])
    image = resize((plane - low) / max(high - low, 1e-6), shape, order=3).clip(0, 1)
    inside = resize(ndimage.gaussian_filter(inside.astype(float), 0.5), shape) > 0.45
    if random.random() < 0.25:
        image, inside = _add_wall(image, random)
    image += random.normal(0, 0.05 * random.random() ** 2, image.shape)
    truth = (2 - inside).astype(np.uint8)
    scribbles = STYLES[random.choice(["ring", "ring", "ring", "lines", "curves"])](truth, random)
    return Case(
        "scans", name, name, (255 * image.clip(0, 1)).astype(np.uint8), scribbles, truth, True
    )


def _add_wall(image: np.ndarray, random: Generator) -> tuple[np.ndarray, np.ndarray]:
    """The wall of a hollow organ: thin like a vessel, but with no branches elsewhere."""
    middle = random.uniform(0.3, 0.7, (2, 1, 1)) * np.reshape(image.shape, (2, 1, 1))
    away = np.hypot(*(np.indices(image.shape) - middle) * random.uniform(0.85, 1.15, (2, 1, 1)))
    inner = random.uniform(12, 35)
    outer = inner + random.uniform(3, 12)
    drawn = np.where(away < inner, random.random(), random.random()) + 0.3 * (image - image.mean())
    image = ndimage.gaussian_filter(np.where(away < outer, drawn, image), 0.7)
    return image, (inner <= away) & (away < outer)
