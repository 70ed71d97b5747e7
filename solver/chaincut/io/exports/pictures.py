"""Exports to look at: the overlay and the cut-out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import ids_in, palette_of
from chaincut.io.display import Window, quick_png, render
from chaincut.io.exports.matting import matte
from chaincut.io.exports.segmentation import Segmentation
from chaincut.labels import MAX_LABEL, Labels

_OPACITY = 0.4


def overlay(segmentation: Segmentation, window: Sequence[Window] | None = None) -> bytes:
    """The picture, tinted and outlined in the class colours."""
    labels, shown = segmentation.labels, render(segmentation.picture, window=window)
    palette = palette_of(segmentation.classes)
    for part in range(3):
        # For each id and each level, the tinted level.
        table = _OPACITY * palette[:, part, None] + (1 - _OPACITY) * np.arange(256)
        table[0] = np.arange(256)
        shown[..., part] = np.rint(table).astype(np.uint8)[labels, shown[..., part]]
    edges = _outlines(labels, width=1 + max(labels.shape) // 2000) & (labels > 0)
    shown[edges, :3] = palette[labels[edges]]
    return quick_png(shown)


def _outlines(labels: Labels, width: int) -> NDArray[np.bool_]:
    edges = np.zeros(labels.shape, bool)
    for lines, marks in ((labels, edges), (labels.T, edges.T)):
        for step in range(1, width + 1):
            differ = lines[step:] != lines[:-step]
            marks[step:] |= differ
            marks[:-step] |= differ
    return edges


def cutout(segmentation: Segmentation) -> bytes:
    """The chosen classes on a transparent ground, with soft edges."""
    labels, chosen = segmentation.flat_labels, segmentation.chosen
    known = [c.id for c in segmentation.classes]
    if chosen is None:
        chosen = _all_but_background(labels)
    elif not len(chosen) or not set(chosen) <= set(known):
        raise ValueError(
            f"Expected the classes to cut out to be among {known}, got {list(chosen)}."
        )
    rgba = matte(
        render(segmentation.picture)[..., :3], np.isin(np.arange(MAX_LABEL + 1), chosen)[labels]
    )
    if segmentation.picture.alpha is not None:
        rgba[..., 3] = (rgba[..., 3].astype(np.uint16) * segmentation.picture.alpha + 127) // 255
    return quick_png(rgba)


def _all_but_background(labels: Labels) -> list[int]:
    border = np.concatenate((labels[0], labels[-1], labels[:, 0], labels[:, -1]))
    background, present = np.bincount(border).argmax(), ids_in(labels)
    return [id for id in present if id != background] or present
