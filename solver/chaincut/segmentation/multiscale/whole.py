"""Builds the labelling problem on every pixel of a level, from unary costs and edge weights."""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, aligned, kernel
from chaincut.compiled.lanes import load, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import GridProblem, unbeatable
from chaincut.grid.tiles import TILE, Layout, lay_out, padded_shape, tile_counts
from chaincut.labels import Label, Labels
from chaincut.segmentation.features.edges import edge_weights
from chaincut.segmentation.features.planes import as_volume
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.corrections import bar_changes
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.protocol import UnaryCosts

ENTROPY = 1.0


def empty_problem(
    level: Level,
    classes: tuple[int, ...],
    present: NDArray[np.bool_],
    weight: float,
    labels: Labels,
    connectivity: int = 4,
) -> GridProblem:
    """A problem on the `present` cells, with edge weights, whose costs are still to be written."""
    layout = lay_out(present, classes, connectivity)
    weights = edge_weights(level, layout, weight)
    costs = aligned(len(layout.classes), TILE, TILE)
    return GridProblem(level.shape, classes, layout, costs, weights, ENTROPY, labels)


def whole_problem(
    unary: UnaryCosts, marks: Marks, smoothing: float, connectivity: int = 4
) -> GridProblem:
    """The problem on every pixel of the costs' level. Pixels with one class's paint are pinned."""
    level, weight, classes = unary.level, unary.weight * smoothing, marks.classes
    present = np.ones((*tile_counts(level.shape), len(classes)), bool)
    labels = np.zeros(padded_shape(level.shape), Label)
    problem = empty_problem(level, classes, present, weight, labels, connectivity)
    pin = unbeatable(weight, len(level.shape), ENTROPY)
    arguments = (
        problem.layout,
        as_volume(unary.logs),
        as_volume(unary.seeds),
        pin,
        problem.costs,
    )
    share(_price, *arguments, size=problem.costs.size // 2)
    if len(level.shape) == marks.paint.ids.ndim:
        bar_changes(problem, level, marks, 2 * pin)
    return problem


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
