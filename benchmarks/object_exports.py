"""Processor time of the exports of objects, beside scikit-image measuring the same objects.

    python benchmarks/object_exports.py [--objects 5000]

The objects are generated cells, about 16 pixels across, some of which touch.
"""

import argparse
import time
from functools import partial

import numpy as np
from scipy import ndimage
from skimage.measure import regionprops_table

from chaincut.io import EXPORT_FORMATS, Picture, Segmentation, read_mask

PROPERTIES = (
    *("area", "perimeter_crofton", "solidity", "eccentricity", "orientation", "centroid", "bbox"),
    *("feret_diameter_max", "axis_major_length", "axis_minor_length"),
    *("intensity_mean", "intensity_std", "intensity_min", "intensity_max"),
)


def cells(count):
    rng = np.random.default_rng(0)
    side = round(25 * count**0.5)
    seeds = np.zeros((side, side), np.int32)
    seeds.flat[rng.choice(seeds.size, count, replace=False)] = np.arange(1, count + 1)
    distance, nearest = ndimage.distance_transform_edt(seeds == 0, return_indices=True)
    ids = seeds[tuple(nearest)] * (distance < 8)
    pixels = (150 * (ids > 0)[..., None] + rng.integers(0, 30, (side, side, 3))).astype(np.uint8)
    return Segmentation(Picture(pixels), 1 + (ids > 0), instances=ids, background=1)


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--objects", type=int, default=5000)
    count = parser.parse_args().objects
    formats = [export for export in EXPORT_FORMATS.values() if not export.keeps_background]
    for export in formats:
        export.write(cells(4))

    segmentation = cells(count)
    picture, ids = segmentation.image, segmentation.instances
    _, peer = timed(partial(regionprops_table, ids, picture.pixels, PROPERTIES))
    print(f"{count:,} objects in {ids.size / 1e6:.1f} MP; regionprops_table takes {peer:.1f} s\n")
    print("| Format | Seconds to write | × scikit-image | Seconds to read | File, MB |")
    print("|---|---|---|---|---|")
    for export in formats:
        content, taken = timed(partial(export.write, segmentation))
        read = partial(read_mask, content, picture)
        back = "" if export.suffix.endswith(".csv") else f"{timed(read)[1]:.2f}"
        size = len(content) / 1e6
        print(f"| `{export.name}` | {taken:.2f} | {taken / peer:.2f} | {back} | {size:.1f} |")


if __name__ == "__main__":
    main()
