"""Embeds a picture in the background, once for each side."""

import os
import sys
import threading
import weakref
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache

from chaincut.segmentation.features.pretrained import sam
from chaincut.segmentation.features.pretrained.rgb import square_photo
from chaincut.segmentation.features.pyramid import Pyramid

# Strokes go first, and the encoder takes what they leave.
_NICENESS = 10


class Embeddings:
    """A picture's embeddings. Those that have not begun are cancelled when this is dropped."""

    def __init__(self, pyramid: Pyramid) -> None:
        self._pyramid = pyramid
        self._futures: dict[int, Future[sam.Embedding]] = {}
        weakref.finalize(self, _cancel, self._futures)

    @property
    def nbytes(self) -> int:
        """The memory of those that are there."""
        done = (f.result() for f in self._futures.values() if f.done() and not f.exception())
        return sum(array.nbytes for embedding in done for array in embedding)

    def start(self, side: int) -> Future[sam.Embedding]:
        """The embedding at one side. One that failed is tried again."""
        future = self._futures.get(side)
        if future is None or (future.done() and future.exception()):
            quick = self._futures.get(sam.QUICK) if side == sam.FULL else None
            future = self._futures[side] = _worker(side).submit(_embed, self._pyramid, side, quick)
        return future


def _embed(pyramid: Pyramid, side: int, after: Future[sam.Embedding] | None) -> sam.Embedding:
    if after is not None:
        after.exception()
    return sam.embed(square_photo(pyramid, side))


def _cancel(futures: dict[int, Future[sam.Embedding]]) -> None:
    for future in futures.values():
        future.cancel()


@cache
def _worker(side: int) -> ThreadPoolExecutor:
    """One picture at a time, which bounds the memory however many are opened."""
    return ThreadPoolExecutor(1, "chaincut-encoder", _give_way if side == sam.FULL else None)


def _give_way() -> None:
    # Elsewhere a priority belongs to the whole process.
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)


def load_networks() -> None:
    """Load the networks ahead of the first picture, each on the thread that runs it."""
    sam.DECODER.load()
    sam.POSITIONS.load()
    for side, encoder in sam.ENCODERS.items():
        _worker(side).submit(encoder.load).result()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_worker.cache_clear)
