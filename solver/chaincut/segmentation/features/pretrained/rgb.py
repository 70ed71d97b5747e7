"""Shows any picture to a network as the 8-bit photograph that it expects."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from chaincut.compiled.jit import Doubles, Floats
from chaincut.segmentation.features.colour import OPPONENT
from chaincut.segmentation.features.pyramid import Level, Pyramid

_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)

# The colours of separate stains: green, magenta, blue, red, cyan and yellow.
_STAINS = np.array([[0, 1, 0], [1, 0, 0.6], [0, 0.2, 1], [1, 0, 0], [0, 0.7, 0.7], [0.7, 0.7, 0]]).T


def square_photo(pyramid: Pyramid, side: int) -> NDArray[np.uint8]:
    """(side, side, 3): see `photo_of`."""
    return photo_of(pyramid.levels, pyramid.calibration.mixing, (side, side))


def photo_of(levels: list[Level], mixing: Doubles, shape: tuple[int, int]) -> NDArray[np.uint8]:
    """(*shape, 3): the whole picture, stretched, in the window that its colour planes have."""
    level = next((level for level in levels[::-1] if level.area >= shape[0] * shape[1]), levels[0])
    (rows, columns), (height, width) = level.shape, levels[0].shape
    planes = level.colour[:, :rows, :columns]
    mixing, offset = _to_rgb(mixing, planes)
    rgb = np.einsum("cp,pyx->yxc", (255 * mixing).astype(np.float32), planes)
    rgb += (255 * offset + 0.5).astype(np.float32)
    photo = Image.fromarray(rgb.clip(0, 255, out=rgb).astype(np.uint8))
    extent = (0, 0, width / level.scale, height / level.scale)
    return np.asarray(photo.resize(shape[::-1], Image.Resampling.BILINEAR, extent))


def standardised(photo: NDArray[np.uint8]) -> Floats:
    """(1, 3, rows, columns), with ImageNet's mean and deviation taken out."""
    values = (photo / np.float32(255) - _MEAN) / _DEVIATION
    return np.ascontiguousarray(values.transpose(2, 0, 1)[np.newaxis], np.float32)


def _to_rgb(mixing: Doubles, planes: Floats) -> tuple[Doubles, Doubles]:
    """The matrix and the offset that take the planes to red, green and blue from 0 to 1."""
    if len(planes) == 1:
        return np.ones((3, 1)), np.zeros(3)
    if np.array_equal(mixing[:, :3], OPPONENT):
        return np.linalg.inv(OPPONENT), np.zeros(3)
    colours = _STAINS[:, : len(planes)]
    sample = planes.reshape(len(planes), -1)[:, :: planes[0].size // 6000 + 1]
    low, high = np.quantile(colours @ sample, [0.002, 0.998], axis=1)
    span = max((high - low).max(), 1e-6)
    return colours / span, -low / span
