"""Finds where a segmentation is most likely wrong."""

import math

import numpy as np

from chaincut.grid.problem import Problem
from chaincut.results import Doubt, enlarge_blocks
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.planes import blur

_WORTH_A_HINT = 0.04


def locate_doubt(belief: Belief, solved: Problem, shape: tuple[int, ...]) -> Doubt:
    """The chance that the belief gives to any label but the solved one, and its widest peak."""
    level = belief.level
    rows, columns = level.shape[-2:]
    labels, chance = solved.labels.reshape(belief.logs.shape[1:]), belief.logs[0].copy()
    for label, logs in zip(solved.classes[1:], belief.logs[1:], strict=True):
        np.copyto(chance, logs, where=labels == label)
    np.subtract(1, np.exp(chance, out=chance), out=chance).clip(0, 1, out=chance)
    chance[belief.seeds.any(axis=0)] = 0
    # Every boundary has a thin seam of doubt, which no stroke would mend. Blurring drowns those.
    sigma = max(math.sqrt(rows * columns) / 60, 1)
    wide = (blur(chance, sigma) * chance)[..., :rows, :columns]
    peak = np.unravel_index(wide.argmax(), wide.shape)
    hint = None
    if wide[peak] > _WORTH_A_HINT:
        clear = np.argwhere(np.pad(wide[peak[:-2]] < wide[peak] / 4, 1, constant_values=True)) - 1
        room = np.sqrt(np.square(clear - peak[-2:]).sum(axis=1).min())
        place = (int(index) * side for index, side in zip(peak, level.block, strict=True))
        hint = (*place, int(max(room, sigma) * level.scale))
    sides = (*level.block[:-2], 1, 1)
    chance = enlarge_blocks(chance[..., :rows, :columns], (*shape[:-2], rows, columns), sides)
    return Doubt(chance=chance, scale=level.scale, hint=hint)
