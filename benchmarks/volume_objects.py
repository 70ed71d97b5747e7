"""Objects in volumes: Dice after some model-drawn marks, and a large CT's time and memory.

python -m benchmarks.volume_objects DATA [--tools NAME...]   # DATA/volumes, as for the fit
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
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice
from chaincut.segmentation.warmup import warm_up_volumes
from training.volumes.painter import rough_box, stroke, thickness
from training.volumes.scans import Scan, Structure, read_scans, structures

OBJECT, BACKGROUND = 1, 2
COUNTS = (1, 3, 6, 12)
LARGE = (300, 512, 512)

Tool = Callable[[Labels, Labels], Labels]
"""From the scribbles and the previous labels to labels."""


def network(scan: Scan) -> Tool:
    segment = chaincut.Segmenter(scan.image, spacing=scan.spacing).segment
    return lambda paint, before: segment(paint, background=BACKGROUND, previous=before).labels


def afresh(scan: Scan) -> Tool:
    segment = chaincut.Segmenter(scan.image, spacing=scan.spacing).segment
    return lambda paint, _: segment(paint, background=BACKGROUND).labels


def paint_alone(scan: Scan) -> Tool:
    segment = chaincut.Segmenter(scan.image, spacing=scan.spacing).segment
    return lambda paint, _: segment(paint).labels


def watershed(scan: Scan) -> Tool:
    gradient = ndimage.gaussian_gradient_magnitude(scan.image.astype(np.float32), 1)
    return lambda paint, _: segmentation.watershed(gradient, paint)


TOOLS = {tool.__name__: tool for tool in (network, afresh, paint_alone, watershed)}


def dice(a: np.ndarray, b: np.ndarray) -> float:
    return 2 * np.count_nonzero(a & b) / (np.count_nonzero(a) + np.count_nonzero(b))


def corrections(tool: Tool, found: Structure) -> Iterator[float]:
    """The Dice after each stroke, which goes through the thickest error and stays within it."""
    inside, sides = found.scan.truth == found.label, found.scan.spacing / found.scan.spacing.min()
    paint, labels = np.zeros(inside.shape, np.uint8), np.full(inside.shape, BACKGROUND, np.uint8)
    random = np.random.default_rng(0)
    for count in range(1, COUNTS[-1] + 1):
        errors = {OBJECT: inside & (labels != OBJECT), BACKGROUND: (labels == OBJECT) & ~inside}
        depths = {label: thickness(wrong, sides) for label, wrong in errors.items()}
        label = max(depths, key=lambda own: depths[own][0])
        if depths[label][0]:
            voxels = tuple(stroke(random, *depths[label][1:], sides).T)
            paint[voxels] = np.where(errors[label][voxels], label, paint[voxels])
            labels = tool(paint, labels)
        if count in COUNTS:
            yield dice(inside, labels == OBJECT)


def one_box(found: Structure) -> float:
    """The mean Dice from a rough box, flat or solid."""
    inside, random = found.scan.truth == found.label, np.random.default_rng(0)
    segment = chaincut.Segmenter(found.scan.image, spacing=found.scan.spacing).segment
    boxes = [(OBJECT, *np.ravel(rough_box(random, inside))) for _ in range(3)]
    results = (segment(boxes=[box], background=BACKGROUND).labels for box in boxes)
    return float(np.mean([dice(inside, labels == OBJECT) for labels in results]))


def accuracy(scans: list[Scan], tools: list[str]) -> None:
    """On each scan's four largest structures, by folder."""
    for name in tools:
        folders = defaultdict(list)
        for scan in scans:
            for found in sorted(structures(scan), key=lambda own: own.size)[-4:]:
                run = [one_box(found)] if name == "box" else corrections(TOOLS[name](scan), found)
                folders[scan.name.partition("/")[0]].append(list(run))
        means = {folder: np.mean(runs, axis=0) for folder, runs in folders.items()}
        for folder, mean in (means | {"mean": np.mean([*means.values()], axis=0)}).items():
            print(f"{name:12} {folder:12}", *(f"{value:.3f}" for value in mean), flush=True)


def enlarged(scan: Scan) -> Scan:
    """At a clinical size, with the noise that goes with it. The truth stays as it is."""
    step, random = np.divide(scan.image.shape, LARGE), np.random.default_rng(0)
    image, noise = np.empty(LARGE, np.int16), random.normal(0, 15, (7, *LARGE[1:]))
    for z, plane in enumerate(image):
        lattice = Lattice(step * [z, 0, 0], step, (1, *LARGE[1:]))
        plane[:] = lattice.sample(scan.image)[0] + noise[z % len(noise)]
    return scan._replace(image=image, spacing=scan.spacing * step)


def large(scan: Scan) -> None:
    """Strokes in four organs of one CT, and a watershed of just the smallest one's surroundings."""
    fine, step = enlarged(scan), np.divide(scan.image.shape, LARGE)
    warm_up_volumes()
    start = time.perf_counter()
    segmenter = chaincut.Segmenter(fine.image, spacing=fine.spacing)
    print(f"opening {time.perf_counter() - start:.2f} s")
    paint, labels = np.zeros(LARGE, np.uint8), None
    by_size = sorted(structures(scan), key=lambda own: -own.size)
    for label, found in enumerate([*by_size[:2], by_size[8], by_size[20]], BACKGROUND + 1):
        inside = scan.truth == found.label
        depth = ndimage.distance_transform_edt(inside)
        z, y, x = (np.add(np.unravel_index(depth.argmax(), depth.shape), 0.5) / step).astype(int)
        reach = int(0.7 * depth.max() / step[2])
        for kind, ids, row in (("first stroke", label, y), ("correction", BACKGROUND, y + reach)):
            paint[z, row - 1 : row + 2, x - reach : x + reach + 1] = ids
            start, busy = time.perf_counter(), time.process_time()
            frames = segmenter.iterate(paint, background=BACKGROUND, previous=labels, visible=z)
            next(frames)
            first, (*_, last) = time.perf_counter() - start, frames
            settled, busy, labels = (
                time.perf_counter() - start,
                time.process_time() - busy,
                last.labels,
            )
            coarse = Lattice(np.zeros(3), 1 / step, inside.shape).centres()
            score = dice(inside, labels[np.ix_(*(at.astype(int) for at in coarse))] == label)
            print(
                f"{found.size * scan.spacing.prod() / 1000:4.0f} mL, {kind:12}: first frame "
                f"{first:.2f} s, settled {settled:.2f} s ({busy:.2f} s on cores), Dice {score:.2f}"
            )
    print(f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.2f} GB")
    region = Bounds(found.bounds.low / step - 8, found.bounds.high / step + 8).region(LARGE)
    start = time.perf_counter()
    watershed(fine._replace(image=fine.image[region]))(paint[region], paint[region])
    seconds = time.perf_counter() - start
    print(
        f"watershed around the last {seconds:.2f} s: {seconds / settled:.1f} times its correction"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--tools", nargs="+", choices=[*TOOLS, "box"], default=[*TOOLS, "box"])
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    scans = read_scans(arguments.data)
    if arguments.large:
        large(max(scans, key=lambda scan: scan.image.size))
    else:
        accuracy([scan for scan in scans if scan.is_held_out], arguments.tools)


if __name__ == "__main__":
    main()
