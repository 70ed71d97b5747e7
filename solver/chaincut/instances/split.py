"""Divides a mask into separate objects."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.arrays import real_array


def split_instances(
    mask: ArrayLike,
    image: ArrayLike | None = None,
    *,
    spacing: Sequence[float] | None = None,
    min_size: int | None = None,
) -> NDArray[np.int32]:
    """Give each object of a mask its own id, dividing those that touch.

    Parameters
    ----------
    mask : (H, W) or (D, H, W) array
        Not zero where the objects are.
    image : array, optional
        The picture, of the mask's shape, with or without a last axis of channels.
    spacing : sequence of float, optional
        A pixel's size along each axis.
    min_size : int, optional
        Objects of fewer pixels are left out. By default, specks are.

    Returns
    -------
    ids : int32 array of the mask's shape
        1 to the number of objects. A pixel outside the mask is 0, and so is one that is left out.

    Examples
    --------
    >>> import numpy as np, chaincut
    >>> y, x = np.mgrid[:60, :90]
    >>> mask = (np.hypot(y - 30, x - 28) < 20) | (np.hypot(y - 30, x - 62) < 20)
    >>> int(chaincut.split_instances(mask).max())
    2
    """
    from scipy import ndimage
    from skimage.segmentation import watershed

    inside = real_array(mask, "mask") != 0
    depth = ndimage.distance_transform_edt(inside, spacing)
    pieces, count = ndimage.label(inside)
    deepest = np.r_[np.inf, ndimage.maximum(depth, pieces, np.arange(1, count + 1))]
    ids = watershed(-depth, ndimage.label(depth >= 0.7 * deepest[pieces])[0], mask=inside)
    sizes = np.bincount(ids.ravel(), minlength=1)
    kept = sizes >= (sizes[1:].max(initial=0) / 100 if min_size is None else min_size)
    kept[0] = False
    return np.asarray((np.cumsum(kept) * kept)[ids], np.int32)
