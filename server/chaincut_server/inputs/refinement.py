"""Scribbles from a finished mask, which leave its boundaries for the solver to redraw."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from chaincut.io import LabelClass, Mask
from chaincut.io.classes import default_class
from chaincut.labels import MAX_LABEL, Label, Labels


def loosen(mask: Mask, known: Iterable[LabelClass] = ()) -> Mask:
    """Unpaint a band of 1% of the longer side, at least 3 pixels, each side of every boundary.

    Every region keeps a core, however thin it is. Unpainted pixels become a background class:
    the one of that name among the mask's classes and the `known` ones, or else a new one.
    The mask's void stays unpainted. A volume is taken slice by slice.
    """
    mask = with_background(mask, known)
    planes = mask.labels.reshape(-1, *mask.labels.shape[-2:])
    cores = np.stack([_cores(plane) for plane in planes]).reshape(mask.labels.shape)
    return replace(mask, labels=cores)


def with_background(mask: Mask, known: Iterable[LabelClass]) -> Mask:
    """Paint what is neither painted nor void with the background."""
    labels = mask.labels
    ground = labels == 0 if mask.void is None else (labels == 0) & ~mask.void
    if not (labels.any() and ground.any()):
        return mask
    background = _background(mask, tuple(known))
    classes = (*(other for other in mask.classes if other.id != background.id), background)
    return replace(mask, labels=np.where(ground, Label(background.id), labels), classes=classes)


def _cores(labels: Labels) -> Labels:
    # Imported late, to keep them out of the server's start-up.
    from scipy import ndimage
    from skimage.measure import label

    interior = ndimage.minimum_filter(labels, 3) == ndimage.maximum_filter(labels, 3)
    if interior.all():
        return labels
    depth = ndimage.distance_transform_cdt(interior)
    regions = label(labels, connectivity=2)
    deepest = np.zeros(regions.max() + 1, depth.dtype)
    np.maximum.at(deepest, regions.ravel(), depth.ravel())
    band = np.minimum((deepest + 1) // 2, max(3, max(labels.shape) // 100))
    return np.asarray(labels * (depth >= band[regions]))


def _background(mask: Mask, known: tuple[LabelClass, ...]) -> LabelClass:
    in_mask = {entry.id for entry in mask.classes}
    for entry in (*mask.classes, *(other for other in known if other.id not in in_mask)):
        if entry.name.casefold() == "background":
            return entry
    free = set(range(1, MAX_LABEL + 1)) - in_mask - {entry.id for entry in known}
    if not free:
        raise ValueError(
            f"All {MAX_LABEL} classes are taken, so none is left for the mask's background."
        )
    return replace(default_class(min(free)), name="Background")
