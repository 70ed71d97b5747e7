"""Soft edges for a cut-out.

A pixel near the boundary is taken to be a mix, ``I = α F + (1 − α) B``, of the nearby colours F
and B that are clear of the boundary. Its opacity is that α, and its colour has B taken out.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

_TILE = 96
# In 8-bit levels. Below this contrast between F and B, α follows the shape of the mask instead.
_NOISE = 12.0


def matte(rgb: NDArray[np.uint8], mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """RGBA of what lies in `mask`. Nothing is left of the pixels away from it."""
    rgba = np.zeros((*mask.shape, 4), np.uint8)
    for part in range(3):
        np.multiply(rgb[..., part], mask, out=rgba[..., part])
    rgba[..., 3] = mask * np.uint8(255)
    # Edges are wider in a larger photograph.
    radius = min(max(round(max(mask.shape) / 500), 3), 10)
    for top in range(0, mask.shape[0], _TILE):
        for left in range(0, mask.shape[1], _TILE):
            near = mask[_grown(top, left, radius)]
            if near.any() and not near.all():
                # Each result depends on pixels up to four radii away, so tiles join without seams.
                context = _grown(top, left, 4 * radius)
                soft = _unmix(rgb[context].astype(np.float32), mask[context], radius)
                within = _grown(top - context[0].start, left - context[1].start, 0)
                rgba[_grown(top, left, 0)] = soft[within]
    return rgba


def _grown(top: int, left: int, margin: int) -> tuple[slice, slice]:
    rows, cols = (slice(max(start - margin, 0), start + _TILE + margin) for start in (top, left))
    return rows, cols


def _unmix(colours: NDArray[np.float32], mask: NDArray[np.bool_], radius: int) -> NDArray[np.uint8]:
    cover = _blur(mask.astype(np.float32), radius)
    front = _nearby_colour(colours, mask, cover, radius)
    back = _nearby_colour(colours, ~mask, 1 - cover, radius)

    line, offset = front - back, colours - back
    contrast = _dot(line, line)
    fitted = (_dot(offset, line) / (contrast + 1e-3)).clip(0, 1)
    misfit = offset - fitted[..., None] * line
    trust = contrast**2 / (contrast**2 + (_NOISE**2 + 4 * _dot(misfit, misfit)) ** 2)
    smoothed = scipy.ndimage.gaussian_filter(mask.astype(np.float32), radius / 4)
    alpha = trust * fitted + (1 - trust) * smoothed
    # The labels have the last word towards the rim of the band, so that no step shows there.
    alpha = np.where(mask, np.maximum(alpha, 4 * cover - 3), np.minimum(alpha, 4 * cover))
    # Texture beside the edge would otherwise leave a faint haze.
    alpha = ((alpha - 0.04) / 0.92).clip(0, 1)

    # The least change to F and B that explains the pixel, given α.
    share = alpha[..., None]
    pure = front + share / (share**2 + (1 - share) ** 2) * (offset - share * line)
    rgba = np.dstack((np.where(share > 0, pure, 0), 255 * alpha))
    return np.asarray(np.rint(rgba).clip(0, 255), dtype=np.uint8)


def _nearby_colour(
    colours: NDArray[np.float32], side: NDArray[np.bool_], cover: NDArray[Any], radius: int
) -> NDArray[Any]:
    """The local mean colour of one side, chiefly from its pixels furthest from the other."""
    weights = side * (cover.clip(0.5, 1) ** 12)
    sums = _blur(_blur(np.dstack((colours * weights[..., None], weights)), 2 * radius), radius)
    return np.asarray(sums[..., :3] / np.maximum(sums[..., 3:], 1e-12))


def _blur(values: NDArray[Any], radius: int) -> NDArray[Any]:
    return np.asarray(scipy.ndimage.uniform_filter(values, 2 * radius + 1, axes=(0, 1)))


def _dot(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.einsum("ijk,ijk->ij", first, second))
