"""Runs prox_tv or cut pursuit for `speed`, in an interpreter of their own.

pycut-pursuit is built for NumPy 1, so it cannot share a process with Chaincut. This reads one
request a line, times only the peer's own call, and answers with that time and the energy reached.
"""

import json
import sys
import time

import numpy as np
import prox_tv
from pycut_pursuit.cp_d1_ql1b import cp_d1_ql1b


def energy(problem, solution) -> float:
    first, second = solution[problem["edges"].T]
    misfit = np.square(solution - problem["values"].ravel()).sum() / 2
    return float(misfit + (problem["weights"] * np.abs(first - second)).sum())


def douglas_rachford(problem, threads, **settings):
    arrays = [np.asfortranarray(problem[name]) for name in ("values", "down", "across")]
    start = time.perf_counter()
    solution = prox_tv.tv1w_2d(*arrays, n_threads=threads, **settings)
    return time.perf_counter() - start, solution.ravel()


def cut_pursuit(problem, threads, **settings):
    values, edges = problem["values"].ravel(), problem["edges"]
    first = np.searchsorted(edges[:, 0], np.arange(len(values) + 1)).astype(np.uint32)
    heads = edges[:, 1].astype(np.uint32)
    settings |= {"edge_weights": problem["weights"], "verbose": 0, "max_num_threads": threads}
    start = time.perf_counter()
    # With A = 1 this is the prox. The wrapper made for that, cp_prox_tv, crashes in 0.1.4.
    regions, levels = cp_d1_ql1b(values, np.ones(1), first, heads, **settings)
    return time.perf_counter() - start, levels.ravel()[regions]


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        problem = dict(np.load(request.pop("file")))
        solve = {"prox_tv": douglas_rachford, "cut pursuit": cut_pursuit}[request.pop("peer")]
        seconds, solution = solve(problem, **request)
        print(json.dumps([seconds, energy(problem, solution)]), flush=True)
