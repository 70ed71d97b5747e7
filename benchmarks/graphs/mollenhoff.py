"""Möllenhoff et al. 2018: Tables 1 and 2, and three moons. The paper's figures follow a slash.

python -m benchmarks.graphs.mollenhoff [table1] [table2] [moons]
"""

import sys

import numpy as np
from scipy.special import xlogy

from benchmarks.graphs.counting import cell, least_energy, load_kernels, row
from benchmarks.graphs.instances import NETWORKS, random_graph, three_moons
from chaincut import Graph
from chaincut.graphs import FusedLasso, Labelling, MinimumCut, condition_number
from chaincut.graphs.variation import total_variation

# For each ratio of edges to vertices, κ² and the iterations under each preconditioner.
TABLE_1 = {
    0.68: [(53.8, 1624), (24.9, 789), (1, 36), (1, 36)],
    1.11: [(257.0, 6245), (148.7, 3782), (2, 80), (2, 80)],
    2.36: [(82.2, 2061), (14.1, 577), (4, 143), (3, 103)],
    2.98: [(27.7, 1010), (12.4, 484), (5, 194), (4, 137)],
    4.25: [(24.9, 800), (10.1, 419), (7, 254), (5, 166)],
    6.48: [(7.7, 367), (5.6, 176), (10, 362), (1.75, 59)],
}
# The iterations on the paper's instance of the same family.
TABLE_2 = {
    "frames, long": ("–", "–", "1,794", "5,070"),
    "frames, wide": ("–", "–", "159", "23,518"),
    "random levels": ("73,309", "14,333", "5,848", "18,798"),
    "stereo, grid": ("9,068", "3,741", "1,111", "414"),
    "coins, grid": ("–", "–", "13,318", "6,330"),
    "coins, 8 neighbours": ("3,594", "5,806", "786", "775"),
}
MOONS = {"none": 333, "diagonal": 474, "nested_forests": 88, "linear_forests": 303}


def table1() -> None:
    names = ("none", "linear_forests", "nested_forests", "matroid")
    rng = np.random.default_rng(0)
    row("m / n", *(f"{name}: κ², iterations" for name in names))
    for ratio, reported in TABLE_1.items():
        problem = FusedLasso(random_graph(512, ratio, rng), rng.random(512))
        tolerance, cells = 1e-12 * least_energy(problem), []
        for name, (condition, count) in zip(names, reported, strict=True):
            result = problem.solve(tolerance=tolerance, method="pdhg", preconditioner=name)
            ours = condition_number(problem.graph, name) ** 2
            cells.append(f"{ours:.3g}, {result.iterations} / {condition:g}, {count}")
        row(ratio, *cells)


def table2() -> None:
    row("Network", "Vertices", *MOONS, "default method", "cut alone")
    for title, reported in TABLE_2.items():
        graph, source, sink = NETWORKS[title]()
        problem = FusedLasso(graph, source - sink)
        options = {"tolerance": 1e-10 * least_energy(problem), "max_iterations": 10_000}
        cells = [
            f"{cell(problem, method='pdhg', preconditioner=name, **options)} / {count}"
            for name, count in zip(MOONS, reported, strict=True)
        ]
        ours = cell(problem, **options), cell(MinimumCut(graph, source, sink))
        row(title, f"{graph.num_vertices:,}", *cells, *ours)


def moons() -> None:
    draws = [three_moons(seed) for seed in range(20)]
    graphs = [Graph.nearest_neighbours(points, neighbours=10) for points, _, _ in draws]
    for emphasis in (1, 4):
        right = [
            100
            * np.mean(
                Labelling.from_labels(graph, given, emphasis=emphasis).solve().labels == truth
            )
            for graph, (_, truth, given) in zip(graphs, draws, strict=True)
        ]
        print(
            f"Emphasis {emphasis}: mean {np.mean(right):.1f}%, median {np.median(right):.1f}%, "
            f"from {min(right):.1f}% to {max(right):.1f}% / 98.9%"
        )
    problem = Labelling.from_labels(graphs[0], draws[0][2], emphasis=1)
    shares = problem.solve().probabilities.astype(float)
    energy = (xlogy(shares, shares).sum() + total_variation(graphs[0], shares)) / 1500
    options = {"tolerance": 5e-4 * abs(energy)}
    row(*MOONS, "default method")
    cells = [
        f"{cell(problem, method='pdhg', preconditioner=name, **options)} / {count}"
        for name, count in MOONS.items()
    ]
    row(*cells, cell(problem, **options))


if __name__ == "__main__":
    load_kernels()
    parts = {part.__name__: part for part in (table1, table2, moons)}
    for name in sys.argv[1:] or parts:
        parts[name]()
