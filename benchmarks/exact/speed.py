"""Our maximum flow beside PyMaxflow, and the polish beside α-expansion, on the same problems.

python -m benchmarks.exact.speed FOLDER... [--every N] [--mode MODE] [--smoothing S]
"""

import argparse
from collections import defaultdict, deque
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases import read_cases
from benchmarks.problems import dense_problem
from benchmarks.solver import alpha_expansion, max_flow
from benchmarks.timing import compare, timed
from chaincut.compiled.jit import Floats, Indices
from chaincut.discrete.maxflow import build_network, maximise_flow
from chaincut.discrete.potts import Potts
from chaincut.graphs.graph import Graph
from chaincut.grid.iteration import METHODS, run
from chaincut.grid.method import Method
from chaincut.grid.problem import GridProblem, pack
from chaincut.options import Options
from chaincut.segmentation.refine.polish import improve


def cut(potts: Potts) -> NDArray[np.bool_]:
    """Build the network from a list of edges, and cut it from no flow."""
    network = build_network(potts.costs.shape[1], potts.edges)
    network.limits[::2] = network.limits[1::2] = potts.weights
    return maximise_flow(network, np.zeros(len(potts.edges)), potts.costs[0] - potts.costs[1])


def solve(costs: Floats, weights: list[Floats]) -> tuple[GridProblem, Method]:
    """Our own solution, as `solve_grid` leaves it."""
    problem = pack(costs, weights, max(float(along.max()) for along in weights), 1.0)
    method = METHODS["chains"](problem, None)
    deque(run(method, Options(), patience=1), maxlen=0)
    return problem, method


def polish(problem: GridProblem, method: Method) -> None:
    """Moves and bound, with the building of their graph."""
    deque(improve(problem, method), maxlen=0)


def flat(labels: NDArray[np.integer] | NDArray[np.bool_]) -> Indices:
    return labels.astype(np.int32).ravel()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--mode", default="objects")
    parser.add_argument("--smoothing", type=float, default=1.0)
    arguments = parser.parse_args()
    rows = defaultdict(list)
    for number, case in enumerate(read_cases(arguments.folders, arguments.every)):
        costs, weights = dense_problem(case, arguments.mode, arguments.smoothing)
        graph = Graph.grid(costs.shape[1:], weights)
        excess = (costs - costs.min(axis=0)).reshape(len(costs), -1).astype(float)
        potts = Potts(excess, graph.edges, 2 * graph.weights)
        if number == 0:
            polish(*solve(costs, weights))
        if len(costs) == 2:
            (found, ours), (labels, theirs) = timed(partial(cut, potts)), max_flow(costs, weights)
        else:
            solved = solve(costs, weights)
            ours, (labels, theirs) = (
                timed(partial(polish, *solved))[1],
                alpha_expansion(costs, weights),
            )
            found = solved[0].cropped_labels()
        ratio = potts.energy(flat(found)) / potts.energy(flat(labels))
        rows["maximum flow" if len(costs) == 2 else "polish"].append((ours, theirs, ratio))
    print("| What | Ours | Peer | Speed-up | Our energy against the peer's |")
    for name, measured in rows.items():
        ours, theirs, ratios = np.transpose(measured)
        note = (
            f"{len(ours)} cases; {ratios.min() - 1:+.4%} to {ratios.max() - 1:+.4%}; "
            f"least speed-up {(theirs / ours).min():.2f}×"
        )
        compare(name, ours, theirs, note)


if __name__ == "__main__":
    main()
