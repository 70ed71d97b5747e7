"""The trimap of a matte: which pixels are surely object, surely background, or unknown."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats

Flags = NDArray[np.bool_]

# As fractions of the picture's side: how far hair may reach from the boundary, and the widest gap
# that paint can leave open.
_REACH = 0.03
_WIDEST_GAP = 0.5
_LEAST_REACH = 4
# A pixel is on a part's skeleton if none is deeper in a window of this side.
_SKELETON_WINDOW = 7
# The depth, as a fraction of the reach, from which the middle of a part has its own colour.
_PURE_DEPTH = 0.1


class Trimap(NamedTuple):
    """Hard labels, and the pixels at which they are open to question.

    Attributes
    ----------
    mask
        The object's pixels.
    unknown
        The pixels whose opacity is to be found. Each side has some that are known.
    gaps
        The pixels that dense paint leaves out. They are unknown, whatever their depth.
    depth
        The distance to the other side: 1 for a pixel beside it.
    reach
        The depth up to which unpainted pixels are unknown.
    """

    mask: Flags
    unknown: Flags
    gaps: Flags
    depth: Floats
    reach: int


def find_trimap(mask: Flags, painted: Flags) -> Trimap:
    """Open a band along the mask's boundary, and the gaps in dense paint. Paint stays known."""
    reach = max(round(_REACH * math.sqrt(mask.size)), _LEAST_REACH)
    if mask.all() or not mask.any():
        nothing = np.zeros(mask.shape, bool)
        return Trimap(mask, nothing, nothing, np.full(mask.shape, np.inf, np.float32), reach)
    depth, gaps = _depth(mask), _gaps(mask, painted)
    # A part thinner than the band would vanish in it, and leave no sample of its colour. But the
    # thinnest are mixed with the other side, so they stay known only with nothing deeper in reach.
    skeleton = np.where(
        depth >= max(_PURE_DEPTH * reach, 2),
        _is_deepest(mask, depth, _SKELETON_WINDOW),
        _is_deepest(mask, depth, 2 * reach + 1),
    )
    unknown = gaps | ((depth <= reach) & ~skeleton & ~painted)
    return Trimap(mask, unknown, gaps, depth, reach)


def _is_deepest(mask: Flags, depth: Floats, window: int) -> Flags:
    """Whether no pixel of the same side is deeper in a window around each."""
    inside, outside = (ndimage.maximum_filter(depth * side, window) for side in (mask, ~mask))
    deepest: Flags = depth >= np.where(mask, inside, outside)
    return deepest


def _depth(mask: Flags) -> Floats:
    boundary = np.zeros(mask.shape, bool)
    for lines, marks in ((mask, boundary), (mask.T, boundary.T)):
        differ = lines[1:] != lines[:-1]
        marks[1:] |= differ
        marks[:-1] |= differ
    return np.asarray(ndimage.distance_transform_edt(~boundary) + 1, np.float32)


def _gaps(mask: Flags, painted: Flags) -> Flags:
    """The unpainted pixels that paint closes in.

    Someone who paints most of both sides leaves out what is neither, such as the sky between
    leaves, whereas clicks leave out nearly everything. So the more of the less painted side is
    painted, the wider a gap may be.
    """
    density = min(
        np.count_nonzero(painted & side) / np.count_nonzero(side) for side in (mask, ~mask)
    )
    radius = int(density * _WIDEST_GAP / 2 * math.sqrt(mask.size))
    if radius == 0:
        return np.zeros(mask.shape, bool)
    closed: Flags = ndimage.grey_closing(painted, 2 * radius + 1)
    return closed & ~painted
