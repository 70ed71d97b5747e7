"""Finds where a segmentation is most likely wrong."""

import numpy as np

from chaincut.grid.problem import Problem
from chaincut.results import Doubt
from chaincut.segmentation.energy import Belief
from chaincut.segmentation.planes import blur

_WORTH_A_HINT = 0.04


def locate_doubt(belief: Belief, solved: Problem) -> Doubt:
    """The chance that the belief gives to any label but the solved one, and its widest peak."""
    level = belief.level
    rows, columns = level.shape
    chosen = np.searchsorted(solved.classes, solved.labels)
    chance = 1 - np.exp(np.take_along_axis(belief.logs, chosen, axis=0))
    chance[0, belief.seeds.any(axis=0)] = 0
    # Every boundary has a thin seam of doubt, which no stroke would mend. Blurring drowns those.
    sigma = max(np.sqrt(rows * columns) / 60, 1)
    wide = (blur(chance, sigma) * chance)[0, :rows, :columns]
    peak = np.unravel_index(wide.argmax(), wide.shape)
    hint = None
    if wide[peak] > _WORTH_A_HINT:
        row, column = (int(index) * level.scale for index in peak)
        clear = np.argwhere(np.pad(wide < wide[peak] / 4, 1, constant_values=True)) - 1
        room = np.sqrt(np.square(clear - peak).sum(axis=1).min())
        hint = (row, column, int(max(room, sigma) * level.scale))
    return Doubt(chance=chance[0, :rows, :columns].clip(0, 1), scale=level.scale, hint=hint)
