"""Compiles the kernels ahead of the first stroke."""

import time
from collections import deque

import numpy as np

from chaincut.compiled.children import Child
from chaincut.compiled.cores import thread_count
from chaincut.compiled.jit import awaits_cache
from chaincut.grid.solver import GridSolver
from chaincut.segmentation.features.pyramid import WORKING_SIZES, Pyramid, build_pyramid
from chaincut.segmentation.multiscale.band import band_problem
from chaincut.segmentation.multiscale.whole import whole_problem
from chaincut.segmentation.segmenter import Segmenter
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.objects import Objects
from chaincut.segmentation.unaries.paint import mark_paint
from chaincut.segmentation.unaries.protocol import Query, UnaryCosts
from chaincut.segmentation.unaries.selection import Selection

# Just large enough to need a band below the working level. It is both picture and scribbles.
_STRIP = np.zeros((16, WORKING_SIZES[2] // 16 + 16, 1), np.uint8)
_STRIP[0, 0], _STRIP[0, -1] = 1, 2
_PATIENCE_SECONDS = 10


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that the default options need."""
    if awaits_cache(mark_paint) and thread_count() > 1:
        # Numba compiles under one lock, so other processes fill their part of the cache meanwhile.
        began, children = time.monotonic(), [Child(_run_solver), Child(_build_problems)]
        marks = check_marks(_STRIP.shape[:2], _STRIP[..., 0])
        deque(Objects(Pyramid(_STRIP)).costs(Query(marks)), maxlen=0)
        # The parts are of a size, so a child that takes far longer is stuck.
        deadline = began + 3 * (time.monotonic() - began) + _PATIENCE_SECONDS
        for child in children:
            child.finish(deadline)
    segmenter = Segmenter(_STRIP)
    for connectivity in (4, 8):
        segmenter.segment(_STRIP[..., 0], connectivity=connectivity, max_iterations=3)
    _build_problems()
    _run_solver()


def warm_up_volumes() -> None:
    """Likewise for objects in a volume, whose network is loaded too."""
    volume = np.zeros((8, 24, 24), np.uint8)
    volume[2:6, 8:16, 8:16] = 1
    segmenter, scribbles = Segmenter(volume, spacing=(1, 1, 1)), np.zeros_like(volume)
    scribbles[4, 12, 10:14] = 1
    deque(segmenter.iterate(scribbles, background=2, visible=4, max_iterations=4), maxlen=0)


def _run_solver() -> None:
    solver = GridSolver()
    for _ in ("cold", "warm"):
        solver.solve(np.eye(3), [np.ones(2)])


def _build_problems() -> None:
    fine, coarse, *_ = build_pyramid(_STRIP)
    marks = check_marks(fine.shape, _STRIP[..., 0], previous=_STRIP[::-1, :, 0])
    seeds = marks.paint.seeds(coarse)
    unary = UnaryCosts(coarse, seeds, seeds, 1.0)
    Selection(seeds, seeds, fine.shape).on(coarse)
    band_problem(fine, coarse, whole_problem(unary, marks, 1.0).labels, unary, marks, 1.0)
