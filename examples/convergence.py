"""Runs the splitting methods on one problem for the same time, and reports their progress."""

import argparse
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

Array = NDArray[np.float64]

# "condat_vu_rescaled" is left out: it has the iterates of "condat_vu".
METHODS = ("admm", "condat_vu", "condat_vu_symmetric", "loris_verhoeven", "fbf", "projection")


class Trace(NamedTuple):
    """One method's processor time and score after each iteration."""

    seconds: Array
    scores: Array


def add_seconds(parser: argparse.ArgumentParser) -> None:
    """Add the argument of `trace_methods`."""
    parser.add_argument("--seconds", type=float, default=3, help="for each method; default: 3")


def trace_methods(
    iterate: Callable[..., Iterator[Array]], score: Callable[[Array], float], seconds: float
) -> dict[str, Trace]:
    """Run ``iterate(method=...)`` for each method. The time of `score` does not count."""
    traces = {}
    for method in METHODS:
        spent, rows, start = 0.0, [], time.thread_time()
        for solution in iterate(method=method):
            spent += time.thread_time() - start
            rows.append((spent, score(solution)))
            if not spent < seconds:
                break
            start = time.thread_time()
        traces[method] = Trace(*np.transpose(rows))
    return traces


def print_arrivals(
    traces: dict[str, Trace], goal: str, meets: Callable[[Array], NDArray[np.bool_]]
) -> None:
    """Print from which iteration on each method's scores meet a goal."""
    print(f"Until {goal}:")
    for method, (seconds, scores) in traces.items():
        first = np.flatnonzero(~meets(scores)).max(initial=-1) + 1
        if first < len(scores):
            print(f"  {method}: {first + 1} iterations, {seconds[first]:.2f} s")
        else:
            print(f"  {method}: over {first} iterations, over {seconds[-1]:.2f} s")


def plot_traces(panel: Axes, traces: dict[str, Trace], score: str) -> None:
    """Draw each method's scores against time."""
    for (method, trace), style in zip(
        traces.items(), ("-", "-", "--", "-.", "-", ":"), strict=True
    ):
        panel.plot(*trace, style, label=method)
    panel.set(xlabel="Processor time (s)", ylabel=score, xscale="log")
    panel.grid(alpha=0.3)
    panel.legend()
