"""The weights of the grid's edges, which fall with the change in colour across them."""

import numpy as np

from chaincut.compiled.elementary import exp
from chaincut.compiled.jit import Doubles, Floats, Indices, aligned, kernel
from chaincut.compiled.lanes import following, load, previous, spread, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.neighbours import AXIS_SHARE, DIAGONAL_SHARE
from chaincut.grid.tiles import TILE, Layout
from chaincut.segmentation.features.planes import as_volume
from chaincut.segmentation.features.pyramid import Level

# Even the strongest edge keeps this share of the weight, so that noise does not cut for free.
_LEAST_WEIGHT = 0.1

# From an edge's first pixel to its second, in slices, rows and columns, for each family of edges.
_AXIS_STEPS = np.eye(3, dtype=np.int32)
_DIAGONAL_STEPS = np.array([(0, 1, 1), (0, 1, -1)], np.int32)


def edge_weights(level: Level, layout: Layout, weight: float) -> Floats:
    """The weights of a `GridProblem` on the layout's tiles: `weight` on flat colour.

    An edge weighs less the more the colour changes across it, relative to the level's contrast,
    and the longer it is: its weight stands for the face between two voxels. Slices that are far
    less alike than rows count as that much further apart, since files often lack their spacing.
    Eight neighbours share the weight, so that a boundary along an axis costs no more.
    """
    shape = (len(layout.corners) + 1, len(layout.before), TILE, TILE)
    weights: Floats = aligned(*shape, make=np.empty if weight else np.zeros)
    if weight:
        weights[-1] = 0
        contrasts = [level.depth_contrast] * (len(level.shape) - 2) + [level.contrast] * 2
        lengths = np.maximum(level.spacing, np.divide(contrasts, level.contrast))
        steps, heaviest = _AXIS_STEPS[-len(level.shape) :], weight / lengths
        if layout.diagonals:
            steps, contrasts = np.vstack([_DIAGONAL_STEPS, steps]), contrasts * 2
            heaviest = weight * np.repeat([DIAGONAL_SHARE, AXIS_SHARE], 2)
        falloffs = -0.5 / np.array(contrasts)
        arguments = (layout, as_volume(level.colour), *level.shape[-2:], steps, falloffs)
        share(_weigh, *arguments, heaviest, weights, size=weights.size)
    return weights


@kernel
def _weigh(
    queue: Queue,
    layout: Layout,
    colour: Floats,
    rows: int,
    columns: int,
    steps: Indices,
    falloffs: Doubles,
    heaviest: Doubles,
    weights: Floats,
) -> None:
    slices = colour.shape[1]
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            z, top, left = layout.corners[tile]
            for family in range(len(steps)):
                deeper, down, across = steps[family]
                beside = min(max(left + across * TILE, 0), colour.shape[3] - TILE)
                for y in range(top, top + TILE):
                    is_inside = z + deeper < slices and y + down < rows
                    square = spread(0)
                    for plane in range(len(colour) if is_inside else 0):
                        there = load(colour, (plane, z + deeper, y + down, left))
                        if across:
                            rest = load(colour, (plane, z + deeper, y + down, beside))
                            there = following(there, rest) if across > 0 else previous(rest, there)
                        change = there - load(colour, (plane, z, y, left))
                        square += change * change
                    part = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * exp(falloffs[family] * square)
                    place = (tile, family, y - top)
                    store(weights, place, part * (heaviest[family] if is_inside else 0.0))
                    for column in range(max(columns - max(across, 0) - left, 0), TILE):
                        weights[tile, family, y - top, column] = 0
                    if left + across < 0:
                        weights[tile, family, y - top, 0] = 0
