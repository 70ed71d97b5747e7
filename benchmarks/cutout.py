"""Error and time of the cut-out, beside PyMatting's closed-form matting in the same run.

    python benchmarks/cutout.py FOLDER

FOLDER has `images/` and `truth/`, whose files of the same name are photographs and their opacity,
as in the alpha matting benchmark of Rhemann et al. 2009. The error is the summed absolute error of
the opacity, in thousands of pixels. The large picture is the folder's first, enlarged to 12 MP.
"""

import argparse
import time
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import pymatting
from PIL import Image
from scipy import ndimage

import chaincut
from chaincut.io import EXPORT_FORMATS, Picture, Segmentation

BAND = 12
LARGE_PIXELS = 12e6


def paint_around(inside, outside, band=BAND):
    """Class 1 and class 2, painted up to `band` pixels from their edges."""
    sure = [ndimage.distance_transform_edt(side) > band for side in (inside, outside)]
    return np.select(sure, [1, 2]).astype(np.uint8)


def painted_case(image, truth):
    """A trimap as paint, and the solver's labels. The peer gets the same trimap."""
    scribbles = paint_around(truth == 1, truth == 0)
    return chaincut.segment(image, scribbles).labels, scribbles, scribbles


def unpainted_case(image, truth):
    """The truth thresholded, displaced and rounded off. The peer gets a band along its boundary."""
    inside = truth > 0.5
    depth = ndimage.distance_transform_edt(inside) - ndimage.distance_transform_edt(~inside)
    drift = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=truth.shape), 12)
    mask = ndimage.gaussian_filter(1.0 * (depth + 1.5 * drift / drift.std() > 0), 1.5) > 0.5
    return np.where(mask, 1, 2), None, paint_around(mask, ~mask)


def ours(image, labels, scribbles=None, **options):
    segmentation = Segmentation(Picture(image), labels, chosen=[1], scribbles=scribbles)
    return EXPORT_FORMATS["cutout"].write(segmentation, **options)


def peer(image, trimap):
    """Opacity and foreground, without writing a file."""
    alpha = pymatting.estimate_alpha_cf(image / 255, np.array([0.5, 1, 0])[trimap])
    pymatting.estimate_foreground_ml(image / 255, alpha)
    return alpha


def clocked(call):
    """The call's value, its seconds, and its processor seconds."""
    wall, processor = time.perf_counter(), time.process_time()
    value = call()
    return value, time.perf_counter() - wall, time.process_time() - processor


def compare(name, make_case, pairs):
    rows = []
    for image, truth in pairs:
        labels, scribbles, trimap = make_case(image, truth)
        file, *our_times = clocked(partial(ours, image, labels, scribbles))
        theirs, *their_times = clocked(partial(peer, image, trimap))
        alphas = labels == 1, np.asarray(Image.open(BytesIO(file)))[..., 3] / 255, theirs
        rows.append([*(np.abs(a - truth).sum() / 1000 for a in alphas), *our_times, *their_times])
    hard, own, other, *times = np.mean(rows, axis=0)
    print(
        f"| {name} | {hard:.2f} | {own:.2f} | {other:.2f} | {own / other:.2f} "
        "| {:.2f} ({:.2f}) | {:.2f} ({:.2f}) |".format(*times)
    )


def time_large(image, truth, with_peer):
    zoom = (LARGE_PIXELS / truth.size) ** 0.5
    size = round(zoom * truth.shape[1]), round(zoom * truth.shape[0])
    large = np.asarray(Image.fromarray(image).resize(size, Image.Resampling.BICUBIC))
    # Without a sensor's noise, the PNG would be unduly quick to write.
    large = (large + np.random.default_rng(0).normal(0, 2, large.shape)).clip(0, 255).astype("u1")
    mask = np.asarray(Image.fromarray(truth.astype(np.float32)).resize(size)) > 0.5
    labels = np.where(mask, 1, 2).astype(np.uint8)
    calls = {
        "The cut-out": partial(ours, large, labels),
        "A preview of 800 pixels": partial(ours, large, labels, max_side=800),
    }
    if with_peer:
        calls["PyMatting"] = partial(peer, large, paint_around(mask, ~mask, BAND * zoom))
    print("\n| At 12 MP | Seconds (processor) |\n|---|---|")
    for name, call in calls.items():
        print("| {} | {:.2f} ({:.2f}) |".format(name, *clocked(call)[1:]), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--large-peer", action="store_true", help="also run PyMatting at 12 MP")
    arguments = parser.parse_args()
    pairs = [
        (
            np.asarray(Image.open(path).convert("RGB")),
            np.asarray(Image.open(arguments.folder / "truth" / path.name).convert("L")) / 255,
        )
        for path in sorted((arguments.folder / "images").iterdir())
    ]
    # Both sides load their kernels before they are timed.
    labels, _, trimap = unpainted_case(*pairs[0])
    ours(pairs[0][0], labels), peer(pairs[0][0], trimap)

    print("| Input | Hard labels | Ours | PyMatting | Ratio | Our seconds (processor) | Its |")
    print("|---|---|---|---|---|---|---|")
    compare("A trimap as paint", painted_case, pairs)
    compare("Rough labels, no paint", unpainted_case, pairs)
    time_large(*pairs[0], arguments.large_peer)


if __name__ == "__main__":
    main()
