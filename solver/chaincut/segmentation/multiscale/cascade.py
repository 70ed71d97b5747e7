"""Solves one level's problem after another, from the unary costs down to full resolution."""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from chaincut.grid.iteration import METHODS, run, solve_unsmoothed
from chaincut.grid.method import Method
from chaincut.grid.problem import GridProblem
from chaincut.labels import Label
from chaincut.options import Options
from chaincut.results import Frame, Progress, Result
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.band import band_problem, is_relay
from chaincut.segmentation.multiscale.contested import contested_problem
from chaincut.segmentation.multiscale.frames import (
    contested_frame,
    contested_probabilities,
    expand_probabilities,
    frame_of,
    labels_in_place,
)
from chaincut.segmentation.multiscale.superpixel_term import add_superpixel_term
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.unaries.marks import Marks
from chaincut.segmentation.unaries.paint import Paint
from chaincut.segmentation.unaries.protocol import UnaryCosts
from chaincut.segmentation.unaries.volume.claims import Claims

_MOST_PREVIEW_ITERATIONS = 200

# A smaller level's labels are passed on again before a screen could show them.
_WORTH_SHOWING = 400_000


class LevelProblem(NamedTuple):
    """The problem on one level, and the costs that it goes back to."""

    level: Level
    problem: GridProblem
    unary: UnaryCosts | Claims


def level_problems(
    costs: Iterable[UnaryCosts], marks: Marks, options: Options
) -> Iterator[LevelProblem]:
    """The previews, the whole working level, then the bands. Solve each before taking the next."""
    # Diagonal edges are for pictures. They double an iteration's work, so they are spent only
    # where they shape the result: on the working level and at full resolution.
    smoothing, chosen = options.smoothing, options.connectivity if marks.paint.ids.ndim == 2 else 4
    for unary in costs:
        problem = whole_problem(unary, marks, smoothing, 4 if unary.is_preview else chosen)
        if not unary.is_preview:
            add_superpixel_term(problem, unary.level, options.regions)
        yield LevelProblem(unary.level, problem, unary)
    level = unary.level
    while level.finer:
        coarser, level = level, level.finer
        connectivity = chosen if level.scale == 1 else 4
        problem = band_problem(
            level, coarser, problem.labels, unary, marks, smoothing, connectivity
        )
        yield LevelProblem(level, problem, unary)


def contested_problems(
    stages: Iterable[Claims], marks: Marks, options: Options, visible: int | None
) -> Iterator[LevelProblem]:
    """A preview of any `visible` slice, then the whole volume at full resolution."""
    for claims in stages:
        if not claims.is_preview:
            problem = contested_problem(claims.level, claims.laid, marks, options.smoothing)
            yield LevelProblem(claims.level, problem, claims)
        elif visible is not None:
            section = claims.level.section(visible)
            problem = contested_problem(section, claims.laid, marks, options.smoothing, visible)
            yield LevelProblem(section, problem, claims)


class Cascade:
    """Solves the levels of one picture again and again, each from its last duals.

    Attributes
    ----------
    solves
        The last solve of each level, by its scale.
    working
        The solved working level of the last finished segmentation.
    """

    def __init__(self) -> None:
        self.solves: dict[int, Method] = {}
        self.working: LevelProblem | None = None

    @property
    def nbytes(self) -> int:
        """The memory of the solves."""
        return sum(solve.nbytes for solve in self.solves.values())

    def solve(
        self,
        problems: Iterable[LevelProblem],
        paint: Paint,
        options: Options,
        with_frames: bool,
        visible: int | None = None,
    ) -> Generator[Frame, None, Result]:
        """Yield a frame after every iteration, if asked to, and return the result."""
        if paint.ids.ndim == 3:
            # A volume's duals are too large to hold twice, and save it little.
            self.solves, self.working = {}, None
        count, gap = 0, 0.0
        solved: list[tuple[Level, Method]] = []
        for level, problem, unary in problems:
            is_last = level.scale == 1 and not unary.is_preview
            steps: Iterable[Progress] = []
            if is_relay(level, unary):
                solve = solve_unsmoothed(problem)
                if level.area > _WORTH_SHOWING:
                    steps = [Progress(iterations=1, gap=gap, converged=False)]
            else:
                solve = METHODS[options.method](problem, self.solves.get(level.scale))
                if len(level.shape) == paint.ids.ndim:
                    self.solves[level.scale] = solve
                left = options.max_iterations - count
                limit = left if is_last else _preview_limit(level, unary, options)
                steps = run(solve, replace(options, max_iterations=limit), patience=1)
            solved += [] if unary.is_preview else [(level, solve)]
            for step in steps:
                gap = step.gap
                # The last iteration allowed belongs to the full resolution, so previews that
                # would use it up run unseen and uncounted.
                if not is_last and count + 1 == options.max_iterations:
                    continue
                count += 1
                step = replace(step, iterations=count, converged=step.converged and is_last)
                if with_frames and is_last and isinstance(unary, Claims):
                    is_end = step.converged or solve.stalled or count == options.max_iterations
                    yield contested_frame(step, problem, visible, is_end)
                elif with_frames:
                    yield frame_of(step, level, problem, paint.ids.shape[-len(level.shape) :])
        self.working = LevelProblem(unary.level, solved[0][1].problem, unary)
        if isinstance(unary, Claims):
            cells, labels = solve.primal.probabilities, labels_in_place(problem)
            expand = partial(contested_probabilities, solve.problem, cells, paint.classes)
        else:
            parts = [(at, solve.problem, solve.primal.probabilities) for at, solve in solved]
            expand, labels = partial(expand_probabilities, parts), problem.cropped_labels()
        return Result(**vars(step), labels=labels, classes=paint.classes, _expand=expand)

    def fill(self, paint: Paint, with_frames: bool) -> Generator[Frame, None, Result]:
        """As `solve`, when there is one class and so nothing to solve."""
        shape, self.working = paint.ids.shape, None
        done: dict[str, Any] = {"iterations": 1, "gap": 0.0, "converged": True}
        filled = partial(np.full, shape, paint.classes[0], Label)
        if with_frames:
            yield Frame(**done, shape=shape, scale=1, coarse_labels=filled())
        expand: Any = partial(np.ones, (1, *shape), np.float32)
        return Result(**done, labels=filled(), classes=paint.classes, _expand=expand)


def _preview_limit(level: Level, unary: UnaryCosts | Claims, options: Options) -> int:
    """The last band but one only has to bring the boundary within reach of the last."""
    if unary.is_preview or (level is not unary.level and options.tolerance is None):
        return 1
    return min(options.max_iterations, _MOST_PREVIEW_ITERATIONS)
