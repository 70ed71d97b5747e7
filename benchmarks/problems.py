"""A case's costs and edge weights at full resolution, as plain arrays for any solver."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.color import rgb2lab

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


def weak_problem(case: Case) -> tuple[Floats, list[Floats]]:
    """Costs that leave the solver work to do.

    They grow slowly with the distance to a class's paint, in colour and in the picture.
    """
    lab = rgb2lab(case.image)
    colours, index = np.unique(lab.reshape(-1, 3), axis=0, return_inverse=True)
    planes = []
    for label in np.unique(case.scribbles[case.scribbles > 0]):
        is_painted = case.scribbles == label
        unlike = KDTree(lab[is_painted][::10]).query(colours)[0][index].reshape(lab.shape[:2])
        planes.append(np.log(2 + unlike) + np.log(3 + ndimage.distance_transform_edt(~is_painted)))
    costs = np.array(planes) - np.min(planes, axis=0)
    squares = [np.square(np.diff(lab, axis=axis)).sum(axis=-1) for axis in (0, 1)]
    mean = sum(square.mean() for square in squares)
    weights = [8 * (0.02 + np.exp(-square / mean)) for square in squares]
    return costs.astype(np.float32), [along.astype(np.float32) for along in weights]


def _untile(problem: GridProblem, tiles: Floats) -> Floats:
    (rows, columns), side = problem.shape, tiles.shape[-1]
    grid = tiles.reshape(-(-rows // side), -(-columns // side), -1, side, side)
    planes = grid.transpose(2, 0, 3, 1, 4).reshape(grid.shape[2], len(grid) * side, -1)
    return np.ascontiguousarray(planes[:, :rows, :columns])
