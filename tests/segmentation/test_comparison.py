from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import chaincut
from chaincut.options import OPTIONS
from chaincut.segmentation.multiscale import comparison

IMAGE = (np.arange(50) > 24) + np.random.default_rng(0).normal(size=(40, 50)) / 2
SCRIBBLES = np.zeros(IMAGE.shape, np.uint8)
SCRIBBLES[5:35, 5], SCRIBBLES[5:35, 45] = 1, 2


def test_every_method_starts_cold_whatever_ran_before():
    segmenter = chaincut.Segmenter(IMAGE)
    samples = list(segmenter.compare(SCRIBBLES, seconds=60, max_iterations=8, tolerance=0))
    segmenter.segment(SCRIBBLES, tolerance=1e-5)
    for method in OPTIONS["method"].choices:
        own = [sample for sample in samples if sample.method == method]
        again = segmenter.compare(
            SCRIBBLES, methods=[method], seconds=60, max_iterations=8, tolerance=0
        )
        assert [sample.iterations for sample in own] == list(range(1, 9))
        assert [sample.gap for sample in own] == [sample.gap for sample in again]
        assert own[-1].gap < own[0].gap


def test_only_the_solvers_time_counts_and_it_is_bounded(monkeypatch):
    clock = count()
    monkeypatch.setattr(comparison, "time", SimpleNamespace(perf_counter=clock.__next__))
    seconds = []
    for sample in chaincut.Segmenter(IMAGE).compare(SCRIBBLES, methods=["pdhg", "pdhg"], seconds=3):
        seconds.append(sample.seconds)
        next(clock)
    assert seconds == [1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"methods": ["magic"]}, "pdhg_chains"),
        ({"methods": []}, "at least one"),
        ({"seconds": float("nan")}, "seconds"),
        ({"seconds": 61}, "at most 60"),
        ({"scribbles": SCRIBBLES > 0}, "one class"),
    ],
)
def test_bad_arguments_fail_at_the_call(arguments, message):
    with pytest.raises(ValueError, match=message):
        chaincut.Segmenter(IMAGE).compare(**{"scribbles": SCRIBBLES} | arguments)
