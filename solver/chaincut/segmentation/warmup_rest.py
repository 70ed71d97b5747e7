"""Compiles the kernels that the first stroke does not need, before anyone waits for them."""

import hashlib
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_name

import chaincut
from chaincut.compiled.children import Child
from chaincut.compiled.jit import Bytes, cache_folder
from chaincut.options import OPTIONS
from chaincut.segmentation.model import Model
from chaincut.segmentation.refine.matting import matte
from chaincut.segmentation.segmenter import Segmenter
from chaincut.segmentation.unaries.paint import mark_paint
from chaincut.segmentation.warmup import warm_up_volumes

_MOST_SECONDS = 900


def warm_up_rest() -> bool:
    """Have every kernel of `Segmenter`, `Model` and the cut-out compiled. Gives whether it worked.

    A child at the lowest priority does it, once for each version, so that no solve is held up.
    """
    if (folder := cache_folder(mark_paint)) is None:
        _use_everything()
        return True
    receipt, state = folder / f"warmup.{sys.implementation.cache_tag}.done", _state()
    with suppress(OSError):
        if receipt.read_bytes() == state:
            return True
    if done := Child(_use_everything, idle=True).finish(time.monotonic() + _MOST_SECONDS):
        with suppress(OSError):
            receipt.write_bytes(state)
    return done


def _state() -> bytes:
    """Changes with any source file, Numba or the processor."""
    files = sorted(Path(chaincut.__file__).parent.rglob("*.py"))
    stamps = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, files)]
    return hashlib.sha256(repr((stamps, numba.__version__, get_host_cpu_name())).encode()).digest()


def _use_everything() -> None:
    """What people are likeliest to reach for comes first."""
    picture, scribbles = _ball(48, 48)
    colour = np.dstack([picture, picture // 2, 255 - picture])
    warm_up_volumes()
    matte(colour, picture > 128, scribbles > 0)
    _use_options(colour, scribbles, 8)
    _use_options(picture, scribbles, 4)
    _use_options(*_ball(8, 24, 24), 4, (1, 1, 1))


def _use_options(
    image: Bytes, scribbles: Bytes, connectivity: int, spacing: tuple[int, ...] | None = None
) -> None:
    segmenter = Segmenter(image, spacing=spacing)
    brief: dict[str, Any] = {"connectivity": connectivity, "max_iterations": 12}
    for mode in OPTIONS["mode"].choices or ():
        labels = segmenter.segment(scribbles, mode=mode, **brief).labels
        segmenter.segment(scribbles, mode=mode, background=2, previous=labels, **brief)
        segmenter.doubt()
    example = (image, scribbles, spacing) if spacing else (image, scribbles)
    segmenter.segment(model=Model.learn([example]), **brief)
    three = scribbles.copy()
    three[..., -1, :4] = 3
    for paint in (scribbles, three):
        segmenter.polish(paint, **brief)
    segmenter.segment(scribbles, regions=1, **brief)
    for method in OPTIONS["method"].choices or ():
        for _ in ("cold", "warm"):
            deque(segmenter.iterate(three, method=method, **brief), maxlen=0)
    deque(segmenter.compare(three, **brief), maxlen=0)


def _ball(*shape: int) -> tuple[Bytes, Bytes]:
    """A bright ball with a blurred edge on a noisy ground, and a stroke on each."""
    radii = np.linalg.norm(
        np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij"), axis=0
    )
    noise = np.random.default_rng(0).integers(40, size=shape)
    scribbles = np.zeros(shape, np.uint8)
    plane, middle = scribbles[tuple(n // 2 for n in shape[:-2])], shape[-1] // 2
    plane[middle, middle - 3 : middle + 3], plane[0] = 1, 2
    return (np.interp(radii, [0.5, 0.7], [200, 30]) + noise).astype(np.uint8), scribbles
