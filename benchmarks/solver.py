"""`solve_grid` beside α-expansion and max-flow, on the same costs and weights.

python -m benchmarks.solver FOLDER [--costs KIND...] [--every N] [--zoom Z] [--work DIR --seconds S]

With `--work`, the weak costs and the measured cases are kept there, and a run goes on where the
last one stopped. With `--zoom`, the pictures are enlarged, and only the threads are compared.
"""

import argparse
import json
import math
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import gco
import maxflow
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import chaincut
from benchmarks.cases import Case, read_cases
from benchmarks.problems import dense_problem, weak_problem
from benchmarks.timing import milliseconds, on_threads, timed
from chaincut.compiled.jit import Floats

KINDS = ("weak", "density", "objects")
ROUNDS = 3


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


def enlarged(case: Case, zoom: int) -> Case:
    size = (zoom * case.image.shape[1], zoom * case.image.shape[0])
    image = np.array(Image.fromarray(case.image).resize(size, Image.Resampling.LANCZOS))
    return replace(case, image=image, scribbles=case.scribbles.repeat(zoom, 0).repeat(zoom, 1))


def problem_of(case: Case, kind: str, zoom: int, work: Path) -> tuple[Floats, list[Floats]]:
    """The weak costs are slow to make, so they are kept."""
    if kind != "weak":
        return dense_problem(enlarged(case, zoom), kind, 1.0)
    path = work / f"{case.name}-{zoom}.npz"
    if not path.exists():
        costs, weights = weak_problem(enlarged(case, zoom))
        np.savez(path.with_suffix(".part.npz"), costs, *weights)
        path.with_suffix(".part.npz").rename(path)
    with np.load(path) as stored:
        costs, *weights = stored.values()
    return costs, weights


def measure(costs: Floats, weights: list[Floats], with_peer: bool) -> dict[str, Any]:
    """The sides take turns. α-expansion, which takes far longer, runs only in the first round."""
    solve = partial(chaincut.solve_grid, costs, weights)
    peer = max_flow if len(costs) == 2 else alpha_expansion
    seconds: dict[str, list[float]] = {"peer": [], "1": [], "2": []}
    for turn in range(ROUNDS):
        if with_peer and (turn == 0 or peer is max_flow):
            labels, taken = peer(costs, weights)
            seconds["peer"].append(taken)
        for threads in (1, 2):
            result, taken = on_threads(threads, solve)
            seconds[str(threads)].append(taken)
    row: dict[str, Any] = {side: np.median(taken) for side, taken in seconds.items() if taken}
    if with_peer:
        row["same"], row["unsolved"] = (
            (x == labels).mean() for x in (result.labels, costs.argmin(0))
        )
    return row | {"against": peer.__name__ if with_peer else "", "iterations": result.iterations}


def report(title: str, rows: list[dict[str, Any]]) -> None:
    column = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    one, two = np.median(column["1"]), np.median(column["2"])
    cells = [title, str(len(rows)), *(milliseconds(column[side].tolist()) for side in "12")]
    cells.append(f"{np.median(column['1'] / column['2']):.2f}×")
    if "peer" in column:
        peer, same = np.median(column["peer"]), np.percentile(column["same"], [50, 5, 0])
        cells += [
            milliseconds(column["peer"].tolist()),
            f"{peer / one:.1f}×, {peer / two:.1f}×, {min(column['peer'] / column['2']):.1f}×",
            ", ".join(f"{share:.2%}" for share in same),
            f"{np.median(column['unsolved']):.1%}",
        ]
    print("|", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--costs", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--zoom", type=int, default=1)
    parser.add_argument("--work", type=Path)
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this long")
    arguments = parser.parse_args()
    end, zoom = time.monotonic() + arguments.seconds, arguments.zoom
    cases = read_cases([arguments.folder], arguments.every)
    for classes in (2, 3):
        chaincut.solve_grid(np.eye(classes), [np.ones(classes - 1)])
    print(
        "| Costs, peer | Cases | One thread | Two | Gain | Peer | Quicker: one, two, two at least "
        "| Same labels: median, 5th percentile, worst | Same without solving |"
    )
    with TemporaryDirectory() as temporary:
        work = arguments.work or Path(temporary)
        work.mkdir(exist_ok=True)
        for kind in arguments.costs:
            record = work / f"{kind}-{zoom}.json"
            rows = json.loads(record.read_text("utf-8")) if record.exists() else {}
            for case in cases:
                if case.name not in rows and time.monotonic() < end:
                    rows[case.name] = measure(*problem_of(case, kind, zoom, work), zoom == 1)
                    record.write_text(json.dumps(rows), "utf-8")
            for peer in sorted({row["against"] for row in rows.values()}):
                report(f"{kind} {peer}", [row for row in rows.values() if row["against"] == peer])


if __name__ == "__main__":
    main()
