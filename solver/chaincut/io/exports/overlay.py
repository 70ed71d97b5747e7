"""The picture with its labels drawn on it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import palette_of
from chaincut.io.display import Window, quick_png, render
from chaincut.io.exports.segmentation import Segmentation
from chaincut.labels import Labels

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
