"""Stereo under a truncated linear metric, as in Figure 10.

Expansion moves find the disparities, and dual decomposition bounds how far their energy is from
the least. If gco-wrapper is installed, its α-expansion gets the same problem.
"""

import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np
from numpy.typing import NDArray

from chaincut import Graph
from chaincut.discrete import PottsResult, solve_potts
from examples.figures import make_figure, make_parser, save, show
from examples.motorcycle import add_shrink, load_scene

# Neighbours pay SMOOTHING for each step between their disparities, up to TRUNCATION steps.
SMOOTHING, TRUNCATION = 3, 4


def truncated_linear(count: int) -> NDArray[np.int64]:
    """The distances between `count` disparities."""
    steps: NDArray[np.int64] = np.abs(np.arange(count)[:, np.newaxis] - np.arange(count))
    return steps.clip(max=TRUNCATION)


def energy(costs: NDArray[np.float64], disparities: NDArray[np.integer]) -> float:
    """The matching costs and the smoothness costs of a disparity map."""
    steps = (np.abs(np.diff(disparities, axis=axis)).clip(max=TRUNCATION) for axis in (0, 1))
    matching = np.take_along_axis(costs, disparities[np.newaxis], axis=0).sum()
    return float(matching + SMOOTHING * sum(along.sum() for along in steps))


def solver(costs: NDArray[np.float64]) -> Callable[..., PottsResult]:
    """`solve_potts` on this problem. An edge pays twice its weight, hence the half."""
    graph = Graph.grid(costs.shape[1:], SMOOTHING / 2)
    return partial(solve_potts, graph, costs, metric=truncated_linear(len(costs)))


def by_gco(costs: NDArray[np.float64]) -> NDArray[np.int32]:
    """gco-wrapper's α-expansion, until no move helps. It takes integers, which these costs are."""
    import gco

    unary = np.ascontiguousarray(np.moveaxis(costs, 0, -1), np.int32)
    pairwise = (SMOOTHING * truncated_linear(len(costs))).astype(np.int32)
    labels: NDArray[np.int32] = gco.cut_grid_graph_simple(unary, pairwise, n_iter=-1, connect=4)
    return labels.reshape(costs.shape[1:])


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "stereo")
    add_shrink(parser)
    arguments = parser.parse_args(argv)

    scene = load_scene(arguments.shrink)
    for method in ("expansion", "chains"):
        # Compile before timing.
        solver(scene.costs[:, :4, -4:])(method=method)
    maps = {"Cheapest match": scene.costs.argmin(axis=0).astype(np.int32)}

    def report(name: str, labels: NDArray[np.int32], start: float, bound: str = "") -> None:
        seconds, maps[name] = time.perf_counter() - start, labels
        print(
            f"{name}: energy {energy(scene.costs, labels):,.0f}{bound}, "
            f"{scene.wrong(labels):.1%} wrong, {seconds:.1f} s"
        )

    start = time.perf_counter()
    solve = solver(scene.costs)
    moved = solve()
    report("Expansion", moved.labels, start, f", lower bound {moved.lower_bound:,.0f}")

    # Its steps aim at the best energy so far, so a good start raises the bound sooner.
    start = time.perf_counter()
    split = solve(method="chains", start=moved.labels, max_iterations=100)
    report("Then decomposition", split.labels, start, f", lower bound {split.lower_bound:,.0f}")
    print(f"Proven within {split.energy / split.lower_bound - 1:.2%} of the least energy")

    if find_spec("gco"):
        start = time.perf_counter()
        report("gco-wrapper", by_gco(scene.costs), start)
    else:
        print("gco-wrapper is not installed, so it is left out")

    figure, panels = make_figure("abc;def", 5)
    show(panels.pop("a"), scene.left, "Left view")
    scene.show(panels.pop("b"), None, "Truth")
    panels["f"].set_axis_off()
    for panel, (name, labels) in zip(panels.values(), maps.items(), strict=False):
        scene.show(panel, labels, name)
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
