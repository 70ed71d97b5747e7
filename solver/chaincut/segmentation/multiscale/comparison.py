"""Runs the grid methods one after another on one problem, and times their iterations."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from numbers import Real

from chaincut.grid.iteration import METHODS, run
from chaincut.grid.problem import GridProblem
from chaincut.options import OPTIONS, Options
from chaincut.results import Sample
from chaincut.segmentation.multiscale.cascade import LevelProblem
from chaincut.segmentation.unaries.paint import Paint

_MOST_SECONDS = 60
_MOST_ITERATIONS = 1000
_TOLERANCE = 1e-6


def compare(
    problems: Iterator[LevelProblem],
    paint: Paint,
    options: Options,
    methods: Iterable[str] | None,
    seconds: float,
) -> Iterator[Sample]:
    """Check the arguments now; the samples come from the first problem that is no preview."""
    methods = METHODS if methods is None else [methods] if isinstance(methods, str) else methods
    names = list(methods)
    for name in names:
        OPTIONS["method"].check("each of methods", name)
    if not names:
        raise ValueError(f"methods must name at least one of {', '.join(METHODS)}")
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, Real)
        or not 0 < seconds <= _MOST_SECONDS
    ):
        raise ValueError(f"seconds must be above 0 and at most {_MOST_SECONDS}; got {seconds!r}")
    if len(paint.classes) < 2:
        raise ValueError("with one class there is nothing to solve: paint a second one")
    options = replace(
        options,
        tolerance=_TOLERANCE if options.tolerance is None else options.tolerance,
        max_iterations=min(options.max_iterations, _MOST_ITERATIONS),
    )

    def samples() -> Iterator[Sample]:
        problem = next(problem for _, problem, unary in problems if not unary.is_preview)
        for name in dict.fromkeys(names):
            yield from _time(name, problem, options, seconds)

    return samples()


def _time(name: str, problem: GridProblem, options: Options, limit: float) -> Iterator[Sample]:
    # A first iteration, thrown away, compiles or loads the method's kernels.
    METHODS[name](problem, None).step(0.0)
    seconds, start = 0.0, time.perf_counter()
    for step in run(METHODS[name](problem, None), options, patience=1):
        seconds += time.perf_counter() - start
        yield Sample(**vars(step), method=name, seconds=seconds)
        if seconds >= limit:
            return
        start = time.perf_counter()
