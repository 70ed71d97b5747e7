"""Times calls, and prints tables of ratios."""

import os
import time
from collections.abc import Callable, Sequence
from typing import TypeVar
from unittest.mock import patch

import numpy as np

from chaincut.compiled.cores import thread_count

T = TypeVar("T")


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The call's value and its median time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - start)
    return value, float(np.median(seconds))


def timed_in_turn(calls: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Each call's median seconds. They take turns, so a drift in the machine's speed hits all."""
    seconds = [[timed(call)[1] for call in calls] for _ in range(rounds)]
    return [float(median) for median in np.median(seconds, axis=0)]


def on_threads(threads: int, call: Callable[[], T]) -> tuple[T, float]:
    """The call's value and seconds, with the kernels on so many threads."""
    with patch.dict(os.environ, CHAINCUT_THREADS=str(threads)):
        thread_count.cache_clear()
        measured = timed(call)
    thread_count.cache_clear()
    return measured


def milliseconds(seconds: Sequence[float]) -> str:
    """The median, with the 95th percentile in brackets."""
    median, tail = 1000 * np.percentile(seconds, [50, 95])
    return f"{median:.1f} ({tail:.1f}) ms"


def compare(what: str, ours: Sequence[float], peer: Sequence[float], note: str = "") -> None:
    """One row of a table: both sides' times, and the ratio of their medians."""
    ratio = np.median(peer) / np.median(ours)
    print(f"| {what} | {milliseconds(ours)} | {milliseconds(peer)} | {ratio:.1f}× | {note} |")
