"""A volume with model-drawn strokes on three slices, beside scikit-image; and a large one's memory.

python -m benchmarks.volumes FOLDER [--tools NAME...]   # ISBI 2012: image/<n>.png, label/<n>.png
python -m benchmarks.volumes --cube
"""

import argparse
import resource
import time
import warnings
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import feature, segmentation
from sklearn.ensemble import RandomForestClassifier

import chaincut
from benchmarks.cases import Labels
from benchmarks.materials import read_slices
from benchmarks.peers import Image

PAINTED = [4, 14, 24]
SPACING = (50, 4, 4)


def ours(volume: Image, scribbles: Labels, mode: str, spacing=SPACING) -> Labels:
    return chaincut.segment(volume, scribbles, spacing=spacing, mode=mode).labels


def random_walker(volume: Image, scribbles: Labels) -> Labels:
    """With its default solver and β; the direct solver does not fit in memory."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return segmentation.random_walker(volume / 255, scribbles, spacing=SPACING)


def random_forest(volume: Image, scribbles: Labels, by_slice: bool) -> Labels:
    """The recipe, fitted on all paint; with 3-D features, or those of each slice alone."""
    describe = partial(feature.multiscale_basic_features, edges=False, sigma_min=1, sigma_max=16)
    features = np.stack([describe(part) for part in volume]) if by_slice else describe(volume)
    forest = RandomForestClassifier(50, n_jobs=-1, max_depth=10, random_state=0)
    forest.fit(features[scribbles > 0], scribbles[scribbles > 0])
    return np.reshape([forest.predict(f.reshape(-1, f.shape[-1])) for f in features], volume.shape)


TOOLS: dict[str, Callable[[Image, Labels], Labels]] = {
    "materials": partial(ours, mode="materials"),
    "materials_as_cubes": partial(ours, mode="materials", spacing=None),
    "random_forest_3d": partial(random_forest, by_slice=False),
    "random_forest_2d": partial(random_forest, by_slice=True),
    "random_walker": random_walker,
}


def compare(folder: Path, tools: list[str]) -> None:
    """Mean Dice over the unpainted slices."""
    cases = read_slices(folder, range(30))
    volume = np.stack([case.image for case in cases])
    scribbles = np.stack([case.scribbles * (z in PAINTED) for z, case in enumerate(cases)])
    ours(volume[3:6], scribbles[3:6], "materials")
    for name in tools:
        start, busy = time.perf_counter(), time.process_time()
        labels = TOOLS[name](volume, scribbles)
        seconds, busy = time.perf_counter() - start, time.process_time() - busy
        dice = np.mean([case.dice(labels[z]) for z, case in enumerate(cases) if z not in PAINTED])
        print(f"{name:20} Dice {dice:.3f}  {seconds:.1f} s  ({busy:.1f} s on cores)", flush=True)


def cube(mode: str, side: int = 256) -> str:
    """Three generated phases in noise. The memory is that of the whole process, after two edits."""
    random = np.random.default_rng(0)
    field = ndimage.zoom(random.standard_normal((8, 8, 8), np.float32), side / 8, order=1)
    truth = (1 + (field > -0.3) + (field > 0.3)).astype(np.uint8)
    volume = (50 * truth + 20 * random.standard_normal(truth.shape, np.float32)).clip(0, 255)
    volume, scribbles = volume.astype(np.uint8), np.zeros_like(truth)
    del field
    ours(volume[:40], truth[:40], mode, None)
    segmenter, report = chaincut.Segmenter(volume, spacing=(1, 1, 1)), f"{mode:10}"
    for lines in (np.s_[side // 4 :: side // 4, 20::40], np.s_[side // 2, :, 100]):
        scribbles[lines] = truth[lines]
        start = time.perf_counter()
        frames = segmenter.iterate(scribbles, mode=mode, visible=100)
        next(frames)
        first = time.perf_counter() - start
        for frame in frames:
            labels = frame.coarse_labels
        report += f"  first frame {first:.2f} s, settled {time.perf_counter() - start:.1f} s;"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return f"{report}  {(labels == truth).mean():.1%} right;  peak {peak / 1e9:.2f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--cube", action="store_true")
    arguments = parser.parse_args()
    if arguments.folder:
        compare(arguments.folder, arguments.tools)
    if arguments.cube:
        with Pool(1, maxtasksperchild=1) as pool:
            print(*pool.map(cube, ["objects", "materials"], 1), sep="\n")


if __name__ == "__main__":
    main()
