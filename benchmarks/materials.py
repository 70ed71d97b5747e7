"""Materials mode beside a random forest, on the ISBI 2012 slices with model-drawn strokes.

python -m benchmarks.materials FOLDER    # holds image/<n>.png and label/<n>.png
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.morphology import skeletonize

import chaincut
from benchmarks.cases import Case, Labels
from benchmarks.peers import Tool, random_forest
from benchmarks.strokes import wander


def draw_strokes(truth: Labels, seed: int) -> Labels:
    """Twelve curves inside cells, and the membrane's centre line within eight small windows."""
    random = np.random.default_rng(seed)
    spine = skeletonize(truth == 1)
    windows = np.zeros(truth.shape, bool)
    windows[*random.choice(np.argwhere(spine), 8).T] = True
    membrane = spine & ndimage.maximum_filter(windows, 41)
    cells = wander(truth == 2, random, 12, 60, margin=3)
    return truth * (
        (ndimage.binary_dilation(membrane) & (truth == 1)) | ndimage.binary_dilation(cells)
    )


def read_slices(folder: Path, numbers: range) -> list[Case]:
    """Membrane is class 1 and cell interior class 2."""
    cases = []
    for number in numbers:
        image, label = (
            np.array(Image.open(folder / f"{k}/{number}.png")) for k in ("image", "label")
        )
        truth = (1 + (label > 127)).astype(np.uint8)
        name = str(number)
        cases.append(Case("isbi2012", name, name, image, draw_strokes(truth, number), truth, False))
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    # The settings of materials mode were chosen on slices 0 to 9.
    cases = read_slices(parser.parse_args().folder, range(10, 30))
    tools: dict[str, Tool] = {
        "materials": lambda image, paint: chaincut.segment(image, paint, mode="materials").labels,
        "random forest, as published": partial(random_forest, subsample=0.05),
        "random forest, on all paint": random_forest,
    }
    for name, tool in tools.items():
        scores, seconds = [], []
        for case in cases:
            start = time.perf_counter()
            labels = tool(case.image, case.scribbles)
            seconds.append(time.perf_counter() - start)
            scores.append(case.dice(labels))
        print(f"{name:30} mean Dice {np.mean(scores):.3f}  median {np.median(seconds):.3f} s")


if __name__ == "__main__":
    main()
