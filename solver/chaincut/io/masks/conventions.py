"""What other tools mean by certain values of a mask, and how that is told from the pixels."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.io.classes import BACKGROUND_NAME, default_class
from chaincut.io.masks.mask import Mask
from chaincut.labels import MAX_LABEL, Label

Flags = NDArray[np.bool_]

VOC_VOID = (224, 224, 192)
# LabelMe's and scikit-learn's, and PyTorch's.
IGNORED_VALUES = (-1, -100)


def voc_palette() -> NDArray[np.uint8]:
    """Pascal VOC's colours: an index's bits go to red, green and blue in turn, from the top."""
    bits = np.arange(256)[:, None] >> np.arange(9) & 1
    return np.asarray(np.array([128, 64, 32]) @ bits.reshape(256, 3, 3), np.uint8)


def with_void(mask: Mask, void: Flags, value: object) -> Mask:
    """Leave `void` unpainted. A tool that has such a value means its background by 0."""
    labels = np.where(void, Label(0), mask.labels)
    ground, kept = (labels == 0) & ~void, set(np.unique(labels).tolist())
    classes = [entry for entry in mask.classes if entry.id in kept]
    note = f"The value {value} marks pixels to ignore, and was left unpainted."
    # A high id is the likeliest to be free in all the files of a set, but 255 is VOC's void.
    free = max(set(range(1, MAX_LABEL)) - kept, default=0)
    if free and ground.any():
        labels[ground] = free
        classes.append(replace(default_class(free), name=BACKGROUND_NAME))
        note += f" 0 is the class {BACKGROUND_NAME}."
    notes = (*mask.notes, note)
    return replace(mask, labels=labels, classes=tuple(classes), notes=notes, void=void)


def is_rim(void: Flags, values: NDArray[Any]) -> bool:
    """Whether `void` keeps the painted pixels from the zeros, as it does in Pascal VOC."""
    kinds = np.where(void, np.uint8(2), values > 0)
    beside_void = beside_zero = 0
    for lines in (kinds, kinds.T):
        sums = lines[1:] + lines[:-1]
        beside_void += int(np.count_nonzero(sums == 3))
        beside_zero += int(np.count_nonzero(sums == 1))
    return beside_void > 2 * beside_zero and not kinds.all()


def are_strokes_on(white: Flags, *, only_black: bool) -> bool:
    """Whether the rest is strokes on a white page, and white is not a class of a full mask."""
    # White objects on black are so common that more is asked of black strokes alone.
    if white.all() or white.mean() <= (0.8 if only_black else 0.5):
        return False
    parts, _ = scipy.ndimage.label(~white, np.ones((3, 3)))
    areas = np.bincount(parts.ravel())[1:]
    depths = np.zeros(len(areas) + 1)
    np.maximum.at(depths, parts[~white], scipy.ndimage.distance_transform_cdt(~white)[~white])
    # By this measure a disc or a square is 4 to 7, and a stroke four times its length in widths.
    slender = areas[areas >= 8 * depths[1:] ** 2].sum() > areas.sum() / 2
    narrow = depths.max() <= max(6, max(white.shape) / 25)
    if not only_black:
        return bool(narrow or (slender and white.mean() > 0.7))
    # Membranes between white cells are thin too, and so is the margin around one large object.
    pages, border = np.bincount(scipy.ndimage.label(white)[0][white]), np.r_[white[0], white[-1]]
    return bool(slender and narrow and pages.max() > 0.6 * pages.sum() and border.mean() > 0.5)
