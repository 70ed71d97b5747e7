"""`fused_lasso` beside prox_tv and cut pursuit, at equal accuracy.

python -m benchmarks.graphs.speed PYTHON

PYTHON is an interpreter with "numpy<2", prox_tv and pycut-pursuit. Each peer runs for a set number
of iterations. Ours then runs until it has proved that its energy is no higher than the peer's.
"""

import argparse
import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.graphs.counting import least_energy, load_kernels, row
from benchmarks.graphs.instances import noisy_cloud, noisy_picture
from benchmarks.timing import timed
from chaincut import Graph, fused_lasso
from chaincut.compiled.cores import thread_count
from chaincut.graphs import FusedLasso
from chaincut.graphs.variation import divergence

# The peer, its setting and the repeats. 35 and 10 iterations are their defaults.
DOUGLAS_RACHFORD = [("prox_tv", "max_iters", count, 3) for count in (10, 35, 150)]
CUT_PURSUIT = [("cut pursuit", "cp_it_max", count, 1) for count in (4, 10)]


def race(peers, title, build, values, runs, **arrays) -> None:
    graph = build()
    problem, n = FusedLasso(graph, values), graph.num_vertices
    best = problem.solve(tolerance=1e-9 * least_energy(problem))
    residual = problem.primal(divergence(graph, best.flux))
    bound = float(np.sum(problem.values**2 - residual**2)) / 2
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem.npz"
        np.savez(file, values=values, edges=graph.edges, weights=graph.weights, **arrays)
        for peer, setting, count, repeats in runs:
            request = {"file": str(file), "peer": peer, "threads": thread_count(), setting: count}
            answers = []
            for _ in range(repeats):
                print(json.dumps(request), file=peers.stdin, flush=True)
                answers.append(json.loads(peers.stdout.readline()))
            seconds, energy = np.median(answers, axis=0)
            tolerance = (energy - bound) / n
            result, ours = timed(lambda: fused_lasso(build(), values, tolerance), 3)  # noqa: B023
            assert result.converged
            cells = f"{energy / bound - 1:.0e}", f"{seconds:.2f} s", f"{ours:.2f} s"
            row(title, f"{peer}, {count}", *cells, f"{seconds / ours:.1f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    command = [parser.parse_args().python, Path(__file__).with_name("peer.py")]
    load_kernels()
    row("Problem", "Peer, iterations", "Excess energy", "Peer", "Ours", "Ratio")
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peers:
        for weight in (0.1, 0.5):
            values, (down, across) = noisy_picture(weight)
            build = partial(Graph.grid, values.shape, [down, across])
            runs = DOUGLAS_RACHFORD + CUT_PURSUIT[:1]
            race(peers, f"Picture, {weight}", build, values, runs, down=down, across=across)
        for weight in (0.15, 1):
            graph, values = noisy_cloud(100_000, weight)
            build = partial(Graph, graph.num_vertices, graph.edges, graph.weights)
            race(peers, f"Cloud, {weight}", build, values, CUT_PURSUIT)


if __name__ == "__main__":
    main()
