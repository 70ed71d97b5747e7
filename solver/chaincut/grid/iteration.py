"""The loop around every grid method, and when it stops."""

import math
from collections.abc import Callable, Iterator

from chaincut.grid.log_domain import LogDomainChains
from chaincut.grid.method import Method
from chaincut.grid.pdhg import ChainPdhg, DiagonalPdhg, Pdhg
from chaincut.grid.problem import GridProblem
from chaincut.grid.tiles import TILE
from chaincut.options import Options
from chaincut.results import Progress

METHODS: dict[str, Callable[[GridProblem, Method | None], Method]] = {
    "chains": LogDomainChains,
    "pdhg_chains": ChainPdhg,
    "pdhg_diagonal": DiagonalPdhg,
    "pdhg": Pdhg,
}

_RESTLESS_SHARE = 5e-4
_SETTLED_GAP = 0.06

# Labels that still change after this many iterations, with this share of that gap left, are ties.
_TIED_AFTER = 100
_TIED_SHARE = 0.01


def solve_unsmoothed(problem: GridProblem) -> Method:
    """A problem with no weights needs no iteration: every method starts at its solution."""
    return LogDomainChains(problem, None)


def run(
    method: Method, options: Options, patience: int, for_labels: bool = False
) -> Iterator[Progress]:
    """Iterate until the gap is within the tolerance or, without one, the labels have settled.

    They have settled when hardly any changed in `patience` iterations running. A wide region can
    drift for a while before it flips, so the gap must also be small beside a typical edge weight.
    `for_labels` lets the method spend its time on the cells whose labels are contested.
    """
    problem = method.problem
    covered = min(len(problem.layout.corners) * TILE**2 / method.pixels, 1)
    small_gap = (_SETTLED_GAP * problem.typical_weight + 1e-6 * problem.entropy) * covered
    goal = small_gap if options.tolerance is None else options.tolerance
    quiet = 0
    for iteration in range(1, options.max_iterations + 1):
        method.step(goal, for_labels and options.tolerance is None)
        # Later iterations take shorter steps, so each has to change fewer labels to count as quiet.
        restless = _RESTLESS_SHARE * max(2 / math.sqrt(max(iteration, 4)), 0.5) * method.pixels
        quiet = quiet + 1 if method.primal.changes.sum() <= restless else 0
        is_tied = method.gap <= (_TIED_SHARE * small_gap if iteration >= _TIED_AFTER else 0)
        is_settled = quiet >= patience or is_tied or options.tolerance is not None
        converged = is_settled and method.gap <= goal
        yield Progress(iterations=iteration, gap=method.gap, converged=converged)
        if converged or method.stalled:
            return
