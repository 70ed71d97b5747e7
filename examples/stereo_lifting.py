"""Stereo with total variation, lifted to level sets as in section V-B.

The matching costs are not convex in the disparity u. But the set of (v, row, column) with u > v
has the energy as the weighted area of its boundary. That is a two-class problem on a 3-D grid,
which `solve_grid` solves along its three families of chains.
"""

import time

import numpy as np
from numpy.typing import NDArray

from chaincut import Result, solve_grid
from examples.figures import make_figure, make_parser, save, show
from examples.motorcycle import add_shrink, load_scene

# Neighbours pay this for each step between their disparities.
SMOOTHING = 2
# A pixel's levels could change class three times, which is no disparity, so each change pays this
# much more. A minimum cut with one change at each pixel is the optimum. 2 · SMOOTHING · levels
# would guarantee that, but is far slower to solve.
CROSSING = 4 * SMOOTHING


def energy(costs: NDArray[np.float64], disparities: NDArray[np.integer]) -> float:
    """The matching costs and the total variation of a disparity map."""
    variation = sum(np.abs(np.diff(disparities, axis=axis)).sum() for axis in (0, 1))
    matching = np.take_along_axis(costs, disparities[np.newaxis], axis=0).sum()
    return float(matching + SMOOTHING * variation)


def solve_lifted(costs: NDArray[np.float64], tolerance: float) -> Result:
    """Label the levels of (disparities, rows, columns) costs: 1 where the disparity is higher."""
    levels, rows, columns = len(costs) - 1, *costs.shape[1:]
    crossing = costs + CROSSING
    # The fixed levels below the first and above the last are folded into the costs of those two.
    unary = np.zeros((2, levels, rows, columns), np.float32)
    unary[0, 0], unary[1, -1] = crossing[0], crossing[-1]
    # A cut edge pays twice its weight.
    weights = [
        crossing[1:-1] / 2,
        np.full((levels, rows - 1, columns), SMOOTHING / 2),
        np.full((levels, rows, columns - 1), SMOOTHING / 2),
    ]
    # The labels of the optimum are a minimum cut at any entropy.
    return solve_grid(unary, weights, entropy=10, tolerance=tolerance)


def by_max_flow(costs: NDArray[np.float64]) -> NDArray[np.int64]:
    """The least energy's disparities, from Ishikawa's graph, whose arcs keep levels in order."""
    import maxflow

    graph = maxflow.GraphFloat()
    nodes = graph.add_grid_nodes((len(costs) - 1, *costs.shape[1:]))
    beside, below = np.zeros((2, 3, 3, 3))
    beside[1, 1, 2] = beside[1, 2, 1] = below[0, 1, 1] = 1
    graph.add_grid_edges(nodes, SMOOTHING, beside, symmetric=True)
    graph.add_grid_edges(nodes, costs.sum(), below, symmetric=False)
    rises = np.diff(costs, axis=0)
    graph.add_grid_tedges(nodes, (-rises).clip(min=0), rises.clip(min=0))
    graph.maxflow()
    disparities: NDArray[np.int64] = (~graph.get_grid_segments(nodes)).sum(axis=0)
    return disparities


def main(argv: list[str] | None = None) -> None:
    parser = make_parser(__doc__, "stereo_lifting")
    add_shrink(parser)
    parser.add_argument(
        "--tolerance", type=float, default=3e-5, help="the gap per voxel; default: 3e-5"
    )
    parser.add_argument("--exact", action="store_true", help="also cut it with PyMaxflow")
    arguments = parser.parse_args(argv)

    scene = load_scene(arguments.shrink)
    # Compile before timing.
    solve_lifted(scene.costs[:, :20, -20:], arguments.tolerance)
    start = time.perf_counter()
    lifted = solve_lifted(scene.costs, arguments.tolerance)
    disparities, seconds = lifted.labels.sum(axis=0, dtype=int), time.perf_counter() - start
    print(
        f"Chains: energy {energy(scene.costs, disparities):,.0f}, {scene.wrong(disparities):.1%} "
        f"wrong, {lifted.iterations} iterations on {lifted.labels.size:,} voxels, {seconds:.1f} s"
    )
    disordered = (lifted.labels[1:] > lifted.labels[:-1]).any(axis=0)
    print(f"{disordered.sum()} pixels change class more than once")
    if arguments.exact:
        start = time.perf_counter()
        best, seconds = by_max_flow(scene.costs), time.perf_counter() - start
        print(
            f"Max-flow: energy {energy(scene.costs, best):,.0f}, "
            f"{scene.wrong(best):.1%} wrong, {seconds:.1f} s"
        )

    figure, panels = make_figure("ab;ab;cc", 5.6)
    row = len(disparities) // 2
    scene.show(panels["a"], None, "Truth")
    scene.show(panels["b"], disparities, "Lifted")
    panels["b"].axhline(row, color="white", linestyle=":")
    title = "The matching costs along the dotted row, and the boundary of the level sets"
    show(panels["c"], scene.costs[:, row], title, origin="lower", aspect="auto")
    panels["c"].plot(scene.truth[row], color="cyan", label="Truth")
    panels["c"].plot(disparities[row], color="red", drawstyle="steps-mid", label="Lifted")
    panels["c"].legend(loc="upper left")
    save(figure, arguments.output)


if __name__ == "__main__":
    main()
