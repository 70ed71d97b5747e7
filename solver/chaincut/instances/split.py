"""Divides a mask into separate objects."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.arrays import real_array
from chaincut.compiled.jit import Doubles
from chaincut.instances.division import divide
from chaincut.instances.scales import radii
from chaincut.instances.tiles import Mosaic, tiles
from chaincut.instances.views import Scene

# By the number of axes: a tile's longest side in cells and in pixels.
_CELLS = {2: 640, 3: 112}
_PIXELS = {2: 1500, 3: 192}
# A speck is less than this share of a typical object, and has fewer than this many pixels.
_SPECK, _SPECK_PIXELS = 0.04, 60


def split_instances(
    mask: ArrayLike,
    image: ArrayLike | None = None,
    *,
    spacing: Sequence[float] | None = None,
    min_size: int | None = None,
) -> NDArray[np.int32]:
    """Give each object of a mask its own id, dividing those that touch.

    A small network finds the seams between objects, from the mask's outline and the picture. The
    objects' size is estimated. The same input always gives the same result.

    Parameters
    ----------
    mask : (H, W) or (D, H, W) array
        Not zero where the objects are. It may be rough.
    image : array, optional
        The picture, of the mask's shape, with or without a last axis of channels. Objects may be
        bright, dark or coloured. Without it they are divided by shape alone.
    spacing : sequence of float, optional
        A pixel's size along each axis, in the array's order. Only the proportions matter.
    min_size : int, optional
        Objects of fewer pixels or voxels are left out. By default, specks are. So is what the
        picture shows to be background, such as a wide halo. With 0, every pixel gets an id.

    Returns
    -------
    ids : int32 array of the mask's shape
        1 to the number of objects, in the order of their first pixels. Each object is connected.
        A pixel outside the mask is 0, and so is one that is left out.

    Examples
    --------
    >>> import numpy as np, chaincut
    >>> y, x = np.mgrid[:60, :90]
    >>> mask = (np.hypot(y - 30, x - 28) < 20) | (np.hypot(y - 30, x - 62) < 20)
    >>> int(chaincut.split_instances(mask).max())
    2
    """
    inside, picture, sides = _checked(mask, image, spacing)
    if min_size is not None and not (isinstance(min_size, Real) and 0 <= min_size < np.inf):
        raise ValueError(f"min_size must be a number of pixels, from 0 up; got {min_size!r}")
    if not inside.any():
        return np.zeros(np.shape(mask), np.int32)
    scene = Scene(inside, picture, sides)
    typical, scales = radii(scene)
    # Noise has larger specks in a picture of more pixels. The largest piece is never one.
    speck = min(_SPECK * scene.area(typical), max(_SPECK_PIXELS, inside.size / 2e5))
    least = min(speck, float(scene.sizes.max())) if min_size is None else min_size
    trim = scene.has_picture and min_size != 0
    scales[scene.sizes < max(least, 1)] = 0
    mosaic = Mosaic(inside.shape)
    for radius in np.unique(scales[scales > 0]).tolist():
        chosen = scales == radius
        most = np.clip(_CELLS[inside.ndim] * scene.pitch(radius), 2, _PIXELS[inside.ndim])
        for box in tiles(scene.pieces, chosen, most.astype(np.intp)):
            mosaic.add(box, divide(scene, box, chosen, radius, trim=trim))
    return mosaic.finish(least).reshape(np.shape(mask))


def _checked(
    mask: ArrayLike, image: ArrayLike | None, spacing: Sequence[float] | None
) -> tuple[NDArray[np.bool_], NDArray[Any] | None, Doubles]:
    """The mask, the picture with a last axis of channels, and the relative sides of a pixel."""
    values = real_array(mask, "mask")
    if values.ndim not in (2, 3):
        raise ValueError(f"mask must have two or three axes; got shape {values.shape}")
    inside = values if values.dtype == bool else (values > 0) | (values < 0)
    picture = None if image is None else real_array(image, "image")
    if picture is not None:
        picture = picture[..., None] if picture.shape == inside.shape else picture
        if picture.shape[:-1] != inside.shape or not picture.shape[-1]:
            raise ValueError(
                f"image must have the mask's shape, {inside.shape}, with or without a last axis "
                f"of channels; got {picture.shape}"
            )
    sides = np.ones(inside.ndim) if spacing is None else real_array(spacing, "spacing")
    if sides.shape != (inside.ndim,) or not np.all(np.isfinite(sides) & (sides > 0)):
        raise ValueError(
            f"spacing must be {inside.ndim} numbers above zero, one for each axis of the mask; "
            f"got {spacing!r}"
        )
    if inside.ndim == 3 and 1 in inside.shape:
        flat = inside.shape.index(1)
        inside, sides = inside.squeeze(flat), np.delete(sides, flat)
        picture = None if picture is None else picture.squeeze(flat)
    return np.ascontiguousarray(inside), picture, sides.astype(np.float64) / sides.min()
