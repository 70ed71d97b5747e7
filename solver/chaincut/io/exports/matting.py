"""Soft edges for a cut-out.

A pixel near the boundary is taken to be a mix, ``I = α F + (1 − α) B``, of the nearby colours F
and B that are clear of the boundary. Its opacity is that α, and its colour has B taken out.
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

Box = tuple[slice, slice]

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
                tile = _grown(top - context[0].start, left - context[1].start, 0)
                rgba[_grown(top, left, 0)] = _unmix(rgb[context], mask[context], tile, radius)
    return rgba


def _grown(top: int, left: int, margin: int) -> Box:
    rows, cols = (slice(max(start - margin, 0), start + _TILE + margin) for start in (top, left))
    return rows, cols


def _unmix(
    rgb: NDArray[np.uint8], mask: NDArray[np.bool_], tile: Box, radius: int
) -> NDArray[np.uint8]:
    """RGBA for `tile`, given the pixels around it too."""
    colours, level = rgb.astype(np.float32), mask.astype(np.float32)
    cover = scipy.ndimage.uniform_filter(level, 2 * radius + 1)
    smoothed = scipy.ndimage.gaussian_filter(level, radius / 4)[tile]
    moments = np.dstack((colours, _dot(colours, colours), np.ones_like(cover)))
    front, front_variance = _nearby_colour(moments, mask * cover, tile, radius)
    back, back_variance = _nearby_colour(moments, ~mask * (1 - cover), tile, radius)
    colours, mask, cover = colours[tile], mask[tile], cover[tile]

    line, offset = front - back, colours - back
    contrast = _dot(line, line)
    fitted = (_dot(offset, line) / (contrast + 1e-3)).clip(0, 1)
    misfit = offset - fitted[..., None] * line
    # Where either side is textured, or a pixel is no mix of the two, its colour says little.
    doubt = _NOISE**2 + 4 * _dot(misfit, misfit) + 5 * (front_variance + back_variance)
    trust = contrast**2 / (contrast**2 + doubt**2)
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
    moments: NDArray[np.float32], depth: NDArray[Any], tile: Box, radius: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The local mean and variance of one side, chiefly from its pixels furthest from the other."""
    weights = (depth > 0) * depth.clip(0.5, 1) ** 12
    sums = moments * weights[..., None]
    for axis, kept in enumerate(tile):
        for size in (4 * radius + 1, 2 * radius + 1):
            sums = scipy.ndimage.uniform_filter1d(sums, size, axis)
        sums = sums[kept] if axis == 0 else sums[:, kept]
    means = sums[..., :4] / np.maximum(sums[..., 4:], 1e-9)
    mean = means[..., :3].clip(0, 255)
    return mean, (means[..., 3] - _dot(mean, mean)).clip(0, 3 * 255**2)


def _dot(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.einsum("ijk,ijk->ij", first, second))
