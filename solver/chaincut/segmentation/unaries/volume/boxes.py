"""Turns a box into paint for the network: a dab in its middle, and other paint around it."""

import numpy as np

from chaincut.segmentation.unaries.volume.lattice import Bounds, Points

# As shares of the box's sides: the length of the dab's arms, and the gap up to the outline.
_DAB = 0.08
_GAP = 0.06


def box_paint(box: Bounds, shape: tuple[int, ...]) -> tuple[Points, Points]:
    """The voxels that stand for the object, and for what lies around it.

    A box that is one voxel thick says nothing of the planes beside it. Any other is outlined on
    the three planes through its middle.
    """
    sides = box.high - box.low
    middle = ((box.low + box.high) // 2).astype(np.intp)
    gaps = 1 + np.floor(_GAP * sides)
    first, last = (box.low - gaps).astype(np.intp), (box.high - 1 + gaps).astype(np.intp)
    arms = (_DAB * sides).astype(np.intp)
    own, around = [], []
    for normal in [sides.argmin()] if sides.min() == 1 else range(3):
        across = np.delete(range(3), normal)
        for along, beside in (across, across[::-1]):
            own.append(_line(middle, along, middle - arms, middle + arms))
            for end in (first, last):
                around.append(
                    _line(np.where(np.arange(3) == beside, end, middle), along, first, last)
                )
    outline = np.concatenate(around)
    return np.concatenate(own), outline[((outline >= 0) & (outline < shape)).all(axis=1)]


def box_reach(box: Bounds) -> Bounds:
    """How far the object may reach: a little past the box, and freely out of a flat one's plane."""
    sides = box.high - box.low
    gaps = np.where(sides == 1, np.inf, _GAP * sides)
    return Bounds(box.low - gaps, box.high + gaps)


def _line(through: Points, axis: int, first: Points, last: Points) -> Points:
    steps = np.arange(first[axis], last[axis] + 1)
    return np.where(np.arange(3) == axis, steps[:, None], through)
