"""Keeps regions together: the superpixel term of Kumar and Bach 2017, section 5.2.

Each superpixel R adds strength · |S ∩ R| · |R \\ S| / |R| for the pixels S of the second class.
The term's optimal dual is one pull on each pixel. With that added to the costs, the plain problem
has the same minimum cut, so every solver can take it from there.
"""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, aligned, kernel
from chaincut.grid.duals import Duals, write_scores
from chaincut.grid.log_domain import LogDomainChains
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE, Layout, padded_shape
from chaincut.momentum import advance_momentum
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.features.superpixels import superpixels

_MOST_ROUNDS = 40
_RESTLESS_SHARE = 1e-4


def add_superpixel_term(problem: GridProblem, level: Level, strength: float) -> None:
    """Add the pull to the costs of a whole problem, if it has two classes.

    The pull is found by accelerated alternating projections: a step of the grid solver, then the
    exact projection onto the term's base polytope.
    """
    if strength == 0 or len(problem.classes) != 2:
        return
    # Not imported above, because every start of the server would then load all of the graph code.
    from chaincut.submodular.functions import Regions

    ids = _in_tiles(superpixels(level))
    inside = np.flatnonzero(ids)
    # A mirrored problem holds half of the energy.
    term = Regions(ids[inside], lambda count, size: strength / 2 * count * (1 - count / size))
    mirrored, solve = problem.mirror(), None
    costs, scores = mirrored.costs.reshape(-1), aligned(*mirrored.costs.shape)
    plain = costs[inside]
    pull = leading = np.zeros(len(inside))
    chosen, fista_t = plain < 0, 1.0
    for _ in range(_MOST_ROUNDS):
        costs[inside] = plain + leading
        solve = LogDomainChains(mirrored, solve)
        solve.step(0.0)
        _score(mirrored.layout, mirrored.costs, solve.duals, scores.reshape(-1, TILE))
        unpulled = scores.reshape(-1)[inside] + leading
        earlier, pull = pull, term.project(unpulled)
        momentum, fista_t = advance_momentum(fista_t)
        leading = pull + momentum * (pull - earlier)
        before, chosen = chosen, unpulled > pull
        if np.count_nonzero(chosen != before) <= _RESTLESS_SHARE * len(inside):
            break
    costs[:] = 0
    costs[inside] = 2 * pull
    problem.costs[1::2] += mirrored.costs


def _in_tiles(ids: NDArray[np.int16]) -> NDArray[np.int16]:
    """In the order of a whole problem's cells, with 0 in the padding."""
    planes, rows, columns = padded_shape(ids.shape)
    padded = np.zeros((planes, rows, columns), ids.dtype)
    padded[:, : ids.shape[-2], : ids.shape[-1]] = ids
    return padded.reshape(-1, TILE, columns // TILE, TILE).swapaxes(1, 2).reshape(-1)


@kernel
def _score(layout: Layout, costs: Floats, duals: Duals, scores: Floats) -> None:
    for cell in range(len(layout.classes)):
        write_scores(layout, costs, duals, cell, scores, cell * TILE)
