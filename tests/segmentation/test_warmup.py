import subprocess
import sys
from types import SimpleNamespace

import pytest

from chaincut.segmentation import warmup_rest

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
        list(segmenter.iterate(scribbles, max_iterations=8, connectivity=4 if label % 2 else 8))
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


EVERYTHING_ELSE = """
import numpy as np
from numba.core.dispatcher import Dispatcher
from skimage import data

import chaincut
from chaincut.options import OPTIONS
from chaincut.segmentation import warmup, warmup_rest
from chaincut.segmentation.refine.matting import matte

warmup.warm_up()
warmup_rest._use_everything()
late, load = [], Dispatcher.compile
Dispatcher.compile = lambda kernel, types: late.append(kernel.__name__) or load(kernel, types)
photo = data.coffee()[::4, ::4]
volume = np.stack([data.coins()[::6, ::6].astype(np.int16) * 9] * 6)
strip = np.tile(photo[:40], (1, 100, 1))
for image in (photo, photo[..., 0] / 255, strip, volume):
    spacing = (3, 1, 1) if image is volume else None
    image.flags.writeable = False
    segmenter = chaincut.Segmenter(image, spacing=spacing)
    scribbles = np.zeros(image.shape[: 3 if spacing else 2], np.uint8)
    scribbles[..., 5, 9:30], scribbles[..., 35, 20:40] = 1, 2
    segmenter.segment(scribbles, regions=2, max_iterations=20)
    scribbles[..., 20, 40:50] = 3
    connectivity = 4 if image is photo else 8
    for name in ("mode", "method"):
        for choice in OPTIONS[name].choices:
            options = {name: choice, "max_iterations": 20, "connectivity": connectivity}
            *_, last = segmenter.iterate(scribbles, **options)
            segmenter.segment(scribbles, background=4, previous=last.labels, **options)
            segmenter.doubt()
    if image is not strip:
        segmenter.polish(scribbles, background=4, connectivity=connectivity)
        model = chaincut.Model.learn([(image, scribbles, *[spacing] * bool(spacing))])
        segmenter.segment(scribbles, model=model)
for quick in (False, True):
    matte(photo, photo[..., 0] > 150, quick=quick)
print(late)
"""


@pytest.mark.slow
def test_no_kernel_is_left_for_a_polish_a_mode_a_solver_or_a_cut_out():
    output = subprocess.check_output([sys.executable, "-c", EVERYTHING_ELSE], text=True)
    assert output.strip() == "[]"


def test_the_rest_is_compiled_once_for_a_version_and_again_after_a_failure(monkeypatch, tmp_path):
    outcomes = [False, True, True]
    child = SimpleNamespace(finish=lambda deadline: outcomes.pop(0))
    monkeypatch.setattr(warmup_rest, "Child", lambda work, idle: child)
    monkeypatch.setattr(warmup_rest, "cache_folder", lambda kernel: tmp_path)
    assert [warmup_rest.warm_up_rest() for _ in range(3)] == [False, True, True]
    assert outcomes == [True]
    monkeypatch.setattr(warmup_rest.numba, "__version__", "99")
    assert warmup_rest.warm_up_rest()
    assert outcomes == []
