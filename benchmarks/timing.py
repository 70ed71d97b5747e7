"""Times calls, and prints tables of ratios."""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The call's value and its median time in seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - start)
    return value, float(np.median(seconds))


def milliseconds(seconds: Sequence[float]) -> str:
    """The median, with the 95th percentile in brackets."""
    median, tail = 1000 * np.percentile(seconds, [50, 95])
    return f"{median:.1f} ({tail:.1f}) ms"


def compare(what: str, ours: Sequence[float], peer: Sequence[float], note: str = "") -> None:
    """One row of a table: both sides' times, and the ratio of their medians."""
    ratio = np.median(peer) / np.median(ours)
    print(f"| {what} | {milliseconds(ours)} | {milliseconds(peer)} | {ratio:.1f}× | {note} |")
