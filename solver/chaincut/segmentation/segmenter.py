"""From a picture and scribbles to labels, coarse to fine, keeping what the next edit can reuse."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chaincut.grid.iteration import METHODS, run, solve_unsmoothed
from chaincut.grid.method import Method
from chaincut.grid.problem import Problem
from chaincut.options import Options
from chaincut.results import Doubt, Frame, Progress, Result, Sample
from chaincut.segmentation.band import band_problem, is_relay
from chaincut.segmentation.comparison import compare
from chaincut.segmentation.doubt import locate_doubt
from chaincut.segmentation.energy import Belief, whole_problem
from chaincut.segmentation.lesson import Learnt
from chaincut.segmentation.model import Model
from chaincut.segmentation.modes import MODES, Mode
from chaincut.segmentation.pyramid import CUBES, Level, build_pyramid, check_grid, implied_spacing
from chaincut.segmentation.reports import expand_shares, frame_of
from chaincut.segmentation.scribbles import Paint, check_scribbles
from chaincut.segmentation.together import keep_together

_MOST_PREVIEW_ITERATIONS = 200

# A smaller level's labels are passed on again before a screen could show them.
_WORTH_SHOWING = 400_000


class _Request(NamedTuple):
    """The checked arguments of one solve."""

    paint: Paint
    options: Options
    model: Model | None
    learnt: Learnt | None
    """The picture as the `model` reads it."""
    visible: int | None


def segment(
    image: ArrayLike,
    scribbles: ArrayLike | None = None,
    *,
    spacing: ArrayLike | None = None,
    model: Model | None = None,
    **options: Any,
) -> Result:
    """Label every pixel of a picture or a volume from a few painted ones.

    Parameters
    ----------
    image : ([slices,] rows, columns[, channels]) array
        Of any real type and range. Three channels of like range are read as RGB. NaN is allowed.
    scribbles : ([slices,] rows, columns) array of integers
        0 where unpainted, and class ids from 1 to 255 elsewhere.
    spacing : three numbers, optional
        For a volume, the sides of a voxel along its axes, in any one unit. By default, cubes.
    model : Model, optional
        What other pictures taught. The scribbles then correct it, and may be left out.
    **options
        As described in `chaincut.options.OPTIONS`.

    Returns
    -------
    Result
        Its `labels` are the painted ids, and every painted pixel keeps its own.
    """
    if scribbles is not None:
        spacing = implied_spacing(spacing, scribbles)
    elif spacing is None and isinstance(model, Model) and model.dimensions == 3:
        spacing = CUBES
    segmenter = Segmenter(image, spacing=spacing)
    return segmenter.segment(scribbles, model=model, **options)


class Segmenter:
    """Segments one picture again and again as its scribbles change.

    With a `spacing`, the image is a volume, whose first axis counts the slices.

    It keeps the picture's features and the solver's duals between calls. The result depends on
    earlier calls only within the solver's tolerance. Use it from one thread at a time, and leave
    the image unchanged.
    """

    def __init__(self, image: ArrayLike, *, spacing: ArrayLike | None = None) -> None:
        self._image, self._spacing = check_grid(image, spacing)
        self._levels = build_pyramid(self._image, self._spacing)
        self._modes: dict[str, Mode] = {}
        self._learnt: Learnt | None = None
        self._solves: dict[int, Method] = {}
        self._doubt: Callable[[], Doubt] | None = None

    @property
    def nbytes(self) -> int:
        """The memory held between calls."""
        parts = [*self._modes.values(), *self._solves.values(), self._learnt]
        held = sum(level.colour.nbytes for level in self._levels)
        return held + sum(part.nbytes for part in parts if part)

    def segment(
        self, scribbles: ArrayLike | None = None, *, model: Model | None = None, **options: Any
    ) -> Result:
        """As `chaincut.segment`."""
        return _finish(self._solve(self._check(scribbles, model, None, options), with_frames=False))

    def iterate(
        self,
        scribbles: ArrayLike | None = None,
        *,
        model: Model | None = None,
        visible: int | None = None,
        **options: Any,
    ) -> Generator[Frame, None, Result]:
        """Yield a frame after every iteration, previews first; the generator returns the result.

        In a volume, the first frame may show the `visible` slice alone, and is then 2-D.
        To cancel, stop asking for frames. Leave `scribbles` unchanged until then.
        """
        return self._solve(self._check(scribbles, model, visible, options), with_frames=True)

    def polish(
        self, scribbles: ArrayLike | None = None, *, model: Model | None = None, **options: Any
    ) -> Result:
        """As `segment`, then improve the labels with expansion moves and add a `certificate`."""
        return _finish(self.iterate_polish(scribbles, model=model, **options))

    def iterate_polish(
        self, scribbles: ArrayLike | None = None, *, model: Model | None = None, **options: Any
    ) -> Generator[Progress, None, Result]:
        """As `polish`, yielding after each step. To cancel, stop asking for steps."""
        from chaincut.segmentation.polish import polish

        request = self._check(scribbles, model, None, options)

        def steps() -> Generator[Progress, None, Result]:
            result = yield from self._solve(request, with_frames=True)
            return (yield from polish(result, self._problems(request), self._solves))

        return steps()

    def compare(
        self,
        scribbles: ArrayLike | None = None,
        *,
        methods: Iterable[str] | None = None,
        seconds: float = 2.0,
        model: Model | None = None,
        **options: Any,
    ) -> Iterator[Sample]:
        """Run each method from cold on the working level's problem, for at most `seconds`.

        Yields a sample after every iteration. To cancel, stop asking for samples.
        """
        request = self._check(scribbles, model, None, options)
        return compare(self._problems(request), request.paint, request.options, methods, seconds)

    def doubt(self) -> Doubt:
        """Where the last finished segmentation is least sure, and where to paint next."""
        if self._doubt is None:
            raise ValueError("there is no finished segmentation yet: call segment first")
        return self._doubt()

    def _check(
        self,
        scribbles: ArrayLike | None,
        model: Model | None,
        visible: int | None,
        options: dict[str, Any],
    ) -> _Request:
        shape = self._levels[0].shape
        if model is not None:
            if not isinstance(model, Model):
                raise ValueError(f"model must be a chaincut.Model; got {type(model).__name__}")
            if self._learnt is None or self._learnt.lesson.reading is not model._lesson.reading:
                self._learnt = Learnt(model._lesson, self._image, self._spacing)
            options = model.options | options
        if visible is not None and (len(shape) == 2 or visible not in range(shape[0])):
            raise ValueError(
                f"visible must be a slice of a volume, from 0; got {visible!r} for {shape}"
            )
        paint = check_scribbles(scribbles, shape, model.classes if model else ())
        checked = Options.from_keywords(options)
        return _Request(paint, checked, model, self._learnt, visible and int(visible))

    def _solve(self, request: _Request, *, with_frames: bool) -> Generator[Frame, None, Result]:
        paint, options = request[:2]
        if len(paint.classes) == 1:
            return (yield from self._fill(paint, with_frames))
        if len(paint.ids.shape) == 3:
            # A volume's duals are too large to hold twice, and save it little.
            self._solves, self._doubt = {}, None
        count, gap = 0, 0.0
        solved: list[tuple[Level, Method]] = []
        for level, problem, belief in self._problems(request):
            is_last = level.scale == 1 and not belief.is_sketch
            steps: Iterable[Progress] = []
            if is_relay(level, belief):
                solve = solve_unsmoothed(problem)
                if level.area > _WORTH_SHOWING:
                    steps = [Progress(iterations=1, gap=gap, converged=False)]
            else:
                solve = METHODS[options.method](problem, self._solves.get(level.scale))
                if len(level.shape) == paint.ids.ndim:
                    self._solves[level.scale] = solve
                left = options.max_iterations - count
                limit = left if is_last else _preview_limit(level, belief, options)
                steps = run(solve, replace(options, max_iterations=limit), patience=1)
            solved += [] if belief.is_sketch else [(level, solve)]
            for step in steps:
                gap = step.gap
                # The last iteration allowed belongs to the full resolution, so previews that
                # would use it up run unseen and uncounted.
                if not is_last and count + 1 == options.max_iterations:
                    continue
                count += 1
                step = replace(step, iterations=count, converged=step.converged and is_last)
                if with_frames:
                    yield frame_of(step, level, problem, paint.ids.shape[-len(level.shape) :])
        self._doubt = partial(locate_doubt, belief, solved[0][1].problem, paint.ids.shape)
        expand = partial(
            expand_shares, [(at, solve.problem, solve.primal.shares) for at, solve in solved]
        )
        labels = problem.cropped_labels()
        return Result(**vars(step), labels=labels, classes=paint.classes, _expand=expand)

    def _mode(self, request: _Request) -> Mode:
        if request.model and request.learnt:
            request.learnt.lesson = request.model._lesson
            return request.learnt
        name = request.options.mode
        if name not in self._modes:
            self._modes[name] = MODES[name](self._levels)
        return self._modes[name]

    def _problems(self, request: _Request) -> Iterator[tuple[Level, Problem, Belief]]:
        """Each level's problem. The caller solves one before it asks for the next."""
        paint, smoothing = request.paint, request.options.smoothing
        for belief in self._mode(request).beliefs(paint, request.visible):
            problem = whole_problem(belief, paint.classes, smoothing)
            if not belief.is_sketch:
                keep_together(problem, belief.level, request.options.regions)
            yield belief.level, problem, belief
        level = belief.level
        while level.finer:
            problem = band_problem(level.finer, level, problem.labels, belief, paint, smoothing)
            level = level.finer
            yield level, problem, belief

    def _fill(self, paint: Paint, with_frames: bool) -> Generator[Frame, None, Result]:
        """With one class there is nothing to solve."""
        shape, coarsest = paint.ids.shape, self._levels[-1]
        done: dict[str, Any] = {"iterations": 1, "gap": 0.0, "converged": True}
        filled = partial(np.full, shape, paint.classes[0], np.uint8)
        if with_frames:
            yield Frame(**done, shape=shape, scale=1, coarse_labels=filled())
        chance = np.zeros((*shape[:-2], *coarsest.shape[-2:]), np.float32)
        self._doubt = partial(Doubt, chance=chance, scale=coarsest.scale, hint=None)
        expand: Any = partial(np.ones, (1, *shape), np.float32)
        return Result(**done, labels=filled(), classes=paint.classes, _expand=expand)


def _finish(steps: Generator[Progress, None, Result]) -> Result:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: Result = end.value
        return result


def _preview_limit(level: Level, belief: Belief, options: Options) -> int:
    """The last band but one only has to bring the boundary within reach of the last."""
    if belief.is_sketch or (level is not belief.level and options.tolerance is None):
        return 1
    return min(options.max_iterations, _MOST_PREVIEW_ITERATIONS)
