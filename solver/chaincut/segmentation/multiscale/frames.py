"""Turns solved levels into frames and probabilities of the whole picture."""

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.grid.problem import GridProblem
from chaincut.labels import Labels
from chaincut.results import Frame, Progress, enlarge_blocks
from chaincut.segmentation.features.pyramid import Level

# Copying more labels than this for a frame would take longer than the iteration did.
_WORTH_COPYING = 8_000_000


def frame_of(step: Progress, level: Level, problem: GridProblem, shape: tuple[int, ...]) -> Frame:
    """With every slice of a volume, also where the level pairs them."""
    sides = (*level.block[:-2], 1, 1)
    labels = enlarge_blocks(problem.cropped_labels(), (*shape[:-2], *level.shape[-2:]), sides)
    return Frame(**vars(step), shape=shape, scale=level.scale, coarse_labels=labels)


def expand_probabilities(solved: list[tuple[Level, GridProblem, Floats]]) -> Floats:
    """Each level's probabilities, laid over the enlarged probabilities of the level above."""
    above, problem, _ = solved[0]
    probabilities = np.zeros((len(problem.classes), *above.shape), np.float32)
    for level, problem, cells in solved:
        sides = np.floor_divide(above.block, level.block).tolist()
        probabilities, above = enlarge_blocks(probabilities, level.shape, sides), level
        problem.scatter(cells, probabilities)
    return probabilities


def contested_frame(
    step: Progress, problem: GridProblem, visible: int | None, is_end: bool
) -> Frame:
    """Of a volume at full resolution. A large one shows just the `visible` slice until the end."""
    _, rows, columns = problem.shape
    if is_end:
        labels = labels_in_place(problem)
    elif visible is not None and problem.labels.size > _WORTH_COPYING:
        labels = problem.labels[visible, :rows, :columns].copy()
    else:
        labels = problem.cropped_labels()
    return Frame(**vars(step), shape=labels.shape, scale=1, coarse_labels=labels)


def labels_in_place(problem: GridProblem) -> Labels:
    """Those of a volume whose solve has ended; no copy, unless they are padded."""
    _, rows, columns = problem.shape
    return np.ascontiguousarray(problem.labels[:, :rows, :columns])


def contested_probabilities(
    problem: GridProblem, cells: Floats, classes: tuple[int, ...]
) -> Floats:
    """The solved ones in the problem's tiles, and elsewhere 1 for the label."""
    labels = labels_in_place(problem)
    probabilities = np.empty((len(classes), *labels.shape), np.float32)
    for label, plane in zip(classes, probabilities, strict=True):
        np.equal(labels, label, out=plane)
    at_stake = (
        slice(None) if problem.classes == classes else np.searchsorted(classes, problem.classes)
    )
    solved = probabilities[at_stake]
    problem.scatter(cells, solved)
    probabilities[at_stake] = solved
    return probabilities
