"""Ye et al. 2020: Figures 2, 3 and 4, and where reconditioning wins on time.

python -m benchmarks.graphs.ye [figure2] [figure3] [figure4] [times]

The plots go to docs/images/.
"""

import sys
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.graphs.counting import cell, least_energy, load_kernels, row
from benchmarks.graphs.instances import NETWORKS, blurred_picture, random_graph, with_active_share
from benchmarks.timing import timed
from chaincut import Graph
from chaincut.graphs import Deconvolution, FusedLasso
from chaincut.graphs.preconditioners import precondition
from chaincut.graphs.variation import total_variation

IMAGES = Path(__file__).parents[2] / "docs/images"
FIXED = ("none", "diagonal", "nested_forests", "linear_forests")


def figure(*labels: tuple[str, str]):
    plots = Figure((5 * len(labels), 3.4), layout="constrained").subplots(1, len(labels), squeeze=0)
    for plot, (across, up) in zip(plots[0], labels, strict=True):
        plot.set(xlabel=across, ylabel=up, yscale="log")
    return plots[0]


def save(plot, name: str) -> None:
    plot.legend(fontsize="small")
    plot.figure.savefig(IMAGES / f"{name}.png", dpi=80)


def figure2() -> None:
    """PG to a gap of 1e-10 on random graphs, against the share of active edges."""
    rng, shares, ratios = np.random.default_rng(0), (0.1, 0.3, 0.5, 0.8), (2, 5)
    plots = figure(*((f"active edges, m / n = {ratio}", "iterations") for ratio in ratios))
    row("m / n", "Preconditioner", *(f"{share:.0%} active" for share in shares))
    for ratio, plot in zip(ratios, plots, strict=True):
        graph, values = random_graph(512, ratio, rng), rng.random(512)
        graphs, found = zip(*(with_active_share(graph, values, s) for s in shares), strict=True)
        for name in ("none", "nested_forests", "active_set"):
            options = {"method": "pg", "preconditioner": name, "recondition_every": 1}
            counts = [
                FusedLasso(graph, values).solve(tolerance=1e-10 / 512, **options).iterations
                for graph in graphs
            ]
            row(ratio, name, *(f"{count:,}" for count in counts))
            plot.plot(found, counts, "o-", label=name)
    save(plots[-1], "reconditioning-random")


def figure3() -> None:
    """PG to a gap of 1e-10 on a 100 × 100 grid with 30% of its edges active."""
    values = np.random.default_rng(0).random(10_000)
    problem = FusedLasso(with_active_share(Graph.grid((100, 100)), values, 0.3)[0], values)
    plots = figure(("iterations", "gap"), ("seconds", "gap"))
    runs = [(name, 1) for name in FIXED if name != "diagonal"]
    for name, period in [*runs, *(("active_set", period) for period in (20, 10, 5, 1))]:
        options = {"method": "pg", "preconditioner": name, "recondition_every": period}
        title = f"{name}, n = {period}" if name == "active_set" else name
        limit = 20_000 if name == "none" else 3000
        trace = _trace(problem, lambda frame: frame.gap * 10_000, 1e-14, limit, **options)
        _report(plots, title, *trace, goal=1e-10)
    plots[0].set_xlim(0, 1000)
    save(plots[-1], "reconditioning-grid")


def figure4() -> None:
    """PDHG on a deconvolution: the energy's excess over the least of any run, relative to it."""
    (blur, observed), graph = blurred_picture(), Graph.grid((87, 116), 0.005)
    problem = Deconvolution(graph, blur, observed)

    def energy(frame) -> float:
        u = frame.solution.ravel()
        return np.square(blur @ u - observed).sum() / 2 + total_variation(graph, u[None])

    traces = {
        name: _trace(problem, energy, 0, 400, preconditioner=name, recondition_every=5)
        for name in (*FIXED, "active_set")
    }
    least = energy(problem.solve(tolerance=0, max_iterations=800, preconditioner="active_set"))
    plots = figure(("iterations", "excess energy"), ("seconds", "excess energy"))
    for name, (seconds, energies) in traces.items():
        _report(plots, name, seconds, energies / least - 1, goal=1e-5)
    save(plots[-1], "reconditioning-deconvolution")


def _trace(problem, measure, tolerance: float, limit: int, **options):
    """The solver's own time up to each iteration, and a measure of its result."""
    seconds, measures, start = [], [], time.perf_counter()
    for frame in problem.iterate(tolerance=tolerance, max_iterations=limit, **options):
        seconds.append(time.perf_counter() - start)
        measures.append(measure(frame))
        start = time.perf_counter()
    return np.cumsum(seconds), np.array(measures)


def _report(plots, title: str, seconds: np.ndarray, errors: np.ndarray, goal: float) -> None:
    plots[0].plot(np.arange(1, len(errors) + 1), errors, label=title)
    plots[1].plot(seconds, errors, label=title)
    first = np.argmax(errors <= goal)
    reached = f"{first + 1:,} ({seconds[first]:.2f})" if errors[first] <= goal else "–"
    row(title, reached, f"{errors[-1]:.0e} after {len(errors):,} ({seconds[-1]:.2f})")


def times() -> None:
    """FISTA to a relative gap of 1e-10, as in their Table 1, and the price of one rebuild."""
    row("Network", *FIXED[1:], "active_set", "rebuild, in dual steps")
    for title, build in NETWORKS.items():
        graph, source, sink = build()
        problem = FusedLasso(graph, source - sink)
        options = {"tolerance": 1e-10 * least_energy(problem), "max_iterations": 10_000}
        cells = [
            cell(problem, method="fista", preconditioner=name, **options)
            for name in (*FIXED[1:], "active_set")
        ]
        row(title, *cells, f"{_rebuild_price(problem):.1f}")


def _rebuild_price(problem: FusedLasso) -> float:
    result = problem.solve()
    forests, rebuild = timed(lambda: precondition(problem.graph, "active_set", result.flux), 9)
    _, step = timed(lambda: forests.ascend(result.solution.reshape(1, -1), 0.3, result.flux), 9)
    return rebuild / step


if __name__ == "__main__":
    load_kernels()
    parts = {part.__name__: part for part in (figure2, figure3, figure4, times)}
    for name in sys.argv[1:] or parts:
        parts[name]()
