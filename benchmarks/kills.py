"""Kills the server at random moments while it saves, and looks for every acknowledged stroke.

    python -m benchmarks.kills [--kills 50] [--features deep]

Stroke n paints pixel n. A client keeps eight strokes in flight, and resends the unanswered ones
after each restart. Exits with 1 if a stroke is lost or applied twice.

With deep features, each life also waits for the kernels, and lasts long enough to be killed while
the networks load or run.
"""

import argparse
import asyncio
import io
import json
from contextlib import suppress

import numpy as np
from PIL import Image
from websockets.exceptions import ConnectionClosed

from benchmarks.sockets import Server, brush, fresh_server, png, receive

SIDE = 400
IN_FLIGHT = 8


async def paint_until_killed(server: Server, project: str, saved: int, seconds: float) -> int:
    """Returns the number of strokes that have been acknowledged, in this life or before."""
    sent, doomed = saved, False
    with suppress(ConnectionClosed):
        async with server.connect(project) as socket:
            while True:
                while sent < saved + IN_FLIGHT:
                    stroke = brush(1 + sent % 2, 1, [[sent % SIDE, sent // SIDE]])
                    await socket.send(json.dumps({**stroke, "id": str(sent)}))
                    sent += 1
                if (await receive(socket))["type"] == "saved":
                    saved += 1
                    if not doomed:
                        doomed = True
                        asyncio.get_running_loop().call_later(seconds, server.kill)
    return saved


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--features", choices=["basic", "deep"], default="basic")
    arguments = parser.parse_args()
    kills, is_deep = arguments.kills, arguments.features == "deep"
    until, longest = ("readyz", 3.0) if is_deep else ("healthz", 0.4)

    saved = lost = doubled = unanswered = 0
    with fresh_server("--max-message-rate=100000", until=until, rested=False) as server:
        if is_deep and not server.http.get("api/v1/weights").json()["ready"]:
            raise SystemExit("Deep features need `chaincut download`.")
        project = server.create(png(np.zeros((SIDE, SIDE), np.uint8)))
        path = f"api/v1/projects/{project}"
        edit = {"type": "options", "id": "features", "options": {"features": arguments.features}}
        first = server.http.post(f"{path}/edits", json=edit).raise_for_status().json()["revision"]
        for seconds in np.random.default_rng(0).uniform(0, longest, kills):
            saved = asyncio.run(paint_until_killed(server, project, saved, seconds))
            server.start(until)
            scribbles = np.ravel(
                Image.open(io.BytesIO(server.http.get(f"{path}/scribbles").content))
            )
            painted = int(np.count_nonzero(scribbles))
            lost += int(np.sum(scribbles[:saved] != 1 + np.arange(saved) % 2))
            doubled += server.http.get(path).json()["revision"] - first - painted
            unanswered += painted > saved
    print(f"{kills} kills, {saved} strokes acknowledged: {lost} lost, {doubled} applied twice")
    print(f"{unanswered} kills fell between saving a stroke and its answer arriving")
    raise SystemExit(bool(lost or doubled))


if __name__ == "__main__":
    main()
