"""Counts oracle calls, as Figures 6 and 8 of Kumar and Bach 2017 do. Nothing here is timed.

python -m benchmarks.exact.oracles {sizes,path,volume,regions}...
"""

import argparse
import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from skimage import data
from skimage.segmentation import slic
from skimage.transform import resize

from chaincut.compiled.jit import Doubles
from chaincut.graphs.graph import Graph
from chaincut.submodular import GraphCut, Regions, Submodular, denoise, denoise_path
from chaincut.submodular.active_set import ActiveSet
from chaincut.submodular.protocol import Blocks, Iterate, Mask
from chaincut.submodular.solver import METHODS, best_level_set, denoising_gap

MOST_CALLS = 1500
GOALS = (1e-3, 1e-6)


class Counted(GraphCut):
    """Notes how many blocks, and what share of the pixels, each call is asked about."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self.blocks: list[int] = []
        self.shares: list[float] = []

    def minimise(self, values: Doubles, blocks: Blocks, asked: Mask) -> Mask:
        self.blocks.append(len(np.unique(blocks[asked])))
        self.shares.append(float(asked.mean()))
        return super().minimise(values, blocks, asked)


class Cold(ActiveSet):
    """Every projection is divide and conquer."""

    def project(self, values: Doubles) -> Iterate:
        self.blocks = np.zeros_like(self.blocks)
        return super().project(values)


def picture(side: int) -> Doubles:
    return resize(data.camera(), (side, side))


def sizes() -> None:
    """Figure 6a."""
    print("| Picture | Calls, active set | Calls, one block at a time |")
    for side in (32, 64, 128, 256, 512):
        cut = Counted(Graph.grid((side, side), 0.1))
        (calls,) = denoise(cut, picture(side)).oracle_calls
        print(f"| {side}² | {calls} | {sum(cut.blocks)} |")


def path() -> None:
    """Figures 6c and 6d."""
    values = picture(128)
    print("| Each weight over the last | Calls, cold | warm | Pixels asked, cold | warm |")
    for ratio in (0.5, 0.9, 0.99):
        weights, graph = 0.2 * ratio ** np.arange(9), Graph.grid(values.shape)
        cold, warm = Counted(graph), Counted(graph)
        for weight in weights[1:]:
            denoise_path(cold, values, [weight])
        (first,) = denoise_path(warm, values, weights)[0].oracle_calls
        shares = cold.shares, warm.shares[first:]
        cells = [f"{len(s) / 8:.1f}" for s in shares] + [f"{np.mean(s):.0%}" for s in shares]
        print(f"| {ratio} | {' | '.join(cells)} |")


def subgradient(functions: list[Submodular], values: Doubles) -> Iterator[tuple[float, float]]:
    """Dual decomposition of the minimisation, with Polyak's steps: its best energy and bound."""
    share, whole = values / 2, np.zeros(len(values), np.intp)
    energy, best = math.inf, -math.inf
    for iteration in count():
        parts = (share, values - share)
        sets = [
            f.minimise(part, whole, whole == 0) for f, part in zip(functions, parts, strict=True)
        ]
        table = np.array([[f.gains((~s).astype(np.intp), 2)[0] for s in sets] for f in functions])
        bound = table.trace() - parts[0] @ sets[0] - parts[1] @ sets[1]
        energy, best = min(energy, *table.sum(axis=0) - np.array(sets) @ values), max(best, bound)
        yield energy, best
        slope = sets[1].astype(float) - sets[0]
        share = (
            share + slope * (energy - bound) / max(slope @ slope, 1) / (1 + iteration / 30) ** 0.5
        )


def race(graph: Graph, second: Submodular, values: Doubles) -> None:
    """Calls of the maximum flow until each relative gap is proven."""
    values = values.ravel()
    print(f"| Method | Minimisation to {GOALS} | Denoising to {GOALS} |")
    runs = [("reflections, cold", "reflections", Cold)] + [(m, m, ActiveSet) for m in METHODS]
    for name, method, kind in runs:
        sets, reached = [kind(GraphCut(graph)), kind(second)], np.zeros((2, len(GOALS)), int)
        for step in METHODS[method](*sets, values):
            _, energy, bound = best_level_set(sets, values, step)
            # The denoising energy of section 2 is −½ ‖w‖² at the optimum.
            scale = step.solution @ step.solution / 2
            gaps = [1 - energy / bound], [denoising_gap(sets, values, step) / scale]
            reached[(reached == 0) & np.less_equal(gaps, GOALS)] = sets[0].calls
            if reached.all() or sets[0].calls >= MOST_CALLS:
                break
        print(f"| {name} | {' | '.join(str(calls or '–') for calls in reached.flat)} |", flush=True)
    reached = np.zeros(len(GOALS), int)
    for calls, (energy, bound) in enumerate(
        subgradient([GraphCut(graph), second], values), start=1
    ):
        reached[(reached == 0) & np.less_equal(1 - energy / bound, GOALS)] = calls
        if reached.all() or calls >= MOST_CALLS:
            break
    print(f"| subgradient | {' | '.join(str(calls or '–') for calls in reached)} | | |")


def volume() -> None:
    """Figures 8a and 8b: frames plus chains, on noisy blobs."""
    blobs = data.binary_blobs(14, 0.4, n_dim=3, rng=0)
    values = blobs - 0.5 + np.random.default_rng(0).normal(0, 0.5, blobs.shape)
    chains = GraphCut(Graph.grid(blobs.shape, [0.25, 0, 0]))
    race(Graph.grid(blobs.shape, [0, 0.25, 0.25]), chains, values)


def regions() -> None:
    """Figures 8c and 8d: a grid's cut plus the superpixel term, on the redness of a photograph."""
    colour = resize(data.coffee(), (64, 96))
    values = colour[..., 0] - colour[..., 1]
    weights = [0.05 * np.exp(-10 * np.square(np.diff(colour, axis=a)).sum(axis=2)) for a in (0, 1)]
    term = Regions(slic(colour, 200), lambda inside, size: 0.002 * inside * (size - inside))
    race(Graph.grid(values.shape, weights), term, values - values.mean())


def main() -> None:
    parts = {part.__name__: part for part in (sizes, path, volume, regions)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
