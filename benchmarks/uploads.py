"""Time decoding in a worker process beside decoding in the server's own.

    python -m benchmarks.uploads

Wall times are medians, of calls that take turns. Processor time counts both processes.
"""

import time
from contextlib import closing
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel
import numpy as np
import psutil
from PIL import Image
from skimage import data

from benchmarks.timing import timed, timed_in_turn
from chaincut.io import read_image
from chaincut.io.limits import MAX_PIXELS
from chaincut_server.decoding.decoders import Decoders

ROUNDS = 15


def photograph(size, format):
    Image.fromarray(data.astronaut()).resize(size).save(file := BytesIO(), format)
    return file.getvalue()


def processor_seconds():
    children = (child.cpu_times() for child in psutil.Process().children())
    return time.process_time() + sum(times.user + times.system for times in children)


def spent(call):
    before = processor_seconds()
    for _ in range(ROUNDS):
        call()
    return (processor_seconds() - before) / ROUNDS


def main():
    with TemporaryDirectory() as folder, closing(Decoders()) as decoders:
        scan = Path(folder, "scan.nii")
        voxels = np.random.default_rng(0).integers(-1000, 1000, (512, 512, 100), np.int16)
        nibabel.save(nibabel.Nifti1Image(voxels, np.eye(4)), scan)
        files = {
            "0.26 MP PNG": photograph((512, 512), "PNG"),
            "12 MP JPEG": photograph((4000, 3000), "JPEG"),
            "512 × 512 × 100 NIfTI": scan,
        }
        in_worker = partial(decoders.read_image, seconds=60, max_pixels=MAX_PIXELS)
        _, first = timed(partial(in_worker, files["0.26 MP PNG"]))
        print(f"Starting a worker: {first:.2f} s; processor {spent_by_workers():.2f} s\n")
        print("| File | In process | In a worker | Ratio | Processor, in process | In a worker |")
        for name, content in files.items():
            calls = [partial(read_image, content), partial(in_worker, content)]
            here, there = timed_in_turn(calls, ROUNDS)
            work = " | ".join(f"{1000 * spent(call):.0f} ms" for call in calls)
            wall = f"{1000 * here:.1f} ms | {1000 * there:.1f} ms | {there / here:.2f}"
            print(f"| {name} | {wall} | {work} |")


def spent_by_workers():
    return processor_seconds() - time.process_time()


if __name__ == "__main__":
    main()
