"""Superpixels of even colour, found once for each level."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from chaincut.segmentation.features.pyramid import Level

_SUPERPIXELS = 500
_COMPACTNESS = 0.1

_found: "WeakKeyDictionary[Level, NDArray[np.int16]]" = WeakKeyDictionary()


def superpixels(level: Level) -> NDArray[np.int16]:
    """The level's SLIC superpixels, numbered from 1, in its own shape."""
    if level not in _found:
        from skimage.segmentation import slic

        colour = np.moveaxis(level.colour[:, *map(slice, level.shape)], 0, -1)
        found = slic(colour, _SUPERPIXELS, _COMPACTNESS, max_num_iter=4, convert2lab=False)
        _found[level] = found.astype(np.int16)
    return _found[level]
