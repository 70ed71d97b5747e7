"""Objects in volumes: Dice after some model-drawn strokes, and a large CT's time and memory.

python -m benchmarks.volume_objects DATA [--all] [--tools NAME...]   # DATA/volumes, as for the fit
python -m benchmarks.volume_objects DATA --large
"""

import argparse
import resource
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import segmentation

import chaincut
from benchmarks.cases import Labels
from chaincut.segmentation.unaries.volume.lattice import Lattice
from training.volumes.painter import stroke, thickness
from training.volumes.scans import Scan, read_scans, structures

OBJECT, BACKGROUND = 1, 2
COUNTS = (1, 3, 6, 12)
LARGE = (300, 512, 512)

Tool = Callable[[Labels, Labels], Labels]
"""From the scribbles and the previous labels to labels."""


def network(scan: Scan) -> Tool:
    segmenter = chaincut.Segmenter(scan.image, spacing=scan.spacing)
    return lambda paint, before: (
        segmenter.segment(paint, background=BACKGROUND, previous=before).labels
    )


def paint_alone(scan: Scan) -> Tool:
    segmenter = chaincut.Segmenter(scan.image, spacing=scan.spacing)
    return lambda paint, _: segmenter.segment(paint).labels


def watershed(scan: Scan) -> Tool:
    gradient = ndimage.gaussian_gradient_magnitude(scan.image.astype(np.float32), 1)
    return lambda paint, _: segmentation.watershed(gradient, paint)


TOOLS = {tool.__name__: tool for tool in (network, paint_alone, watershed)}


def corrections(tool: Tool, inside: Labels, spacing: np.ndarray, count: int) -> Iterator[float]:
    """The Dice after each stroke, which goes through the thickest error and stays within it."""
    random, sides = np.random.default_rng(0), spacing / spacing.min()
    paint, labels = np.zeros(inside.shape, np.uint8), np.full(inside.shape, BACKGROUND, np.uint8)
    for _ in range(count):
        found = labels == OBJECT
        errors = {OBJECT: inside & ~found, BACKGROUND: found & ~inside}
        depths = {label: thickness(wrong, sides) for label, wrong in errors.items()}
        label = max(depths, key=lambda own: depths[own][0])
        if depths[label][0]:
            voxels = tuple(stroke(random, *depths[label][1:], sides).T)
            paint[voxels] = np.where(errors[label][voxels], label, paint[voxels])
            labels = tool(paint, labels)
        yield 2 * (inside & (labels == OBJECT)).sum() / (inside.sum() + (labels == OBJECT).sum())


def accuracy(scans: list[Scan], tools: list[str]) -> None:
    """On each scan's four largest structures, by folder."""
    for name in tools:
        folders = defaultdict(list)
        for scan in scans:
            tool = TOOLS[name](scan)
            for found in sorted(structures(scan), key=lambda own: own.size)[-4:]:
                dice = list(corrections(tool, scan.truth == found.label, scan.spacing, COUNTS[-1]))
                folders[scan.name.partition("/")[0]].append(np.take(dice, np.subtract(COUNTS, 1)))
        means = {folder: np.mean(runs, axis=0) for folder, runs in folders.items()}
        for folder, mean in (means | {"mean": np.mean([*means.values()], axis=0)}).items():
            print(f"{name:12} {folder:12}", *(f"{value:.3f}" for value in mean), flush=True)


def large(scan: Scan) -> None:
    """Strokes in a CT that is enlarged to a clinical size, beside one copy of its voxels."""
    step, random = np.divide(scan.image.shape, LARGE), np.random.default_rng(0)
    image, noise = np.empty(LARGE, np.int16), random.normal(0, 15, (7, *LARGE[1:]))
    for z, plane in enumerate(image):
        lattice = Lattice(step * [z, 0, 0], step, (1, *LARGE[1:]))
        plane[:] = lattice.sample(scan.image)[0] + noise[z % len(noise)]
    network(scan)((scan.truth == scan.truth.max()).astype(np.uint8), None)
    start = time.perf_counter()
    image.copy()
    print(f"one copy of the voxels {time.perf_counter() - start:.2f} s")
    segmenter = chaincut.Segmenter(image, spacing=scan.spacing * step)
    paint, labels = np.zeros(LARGE, np.uint8), None
    by_size = sorted(structures(scan), key=lambda own: -own.size)
    for label, found in enumerate([*by_size[:2], by_size[8], by_size[20]], BACKGROUND + 1):
        inside = scan.truth == found.label
        depth = ndimage.distance_transform_edt(inside)
        z, y, x = (np.add(np.unravel_index(depth.argmax(), depth.shape), 0.5) / step).astype(int)
        reach = int(0.7 * depth.max() / step[2])
        for kind, ids, rows in (("first stroke", label, y), ("correction", BACKGROUND, y + reach)):
            paint[z, rows - 1 : rows + 2, x - reach : x + reach + 1] = ids
            start, busy, times = time.perf_counter(), time.process_time(), []
            for frame in segmenter.iterate(
                paint, background=BACKGROUND, previous=labels, visible=z
            ):
                times.append(time.perf_counter() - start)
                latest = frame
            busy, labels = time.process_time() - busy, latest.labels
            print(
                f"structure of {found.size * scan.spacing.prod() / 1000:4.0f} mL, {kind:12}: first "
                f"frame {times[0]:.2f} s, settled {times[-1]:.2f} s ({busy:.2f} s on cores)"
            )
    print(f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--all", action="store_true", help="also the scans that were fitted to")
    parser.add_argument("--tools", nargs="*", choices=TOOLS, default=list(TOOLS))
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    scans = read_scans(arguments.data)
    if arguments.large:
        large(max(scans, key=lambda scan: scan.image.size))
    else:
        accuracy([scan for scan in scans if arguments.all or scan.is_held_out], arguments.tools)


if __name__ == "__main__":
    main()
