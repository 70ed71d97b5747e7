"""The primal point: each pixel's probabilities of the classes, and its label."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles, Floats, Indices, aligned, inline
from chaincut.compiled.lanes import Lanes, assume_lanes, load, maximum, spread, store, total, where
from chaincut.grid.duals import Duals
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, Layout


class Primal(NamedTuple):
    """The probabilities, and what was last measured on them. Only awake tiles are measured anew."""

    probabilities: Floats
    """(cells, 16, 16): u."""
    awake: NDArray[np.bool_]
    """(tiles + 1,): the tiles that this iteration has changed."""
    moving: NDArray[np.bool_]
    """(tiles,): those that the current pass changes."""
    softness: Doubles
    """(1,): the entropy at which the probabilities were taken."""
    ties: Indices
    """(cells,): at how many pixels the class is nearly tied for the lead."""
    changes: Indices
    """(tiles,): the labels that changed."""
    multipliers: Floats
    """(tiles, 16, 16): λ, the multiplier of each pixel's simplex, as foreseen for the next step."""
    divergences: Doubles
    """(tiles,): the pixels' part of the gap."""
    gaps: Doubles
    """For each cell: the edge gap across the seam to each family's following tile, then inside.
    With diagonal edges, that across the seam to the left comes last."""


def start_primal(problem: GridProblem) -> Primal:
    """Room for a primal point, with every tile awake."""
    layout = problem.layout
    tiles, cells = len(layout.corners), len(layout.classes)
    return Primal(
        probabilities=aligned(cells, TILE, TILE),
        awake=np.arange(tiles + 1) < tiles,
        moving=np.zeros(tiles, bool),
        softness=np.zeros(1),
        ties=np.zeros(cells, np.int32),
        changes=np.zeros(tiles, np.int32),
        multipliers=aligned(tiles, TILE, TILE),
        divergences=np.zeros(tiles),
        gaps=np.zeros((cells, len(layout.before) + 1 + (layout.diagonals > 0))),
    )


@inline
def assume_tiles(costs: Floats, weights: Floats, duals: Duals, primal: Primal) -> None:
    """Tell the compiler that a solve's arrays are in cells of 16 by 16."""
    assume_lanes(costs)
    assume_lanes(weights)
    assume_lanes(duals.edges)
    assume_lanes(duals.mean)
    assume_lanes(duals.signs)
    assume_lanes(primal.probabilities)
    assume_lanes(primal.multipliers)


@inline
def highest(scores: Floats, count: int, row: int) -> Lanes:
    """The maximum over one row of the `count` cells that `scores` holds."""
    best = load(scores, (row,))
    for index in range(1, count):
        best = maximum(best, load(scores, (index * TILE + row,)))
    return best


@inline
def write_labels(
    layout: Layout, tile: int, mirror: int, scores: Floats, labels: NDArray[Any]
) -> int:
    """Label each pixel of a tile with its highest score, and count the labels that change.

    `mirror` is the label of the class that has no cell in a mirrored problem, and otherwise −1.
    """
    plane, top, left = layout.corners[tile]
    start, stop = layout.first[tile], layout.first[tile + 1]
    changes = spread(0)
    for row in range(TILE):
        best, label = load(scores, (row,)), spread(layout.classes[start])
        if mirror >= 0:
            label = where(best > 0.0, label, mirror)
        for cell in range(start + 1, stop):
            score = load(scores, ((cell - start) * TILE + row,))
            label = where(score > best, layout.classes[cell], label)
            best = maximum(best, score)
        changes += where(label != load(labels, (plane, top + row, left)), 1.0, 0.0)
        store(labels, (plane, top + row, left), label)
    return int(total(changes))
