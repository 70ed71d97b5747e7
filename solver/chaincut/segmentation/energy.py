"""Builds one level's labelling problem: edge weights from its colour, costs from the cues."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import exp
from chaincut.compiled.jit import Bytes, Doubles, Floats, aligned, kernel
from chaincut.compiled.lanes import following, load, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import Problem, unbeatable
from chaincut.grid.tiles import TILE, Layout, lay_out, padded_shape, tile_counts
from chaincut.segmentation.planes import as_volume
from chaincut.segmentation.pyramid import Level

ENTROPY = 1.0

# Even the strongest edge keeps this share of the weight, so that noise does not cut for free.
_LEAST_WEIGHT = 0.1


class Belief(NamedTuple):
    """What the cues make of each pixel of a level, before smoothing."""

    level: Level
    logs: Floats
    """(classes, *shape), padded: log probabilities."""
    seeds: Floats
    """Likewise: 1 where the class is painted."""
    weight: float
    """The edge weight that suits these costs, on flat colour and at smoothing 1."""
    is_sketch: bool = False
    """A quick preview, which a belief on a finer level replaces."""


def empty_problem(
    level: Level, classes: tuple[int, ...], present: NDArray[np.bool_], weight: float, labels: Bytes
) -> Problem:
    """A problem on the `present` cells, with weights, whose costs are still to be written.

    An edge weighs less the more the colour changes across it, relative to the level's contrast,
    and the longer it is: its weight stands for the face between two voxels. Slices that are far
    less alike than rows count as that much further apart, since files often lack their spacing.
    """
    layout = lay_out(present, classes)
    shape = (len(layout.corners) + 1, len(level.shape), TILE, TILE)
    weights = aligned(*shape, make=np.empty if weight else np.zeros)
    if weight:
        weights[-1] = 0
        contrasts = [level.depth_contrast] * (len(level.shape) - 2) + [level.contrast] * 2
        lengths = np.maximum(level.spacing, np.divide(contrasts, level.contrast))
        falloffs = -0.5 / np.array(contrasts)
        arguments = (layout, as_volume(level.colour), *level.shape[-2:], falloffs)
        share(_weigh, *arguments, weight / lengths, weights, size=weights.size)
    costs = aligned(len(layout.classes), TILE, TILE)
    return Problem(level.shape, classes, layout, costs, weights, ENTROPY, labels)


def whole_problem(belief: Belief, classes: tuple[int, ...], smoothing: float) -> Problem:
    """The problem on every pixel of a belief's level. Pixels with one class's paint are pinned."""
    level, weight = belief.level, belief.weight * smoothing
    present = np.ones((*tile_counts(level.shape), len(classes)), bool)
    labels = np.zeros(padded_shape(level.shape), np.uint8)
    problem = empty_problem(level, classes, present, weight, labels)
    pin = unbeatable(weight, len(level.shape), ENTROPY)
    arguments = (
        problem.layout,
        as_volume(belief.logs),
        as_volume(belief.seeds),
        pin,
        problem.costs,
    )
    share(_price, *arguments, size=problem.costs.size // 2)
    return problem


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
                    share = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * exp(falloffs[axis] * square)
                    store(
                        weights,
                        (tile, axis, y - top),
                        share * (heaviest[axis] if is_inside else 0.0),
                    )
                    for column in range(max(columns - across - left, 0), TILE):
                        weights[tile, axis, y - top, column] = 0


@kernel
def _price(
    queue: Queue, layout: Layout, logs: Floats, seeds: Floats, pin: float, costs: Floats
) -> None:
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            z, top, left = layout.corners[tile]
            for row in range(TILE):
                painted = spread(0)
                for label in range(len(seeds)):
                    painted += load(seeds, (label, z, top + row, left))
                for label in range(len(seeds)):
                    place = (label, z, top + row, left)
                    pinned = where(load(seeds, place) > 0.0, 0.0, spread(pin))
                    cost = where(painted == 1.0, pinned, 0.0 - load(logs, place))
                    store(costs, (layout.first[tile] + label, row), cost)
