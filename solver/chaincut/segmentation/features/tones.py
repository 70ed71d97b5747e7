"""Narrows the ranges of grey that hardly any pixel has.

In a CT slice the step from air to tissue is thirty times that between two organs, and would set
the unit of contrast for the whole picture.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from chaincut.compiled.jit import aligned
from chaincut.segmentation.features.pyramid import Level

_BINS = 128

# A bin with this share of the mean bin's pixels keeps its width.
_FULL = 0.3

# Beside the full bins, the gaps keep this much room, so that a small bright object stands out.
_GAPS = 0.25


def close_gaps(fine: Level, coarse: Level) -> tuple[Level, Level]:
    """Both levels through one rising curve. Pictures in colour stay as they are."""
    if len(fine.colour) > 1:
        return fine, coarse
    greys = fine.colour[0, : fine.shape[0], : fine.shape[1]]
    counts = np.histogram(greys, _BINS, (0, 1))[0] * (_BINS / greys.size)
    full = (ndimage.uniform_filter1d(counts, 3) / _FULL).clip(1e-3, 1)
    widths = full + (1 - full) * min(_GAPS * full.sum() / (_BINS - full.sum() + 1e-6), 1)
    curve = np.append(0, np.cumsum(widths)) / widths.sum()

    def curved(level: Level) -> Level:
        colour, inside = aligned(*level.colour.shape), level.colour.clip(0, 1)
        place = np.minimum(inside * _BINS, _BINS - 1).astype(np.intp)
        colour[:] = curve[place] + np.diff(curve)[place] * (inside * _BINS - place)
        colour += level.colour - inside
        return replace(level, colour=colour)

    return curved(fine), curved(coarse)
