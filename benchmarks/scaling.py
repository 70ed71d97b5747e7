"""Time and memory of `segment` by size and class count, and what threads and start-up cost.

python -m benchmarks.scaling PHOTO PHOTO    # two photographs of about 12 megapixels
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import chaincut
from benchmarks.cases import Case, Labels
from benchmarks.problems import dense_problem
from benchmarks.timing import on_threads, timed, timed_in_turn
from chaincut.compiled.cores import thread_count
from chaincut.grid.iteration import METHODS
from chaincut.grid.problem import pack
from chaincut.io import read_picture

BASE = 625 * 391
ROUNDS = 15


def dashes(shape: tuple[int, ...], classes: int) -> Labels:
    """Model-drawn strokes: one short dash per class, on a regular grid."""
    scribbles = np.zeros(shape[:2], np.uint8)
    across = int(np.ceil(np.sqrt(classes)))
    down = -(-classes // across)
    for index in range(classes):
        row = int((index // across + 0.5) / down * shape[0])
        column = int((index % across + 0.25) / across * shape[1])
        scribbles[row : row + shape[0] // 100, column : column + shape[1] // across // 2] = (
            index + 1
        )
    return scribbles


def shrunk(image: NDArray[np.uint8], pixels: int) -> NDArray[np.uint8]:
    factor = np.sqrt(pixels / (image.shape[0] * image.shape[1]))
    size = (round(image.shape[1] * factor), round(image.shape[0] * factor))
    return np.array(Image.fromarray(image).resize(size, Image.Resampling.LANCZOS))


def cold(image: NDArray[np.uint8], classes: int) -> Callable[[], object]:
    return partial(chaincut.segment, image, dashes(image.shape, classes))


def peak_bytes(image: NDArray[np.uint8], classes: int) -> float:
    """Per pixel, with the picture and scribbles included."""
    tracemalloc.start()
    cold(image, classes)()
    peak = tracemalloc.get_traced_memory()[1] + image.nbytes
    tracemalloc.stop()
    return float(peak / (image.shape[0] * image.shape[1]))


def iteration_and_copy(
    image: NDArray[np.uint8],
) -> tuple[Callable[[], object], Callable[[], object]]:
    """One more iteration on the whole grid, and one copy of the arrays that it works on."""
    scribbles = dashes(image.shape, 4)
    costs, weights = dense_problem(
        Case("", "", "", image, scribbles, scribbles, False), "objects", 1
    )
    method = METHODS["chains"](pack(costs, weights, float(weights[0].max()), 1.0), None)
    primal, duals = method.primal, method.duals
    method.step(1e-2)
    live = [array[: duals.used[0]] for array in (duals.edges, duals.mean, duals.signs)]
    arrays = [costs, *weights, primal.probabilities, primal.multipliers, *live]
    targets = [array.copy() for array in arrays]
    return partial(method.step, 1e-2), lambda: deque(map(np.copyto, targets, arrays), 0)


def compare_threads(name: str, call: Callable[[], object]) -> tuple[float, float]:
    """Print what a second thread gains, and return the seconds on one and on two."""
    one, two = timed_in_turn([partial(on_threads, count, call) for count in (1, 2)], ROUNDS)
    print(f"{name}: {1000 * one:.1f} ms on one thread, {one / two:.2f}× quicker on two.")
    return one, two


def start_seconds(cache: str) -> float:
    """For a new process to have every kernel of the default mode ready."""
    code = "from chaincut.segmentation.warmup import warm_up; warm_up()"
    settings = os.environ | {"NUMBA_CACHE_DIR": cache}
    return timed(partial(subprocess.check_call, [sys.executable, "-c", code], env=settings))[1]


def plot(by_size: dict[int, float], by_classes: dict[int, float], path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for axis, times, name in zip(axes, (by_size, by_classes), ("pixels", "classes"), strict=True):
        x, y = np.array(list(times)), np.array(list(times.values())) * 1000
        axis.loglog(x, y, "o-", label="segment, from cold")
        axis.loglog(x, y[0] * x / x[0], ":", color="grey", label="linear")
        axis.set(xlabel=name, ylabel="milliseconds")
    axes[1].set_xticks(list(by_classes), map(str, by_classes))
    axes[1].set_xticks([], minor=True)
    axes[0].legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, nargs=2)
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    first, second = (read_picture(path).pixels for path in arguments.photos)
    small = shrunk(first, BASE)
    pair = np.hstack([first, second if len(second) == len(first) else np.rot90(second)])
    sizes = [(image, 4) for image in (small, shrunk(first, 10 * BASE), first, second, pair)]
    rows = sizes + [(small, classes) for classes in (2, 8, 16, 32)]
    by_size: dict[int, float] = {}
    by_classes: dict[int, float] = {}
    print(f"Chaincut on {thread_count()} threads.")
    times = timed_in_turn([cold(*row) for row in rows], ROUNDS)
    for (image, classes), seconds in zip(rows, times, strict=True):
        pixels = image.shape[0] * image.shape[1]
        if classes == 4:
            by_size.setdefault(pixels, seconds)
        if image is small:
            by_classes[classes] = seconds
        rates = f"{1e9 * seconds / pixels:.0f} ns | {peak_bytes(image, classes):.0f} B"
        print(f"| {pixels / BASE:.0f}× | {classes} classes | {1000 * seconds:.0f} ms | {rates} |")
    if arguments.plot:
        plot(by_size, dict(sorted(by_classes.items())), arguments.plot)

    step, copy = iteration_and_copy(small)
    compare_threads("1×", cold(small, 4))
    compare_threads("50×", cold(first, 4))
    one, two = np.divide(compare_threads("An iteration", step), timed(copy, ROUNDS)[1])
    print(f"That is {one:.1f}× a copy of its arrays on one, {two:.1f}× on two.")
    with tempfile.TemporaryDirectory() as cache:
        starts = [start_seconds(cache) for _ in range(2)]
    print("The engine is ready after {:.1f} s the first time, then {:.1f} s.".format(*starts))


if __name__ == "__main__":
    main()
