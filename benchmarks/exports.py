"""Processor time and memory of every export, beside Pillow saving the same picture as a PNG.

    python benchmarks/exports.py PICTURE [--labels MASK]

Without a mask, the labels are four bands of the picture's blurred brightness. Memory is the
peak of what Python and NumPy allocate, without the inputs.
"""

import argparse
import time
import tracemalloc
from functools import partial
from io import BytesIO

import numpy as np
from PIL import Image
from scipy import ndimage

from chaincut.io import EXPORT_FORMATS, Segmentation, read_mask, read_picture, render


def brightness_bands(shown):
    smooth = ndimage.gaussian_filter(shown[..., 1].astype(np.float32), max(shown.shape) / 200)
    return 1 + np.digitize(smooth, np.percentile(smooth[::8, ::8], (25, 50, 75))).astype(np.uint8)


def soft_planes(labels):
    ids = np.unique(labels[labels > 0])
    return np.stack([ndimage.uniform_filter((labels == id).astype(np.float32), 5) for id in ids])


def seconds(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("picture")
    parser.add_argument("--labels")
    arguments = parser.parse_args()

    picture = read_picture(arguments.picture)
    shown = render(picture)
    if arguments.labels:
        labels = read_mask(arguments.labels, picture.shape).labels
    else:
        labels = brightness_bands(shown)
    planes = soft_planes(labels)
    segmentation = Segmentation(picture, labels, probabilities=lambda: planes)
    peer = seconds(lambda: Image.fromarray(shown).save(BytesIO(), "PNG"))
    print(f"{labels.size / 1e6:.1f} MP, {len(planes)} classes; Pillow's PNG takes {peer:.2f} s\n")
    print("| Format | Seconds | × Pillow's PNG | Peak bytes a pixel | File, MB |")
    print("|---|---|---|---|---|")
    for name, export in EXPORT_FORMATS.items():
        # The cut-out and the formats of objects have benchmarks of their own.
        if name == "cutout" or not export.keeps_background:
            continue
        write = partial(export.write, segmentation)
        tracemalloc.start()
        size = len(write())
        peak = tracemalloc.get_traced_memory()[1] / labels.size
        tracemalloc.stop()
        taken = seconds(write)
        print(f"| `{name}` | {taken:.2f} | {taken / peer:.2f} | {peak:.0f} | {size / 1e6:.2f} |")


if __name__ == "__main__":
    main()
