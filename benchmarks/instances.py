"""`split_instances` beside connected components and a watershed of the distance to the background.

python -m benchmarks.instances         # speed and memory, on generated scenes
python -m benchmarks.instances DATA    # accuracy, on pictures that the network was not fitted to
"""

import argparse
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage import feature, filters, measure, segmentation

from benchmarks import instance_scenes as scenes
from chaincut import split_instances
from training.instances.labelled import is_held_out, pictures


def watershed(mask, apart):
    """scikit-image's recipe, with the summits of the smoothed distance `apart` pixels apart."""
    pieces = measure.label(mask)
    mask = mask & (np.bincount(pieces.ravel()) >= 15)[pieces]
    depth = filters.gaussian(ndimage.distance_transform_edt(mask), apart / 4)
    summits = feature.peak_local_max(depth, apart, exclude_border=False)
    markers = np.zeros(mask.shape, np.int32)
    markers[*summits.T] = np.arange(1, len(summits) + 1)
    return segmentation.watershed(-depth, markers, mask=mask)


def thresholded(image):
    """A rough mask: Otsu's threshold, with stained nuclei darker than their ground."""
    channels = np.atleast_3d(image)
    grey = filters.gaussian(channels.mean(axis=2) * (-1 if np.ptp(channels, 2).any() else 1))
    return grey > filters.threshold_otsu(grey)


def scores(tool, cases):
    """F1 at an IoU of 0.5 over all the objects, and the mean error of a picture's count."""
    hits, true, found = np.transpose([scenes.matches(tool(m, i), ids) for m, i, ids in cases])
    return 2 * hits.sum() / (true + found).sum(), np.mean(abs(found - true) / true)


def nuclei(data):
    print("| Mask | Experiment | Chaincut | Without the picture | Watershed | Components |")
    for kind in "labelled", "thresholded":
        for folder in sorted((data / "nuclei").iterdir()):
            cases = [
                (ids > 0 if kind == "labelled" else thresholded(image), image, ids)
                for index, (image, ids) in enumerate(pictures(folder))
                if is_held_out(index)
            ]
            # The watershed gets the best of four settings for each experiment.
            row = [
                scores(split_instances, cases),
                scores(lambda mask, _: split_instances(mask), cases),
                max(scores(lambda m, _, k=k: watershed(m, apart=k), cases) for k in (3, 6, 10, 16)),
                scores(lambda mask, _: measure.label(mask), cases),
            ]
            cells = " | ".join(f"{f1:.3f}, {error:.1%}" for f1, error in row)
            print(f"| {kind} | {folder.name} | {cells} |", flush=True)


def horses(data):
    counts = []
    for image, truth in pictures(data / "sets/horses"):
        pieces = measure.label(truth != np.median(truth[[0, -1]]))
        horse = pieces == np.bincount(pieces.ravel())[1:].argmax() + 1
        counts.append([split_instances(horse, image).max(), watershed(horse, apart=16).max()])
    for name, found in zip(("Chaincut", "Watershed"), np.transpose(counts), strict=True):
        whole = f"{(found == 1).sum()} of {len(found)} horses whole"
        print(f"{name}: {whole}, {found.mean():.1f} parts on average")


def cost(call):
    """The result, the seconds of wall clock and of processor, and the peak of arrays in MB."""
    wall, processor = time.perf_counter(), time.process_time()
    result = call()
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return result, wall, processor, peak


def speed():
    split_instances(scenes.pairs((50, 50), 9))
    print("| Scene | Objects | Tool | F1 | Seconds | Processor seconds | MB |")
    for shape, radius in ((512, 512), 12), ((2048, 2048), 10), ((3000, 3000), 40), ((128,) * 3, 7):
        truth = scenes.pairs(shape, radius)
        mask, image = truth > 0, scenes.photograph(truth)
        tools = {
            "Chaincut": lambda mask=mask, image=image: split_instances(mask, image),
            "Watershed": lambda mask=mask, radius=radius: watershed(mask, apart=radius // 2),
        }
        for name, call in tools.items():
            found, wall, processor, peak = cost(call)
            hits, true, count = scenes.matches(found, truth)
            figures = f"{2 * hits / (true + count):.3f} | {wall:.2f} | {processor:.2f} | {peak:.0f}"
            print(f"| {shape}, radius {radius} | {true} | {name} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="holds nuclei/ and sets/horses/")
    if data := parser.parse_args().data:
        nuclei(data)
        horses(data)
    else:
        speed()


if __name__ == "__main__":
    main()
