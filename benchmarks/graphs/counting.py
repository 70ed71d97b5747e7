"""Solves to a relative gap, as the papers do, and prints rows of tables."""

from functools import partial

from benchmarks.timing import timed
from chaincut import Graph
from chaincut.graphs import Deconvolution, FusedLasso, Labelling, MinimumCut
from chaincut.graphs.options import PRECONDITIONERS, SEPARABLE_METHODS
from chaincut.graphs.variation import total_variation


def least_energy(problem: FusedLasso) -> float:
    """Per vertex, to within a millionth."""
    graph = problem.graph
    solution = problem.solve().solution.reshape(1, -1)
    misfit = ((solution - problem.values) ** 2).sum() / 2
    return (misfit + total_variation(graph, solution)) / graph.num_vertices


def cell(problem, **options) -> str:
    """The iterations of a solve and, in brackets, its seconds with all setting up."""
    result, seconds = timed(partial(problem.solve, **options))
    return f"{result.iterations:,} ({seconds:.2f})" if result.converged else "–"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def load_kernels() -> None:
    """So that no measured time includes compiling."""
    graph, values = Graph.grid((2, 2), 0.1), [0, 1, 2, 0]
    for problem in (MinimumCut(graph, values, [1] * 4), Labelling.from_labels(graph, values)):
        for method in SEPARABLE_METHODS:
            for name in PRECONDITIONERS:
                problem.solve(method=method, preconditioner=name, max_iterations=1)
    FusedLasso(graph, values).solve(tolerance=0, max_iterations=2)
    Deconvolution(graph, [values], [1]).solve(max_iterations=1)
