"""The base of the problems min G(u) + TV(u) on a graph, and the loop around their methods."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from chaincut.compiled.jit import Doubles
from chaincut.graphs.checks import check_flux
from chaincut.graphs.graph import Graph
from chaincut.graphs.method import Method
from chaincut.graphs.objective import Objective
from chaincut.graphs.options import METHODS, SEPARABLE_METHODS, GraphOptions
from chaincut.results import Progress

_Report = TypeVar("_Report", bound=Progress, covariant=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution(Progress):
    """The result of a solve: values on a graph's vertices, with a gap per vertex.

    Attributes
    ----------
    solution
        The values.
    flux
        The dual variables that certify the gap, (channels, edges). They can start a new solve.
    """

    solution: Doubles = field(repr=False)
    flux: Doubles = field(repr=False)


class GraphProblem(Objective, Generic[_Report]):
    """An objective that can be solved: it picks a method, runs it and reports its results."""

    methods: tuple[str, ...] = ("pdhg",)
    """The methods that apply, with the default first."""

    def solve(self, *, flux: ArrayLike | None = None, **options: Any) -> _Report:
        """Solve the problem to the tolerance.

        Parameters
        ----------
        flux : (channels, edges) array, optional
            Where to start, such as the `flux` of an earlier solve with the same edges.
        **options
            `tolerance`, `method`, `preconditioner`, `recondition_every` and `max_iterations`, as
            for `fused_lasso`.
        """
        method, steps = self._start(flux, GraphOptions(**options))
        (last,) = deque(steps, maxlen=1)
        return self.report(method, last)

    def iterate(self, *, flux: ArrayLike | None = None, **options: Any) -> Iterator[_Report]:
        """Solve, with a result after every iteration. To cancel, stop asking for them."""
        method, steps = self._start(flux, GraphOptions(**options))
        return (self.report(method, progress) for progress in steps)

    def _start(
        self, flux: ArrayLike | None, options: GraphOptions
    ) -> tuple[Method, Iterator[Progress]]:
        name = options.method or self.methods[0]
        if name not in self.methods:
            raise ValueError(f"method must be one of {', '.join(self.methods)} here; got {name!r}")
        start = check_flux(self.graph.weights, flux, self.channels)
        if options.tolerance is None:
            options = replace(options, tolerance=self.default_tolerance())
        method = resolve_name(METHODS[name])(self, options, start)
        return method, _run(method, options)

    @abstractmethod
    def default_tolerance(self) -> float:
        """A gap per vertex that is small beside the data."""

    @abstractmethod
    def report(self, method: Method, progress: Progress) -> _Report:
        """The method's present state, as a result that later steps leave as it is."""


class Separable(GraphProblem[_Report]):
    """A problem whose G is strongly convex and a sum over the vertices, so dual methods apply."""

    methods: tuple[str, ...] = SEPARABLE_METHODS

    @abstractmethod
    def potential(self, divergence: Doubles) -> Doubles:
        """Values that rise with the primal point and move by −Δs, so a sweep may even them out."""

    @abstractmethod
    def dual_cost(self, divergence: Doubles) -> float:
        """G*(−s), up to a constant."""

    def flatten(self, point: Doubles, duals: Doubles, gap: float) -> Doubles | None:
        """A point that may be better, made flat where the duals say that the optimum is."""
        return None


def _run(method: Method, options: GraphOptions) -> Iterator[Progress]:
    for iteration in range(1, options.max_iterations + 1):
        method.step()
        gap = method.measure_gap()
        converged = gap <= (options.tolerance or 0)
        yield Progress(iterations=iteration, gap=gap, converged=converged)
        if converged or method.stalled:
            return


def flatten_vertices(graph: Graph, array: Doubles, name: str, channel_axis: int | None) -> Doubles:
    """A (channels, vertices) copy of an array whose vertices are flat or in the graph's shape.

    It may have one more axis, at `channel_axis`, unless that is None.
    """
    if not isinstance(graph, Graph):
        raise ValueError(f"graph must be a chaincut.Graph; got {type(graph).__name__}")
    shapes = dict.fromkeys([(graph.num_vertices,), graph.shape])
    if array.shape in shapes:
        return array.reshape(1, -1).copy()
    if channel_axis is not None and array.ndim > 1 and array.size:
        by_channel = np.moveaxis(array, channel_axis, 0)
        if by_channel.shape[1:] in shapes:
            return by_channel.reshape(len(by_channel), -1).copy()
    extra = {None: "", 0: ", after an axis for the classes", -1: ", and then any channels"}
    raise ValueError(
        f"{name} must have an entry for each vertex, in the shape "
        f"{' or '.join(map(str, shapes))}{extra[channel_axis]}; got {array.shape}"
    )
