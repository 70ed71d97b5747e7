"""The weights of the grid's edges, which fall with the change in colour across them."""

import numpy as np

from chaincut.compiled.elementary import exp
from chaincut.compiled.jit import Doubles, Floats, aligned, kernel
from chaincut.compiled.lanes import following, load, spread, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.tiles import TILE, Layout
from chaincut.segmentation.features.planes import as_volume
from chaincut.segmentation.features.pyramid import Level

# Even the strongest edge keeps this share of the weight, so that noise does not cut for free.
_LEAST_WEIGHT = 0.1


def edge_weights(level: Level, layout: Layout, weight: float) -> Floats:
    """The weights of a `GridProblem` on the layout's tiles: `weight` on flat colour.

    An edge weighs less the more the colour changes across it, relative to the level's contrast,
    and the longer it is: its weight stands for the face between two voxels. Slices that are far
    less alike than rows count as that much further apart, since files often lack their spacing.
    """
    shape = (len(layout.corners) + 1, len(level.shape), TILE, TILE)
    weights: Floats = aligned(*shape, make=np.empty if weight else np.zeros)
    if weight:
        weights[-1] = 0
        contrasts = [level.depth_contrast] * (len(level.shape) - 2) + [level.contrast] * 2
        lengths = np.maximum(level.spacing, np.divide(contrasts, level.contrast))
        falloffs = -0.5 / np.array(contrasts)
        arguments = (layout, as_volume(level.colour), *level.shape[-2:], falloffs)
        share(_weigh, *arguments, weight / lengths, weights, size=weights.size)
    return weights


@kernel
def _weigh(
    queue: Queue,
    layout: Layout,
    colour: Floats,
    rows: int,
    columns: int,
    falloffs: Doubles,
    heaviest: Doubles,
    weights: Floats,
) -> None:
    axes, slices = len(heaviest), colour.shape[1]
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            z, top, left = layout.corners[tile]
            beside = min(left + TILE, colour.shape[3] - TILE)
            for axis in range(axes):
                deeper, down, across = (
                    int(axis == axes - 3),
                    int(axis == axes - 2),
                    axis == axes - 1,
                )
                for y in range(top, top + TILE):
                    is_inside = z + deeper < slices and y + down < rows
                    square = spread(0)
                    for plane in range(len(colour) if is_inside else 0):
                        here = load(colour, (plane, z, y, left))
                        there = load(
                            colour, (plane, z + deeper, y + down, beside if across else left)
                        )
                        change = (following(here, there) if across else there) - here
                        square += change * change
                    part = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * exp(falloffs[axis] * square)
                    store(
                        weights,
                        (tile, axis, y - top),
                        part * (heaviest[axis] if is_inside else 0.0),
                    )
                    for column in range(max(columns - across - left, 0), TILE):
                        weights[tile, axis, y - top, column] = 0
