"""Tells what the axes of an image mean: slices, rows, columns and channels."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pyramid import Level, relative_sides

CUBES = (1, 1, 1)


def implied_spacing(spacing: ArrayLike | None, scribbles: ArrayLike) -> ArrayLike | None:
    """Scribbles with three axes mean a volume, whose voxels are cubes unless stated."""
    shape = np.shape(scribbles)
    if spacing is not None or len(shape) != 3:
        return spacing
    if shape[2] in (1, 3, 4) and min(shape[:2]) > 16:
        raise ValueError(
            f"scribbles of shape {shape} look like a picture with channels: give one class id for "
            "each pixel, or a spacing if this is a volume"
        )
    return CUBES


def check_grid(
    image: ArrayLike, spacing: ArrayLike | None, channel_axis: int | None = None
) -> tuple[NDArray[Any], tuple[float, ...]]:
    """The image with a last axis of channels, and the relative sides of its pixels or voxels."""
    if channel_axis is not None:
        image = _channels_last(np.asarray(image), channel_axis, spacing)
        spacing = CUBES if spacing is None and image.ndim == 4 else spacing
    if spacing is None:
        return check_image(image), Level.spacing
    sides = np.asarray(spacing)
    if (
        sides.shape != (3,)
        or sides.dtype.kind not in "iuf"
        or not np.all(np.isfinite(sides) & (sides > 0))
    ):
        raise ValueError(
            f"spacing must be three numbers above zero (slices, rows, columns); got {spacing!r}"
        )
    return check_image(image, 3), relative_sides(sides.tolist())


def _channels_last(image: NDArray[Any], axis: object, spacing: ArrayLike | None) -> NDArray[Any]:
    if (
        isinstance(axis, bool)
        or not isinstance(axis, Integral)
        or not -image.ndim <= int(axis) < image.ndim
    ):
        raise ValueError(
            f"channel_axis must be an axis of the image, of shape {image.shape}; got {axis!r}"
        )
    if image.ndim != 4 and (image.ndim != 3 or spacing is not None):
        raise ValueError(
            "with a channel_axis, a picture has three axes and a volume has four; "
            f"got a {'picture' if spacing is None else 'volume'} of shape {image.shape}"
        )
    return np.moveaxis(image, int(axis), -1)
