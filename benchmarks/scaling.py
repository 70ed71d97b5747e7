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
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from PIL import Image

import chaincut
from benchmarks.cases import Case, Labels
from benchmarks.problems import dense_problem
from benchmarks.timing import timed
from chaincut.grid.iteration import METHODS
from chaincut.grid.problem import pack
from chaincut.io import read_picture

BASE = 625 * 391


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


def cold(image: NDArray[np.uint8], classes: int) -> tuple[float, float]:
    """Seconds, and peak bytes per pixel with the picture and scribbles included."""
    scribbles = dashes(image.shape, classes)
    seconds = timed(partial(chaincut.segment, image, scribbles), 5)[1]
    tracemalloc.start()
    chaincut.segment(image, scribbles)
    peak = tracemalloc.get_traced_memory()[1] + image.nbytes + scribbles.nbytes
    tracemalloc.stop()
    return seconds, peak / scribbles.size


def iteration_in_copies(image: NDArray[np.uint8]) -> tuple[float, float]:
    """An iteration's seconds, and those of copying the costs, weights, flux and shares once."""
    scribbles = dashes(image.shape, 4)
    costs, weights = dense_problem(
        Case("", "", "", image, scribbles, scribbles, False), "objects", 1
    )
    method = METHODS["chains"](pack(costs, weights, float(weights[0].max()), 1.0), None)
    seconds = timed(partial(method.step, 1e-2), 5)[1]
    arrays = [costs, *weights, costs.copy(), costs.copy(), costs.copy()]
    targets = [array.copy() for array in arrays]
    return seconds, timed(lambda: deque(map(np.copyto, targets, arrays), 0), 9)[1]


def in_new_process(code: str, **settings: str) -> tuple[str, float]:
    command = [sys.executable, "-c", code]
    return timed(lambda: subprocess.check_output(command, env=os.environ | settings, text=True))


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
    by_size, by_classes = {}, {}
    for image in (small, shrunk(first, 10 * BASE), first, second, pair):
        seconds, memory = cold(image, 4)
        pixels = image.shape[0] * image.shape[1]
        by_size.setdefault(pixels, seconds)
        rates = f"{1e9 * seconds / pixels:.0f} ns | {memory:.0f} B"
        print(f"| {pixels / BASE:.0f}×, 4 classes | {1000 * seconds:.0f} ms | {rates} |")
    for classes in (2, 4, 8, 16, 32):
        by_classes[classes], memory = cold(small, classes)
        print(f"| 1×, {classes} classes | {1000 * by_classes[classes]:.0f} ms | {memory:.0f} B |")
    if arguments.plot:
        plot(by_size, by_classes, arguments.plot)

    step, copy = iteration_in_copies(small)
    print(f"An iteration takes {1000 * step:.2f} ms, {step / copy:.1f}× a copy of its arrays.")
    for threads in ("1", "2"):
        code = (
            "from benchmarks.scaling import *\n"
            f"image = read_picture({str(arguments.photos[0])!r}).pixels\n"
            "small = shrunk(image, BASE)\n"
            "seconds = cold(small, 4)[0], cold(image, 4)[0], iteration_in_copies(small)[0]\n"
            "print(*(f'{1000 * s:.1f} ms' for s in seconds), sep=', ', end='')"
        )
        times = in_new_process(code, CHAINCUT_THREADS=threads)[0]
        print(f"{threads} thread(s): small, large and one iteration take {times}.")
    with tempfile.TemporaryDirectory() as cache:
        code = "from chaincut.segmentation.warmup import warm_up; warm_up()"
        starts = [in_new_process(code, NUMBA_CACHE_DIR=cache)[1] for _ in range(2)]
    print("The engine is ready after {:.1f} s the first time, then {:.1f} s.".format(*starts))


if __name__ == "__main__":
    main()
