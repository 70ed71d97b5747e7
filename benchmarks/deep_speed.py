"""The time and memory of deep features, beside plain SAM 2.1 on the same threads.

python -m benchmarks.deep_speed FOLDER [--pictures N]
"""

import argparse
import threading
import time
from collections import defaultdict, deque
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

import chaincut
from benchmarks.cases import object_pictures, read_objects
from benchmarks.clicks import Product, add_click, largest_object, plain_sam
from benchmarks.timing import compare, milliseconds, timed
from chaincut.compiled.cores import thread_count
from chaincut.labels import Labels
from chaincut.segmentation.features.pretrained.embeddings import load_networks
from chaincut.segmentation.warmup import warm_up

_CLICKS = 4


def first_click(truth: Labels) -> Labels:
    scribbles = np.zeros_like(truth)
    add_click(scribbles, np.full_like(truth, 2), truth)
    return scribbles


def memory(image: np.ndarray, scribbles: Labels) -> None:
    """What deep features add to a process that has used basic ones: run before anything else."""
    process, segmenter, done = psutil.Process(), chaincut.Segmenter(image), threading.Event()
    segmenter.segment(scribbles, background=2)
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    load_networks()
    segmenter.prepare()
    segmenter.segment(scribbles, background=2, features="deep")
    done.set()
    peak, rest = (np.array([max(sizes), process.memory_info().rss]) - sizes[0]) / 1e6
    print(f"More memory: {peak:.0f} MB at the peak, {rest:.0f} MB at rest")


def measure(image: np.ndarray, truth: Labels, seconds: dict[str, list[float]]) -> None:
    """Open a picture and click on it with each tool."""
    scribbles, start = first_click(truth), time.perf_counter()
    ours = Product(image, "deep")
    _, full = ours.segmenter.prepare()
    quick = partial(ours.segmenter.iterate, scribbles, background=2, features="deep", quick=True)
    deque(quick(), maxlen=0)
    seconds["first"].append(time.perf_counter() - start)
    for _ in range(3):
        seconds["meanwhile"].append(timed(lambda: deque(quick(), maxlen=0))[1])
    full.result()
    seconds["full"].append(time.perf_counter() - start)
    seconds["quick"].append(timed(lambda: deque(quick(), maxlen=0))[1])

    peer, embedding = timed(partial(plain_sam, image))
    seconds["peer first"].append(embedding + timed(partial(peer.click, scribbles))[1])
    for _ in range(_CLICKS):
        labels, spent = timed(partial(ours.click, scribbles.copy()))
        peer.click(scribbles)
        seconds["click"].append(spent)
        seconds["peer decoder"].append(timed(peer.decode)[1])
        # PyTorch's threads spin on for a while, and would slow whatever comes next.
        time.sleep(0.2)
        add_click(scribbles, labels, truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with images/ and truth/")
    parser.add_argument("--pictures", type=int, default=8)
    arguments = parser.parse_args()
    pictures = map(read_objects, object_pictures(arguments.folder)[: arguments.pictures + 1])
    first, *cases = ((image, largest_object(ids)) for image, ids in pictures)
    warm_up()
    memory(first[0], first_click(first[1]))

    import torch

    torch.set_num_threads(thread_count())
    measure(*first, defaultdict(list))
    seconds: dict[str, list[float]] = defaultdict(list)
    for case in cases:
        measure(*case, seconds)
    compare("First deep answer", seconds["first"], seconds["peer first"])
    compare("Full features", seconds["full"], seconds["peer first"])
    compare("A click, settled", seconds["click"], seconds["peer decoder"], "its decoder alone")
    compare("A quick click while embedding", seconds["meanwhile"], seconds["quick"], "afterwards")

    size, large = (6000, 4000), Image.Resampling.BICUBIC
    image = np.array(Image.fromarray(first[0]).resize(size, large))
    truth = np.array(Image.fromarray(first[1]).resize(size, Image.Resampling.NEAREST))
    ours, scribbles, spent = Product(image, "deep"), first_click(truth), []
    for _ in range(_CLICKS):
        labels, time_taken = timed(partial(ours.click, scribbles.copy()))
        spent.append(time_taken)
        add_click(scribbles, labels, truth)
    print(f"At 24 MP: {spent[0]:.1f} s to the first full result, then {milliseconds(spent[1:])}")


if __name__ == "__main__":
    main()
