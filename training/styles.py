"""Model-drawn strokes in the styles that people use. Each takes the truth and gives scribbles."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from skimage.draw import line
from skimage.morphology import skeletonize

from benchmarks.cases import Labels
from benchmarks.strokes import Mask, depth_of, wander


def curves(truth: Labels, random: Generator) -> Labels:
    """Anything from a few dabs to long curves."""
    painted = np.zeros(truth.shape, bool)
    reach = np.exp(random.uniform(-2, 0.7))
    for label in np.unique(truth[truth > 0]):
        region = truth == label
        count = random.integers(1, 3 + int(6 * region.mean()))
        drawn = wander(region, random, count, reach * np.sqrt(region.sum()))
        painted |= ndimage.binary_dilation(drawn) & region
    return truth * painted


def lines(truth: Labels, random: Generator) -> Labels:
    """One straight line through the object, and two to four around it."""
    painted = np.zeros(truth.shape, bool)
    side = np.sqrt(truth.size)
    inside, outside = depth_of(truth == 1), ndimage.distance_transform_edt(truth != 1)
    if not inside.any():
        return truth * painted
    centre = np.argwhere(inside).mean(axis=0)
    places = np.argwhere(inside >= 0.5 * inside.max())
    tries = random.choice(places, 12)
    middle, reach = tries[np.hypot(*(tries - centre).T).argmin()], side * random.uniform(0.06, 0.17)
    room = inside >= 0.3 * inside.max()
    painted[
        *max((_line(room, middle, a, reach) for a in random.uniform(0, np.pi, 5)), key=len).T
    ] = 1

    gap = min(side * random.uniform(0.05, 0.15), 0.7 * outside.max())
    room = (outside > 0.4 * gap) & (depth_of(np.ones(truth.shape, bool)) > 0.02 * side)
    places = np.argwhere(room & (np.abs(outside - gap) < 0.4 * gap))
    count, first = random.choice([2, 3, 3, 3, 4]), random.uniform(0, 2 * np.pi)
    for turn in range(count if len(places) else 0):
        bearing = first + 2 * np.pi * turn / count + random.normal(0, 0.3)
        tries = random.choice(places, 30)
        middle = tries[np.cos(np.arctan2(*(tries - centre).T) - bearing).argmax()]
        angle = np.arctan2(*(middle - centre)) + np.pi / 2 + random.normal(0, 0.4)
        painted[*_line(room, middle, angle, side * random.uniform(0.06, 0.17)).T] = True
    return truth * ndimage.binary_dilation(painted)


def _line(room: Mask, middle: np.ndarray, angle: float, reach: float) -> np.ndarray:
    """The pixels up to `reach` either way from `middle`, as far as they stay in `room`."""
    halves = []
    for sign in (1, -1):
        end = (middle + sign * reach * np.array([np.sin(angle), np.cos(angle)])).astype(int)
        points = np.transpose(line(*middle, *end)).clip(0, np.array(room.shape) - 1)
        halves.append(points[np.logical_and.accumulate(room[*points.T])])
    return np.concatenate(halves)


def ring(truth: Labels, random: Generator) -> Labels:
    """The object's spine, and a loop around it that may have gaps."""
    inside, outside = depth_of(truth == 1), ndimage.distance_transform_edt(truth != 1)
    spine = skeletonize(inside >= max(inside.max() * random.uniform(0.1, 0.6), 1))
    wobble, gaps = ndimage.zoom(
        random.normal(size=(2, 5, 5)), (1, *np.divide(truth.shape, 5)), order=1
    )
    distance = np.exp(random.uniform(1.3, 3.2) + 0.4 * wobble)
    loop = (np.abs(outside - distance) < 1) & (gaps > random.uniform(-2.5, 0))
    return truth * (ndimage.binary_dilation(spine | loop) & (truth > 0))


STYLES: dict[str, Callable[[Labels, Generator], Labels]] = {
    style.__name__: style for style in (curves, lines, ring)
}
