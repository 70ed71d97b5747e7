"""A case's costs and edge weights at full resolution, as plain arrays for any solver."""

import numpy as np

from benchmarks.cases import Case
from chaincut.compiled.jit import Floats, aligned
from chaincut.grid.problem import Problem
from chaincut.segmentation.colour import check_image
from chaincut.segmentation.energy import Belief, whole_problem
from chaincut.segmentation.modes import MODES
from chaincut.segmentation.planes import enlarge
from chaincut.segmentation.pyramid import build_pyramid
from chaincut.segmentation.scribbles import check_scribbles


def dense_problem(case: Case, mode: str, smoothing: float) -> tuple[Floats, list[Floats]]:
    """The model's final belief, enlarged to every pixel, with the picture's own edge weights."""
    levels = build_pyramid(check_image(case.image))
    paint = check_scribbles(case.scribbles, levels[0].shape)
    *_, belief = MODES[mode](levels).beliefs(paint)
    logs = belief.logs
    for level in reversed(levels[: levels.index(belief.level)]):
        logs = enlarge(logs, aligned(len(logs), *level.colour.shape[1:]))
    # A boundary's share of the pixels shrinks with the scale, so its weight grows to match.
    belief = Belief(levels[0], logs, paint.seeds(levels[0]), belief.weight * belief.level.scale)
    problem = whole_problem(belief, paint.classes, smoothing)
    down, across = _untile(problem, problem.weights[:-1])
    return _untile(problem, problem.costs), [down[:-1].copy(), across[:, :-1].copy()]


def _untile(problem: Problem, tiles: Floats) -> Floats:
    (rows, columns), side = problem.shape, tiles.shape[-1]
    grid = tiles.reshape(-(-rows // side), -(-columns // side), -1, side, side)
    planes = grid.transpose(2, 0, 3, 1, 4).reshape(grid.shape[2], len(grid) * side, -1)
    return np.ascontiguousarray(planes[:, :rows, :columns])
