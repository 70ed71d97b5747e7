"""Builds one level's labelling problem: edge weights from its colour, costs from the cues."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import exp
from chaincut.compiled.jit import Bytes, Floats, aligned, kernel
from chaincut.compiled.lanes import following, load, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import Problem, unbeatable
from chaincut.grid.tiles import TILE, Layout, lay_out, padded_shape, tile_counts
from chaincut.segmentation.pyramid import Level

ENTROPY = 1.0

# Even the strongest edge keeps this share of the weight, so that noise does not cut for free.
_LEAST_WEIGHT = 0.1


class Belief(NamedTuple):
    """What the cues make of each pixel of a level, before smoothing."""

    level: Level
    logs: Floats
    """(classes, rows, columns): log probabilities."""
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

    An edge weighs less the more the colour changes across it, relative to the level's contrast.
    """
    layout = lay_out(present, classes)
    weights = aligned(len(layout.corners) + 1, 2, TILE, TILE)
    weights[-1] = 0
    arguments = (layout, level.colour, *level.shape, -0.5 / level.contrast, weight, weights)
    share(_weigh, *arguments, size=weights.size)
    costs = aligned(len(layout.classes), TILE, TILE)
    return Problem(level.shape, classes, layout, costs, weights, ENTROPY, labels)


def whole_problem(belief: Belief, classes: tuple[int, ...], smoothing: float) -> Problem:
    """The problem on every pixel of a belief's level. Pixels with one class's paint are pinned."""
    level, weight = belief.level, belief.weight * smoothing
    present = np.ones((*tile_counts(level.shape), len(classes)), bool)
    labels = np.zeros(padded_shape(level.shape), np.uint8)
    problem = empty_problem(level, classes, present, weight, labels)
    pin = unbeatable(weight, 2, ENTROPY)
    arguments = (problem.layout, belief.logs, belief.seeds, pin, problem.costs)
    share(_price, *arguments, size=problem.costs.size // 2)
    return problem


@kernel
def _weigh(
    queue: Queue,
    layout: Layout,
    colour: Floats,
    rows: int,
    columns: int,
    falloff: float,
    weight: float,
    weights: Floats,
) -> None:
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            _, top, left = layout.corners[tile]
            beside = min(left + TILE, colour.shape[2] - TILE)
            for row in range(TILE):
                down = across = spread(0)
                for index in range(len(colour)):
                    plane = colour[index]
                    here = load(plane, (top + row, left))
                    fall = load(plane, (min(top + row + 1, rows - 1), left)) - here
                    step = following(here, load(plane, (top + row, beside))) - here
                    down, across = down + fall * fall, across + step * step
                for axis, change in enumerate((down, across)):
                    share = _LEAST_WEIGHT + (1 - _LEAST_WEIGHT) * exp(falloff * change)
                    is_inside = top + row + 1 - axis < rows
                    store(weights, (tile, axis, row), share * (weight if is_inside else 0.0))
                    for column in range(max(columns - axis - left, 0), TILE):
                        weights[tile, axis, row, column] = 0


@kernel
def _price(
    queue: Queue, layout: Layout, logs: Floats, seeds: Floats, pin: float, costs: Floats
) -> None:
    for line in claims(queue, layout.lines.shape[1] - 1):
        for tile in range(layout.lines[-1, line], layout.lines[-1, line + 1]):
            _, top, left = layout.corners[tile]
            for row in range(TILE):
                painted = spread(0)
                for label in range(len(seeds)):
                    painted += load(seeds, (label, top + row, left))
                for label in range(len(seeds)):
                    place = (label, top + row, left)
                    pinned = where(load(seeds, place) > 0.0, 0.0, spread(pin))
                    cost = where(painted == 1.0, pinned, 0.0 - load(logs, place))
                    store(costs, (layout.first[tile] + label, row), cost)
