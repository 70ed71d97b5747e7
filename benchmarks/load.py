"""Many people painting at once, and one client that never reads its socket.

    python -m benchmarks.load [--clients 20] [--seconds 300] [--features deep] [--huge]

Each client has a sample project of its own and paints a stroke every two seconds, or as soon as the
last has settled. With --huge, a 12 MP picture is segmented by REST again and again meanwhile. Exits
with 1 if a stroke is lost.
"""

import argparse
import asyncio
import json
import re
import time
from contextlib import suppress

import numpy as np
import psutil
from PIL import Image
from skimage import data
from websockets.exceptions import ConnectionClosed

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
from chaincut_server.projects import edits
from chaincut_server.samples import SAMPLES

INTERVAL = 2.0


def correction(sample: str, random: np.random.Generator) -> Stroke:
    """A model-drawn stroke: part of one of the sample's own, moved a little."""
    steps = SAMPLES[sample].contents((1, 1)).steps
    example = steps[random.integers(len(steps))].record.edit
    assert isinstance(example, edits.Brush)
    start = random.integers(len(example.points) // 2)
    points = np.array(example.points[start : start + 20]) + random.normal(0, 4, 2)
    return brush(example.paint, 5, points)


async def paint(
    server: Server, project: str, sample: str, seed: int, count: int, ready: asyncio.Barrier
) -> list[Timing]:
    random, timings = np.random.default_rng(seed), []
    async with server.connect(project) as socket:
        # Deep features are computed for one picture at a time.
        await settle(socket, 60 * ready.parties)
        await ready.wait()
        start = time.monotonic() + INTERVAL
        # A moment at random in each interval, so that strokes collide as people's do.
        for moment in (np.arange(count) + random.uniform(0, 1, count)) * INTERVAL:
            if time.monotonic() > start + count * INTERVAL:
                break
            stroke = correction(sample, random)
            await asyncio.sleep(start + moment - time.monotonic())
            timings.append(await time_stroke(socket, stroke))
    return timings


async def never_read(server: Server, project: str) -> None:
    """Claims to have read everything, so that only the connection itself holds the server back."""
    while True:
        async with server.connect(project, ping_interval=None, close_timeout=0) as socket:
            socket.transport.pause_reading()
            with suppress(ConnectionClosed):
                while True:
                    await socket.send(json.dumps({"type": "ack", "sequence": 2**40}))
                    await asyncio.sleep(0.1)


async def segment_huge(server: Server, seconds: list[float]) -> None:
    picture = np.asarray(Image.fromarray(data.coffee()).resize((4242, 2828)))
    scribbles = np.zeros(picture.shape[:2], np.uint8)
    scribbles[1000:1030, 1800:2400], scribbles[2350:2380, 1400:2300] = 1, 2
    scribbles[400:2400, 3800:3830] = 3
    files = await asyncio.to_thread(lambda: {"image": png(picture), "scribbles": png(scribbles)})
    while True:
        started = time.perf_counter()
        answer = await asyncio.to_thread(server.http.post, "api/v1/segment", files=files)
        answer.raise_for_status()
        seconds.append(time.perf_counter() - started)


async def watch_memory(server: Server, megabytes: list[float], ready: asyncio.Barrier) -> None:
    began = time.monotonic()
    await ready.wait()
    print(f"All projects settled in {time.monotonic() - began:.0f} s", flush=True)
    while True:
        megabytes.append(psutil.Process(server.process.pid).memory_info().rss / 1e6)
        await asyncio.sleep(1)


async def run(server: Server, clients: int, count: int, features: str, huge: bool) -> int:
    samples = [list(SAMPLES)[number % len(SAMPLES)] for number in range(clients)]
    projects = [server.http.post(f"api/v1/samples/{name}").json()["id"] for name in samples]
    for project in projects:
        edit = {"type": "options", "id": "features", "options": {"features": features}}
        server.http.post(f"api/v1/projects/{project}/edits", json=edit).raise_for_status()
    before, ready = _revisions(server, projects), asyncio.Barrier(clients + 1)
    memory: list[float] = []
    huge_seconds: list[float] = []
    async with asyncio.TaskGroup() as group:
        background = [watch_memory(server, memory, ready), never_read(server, projects[0])]
        background += [segment_huge(server, huge_seconds)] if huge else []
        tasks = [group.create_task(job) for job in background]
        painters = (paint(server, projects[n], samples[n], n, count, ready) for n in range(clients))
        painted = await asyncio.gather(*painters)
        timings = [timing for each in painted for timing in each]
        counted = re.search(r"(?m)^chaincut_memory_bytes (.+)", server.http.get("metrics").text)
        for task in tasks:
            task.cancel()
    cpu = sum(psutil.Process(server.process.pid).cpu_times()[:2])

    print(f"{len(timings)} strokes, no error, {cpu:.0f} s of the server's processor time\n")
    print("| Stroke to, ms | 50% | 95% | 99% | Most |\n|---|---|---|---|---|")
    for event in ("saved", "first_frame", "settled"):
        seconds = [getattr(timing, event) for timing in timings]
        print(f"| {event} | {percentiles(seconds, (50, 95, 99, 100))} |")
    fifths = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(memory, 5))
    print(f"\nResident MB in each fifth of the run: {fifths}; at most {max(memory):.0f}")
    assert counted
    print(f"Counted against the budget at the end: {float(counted[1]) / 1e6:.0f} MB")
    if huge_seconds:
        print(f"{len(huge_seconds)} huge jobs, median {np.median(huge_seconds):.1f} s")
    # What a restarted server finds on the disk.
    server.kill()
    server.start("healthz")
    saved = np.subtract(_revisions(server, projects), before)
    return int(np.abs(saved - [len(each) for each in painted]).sum())


def _revisions(server: Server, projects: list[str]) -> list[int]:
    return [server.http.get(f"api/v1/projects/{each}").json()["revision"] for each in projects]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--seconds", type=int, default=300)
    parser.add_argument("--features", choices=["basic", "deep"], default="basic")
    parser.add_argument("--huge", action="store_true")
    arguments = parser.parse_args()
    with fresh_server() as server:
        count = int(arguments.seconds / INTERVAL)
        if arguments.features == "deep" and not server.http.get("api/v1/weights").json()["ready"]:
            raise SystemExit("Deep features need `chaincut download`.")
        lost = asyncio.run(
            run(server, arguments.clients, count, arguments.features, arguments.huge)
        )
    print(f"{lost} strokes lost")
    raise SystemExit(bool(lost))


if __name__ == "__main__":
    main()
