import subprocess
import sys

import pytest

FIRST_STROKES = """
import numpy as np
from numba.core.dispatcher import Dispatcher

import chaincut
from chaincut.segmentation.warmup import warm_up
import pytest

warm_up()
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
print(late)
"""


@pytest.mark.slow
def test_no_kernel_is_left_for_the_first_strokes_to_compile():
    output = subprocess.check_output([sys.executable, "-c", FIRST_STROKES], text=True)
    assert output.strip() == "[]"
