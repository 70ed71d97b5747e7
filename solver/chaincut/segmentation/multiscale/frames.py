"""Turns solved levels into frames and probabilities of the whole picture."""

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.grid.problem import GridProblem
from chaincut.results import Frame, Progress, enlarge_blocks
from chaincut.segmentation.features.pyramid import Level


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
