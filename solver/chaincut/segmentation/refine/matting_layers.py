"""The colours of a matte's foreground and background layers, and the cut-out made from them."""

import numpy as np

from chaincut.compiled.jit import Bytes, Floats, inline, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.refine.matting_trimap import Flags

# At the working size: the picture, its opacity, and the colours in front and behind.
Layers = tuple[Floats, Floats, Floats, Floats]

_SWEEPS = 8
# How strongly a layer's neighbouring colours are tied where the opacity is flat.
_SMOOTHNESS = 0.02
# Where the layers differ by less than this, detail in the picture is not taken for opacity.
_LEAST_CONTRAST = 0.1


@kernel
def estimate_layers(
    image: Floats, alpha: Floats, unknown: Flags, front: Floats, back: Floats
) -> None:
    """Improve the unknown pixels' two colours in place, so that their mix is the picture.

    These are the Gauss–Seidel sweeps of Germer et al., "Fast Multi-Level Foreground Estimation"
    (2020). The sampled colours stand in for its coarser levels.
    """
    rows, cols = alpha.shape
    for _ in range(_SWEEPS):
        for y in range(rows):
            for x in range(cols):
                if unknown[y, x]:
                    _relax(image, alpha, unknown, front, back, y, x)


@inline
def _relax(
    image: Floats, alpha: Floats, unknown: Flags, front: Floats, back: Floats, y: int, x: int
) -> None:
    """Minimise over one pixel's F and B the misfit, plus their differences from its neighbours'."""
    rows, cols = alpha.shape
    a, b = alpha[y, x], 1 - alpha[y, x]
    for c in range(3):
        ff, bb = a * a + _SMOOTHNESS, b * b + _SMOOTHNESS
        to_front = a * image[y, x, c] + _SMOOTHNESS * front[y, x, c]
        to_back = b * image[y, x, c] + _SMOOTHNESS * back[y, x, c]
        for side in range(4):
            v = min(max(y + (side == 0) - (side == 1), 0), rows - 1)
            u = min(max(x + (side == 2) - (side == 3), 0), cols - 1)
            tie = _SMOOTHNESS + abs(a - alpha[v, u])
            # A known pixel has only the layer of its own side.
            if unknown[v, u] or alpha[v, u] == 1:
                ff, to_front = ff + tie, to_front + tie * front[v, u, c]
            if unknown[v, u] or alpha[v, u] == 0:
                bb, to_back = bb + tie, to_back + tie * back[v, u, c]
        determinant = ff * bb - (a * b) ** 2
        front[y, x, c] = min(max((bb * to_front - a * b * to_back) / determinant, 0.0), 1.0)
        back[y, x, c] = min(max((ff * to_back - a * b * to_front) / determinant, 0.0), 1.0)


def write_rgba(
    rgb: Bytes, mask: Flags, painted: Flags, layers: Layers, coarse_mask: Flags
) -> Bytes:
    """The cut-out at the size of `rgb`, from layers of the size of `coarse_mask`."""
    rgba = np.zeros((*mask.shape, 4), np.uint8)
    share(_enlarge, rgb, mask, painted, layers, coarse_mask, rgba, size=rgba.size, scratch=3)
    return rgba


@kernel
def _enlarge(
    queue: Queue,
    rgb: Bytes,
    mask: Flags,
    painted: Flags,
    layers: Layers,
    coarse_mask: Flags,
    rgba: Bytes,
    colours: Floats,
) -> None:
    alpha = layers[1]
    rows, cols = alpha.shape
    down, across = rows / mask.shape[0], cols / mask.shape[1]
    for y in claims(queue, mask.shape[0]):
        v = min(max((y + 0.5) * down - 0.5, 0.0), rows - 1.0)
        top, bottom = int(v), int(np.ceil(v))
        for x in range(mask.shape[1]):
            u = min(max((x + 0.5) * across - 0.5, 0.0), cols - 1.0)
            left, right = int(u), int(np.ceil(u))
            total, inside = 0.0, 0
            for k in range(4):
                cell = bottom if k // 2 else top, right if k % 2 else left
                total, inside = total + alpha[cell], inside + coarse_mask[cell]
            # A part too thin for the working size keeps its label, as paint does.
            if painted[y, x] or inside == (0 if mask[y, x] else 4):
                total = 4.0 * mask[y, x]
            if total == 4:
                rgba[y, x, 3] = 255
                for c in range(3):
                    rgba[y, x, c] = rgb[y, x, c]
            elif total > 0:
                a = _interpolate(layers, v, u, colours)
                _unmix(rgb[y, x], a, colours, 1 / min(down, across), rgba[y, x])


@inline
def _interpolate(layers: Layers, v: float, u: float, colours: Floats) -> float:
    """The opacity at a point. The picture's, front and back colours go to the rows of `colours`."""
    image, alpha, front, back = layers
    for c in range(3):
        colours[0, c] = colours[1, c] = colours[2, c] = 0
    a = 0.0
    for k in range(4):
        y, x = int(np.ceil(v) if k // 2 else v), int(np.ceil(u) if k % 2 else u)
        weight = (v % 1 if k // 2 else 1 - v % 1) * (u % 1 if k % 2 else 1 - u % 1)
        a += weight * alpha[y, x]
        # A layer's colour counts as far as that layer is seen.
        for c in range(3):
            colours[0, c] += weight * image[y, x, c]
            colours[1, c] += weight * alpha[y, x] * front[y, x, c]
            colours[2, c] += weight * (1 - alpha[y, x]) * back[y, x, c]
    for c in range(3):
        colours[1, c] /= max(a, 1e-9)
        colours[2, c] /= max(1 - a, 1e-9)
    return a


@inline
def _unmix(pixel: Bytes, a: float, colours: Floats, zoom: float, out: Bytes) -> None:
    """Write one pixel's RGBA, with the detail that the working size lacks."""
    along, contrast = 0.0, _LEAST_CONTRAST**2
    for c in range(3):
        line = colours[1, c] - colours[2, c]
        along += line * (pixel[c] / 255 - colours[0, c])
        contrast += line * line
    # A hair is at most `zoom` times as opaque as the larger pixel that it crosses.
    a = min(max(a + along / contrast, 1 - zoom * (1 - a), 0.0), zoom * a, 1.0)
    out[3] = int(255 * a + 0.5)
    for c in range(3 if out[3] else 0):
        # The least change to both colours that explains the pixel.
        misfit = pixel[c] / 255 - a * colours[1, c] - (1 - a) * colours[2, c]
        pure = colours[1, c] + a / (a * a + (1 - a) ** 2) * misfit
        out[c] = pixel[c] if out[3] == 255 else int(255 * min(max(pure, 0.0), 1.0) + 0.5)
