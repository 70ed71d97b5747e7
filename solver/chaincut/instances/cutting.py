"""Cuts an object along a line that was drawn by hand."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.instances.numbering import Ids

Pixels = NDArray[np.intp]
Place = NDArray[np.float64]

# A line that stops inside an object goes on to its edge if it is this much of the way across.
_FAR_ENOUGH = 0.6


def trace(points: Place, plane: Ids) -> Pixels:
    """(pixels, 2): those under a line, which is lengthened where it stops just short of an edge."""
    steps = [_segment(start, stop, plane.shape) for start, stop in pairwise(points)]
    path = np.concatenate([np.empty((0, 2)), *steps])
    if len(path):
        path = np.concatenate([_beyond(path[::-1], plane), path, _beyond(path, plane)])
    return path.astype(np.intp)


def cut(inside: NDArray[np.bool_], line: Pixels) -> Ids:
    """For every pixel of an object's box, the nearest part that the line leaves. 1 is the largest.

    A sliver is no part. A stored line shaves one off when the objects that it once divided come
    already divided, a little to one side of it.
    """
    blade = np.zeros_like(inside)
    blade[*line[((line >= 0) & (line < inside.shape)).all(axis=1)].T] = True
    blade &= inside
    parts, count = ndimage.label(inside & ~blade)
    if count < 2:
        return np.ones(inside.shape, np.int32)
    numbers, sizes = np.arange(1, count + 1), np.bincount(parts.ravel())[1:]
    distance = ndimage.distance_transform_edt(~blade)
    shore = np.bincount(parts[distance == 1], minlength=count + 1)[1:]
    thin = ndimage.maximum(distance, parts, numbers) <= np.maximum(0.25 * shore, 1.5)
    kept = (shore > 0) & ~(thin & (sizes < 0.2 * sizes.sum()))
    kept[(sizes * (shore > 0)).argmax()] = True
    table = np.zeros(count + 1, np.int32)
    table[numbers[kept][np.argsort(-sizes[kept], kind="stable")]] = np.arange(1, kept.sum() + 1)
    parts = table[parts]
    nearest = ndimage.distance_transform_edt(parts == 0, None, False, True)
    return np.asarray(parts[*nearest])


def _segment(start: Place, stop: Place, shape: tuple[int, ...]) -> Place:
    """Places at most half a pixel apart, on as much of a segment as lies in the picture."""
    first, last, run = 0.0, 1.0, stop - start
    for origin, length, side in zip(start, run, shape, strict=True):
        if length:
            enters, leaves = sorted([-origin / length, (side - origin) / length])
            first, last = max(first, enters), min(last, leaves)
    if first > last:
        return np.empty((0, 2))
    count = int(2 * (last - first) * np.hypot(*run)) + 2
    places = start + np.linspace(first, last, count)[:, None] * run
    return np.asarray(places[((places >= 0) & (places < shape)).all(axis=1)])


def _beyond(path: Place, plane: Ids) -> Place:
    """The straight way on from a path's end to the edge of the object there, if that is near."""
    met = plane[*path.astype(np.intp).T]
    within = path[np.flatnonzero(np.r_[True, met != met[-1]])[-1] :]
    heading = within[-1] - within[len(within) // 2]
    if not met[-1] or not heading.any():
        return path[:0]
    reach = np.hypot(*(within[-1] - within[0])) * (1 / _FAR_ENOUGH - 1)
    goal = path[-1] + heading * reach / np.hypot(*heading)
    ahead = _segment(path[-1], goal, plane.shape)
    left = np.flatnonzero(plane[*ahead.astype(np.intp).T] != met[-1])
    if len(left):
        return ahead[: left[0]]
    return path[:0] if ((goal >= 0) & (goal < plane.shape)).all() else ahead
