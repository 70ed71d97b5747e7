"""Time a region and an overview of a slide that is too large to open, beside libvips.

    python benchmarks/slides.py

The slide is generated: 32,768 pixels a side, in JPEG tiles, with three smaller levels.
"""

import time
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory

import imagecodecs
import numpy as np
import pyvips
import tifffile
from skimage import data

from chaincut.io import list_images, read_image

SIDE, TILE, LEVELS = 32768, 256, 4
CORNER, REGION, OVERVIEW = 10_000, 2048, 512


def write_slide(path):
    tile = imagecodecs.jpeg8_encode(data.immunohistochemistry()[:TILE, :TILE], 80)
    with tifffile.TiffWriter(path) as tiff:
        for level in range(LEVELS):
            side = SIDE // 4**level
            tiff.write(
                repeat(tile, (side // TILE) ** 2),
                shape=(side, side, 3),
                dtype=np.uint8,
                tile=(TILE, TILE),
                compression="jpeg",
                subfiletype=int(level > 0),
                metadata=None,
            )


def best(job):
    """The least CPU time of five runs, in ms."""
    times = []
    for _ in range(5):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return 1000 * min(times)


def main():
    pyvips.cache_set_max(0)
    with TemporaryDirectory() as folder:
        path = str(Path(folder, "slide.tif"))
        write_slide(path)
        region = (CORNER, CORNER, CORNER + REGION, CORNER + REGION)
        jobs = {
            "region": (
                lambda: read_image(path, region=region).pixels,
                lambda: pyvips.Image.tiffload(path).crop(CORNER, CORNER, REGION, REGION).numpy(),
            ),
            "overview": (
                lambda: list_images(path, thumbnail=OVERVIEW)[0].thumbnail,
                lambda: pyvips.Image.tiffload(path, page=LEVELS - 1).pngsave_buffer(compression=1),
            ),
        }
        ours, theirs = (job().astype(int) for job in jobs["region"])
        print(f"The regions differ by {np.abs(ours - theirs).mean():.2f} levels on average.")
        for name, pair in jobs.items():
            ours, theirs = map(best, pair)
            print(f"{name}: {ours:.0f} ms, libvips {theirs:.0f} ms, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
