"""What one project costs a server: memory, processor time, and the wait after a stroke.

    python -m benchmarks.sizing

Each case has a fresh server and one client, and three classes painted with model-drawn strokes.
"""

import asyncio
import io
import json
import time

import numpy as np
import psutil
import tifffile
from PIL import Image
from skimage import data
from websockets.asyncio.client import ClientConnection

from benchmarks.sockets import Server, Stroke, brush, fresh_server, receive, settle, time_stroke

PICTURES = [(400, 600), (1200, 1800), (2828, 4242)]
VOLUMES = [(30, 512, 512), (256, 256, 256)]
CASES = [(shape, "objects") for shape in PICTURES + VOLUMES]
CASES += [(shape, "materials") for shape in PICTURES[-1:] + VOLUMES]
CORRECTIONS = 3
# A path on the coffee, the saucer and the table, as fractions of the picture's width and height.
PATHS = [(0.42, 0.36), (0.55, 0.36)], [(0.33, 0.83), (0.55, 0.83)], [(0.89, 0.13), (0.89, 0.87)]


def source(shape: tuple[int, ...]) -> bytes:
    """The coffee picture at any size. A volume is that in grey, drifting from slice to slice."""
    picture = Image.fromarray(data.coffee()).resize((shape[-1], shape[-2]))
    file = io.BytesIO()
    if len(shape) == 2:
        tifffile.imwrite(file, np.asarray(picture))
    else:
        grey, drifts = np.asarray(picture.convert("L")), np.arange(shape[0]) - shape[0] // 2
        slices = np.stack([np.roll(grey, drift // 4, axis=1) for drift in drifts])
        tifffile.imwrite(file, slices, imagej=True, metadata={"axes": "ZYX"})
    return file.getvalue()


def stroke(number: int, shape: tuple[int, ...]) -> Stroke:
    path = (np.array(PATHS[number % 3]) + 0.02 * (number // 3)) * (shape[-1], shape[-2])
    index = shape[0] // 2 if len(shape) == 3 else None
    return {**brush(1 + number % 3, shape[-1] / 100, path), "slice": index}


async def scroll(socket: ClientConnection, depth: int) -> float:
    """The median wait for the labels of the next slice."""
    waits = []
    for index in range(depth):
        started = time.perf_counter()
        await socket.send(json.dumps({"type": "view", "slice": index}))
        while (await receive(socket))["type"] != "labels":
            pass
        waits.append(time.perf_counter() - started)
    return float(np.median(waits))


async def measure(server: Server, shape: tuple[int, ...], mode: str) -> str:
    process = psutil.Process(server.process.pid)
    idle = peak = process.memory_info().rss

    async def watch_memory() -> None:
        nonlocal peak
        while True:
            peak = max(peak, process.memory_info().rss)
            await asyncio.sleep(0.01)

    project = server.create(source(shape))
    options = {"type": "options", "id": "mode", "options": {"mode": mode}}
    for edit in (options, *(stroke(number, shape) for number in range(3))):
        server.http.post(f"api/v1/projects/{project}/edits", json=edit).raise_for_status()
    watcher = asyncio.create_task(watch_memory())
    async with server.connect(project) as socket:
        await settle(socket)
        before = sum(process.cpu_times()[:2])
        timings = [await time_stroke(socket, stroke(3 + n, shape)) for n in range(CORRECTIONS)]
        cpu = (sum(process.cpu_times()[:2]) - before) / CORRECTIONS
        turn = f"{await scroll(socket, shape[0]) * 1e3:.1f}" if len(shape) == 3 else ""
    watcher.cancel()
    first = np.median([timing.first_frame for timing in timings])
    settled = np.median([timing.settled for timing in timings])
    size = " × ".join(map(str, shape[::-1])) + f" | {mode}"
    memory = f"{idle / 1e6:.0f} | {(peak - idle) / 1e6:.0f}"
    return f"| {size} | {memory} | {cpu:.2f} | {first * 1e3:.0f} | {settled * 1e3:.0f} | {turn} |"


def main() -> None:
    print("| Size | Mode | Idle, MB | Peak above idle, MB | Processor time a stroke, s ", end="")
    print("| First frame, ms | Settled, ms | Next slice, ms |\n" + "|---" * 8 + "|")
    for shape, mode in CASES:
        with fresh_server() as server:
            print(asyncio.run(measure(server, shape, mode)), flush=True)


if __name__ == "__main__":
    main()
