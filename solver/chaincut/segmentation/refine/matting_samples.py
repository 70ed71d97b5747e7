"""Opacity by colour sampling: each unknown pixel as a mix of known colours from either side.

Unlike the Laplacian, this reaches across distance, to the sky in a hole between leaves.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import Floats, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.refine.matting_trimap import Flags, Trimap

_SAMPLES = 7
# Samples come from the known pixels within a window of this side around an unknown one.
_RIM = 13
# Crossing the picture counts as much as this distance in colour, where white is 1.
_DISTANCE = 1.7
_NOISE = 0.01
_PIECE = 1024


class Sampled(NamedTuple):
    """For each unknown pixel: its likely opacity, the variance of that, and its two colours."""

    alpha: Floats
    variance: Floats
    front: Floats
    back: Floats


def sample_colours(image: Floats, trimap: Trimap) -> Sampled:
    """Explain each unknown pixel by the known ones that are nearest in colour and place."""
    pixels = _features(image, trimap.unknown)
    rim = ndimage.maximum_filter(trimap.unknown, _RIM) & ~trimap.unknown
    # Neighbours are nearly alike, so every other one gives more varied samples, and sooner.
    sparse = rim.copy()
    sparse[::2, 1::2] = sparse[1::2, ::2] = False

    def nearest(side: Flags) -> Floats:
        choices = (sparse & side, side & ~trimap.unknown, side)
        known = _features(image, next(choice for choice in choices if choice.any()))
        ranks = range(1, min(_SAMPLES, len(known)) + 1)
        tree = KDTree(known, balanced_tree=False)
        _, found = tree.query(pixels, ranks, eps=2, workers=thread_count())
        colours: Floats = np.ascontiguousarray(known[:, :3]).take(found, axis=0)
        return colours

    fronts, backs = nearest(trimap.mask), nearest(~trimap.mask)
    sampled = Sampled(
        *np.empty((2, len(pixels)), np.float32), *np.zeros((2, len(pixels), 3), np.float32)
    )
    share(_weigh_pairs, pixels, fronts, backs, sampled, size=fronts.size * _SAMPLES)
    return sampled


def _features(image: Floats, chosen: Flags) -> Floats:
    places = np.argwhere(chosen) * (_DISTANCE / math.sqrt(chosen.size))
    return np.hstack((image[chosen], places), dtype=np.float32)


@kernel
def _weigh_pairs(queue: Queue, pixels: Floats, fronts: Floats, backs: Floats, out: Sampled) -> None:
    """Average over all pairs of samples, weighted by how well a mix of the two fits the pixel."""
    for piece in claims(queue, (len(pixels) + _PIECE - 1) // _PIECE):
        for i in range(piece * _PIECE, min((piece + 1) * _PIECE, len(pixels))):
            total = mean = square = 0.0
            for f in range(fronts.shape[1]):
                for b in range(backs.shape[1]):
                    contrast, along, apart = 1e-6, 0.0, 0.0
                    for c in range(3):
                        line, offset = (
                            fronts[i, f, c] - backs[i, b, c],
                            pixels[i, c] - backs[i, b, c],
                        )
                        contrast += line * line
                        along += line * offset
                        apart += offset * offset
                    a = min(max(along / contrast, 0.0), 1.0)
                    misfit = max(apart - 2 * a * along + a * a * contrast, 0.0) + _NOISE**2
                    weight = 1 / (misfit * misfit)
                    total += weight
                    mean += weight * a
                    square += weight * (a * a + misfit / contrast)
                    for c in range(3):
                        out.front[i, c] += weight * fronts[i, f, c]
                        out.back[i, c] += weight * backs[i, b, c]
            out.alpha[i] = mean / total
            out.variance[i] = min(square / total - (mean / total) ** 2, 1.0)
            for c in range(3):
                out.front[i, c] /= total
                out.back[i, c] /= total
