import subprocess
import sys

import pytest

FIRST_STROKES = """
import numpy as np
from numba.core.dispatcher import Dispatcher

import chaincut
from chaincut.segmentation.warmup import warm_up, warm_up_volumes

warm_up()
warm_up_volumes()
late, load = [], Dispatcher.compile
Dispatcher.compile = lambda kernel, types: late.append(kernel.__name__) or load(kernel, types)
for channels in (1, 3):
    image = np.random.default_rng(0).integers(256, size=(700, 2500, channels), dtype=np.uint8)
    image.flags.writeable = False
    scribbles, segmenter = np.zeros(image.shape[:2], np.uint8), chaincut.Segmenter(image)
    for label in (1, 2, 3, 1):
        scribbles[100 * label, 50:90] = label
        list(segmenter.iterate(scribbles, max_iterations=8))
        segmenter.doubt()
volume = np.random.default_rng(0).integers(99, size=(20, 90, 100), dtype=np.int16)
volume[5:15, 30:60, 30:60] += 300
scribbles, labels = np.zeros(volume.shape, np.uint8), None
segmenter = chaincut.Segmenter(volume, spacing=(3, 1, 1))
for label in (1, 2, 3):
    scribbles[10, 30 + 8 * label, 40:50] = label
    *_, last = segmenter.iterate(scribbles, background=2, previous=labels, visible=10)
    labels = last.labels
    segmenter.doubt()
print(late)
"""


@pytest.mark.slow
def test_no_kernel_is_left_for_the_first_strokes_to_compile():
    output = subprocess.check_output([sys.executable, "-c", FIRST_STROKES], text=True)
    assert output.strip() == "[]"
