"""`solve_grid` beside α-expansion and max-flow, on the same costs and weights.

python -m benchmarks.solver FOLDER [--every N] [--mode MODE] [--smoothing S]
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import gco
import maxflow
import numpy as np
from numpy.typing import NDArray

import chaincut
from benchmarks.cases import read_cases
from benchmarks.problems import dense_problem
from benchmarks.timing import compare, timed
from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import Floats


def alpha_expansion(costs: Floats, weights: list[Floats]) -> tuple[NDArray[np.int32], float]:
    """Run until no move helps. The change to its integer arrays is not timed."""
    unary = np.ascontiguousarray(np.moveaxis(costs, 0, -1) * 100).round().astype(np.int32)
    down, across = ((200 * along).round().astype(np.int32) for along in weights)
    potts = 1 - np.eye(len(costs), dtype=np.int32)
    labels, seconds = timed(partial(gco.cut_grid_graph, unary, potts, down, across, n_iter=-1))
    return labels.reshape(costs.shape[1:]), seconds


def max_flow(costs: Floats, weights: list[Floats]) -> tuple[NDArray[np.bool_], float]:
    """Build the graph, cut it and read the labels."""
    doubled = [np.pad(2.0 * w, [(0, 1 - a), (0, a)]).astype(float) for a, w in enumerate(weights)]
    neighbours = ([[0, 0, 0], [0, 0, 0], [0, 1, 0]], [[0, 0, 0], [0, 0, 1], [0, 0, 0]])

    def cut() -> NDArray[np.bool_]:
        graph = maxflow.GraphFloat(costs[0].size, 2 * costs[0].size)
        nodes = graph.add_grid_nodes(costs.shape[1:])
        for along, structure in zip(doubled, neighbours, strict=True):
            graph.add_grid_edges(nodes, along, np.array(structure), symmetric=True)
        graph.add_grid_tedges(nodes, costs[1], costs[0])
        graph.maxflow()
        return graph.get_grid_segments(nodes)

    return timed(cut)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--mode", default="objects")
    parser.add_argument("--smoothing", type=float, default=1.0)
    arguments = parser.parse_args()
    rows = defaultdict(list)
    for number, case in enumerate(read_cases([arguments.folder], arguments.every)):
        costs, weights = dense_problem(case, arguments.mode, arguments.smoothing)
        if number == 0:
            chaincut.solve_grid(costs, weights)
        result, ours = timed(partial(chaincut.solve_grid, costs, weights))
        peer = max_flow if len(costs) == 2 else alpha_expansion
        labels, theirs = peer(costs, weights)
        same, unsmoothed = ((found == labels).mean() for found in (result.labels, costs.argmin(0)))
        rows[peer.__name__].append((ours, theirs, same, unsmoothed, result.iterations))
    print(f"Chaincut on {thread_count()} threads, the peers on one.")
    for name, measured in rows.items():
        ours, theirs, same, unsmoothed, iterations = zip(*measured, strict=True)
        note = (
            f"{len(ours)} cases; {np.median(iterations):.0f} iterations; same labels "
            f"{np.median(same):.3%}, at worst {min(same):.3%}; unsolved {np.median(unsmoothed):.3%}"
        )
        compare(name, ours, theirs, note)


if __name__ == "__main__":
    main()
