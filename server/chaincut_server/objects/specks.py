"""Specks: regions far smaller than the others of their class, which nobody means as objects."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from chaincut.io import Segmentation
from chaincut.io.classes import BACKGROUND_NAME
from chaincut.labels import Label
from chaincut.regions.runs import Regions

SPECKS = 0.05
"""By default, a speck is under this share of a typical region of its class."""

OBJECT_FORMATS = frozenset(
    ("instances-tiff", "coco-instances", "yolo", "imagej-rois", "objects-geojson")
) | {"objects-csv", "summary-csv"}
"""The exports that leave specks out."""


def find_specks(
    regions: Regions, share: float, spared: NDArray[np.bool_] | None
) -> NDArray[np.bool_]:
    """Whether each region is under `share` of a typical one, and has no `spared` pixel.

    Half of a class's pixels lie in regions as large as the typical one, however many specks it has.
    """
    sizes = regions.total(regions.lengths)
    least = np.zeros(len(regions))
    for value in np.unique(regions.values):
        own = np.sort(sizes[regions.values == value])
        least[regions.values == value] = share * own[np.searchsorted(own.cumsum(), own.sum() / 2)]
    specks = sizes < least
    if spared is not None:
        specks &= regions.total(np.logical_or.reduceat(spared.ravel(), regions.starts)) == 0
    return np.asarray(specks)


def without_specks(segmentation: Segmentation, share: float) -> Segmentation:
    """Give the background the unpainted specks of the classes that are not separate objects."""
    labels, paint, ground = segmentation.labels, segmentation.scribbles, ground_of(segmentation)
    regions = Regions(labels)
    specks = find_specks(regions, share, None if paint is None else paint == labels)
    specks &= ~np.isin(regions.values, [0, ground, *segmentation.separate_ids])
    if not specks.any():
        return segmentation
    ground = 0 if ground in segmentation.separate_ids else ground
    values = np.where(specks, Label(ground), regions.values)
    return replace(segmentation, labels=regions.painted(values))


def ground_of(segmentation: Segmentation) -> int:
    """The background, or 0 where only a guess would find it: a set's pictures could differ."""
    if segmentation.background is not None:
        return segmentation.background
    wanted = BACKGROUND_NAME.casefold()
    return next((entry.id for entry in segmentation.classes if entry.name.casefold() == wanted), 0)
