"""From one more stroke on the socket to its first frame and its settled labels, beside watershed.

    python -m benchmarks.latency FOLDER [--every 1] [--large PHOTO ...] [--start-up]

FOLDER is in the `cases.json` layout. Each case is settled on its own scribbles and then gets one
model-drawn stroke inside a true region. A large photograph gets four classes of straight strokes.
"""

import argparse
import asyncio
import os
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy import ndimage

from benchmarks.cases import Case, read_cases
from benchmarks.peers import watershed
from benchmarks.sockets import (
    Server,
    Stroke,
    Timing,
    brush,
    fresh_server,
    percentiles,
    png,
    settle,
    time_stroke,
)
from benchmarks.timing import timed
from chaincut.compiled.cores import thread_count

_CASES_PER_PHOTOGRAPH = 20


def next_stroke(case: Case, random: np.random.Generator) -> Stroke:
    """An arc around the place in one class that is farthest from its boundary and its paint."""
    class_id = random.choice(np.unique(case.scribbles)[1:])
    free = np.pad((case.truth == class_id) & (case.scribbles == 0), 1)
    depth = ndimage.distance_transform_edt(free)[1:-1, 1:-1]
    row, column = np.unravel_index(depth.argmax(), depth.shape)
    angles = np.linspace(0, np.pi, 30)
    arc = np.column_stack([np.cos(angles), np.sin(angles)]) * depth.max() / 2
    return brush(class_id, 5, arc + np.array([column, row]))


async def time_case(server: Server, case: Case, stroke: Stroke) -> Timing:
    project = server.create(png(case.image), case.scribbles)
    async with server.connect(project) as socket:
        await settle(socket)
        timing = await time_stroke(socket, stroke)
    server.http.delete(f"api/v1/projects/{project}")
    return timing


async def time_photograph(server: Server, path: Path) -> list[Timing]:
    project = server.create(path.read_bytes())
    state = server.http.get(f"api/v1/projects/{project}").json()
    size = np.array([state["width"], state["height"]])
    starts = [(0.45, 0.35), (0.05, 0.05), (0.1, 0.9), (0.4, 0.65)]
    timings = []
    async with server.connect(project) as socket:
        await settle(socket)
        for number in range(16):
            start = np.array(starts[number % 4]) + number // 4 * np.array([0, 0.02])
            points = np.linspace(start, start + np.array([0.15, 0.01]), 30) * size
            timings.append(await time_stroke(socket, brush(number % 4 + 1, 30, points)))
    server.http.delete(f"api/v1/projects/{project}")
    return timings[4:]


def time_start_up() -> None:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        for name in ("cold", "warm"):
            started = time.perf_counter()
            with fresh_server(rested=False):
                print(f"Ready in {time.perf_counter() - started:.1f} s with a {name} kernel cache")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--large", type=Path, nargs="*", default=[])
    parser.add_argument("--start-up", action="store_true", help="also time the way to /readyz")
    arguments = parser.parse_args()

    random, timings, peer = np.random.default_rng(0), [], []
    large: dict[Path, list[Timing]] = {path: [] for path in arguments.large}
    with fresh_server() as server:
        for number, case in enumerate(read_cases([arguments.folder], arguments.every)):
            timings.append(asyncio.run(time_case(server, case, next_stroke(case, random))))
            peer.append(timed(partial(watershed, case.image, case.scribbles))[1])
            # Between the cases, so that a machine whose speed drifts treats both alike.
            for path in large if number % _CASES_PER_PHOTOGRAPH == 0 else ():
                large[path] += asyncio.run(time_photograph(server, path))

    print(f"Chaincut on {thread_count()} threads.")
    print(f"| {len(timings)} cases | Median ms | 95th percentile | Beside |\n|---|---|---|---|")
    print(f"| watershed, one thread | {percentiles(peer)} | |")
    for event in ("saved", "first_frame", "settled"):
        ours = [getattr(timing, event) for timing in timings]
        ratio = np.median(np.divide(peer, ours))
        print(f"| {event} | {percentiles(ours)} | {ratio:.1f}× quicker than watershed |")
        for path, runs in large.items():
            theirs = [getattr(timing, event) for timing in runs]
            name = f"{event}, {path.name}, first scale {runs[0].first_scale}"
            slowdown = np.median(theirs) / np.median(ours)
            print(f"| {name} | {percentiles(theirs)} | {slowdown:.1f}× the cases' time |")
    first = np.median([timing.first_frame for timing in timings])
    for path, runs in large.items():
        theirs = [timing.screen_frame for timing in runs]
        beside = f"{np.median(theirs) / first:.1f}× the cases' first frame"
        print(f"| screen_frame, {path.name} | {percentiles(theirs)} | {beside} |")
    if arguments.start_up:
        time_start_up()


if __name__ == "__main__":
    main()
