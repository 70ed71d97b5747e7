"""A server process and socket clients, for the scripts that measure the server."""

import asyncio
import io
import json
import struct
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import httpx
import numpy as np
import psutil
from numpy.typing import NDArray
from PIL import Image
from websockets.asyncio.client import ClientConnection, connect

Stroke = dict[str, Any]


class Server:
    """`chaincut serve` on a free port of loopback."""

    def __init__(self, folder: str, flags: Sequence[str]) -> None:
        self._command = [sys.executable, "-m", "chaincut_server", "serve", "--no-browser", *flags]
        self._command += ["--port=0", f"--data-dir={folder}", "--log-level=warning"]
        self.http = httpx.Client(timeout=300, trust_env=False)

    def start(self, until: str = "readyz") -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        self.http.base_url = self.process.stdout.readline().split()[-1]
        while self.http.get(until).status_code != 200:
            time.sleep(0.05)

    def rest(self) -> None:
        """Wait until the networks are loaded and the other kernels compiled."""
        process = psutil.Process(self.process.pid)
        while True:
            with suppress(psutil.NoSuchProcess):
                if all(each.cpu_percent(0.5) < 5 for each in (process, *process.children(True))):
                    return

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def create(self, picture: bytes, scribbles: NDArray[np.uint8] | None = None) -> str:
        answer = self.http.post("api/v1/projects", files={"file": picture}).raise_for_status()
        project: str = answer.json()["id"]
        if scribbles is not None:
            path = f"api/v1/projects/{project}/scribbles"
            self.http.post(path, files={"file": png(scribbles)}).raise_for_status()
        return project

    def connect(self, project: str, **arguments: Any) -> connect:
        url = f"ws://127.0.0.1:{self.http.base_url.port}/api/v1/projects/{project}/stream"
        return connect(url, max_size=None, proxy=None, **arguments)


@contextmanager
def fresh_server(*flags: str, until: str = "readyz", rested: bool = True) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        server = Server(folder, flags)
        try:
            server.start(until)
            if rested:
                server.rest()
            yield server
        finally:
            server.kill()


def png(array: NDArray[np.uint8]) -> bytes:
    file = io.BytesIO()
    Image.fromarray(array).save(file, "PNG", compress_level=1)
    return file.getvalue()


def brush(class_id: int, size: float, points: Any) -> Stroke:
    fields = {"class": int(class_id), "size": size, "points": np.asarray(points).tolist()}
    return {"type": "brush", "id": str(uuid.uuid4()), **fields}


@dataclass
class Timing:
    """Seconds from sending a stroke."""

    saved: float = 0
    first_frame: float = 0
    screen_frame: float = 0
    """The first frame with 1000 cells along its longer side, or at full resolution."""
    settled: float = 0
    first_scale: int = 0


async def receive(socket: ClientConnection, seconds: float = 300) -> dict[str, Any]:
    """The next text message, or the header of the next patch."""
    async with asyncio.timeout(seconds):
        data = await socket.recv()
    message: dict[str, Any]
    if isinstance(data, bytes):
        message = json.loads(data[4 : 4 + struct.unpack_from("<I", data)[0]])
        await socket.send(json.dumps({"type": "ack", "sequence": message["sequence"]}))
        return {**message, "type": message["layer"]}
    message = json.loads(data)
    if message["type"] == "error" or message.get("state") == "failed":
        raise RuntimeError(message["detail"])
    return message


async def settle(socket: ClientConnection, seconds: float = 300) -> None:
    while not (await receive(socket, seconds)).get("final"):
        pass


async def time_stroke(socket: ClientConnection, stroke: Stroke) -> Timing:
    timing, started = Timing(), time.perf_counter()
    await socket.send(json.dumps(stroke))
    while not timing.settled:
        message = await receive(socket)
        elapsed = time.perf_counter() - started
        if message["type"] == "saved":
            timing.saved = elapsed
        elif message["type"] == "labels" and timing.saved:
            timing.first_frame = timing.first_frame or elapsed
            timing.first_scale = timing.first_scale or message["scale"]
            if message["scale"] == 1 or max(message["width"], message["height"]) >= 1000:
                timing.screen_frame = timing.screen_frame or elapsed
            timing.settled = elapsed if message["final"] else 0
    return timing


def percentiles(seconds: Sequence[float], ranks: Sequence[int] = (50, 95)) -> str:
    """Cells of a table, in milliseconds."""
    return " | ".join(f"{value * 1e3:.1f}" for value in np.percentile(seconds, ranks))
