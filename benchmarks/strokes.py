"""Model-drawn strokes: what a simulated user paints, given the truth."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from skimage.morphology import disk, skeletonize

from benchmarks.cases import Labels

Mask = NDArray[np.bool_]


def depth_of(region: Mask) -> NDArray[np.float64]:
    """Each pixel's distance to the outside, which includes all beyond the picture."""
    return ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]


def largest_error(labels: Labels, truth: Labels) -> Mask:
    """The largest connected piece of one true class that is labelled otherwise."""
    wrong = np.where(labels != truth, truth, 0)
    best = np.zeros(truth.shape, bool)
    for label in np.flatnonzero(np.bincount(wrong.ravel())[1:]) + 1:
        pieces, _ = ndimage.label(wrong == label)
        sizes = np.bincount(pieces.ravel())[1:]
        if sizes.max() > best.sum():
            best = pieces == sizes.argmax() + 1
    return best


def correct(scribbles: Labels, labels: Labels, truth: Labels, radius: int = 2) -> Labels:
    """The scribbles with one more stroke, along the spine of the largest error's thickest part."""
    error = largest_error(np.where(scribbles > 0, truth, labels), truth)
    painted = scribbles.copy()
    if error.any():
        (box,) = ndimage.find_objects(error.astype(np.uint8))
        depth = depth_of(error[box])
        parts, _ = ndimage.label(depth >= depth.max() / 2, np.ones((3, 3)))
        spine = skeletonize(parts == parts.flat[depth.argmax()])
        spine.flat[depth.argmax()] = True
        stroke = ndimage.binary_dilation(spine, disk(radius)) & error[box]
        painted[box][stroke] = truth[box][stroke]
    return painted


def wander(
    region: Mask, random: np.random.Generator, count: int, length: float, margin: float = 0
) -> Mask:
    """`count` curves of up to `length` pixels, `margin` or a random way inside the region."""
    depth = ndimage.distance_transform_edt(np.pad(region, 1))
    margin = margin or max(min(depth.max() * random.uniform(0.15, 0.6), length / 6), 1)
    room = depth >= margin
    starts = np.argwhere(room)
    curves = np.zeros(room.shape, bool)
    for _ in range(count if len(starts) else 0):
        (y, x), heading = random.choice(starts) + 0.5, random.uniform(0, 2 * math.pi)
        steps = int(length * random.uniform(0.2, 1)) + 1
        for bend in random.normal(0, random.uniform(0, 0.15), steps):
            curves[int(y), int(x)] = True
            for turn in (bend, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5):
                ahead = y + math.sin(heading + turn), x + math.cos(heading + turn)
                if room[int(ahead[0]), int(ahead[1])]:
                    (y, x), heading = ahead, heading + turn
                    break
    return curves[1:-1, 1:-1]
