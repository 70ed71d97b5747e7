"""Table 3 of Möllenhoff et al. 2018: iterations and time to a relative gap of 5e-4.

python -m benchmarks.preconditioners FOLDER [--every N] [--mode MODE] [--offset C] [--smoothing S]

A relative gap depends on the constant in the costs. Ours are zero for each pixel's best class,
while the paper's are negative log densities, so an offset of that order is added to compare.
"""

import argparse
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from scipy.special import xlogy

import chaincut
from benchmarks.cases import read_cases
from benchmarks.problems import dense_problem
from benchmarks.timing import milliseconds, timed
from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import Floats

METHODS = ("pdhg", "pdhg_diagonal", "pdhg_chains")


def least_energy(costs: Floats, weights: list[Floats]) -> float:
    """Per pixel, to within 0.01."""
    u = chaincut.solve_grid(costs, weights, tolerance=1e-2).probabilities.astype(float)
    variation = sum((w * np.abs(np.diff(u, axis=a + 1))).sum() for a, w in enumerate(weights))
    return float((u * costs + xlogy(u, u)).sum() + variation) / costs[0].size


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--mode", default="density")
    parser.add_argument("--offset", type=float, default=10.0, help="added to every cost")
    parser.add_argument("--smoothing", type=float, default=1.0, help="a factor on the weights")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    rows = defaultdict(list)
    for number, case in enumerate(read_cases([arguments.folder], arguments.every)):
        costs, weights = dense_problem(case, arguments.mode, arguments.smoothing)
        tolerance = 5e-4 * abs(least_energy(costs, weights) + arguments.offset)
        for method in (*arguments.methods, "chains"):
            solve = partial(chaincut.solve_grid, costs, weights, 1.0, tolerance, method)
            if number == 0:
                solve(max_iterations=1)
            result, seconds = timed(solve)
            rows[method].append((result.iterations, seconds, result.converged))
    print(f"Every method on {thread_count()} threads.")
    quickest = np.median([seconds for _, seconds, _ in rows["chains"]])
    for method, measured in rows.items():
        iterations, seconds, converged = zip(*measured, strict=True)
        low, middle, high = np.percentile(iterations, [25, 50, 75])
        print(
            f"| {method} | {middle:.0f} ({low:.0f}–{high:.0f}) | {milliseconds(seconds)} "
            f"| {np.median(seconds) / quickest:.1f}× | {sum(converged)} of {len(converged)} |"
        )


if __name__ == "__main__":
    main()
