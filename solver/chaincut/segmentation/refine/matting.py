"""Alpha matting: from hard labels to soft edges, with the background's colour taken out.

A pixel is a mix ``I = α F + (1 − α) B``. On the unknown pixels of a trimap, α minimises

    αᵀ L α + Σ_i s_i (α_i − sampled_i)² + Σ_i t_i (α_i − label_i)²

where L is the matting Laplacian, `sampled` is what known colours nearby suggest, and the labels'
weight t is high where colour tells the two sides apart badly. A large picture is solved at a
reduced size, and its detail is then put back.
"""

import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from chaincut.compiled.jit import Bytes, Floats
from chaincut.segmentation.refine.matting_laplacian import MattingLaplacian
from chaincut.segmentation.refine.matting_layers import estimate_layers, write_rgba
from chaincut.segmentation.refine.matting_samples import Sampled, sample_colours
from chaincut.segmentation.refine.matting_trimap import Flags, Trimap, find_trimap

# These bound the time, whatever the picture's size and however long the boundary is.
_MOST_PIXELS = 1_200_000
_MOST_UNKNOWN = 200_000
_QUICK_UNKNOWN = 50_000

# Weights beside the Laplacian, whose diagonal is about 5.
_SAMPLE_WEIGHT = 0.01
_DEPTH_WEIGHT = 0.02
_AMBIGUITY_WEIGHT = 1.0
_PURITY_WEIGHT = 0.03
# The variance at which a sampled opacity has half its weight, and at which it says nothing.
_FAIR_VARIANCE = 0.01
_USELESS_VARIANCE = 0.4
# Labels count in full from this many pixels off their boundary.
_SURE_DEPTH = 4
# What is left of the labels' weight in a gap in the paint: enough to decide where colour cannot.
_GAP_TRUST = 1e-4
# Opacities this near to 0 or 1 are drawn to it, and those within the haze are rounded to it.
_NEARLY_PURE = 0.15
_HAZE = 0.04


def matte(rgb: Bytes, mask: Flags, painted: Flags | None = None, *, quick: bool = False) -> Bytes:
    """Cut an object out of a picture, with soft edges.

    Parameters
    ----------
    rgb : (rows, cols, 3) array
    mask : (rows, cols) array
        The object's pixels.
    painted : (rows, cols) array, optional
        The pixels at which `mask` is certain. They stay fully opaque or fully transparent.
    quick
        Solve for fewer pixels, as a preview may. Faint hair suffers first.

    Returns
    -------
    (rows, cols, 4) array
        RGBA, not premultiplied. Opaque pixels keep their colour, and transparent ones are black.
    """
    rgba = np.zeros((*mask.shape, 4), np.uint8)
    if not mask.any():
        return rgba
    box = _surroundings(mask)
    painted = np.zeros(mask.shape, bool) if painted is None else painted
    rgb, mask, painted = rgb[box].copy(), mask[box].copy(), painted[box].copy()

    trimap = _working_trimap(mask, painted, _QUICK_UNKNOWN if quick else _MOST_UNKNOWN)
    image = shrink(rgb, trimap.mask.shape) / np.float32(255)
    alpha, front, back = trimap.mask.astype(np.float32), image.copy(), image.copy()
    if trimap.unknown.any():
        sampled = sample_colours(image, trimap)
        alpha[trimap.unknown] = _solve_opacity(image, trimap, sampled)
        front[trimap.unknown], back[trimap.unknown] = sampled.front, sampled.back
        estimate_layers(image, alpha, trimap.unknown, front, back)
    rgba[box] = write_rgba(rgb, mask, painted, (image, alpha, front, back), trimap.mask)
    return rgba


def bounding_box(mask: Flags) -> tuple[slice, slice]:
    """The rows and columns that hold all of a mask, which must not be empty."""
    rows, cols = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(cols[0], cols[-1] + 1)


def shrink(pixels: Bytes, shape: tuple[int, ...]) -> Bytes:
    """Reduce a picture to `shape`, by the mean over each new pixel."""
    if pixels.shape[:2] == shape:
        return pixels
    return np.array(Image.fromarray(pixels).resize((shape[1], shape[0]), Image.Resampling.BOX))


def shrink_marks(mask: Flags, painted: Flags, shape: tuple[int, ...]) -> tuple[Flags, Flags]:
    """Reduce a mask by majority. A new pixel is painted if all of it is, and on one side."""
    inside, covered = (shrink(flags * np.uint8(255), shape) for flags in (mask, painted))
    return inside > 127, (covered == 255) & ((inside == 0) | (inside == 255))


def _surroundings(mask: Flags) -> tuple[slice, slice]:
    """The object's box with room for its hair. All lengths then follow the object's size."""
    rows, cols = bounding_box(mask)
    margin = 16 + math.isqrt((rows.stop - rows.start) * (cols.stop - cols.start)) // 4
    rows, cols = (slice(max(span.start - margin, 0), span.stop + margin) for span in (rows, cols))
    return rows, cols


def _working_trimap(mask: Flags, painted: Flags, most_unknown: int) -> Trimap:
    """The trimap, at the largest size that keeps within both bounds."""
    scale = min(math.sqrt(_MOST_PIXELS / mask.size), 1)
    while True:
        shape = tuple(max(round(side * scale), 1) for side in mask.shape)
        trimap = find_trimap(*shrink_marks(mask, painted, shape))
        unknown = np.count_nonzero(trimap.unknown)
        if unknown <= most_unknown:
            return trimap
        scale *= 0.95 * math.sqrt(most_unknown / unknown)


def _solve_opacity(image: Floats, trimap: Trimap, sampled: Sampled) -> Floats:
    """The opacity of the unknown pixels."""
    laplacian = MattingLaplacian(image, trimap.unknown, trimap.mask)
    # Feathered, so that an edge which the labels alone decide has no steps.
    labels = ndimage.gaussian_filter(trimap.mask.astype(np.float32), 0.75)[trimap.unknown]
    by_samples = _SAMPLE_WEIGHT * _FAIR_VARIANCE / (_FAIR_VARIANCE + sampled.variance)
    by_labels = _label_weights(trimap, sampled.variance)
    weights, pull = by_samples + by_labels, by_samples * sampled.alpha + by_labels * labels
    alpha = laplacian.solve(weights, pull, start=labels)

    # Most pixels are pure, but a quadratic energy spreads a haze over them. So reweight once.
    by_purity = _PURITY_WEIGHT * np.exp(
        -((np.minimum(alpha, 1 - alpha).clip(0) / _NEARLY_PURE) ** 2)
    )
    alpha = laplacian.solve(weights + by_purity, pull + by_purity * (alpha > 0.5), start=alpha)
    return ((alpha - _HAZE) / (1 - 2 * _HAZE)).clip(0, 1)


def _label_weights(trimap: Trimap, variance: Floats) -> Floats:
    """How far to trust each unknown pixel's label: more when deep, and where colour says little."""
    depth, in_gap = trimap.depth[trimap.unknown], trimap.gaps[trimap.unknown]

    def local_mean(values: Floats | NDArray[np.bool_]) -> Floats:
        plane = np.zeros(trimap.mask.shape, np.float32)
        plane[trimap.unknown] = values
        mean: Floats = ndimage.uniform_filter(plane, 2 * trimap.reach + 1)[trimap.unknown]
        return mean

    # On the boundary itself colours are mixed, however well the two sides differ.
    clear = depth > _SURE_DEPTH / 2
    ambiguity = local_mean(variance * clear) / (local_mean(clear) + 1e-4)
    odds = ambiguity / np.maximum(_USELESS_VARIANCE - ambiguity, _USELESS_VARIANCE / 10)
    weights = _AMBIGUITY_WEIGHT * odds**2 * np.minimum(depth / _SURE_DEPTH, 1) ** 2
    weights += _DEPTH_WEIGHT * np.minimum(depth / trimap.reach, 1) ** 2
    trusted: Floats = np.where(in_gap, _GAP_TRUST * weights, weights)
    return trusted
