"""A case's costs and edge weights at full resolution, as plain arrays for any solver."""

import numpy as np

from benchmarks.cases import Case
from chaincut.compiled.jit import Floats, aligned
from chaincut.grid.problem import GridProblem
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.planes import enlarge
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.table import DATA_TERMS


def dense_problem(case: Case, mode: str, smoothing: float) -> tuple[Floats, list[Floats]]:
    """The model's final costs, enlarged to every pixel, with the picture's own edge weights."""
    pyramid = Pyramid(check_image(case.image))
    levels = pyramid.levels
    marks = check_marks(levels[0].shape, case.scribbles)
    *_, unary = DATA_TERMS[mode, "basic"][0](pyramid).costs(Query(marks))
    logs = unary.logs
    for level in reversed(levels[: levels.index(unary.level)]):
        logs = enlarge(logs, aligned(len(logs), *level.colour.shape[1:]))
    # A boundary's share of the pixels shrinks with the scale, so its weight grows to match.
    unary = UnaryCosts(
        levels[0], logs, marks.paint.seeds(levels[0]), unary.weight * unary.level.scale
    )
    problem = whole_problem(unary, marks, smoothing)
    down, across = _untile(problem, problem.weights[:-1])
    return _untile(problem, problem.costs), [down[:-1].copy(), across[:, :-1].copy()]


def _untile(problem: GridProblem, tiles: Floats) -> Floats:
    (rows, columns), side = problem.shape, tiles.shape[-1]
    grid = tiles.reshape(-(-rows // side), -(-columns // side), -1, side, side)
    planes = grid.transpose(2, 0, 3, 1, 4).reshape(grid.shape[2], len(grid) * side, -1)
    return np.ascontiguousarray(planes[:, :rows, :columns])
