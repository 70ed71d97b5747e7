"""Picks a bounded number of a mask's pixels, to measure it by."""

from math import gcd

import numpy as np
from numpy.typing import NDArray


def sample(mask: NDArray[np.bool_], most: int) -> NDArray[np.intp]:
    """(axes, pixels): about `most` at most, evenly spread.

    They lie on a fixed lattice, so a change to one part of the mask leaves the others' picks.
    """
    stride = 1 << (max(int(np.count_nonzero(mask)) - 1, 0) // most).bit_length()
    # A stride that shares a factor with a side would pick the same few columns.
    while gcd(stride, mask.size) > 1:
        stride += 1
    places = np.flatnonzero(mask.reshape(-1)[::stride]) * stride
    if not len(places):
        places = np.flatnonzero(mask)[::stride]
    return np.array(np.unravel_index(places, mask.shape))
