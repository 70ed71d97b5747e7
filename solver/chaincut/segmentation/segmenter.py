"""From a picture and scribbles to labels, coarse to fine, keeping what the next edit can reuse."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Floats
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.method import Method
from chaincut.grid.problem import Problem
from chaincut.options import Options
from chaincut.results import Doubt, Frame, Result
from chaincut.segmentation.band import band_problem
from chaincut.segmentation.colour import check_image
from chaincut.segmentation.density import Density
from chaincut.segmentation.doubt import locate_doubt
from chaincut.segmentation.energy import Belief, whole_problem
from chaincut.segmentation.materials import Materials
from chaincut.segmentation.objects import Objects
from chaincut.segmentation.pyramid import Level, build_pyramid
from chaincut.segmentation.scribbles import Paint, check_scribbles

_MOST_PREVIEW_ITERATIONS = 200


class Model(Protocol):
    """One way to read the paint."""

    @property
    def nbytes(self) -> int: ...

    def beliefs(self, paint: Paint) -> Iterator[Belief]:
        """Sketches, if any, then the final belief; each on a finer level than the one before."""


MODELS: dict[str, Callable[[list[Level]], Model]] = {
    "objects": Objects,
    "materials": Materials,
    "density": Density,
}


def segment(image: ArrayLike, scribbles: ArrayLike, **options: Any) -> Result:
    """Label every pixel of a picture from a few painted ones.

    Parameters
    ----------
    image : (rows, columns) or (rows, columns, channels) array
        Of any real type and range. Three channels are read as RGB. NaN is allowed.
    scribbles : (rows, columns) array of integers
        0 where unpainted, and class ids from 1 to 255 elsewhere.
    **options
        `mode`, `smoothing`, `method`, `tolerance` and `max_iterations`, as described in
        `chaincut.options.OPTIONS`.

    Returns
    -------
    Result
        Its `labels` are the painted ids, and every painted pixel keeps its own.
    """
    return Segmenter(image).segment(scribbles, **options)


class Segmenter:
    """Segments one picture again and again as its scribbles change.

    It keeps the picture's features and the solver's duals between calls. The result depends on
    earlier calls only within the solver's tolerance. Use it from one thread at a time.
    """

    def __init__(self, image: ArrayLike) -> None:
        self._levels = build_pyramid(check_image(image))
        self._models: dict[str, Model] = {}
        self._solves: dict[int, Method] = {}
        self._doubt: Callable[[], Doubt] | None = None

    @property
    def nbytes(self) -> int:
        """The memory held between calls."""
        held = sum(level.colour.nbytes for level in self._levels)
        held += sum(model.nbytes for model in self._models.values())
        return held + sum(solve.nbytes for solve in self._solves.values())

    def segment(self, scribbles: ArrayLike, **options: Any) -> Result:
        """As `chaincut.segment`."""
        steps = self._solve(*self._check(scribbles, options), with_frames=False)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            result: Result = end.value
            return result

    def iterate(self, scribbles: ArrayLike, **options: Any) -> Generator[Frame, None, Result]:
        """Yield a frame after every iteration, previews first; the generator returns the result.

        To cancel, stop asking for frames. Leave `scribbles` unchanged until then.
        """
        return self._solve(*self._check(scribbles, options), with_frames=True)

    def doubt(self) -> Doubt:
        """Where the last finished segmentation is least sure, and where to paint next."""
        if self._doubt is None:
            raise ValueError("there is no finished segmentation yet: call segment first")
        return self._doubt()

    def _check(self, scribbles: ArrayLike, options: dict[str, Any]) -> tuple[Paint, Options]:
        return check_scribbles(scribbles, self._levels[0].shape), Options.from_keywords(options)

    def _solve(
        self, paint: Paint, options: Options, *, with_frames: bool
    ) -> Generator[Frame, None, Result]:
        if len(paint.classes) == 1:
            return (yield from self._fill(paint))
        shape, count = paint.ids.shape, 0
        solved: list[Method] = []
        for level, problem, belief in self._problems(paint, options):
            solve = METHODS[options.method](problem, self._solves.get(level.scale))
            self._solves[level.scale] = solve
            solved += [] if belief.is_sketch else [solve]
            is_last = level.scale == 1
            left = options.max_iterations - count
            limit = left if is_last else _preview_limit(level, belief, options)
            for step in run(solve, replace(options, max_iterations=limit), patience=1):
                # The last iteration allowed belongs to the full resolution, so previews that
                # would use it up run unseen and uncounted.
                if not is_last and count + 1 == options.max_iterations:
                    continue
                count += 1
                step = replace(step, iterations=count, converged=step.converged and is_last)
                if with_frames:
                    labels = problem.cropped_labels()
                    yield Frame(**vars(step), shape=shape, scale=level.scale, coarse_labels=labels)
        self._doubt = partial(locate_doubt, belief, solved[0].problem)
        expand = partial(_expand, [(solve.problem, solve.primal.shares) for solve in solved])
        labels = problem.cropped_labels()
        return Result(**vars(step), labels=labels, classes=paint.classes, _expand=expand)

    def _problems(self, paint: Paint, options: Options) -> Iterator[tuple[Level, Problem, Belief]]:
        """Each level's problem. The caller solves one before it asks for the next."""
        if options.mode not in self._models:
            self._models[options.mode] = MODELS[options.mode](self._levels)
        for belief in self._models[options.mode].beliefs(paint):
            problem = whole_problem(belief, paint.classes, options.smoothing)
            yield belief.level, problem, belief
        for index in reversed(range(self._levels.index(belief.level))):
            level, coarser = self._levels[index : index + 2]
            problem = band_problem(level, coarser, problem.labels, belief, paint, options.smoothing)
            yield level, problem, belief

    def _fill(self, paint: Paint) -> Generator[Frame, None, Result]:
        """With one class there is nothing to solve."""
        shape, coarsest = paint.ids.shape, self._levels[-1]
        done: dict[str, Any] = {"iterations": 1, "gap": 0.0, "converged": True}
        labels = np.full(shape, paint.classes[0], np.uint8)
        yield Frame(**done, shape=shape, scale=1, coarse_labels=labels)
        chance = np.zeros(coarsest.shape, np.float32)
        self._doubt = partial(Doubt, chance=chance, scale=coarsest.scale, hint=None)
        expand: Any = partial(np.ones, (1, *shape), np.float32)
        return Result(**done, labels=labels.copy(), classes=paint.classes, _expand=expand)


def _preview_limit(level: Level, belief: Belief, options: Options) -> int:
    """A band between two others only has to bring the boundary within reach of the next."""
    if belief.is_sketch or (level is not belief.level and options.tolerance is None):
        return 1
    return min(options.max_iterations, _MOST_PREVIEW_ITERATIONS)


def _expand(solved: list[tuple[Problem, Floats]]) -> Floats:
    """Each level's shares, laid over the enlarged shares of the level above."""
    probabilities = np.zeros((len(solved[0][0].classes), *solved[0][0].shape), np.float32)
    for problem, shares in solved:
        if probabilities.shape[1:] != problem.shape:
            for axis, length in enumerate(problem.shape, start=1):
                probabilities = probabilities.take(np.arange(length) // 2, axis=axis)
        problem.scatter(shares, probabilities)
    return probabilities
