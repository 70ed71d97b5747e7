"""The rule of corrections: a pixel leaves its previous class only for a class that is gaining."""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, kernel
from chaincut.compiled.threads import Queue, claims, share
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, Layout
from chaincut.labels import MAX_LABEL, Labels
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.marks import Marks


def bar_changes(problem: GridProblem, level: Level, marks: Marks, cost: float) -> None:
    """Add a `cost` to every class at each pixel that it may not take."""
    if marks.previous is None:
        return
    is_gaining = np.zeros(MAX_LABEL + 1, bool)
    is_gaining[list(marks.gaining)] = True
    previous = marks.previous.ids.reshape(-1, *marks.previous.ids.shape[-2:])
    arguments = (problem.layout, previous, is_gaining, level.scale, level.depth, cost)
    share(_bar, *arguments, problem.costs, size=problem.costs.size)


def add_previous_classes(present: NDArray[np.bool_], marks: Marks) -> None:
    """At full resolution, put each previous class into its tiles, unless gaining ones hold them.

    `present` is (slices, tiles down, tiles across, classes). Without this, a sliver that no coarser
    level shows would be lost.
    """
    if marks.previous is None:
        return
    held = np.moveaxis(marks.previous.blocks(present.shape[:-1], 1, TILE), 0, -1) > 0
    is_kept = ~np.isin(marks.classes, list(marks.gaining))
    present |= held & (present & is_kept).any(axis=-1, keepdims=True)


@kernel
def _bar(
    queue: Queue,
    layout: Layout,
    previous: Labels,
    is_gaining: NDArray[np.bool_],
    scale: int,
    depth: int,
    cost: float,
    costs: Floats,
) -> None:
    slices, rows, columns = previous.shape
    for tile in claims(queue, len(layout.corners)):
        z, top, left = layout.corners[tile]
        plane = previous[min(z * depth + depth // 2, slices - 1)]
        for cell in range(layout.first[tile], layout.first[tile + 1]):
            label = layout.classes[cell]
            for row in range(0 if is_gaining[label] else TILE):
                line = plane[min((top + row) * scale + scale // 2, rows - 1)]
                for column in range(TILE):
                    before = line[min((left + column) * scale + scale // 2, columns - 1)]
                    if before != 0 and before != label:
                        costs[cell, row, column] += cost
