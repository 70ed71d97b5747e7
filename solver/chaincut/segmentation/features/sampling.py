"""Picks a few items out of many, the same ones every time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Places = NDArray[np.intp]
"""Flat indices into a padded level."""


def draw_evenly(items: NDArray[Any], count: int) -> NDArray[Any]:
    """So many items, spread evenly over the last axis and repeated if need be."""
    middles: NDArray[np.intp] = (np.arange(count) * 2 + 1) * items.shape[-1] // (2 * count)
    return items.take(middles, axis=-1)
