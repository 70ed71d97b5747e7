"""Strokes on a generated CT of clinical size: through the server, and in the library alone.

    python -m benchmarks.volume_strokes

The socket views all three planes, as the page does. Each cell has seconds on the clock, and in
brackets on the cores.
"""

import asyncio
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import nibabel
import numpy as np
import psutil  # type: ignore[import-untyped]
from numpy.typing import NDArray

import chaincut
from benchmarks.sockets import Server, brush, fresh_server, receive, settle
from chaincut_server.projects.edits import Brush
from chaincut_server.projects.footprint import Footprint

SHAPE, SPACING = (300, 512, 512), (1.5, 0.75, 0.75)
BACKGROUND = 2
# The centre in voxels, the radii in mm and the value in HU.
LIVER, KIDNEY = ((170, 230, 170), (70, 65, 75), 110), ((90, 320, 350), (55, 28, 30), 170)
STROKES = {
    "A kidney": {**brush(1, 6, [[330, 315], [370, 325]]), "slice": 90},
    "A correction": {**brush(BACKGROUND, 6, [[335, 120], [365, 120]]), "slice": 320, "axis": 1},
    "A liver": {**brush(3, 6, [[120, 215], [220, 245]]), "slice": 170},
    "Its correction": {**brush(BACKGROUND, 6, [[200, 208], [260, 208]]), "slice": 170, "axis": 2},
}


def scan() -> NDArray[np.int16]:
    """Two ellipsoids in a noisy trunk."""
    rows, columns = np.ogrid[: SHAPE[1], : SHAPE[2]]
    trunk = np.where(np.hypot((rows - 256) / 170, (columns - 256) / 230) < 1, 20, -1000)
    noise = np.random.default_rng(0).normal(0, 15, (7, *SHAPE[1:]))
    values = np.empty(SHAPE, np.int16)
    for index, plane in enumerate(values):
        plane[:] = trunk
        for centre, radii, value in (LIVER, KIDNEY):
            (z, y, x), (deep, down, across) = centre, np.divide(radii, SPACING)
            within = np.hypot((rows - y) / down, (columns - x) / across)
            plane[np.hypot((index - z) / deep, within) < 1] = value
        plane += noise[index % len(noise)].astype(np.int16)
    return values


@contextmanager
def cell(row: list[str], busy: Callable[[], float]) -> Iterator[None]:
    clock, cores = time.perf_counter(), busy()
    yield
    row.append(f"{time.perf_counter() - clock:.2f} ({busy() - cores:.2f})")


def in_library(values: NDArray[np.int16], rows: dict[str, list[str]]) -> None:
    chaincut.segment(
        values[:9, :40, :40], np.pad([[[1]]], [(4, 4), (20, 19), (20, 19)]), background=2
    )
    segmenter = chaincut.Segmenter(values, spacing=SPACING)
    paint, labels = np.zeros(SHAPE, np.uint8), None
    for name, stroke in STROKES.items():
        edit = Brush.model_validate(stroke)
        Footprint.of(edit, SHAPE).paint(paint, edit.paint, None)
        with cell(rows[name], time.process_time):
            labels = segmenter.segment(paint, background=BACKGROUND, previous=labels).labels


async def in_server(server: Server, values: NDArray[np.int16], rows: dict[str, list[str]]) -> int:
    """Returns the most memory that the server held, in bytes."""
    file = nibabel.Nifti1Image(values.T, np.diag([-0.75, -0.75, 1.5, 1])).to_bytes()
    fields = {"background": str(BACKGROUND)}
    answer = server.http.post("api/v1/projects", files={"file": file}, data=fields)
    project, process = answer.raise_for_status().json()["id"], psutil.Process(server.process.pid)

    def busy() -> float:
        return float(sum(process.cpu_times()[:2]))

    async with server.connect(project, ping_interval=None) as socket:
        await settle(socket)
        for axis, index in enumerate(KIDNEY[0]):
            await socket.send(json.dumps({"type": "view", "axis": axis, "slice": index}))
        for name, stroke in STROKES.items():
            with cell(rows[name], busy):
                await socket.send(json.dumps(stroke))
                while (await receive(socket))["type"] != "saved":
                    pass
                while not ((frame := await receive(socket)).get("final") and not frame["axis"]):
                    pass
            for route in ("measurements", "surfaces"):
                with cell(rows[name], busy):
                    answer = server.http.get(f"api/v1/projects/{project}/{route}")
                if route == "measurements":
                    found = answer.raise_for_status().json()
            rows[name].append(", ".join(f"{each['volume'] / 1000:.0f}" for each in found))
    return peak_memory(server.process.pid)


def peak_memory(pid: int) -> int:
    """In bytes, on Linux."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def main() -> None:
    values = scan()
    rows: dict[str, list[str]] = {name: [] for name in STROKES}
    in_library(values, rows)
    with fresh_server() as server:
        peak = asyncio.run(in_server(server, values, rows))
    print("| Stroke | Library | Settled on the socket | Then measured | Then meshed | mL |")
    print("|---|---|---|---|---|---|")
    for name, row in rows.items():
        print("|", " | ".join([name, *row]), "|")
    print(f"The server's peak, upload included: {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
