"""Counting thousands of cells over the socket, and what that does to the pen.

    python -m benchmarks.counting [--objects 3000]

The peer is scikit-image's distance watershed and `regionprops_table` on the same mask.
"""

import argparse
import asyncio
import json
import uuid

import numpy as np
import psutil
from scipy import ndimage
from skimage.feature import peak_local_max
from skimage.measure import regionprops_table
from skimage.segmentation import watershed

from benchmarks.object_exports import PROPERTIES, cells, timed
from benchmarks.sockets import brush, fresh_server, png, receive, settle, time_stroke

STROKES = 5
# Long enough after the last result for its split to be under way.
PAUSE_SECONDS = 0.25


def split_by_distance(mask):
    distance = ndimage.distance_transform_edt(mask)
    peaks = peak_local_max(distance, min_distance=4)
    seeds = np.zeros(mask.shape, np.int32)
    seeds[*peaks.T] = np.arange(1, len(peaks) + 1)
    return watershed(-distance, seeds, mask=mask)


async def measure(server, truth):
    mask, pixels = truth.instances > 0, truth.image.pixels
    scribbles = np.zeros(mask.shape, np.uint8)
    scribbles[:100, :100] = 2 - mask[:100, :100]
    project = server.create(png(pixels), scribbles)
    process = psutil.Process(server.process.pid)
    ids, peer_split = timed(lambda: split_by_distance(mask))
    _, peer_table = timed(lambda: regionprops_table(ids, pixels, PROPERTIES))
    places = iter(np.argwhere(mask)[:: mask.sum() // 50, ::-1] + 0.5)

    def used():
        return sum(process.cpu_times()[:2])

    async def send(type, **fields):
        await socket.send(json.dumps({"type": type, "id": str(uuid.uuid4()), **fields}))

    async def counted(type, **fields):
        start = used()
        await send(type, **fields)
        while (message := await receive(socket))["type"] != "objects":
            pass
        return message["counts"]["1"], used() - start

    async def first_frames():
        seconds = []
        for _ in range(STROKES):
            stroke = brush(2, 3, [next(places)])
            seconds.append((await time_stroke(socket, stroke)).first_frame)
            await asyncio.sleep(PAUSE_SECONDS)
        return 1e3 * np.median(seconds)

    async with server.connect(project) as socket:
        await settle(socket)
        await send("options", options={"mode": "materials"})
        plain = await first_frames()
        await counted("separate", **{"class": 1}, objects={"min_size": 1})
        count, split = await counted("separate", **{"class": 1})
        _, deletion = await counted("delete", points=[next(places).tolist()])
        start = used()
        server.http.get(f"api/v1/projects/{project}/objects").raise_for_status()
        table = used() - start
        splitting = await first_frames()
    print(f"{truth.instances.max():,} cells in {mask.size / 1e6:.1f} MP\n")
    print("| | Chaincut | scikit-image |\n|---|---|---|")
    print(f"| Objects found | {count:,} | {ids.max():,} |")
    print(f"| Splitting, processor seconds | {split:.2f} | {peer_split:.2f} |")
    print(f"| Counting again after a deletion | {deletion:.2f} | |")
    print(f"| The table | {table:.2f} | {peer_table:.2f} |")
    print(f"\nA stroke's first frame: {plain:.0f} ms, and {splitting:.0f} ms during a split.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--objects", type=int, default=3000)
    truth = cells(parser.parse_args().objects)
    with fresh_server() as server:
        asyncio.run(measure(server, truth))


if __name__ == "__main__":
    main()
