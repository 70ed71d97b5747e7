"""How long a stroke and its undo take over REST, in short and long histories.

    python -m benchmarks.undo

No socket is open, so nothing is solved. After a restart, the first undo also opens the project.
"""

import uuid
from functools import partial
from typing import Any

import numpy as np

from benchmarks.sockets import Server, brush, fresh_server, png
from benchmarks.timing import timed

SHAPE = (1000, 1500)
LENGTHS = (10, 1000)
REPEATS = 9


def send(server: Server, project: str, edit: dict[str, Any]) -> float:
    """The seconds until the edit is saved."""
    post = partial(server.http.post, f"api/v1/projects/{project}/edits")
    return timed(lambda: post(json={**edit, "id": str(uuid.uuid4())}).raise_for_status())[1]


def strokes(count: int) -> list[dict[str, Any]]:
    """Random walks, of which the last crosses the whole picture, and so most of the others."""
    random, size = np.random.default_rng(0), np.array(SHAPE[::-1])
    paths = [
        random.uniform(0, size) + random.normal(0, 20, (30, 2)).cumsum(axis=0)
        for _ in range(count - 1)
    ]
    paths.append(np.linspace(0, size, 30))
    return [brush(1 + number % 2, 12, path) for number, path in enumerate(paths)]


def main() -> None:
    print("| Strokes | Stroke | Undo | Redo | Open and undo, after a restart |")
    print("|---|---|---|---|---|")
    picture, undo, redo = png(np.zeros(SHAPE, np.uint8)), {"type": "undo"}, {"type": "redo"}
    with fresh_server() as server:
        for count in LENGTHS:
            project, other = server.create(picture), server.create(picture)
            drawn = [send(server, project, stroke) for stroke in strokes(count)]
            moves = [[send(server, project, edit) for edit in (undo, redo)] for _ in range(REPEATS)]
            reopened = []
            for _ in range(3):
                server.kill()
                server.start()
                send(server, other, undo)  # The first request of a process loads the decoders.
                reopened.append(send(server, project, undo))
                send(server, project, redo)
            medians = np.median(drawn), *np.median(moves, axis=0), np.median(reopened)
            print(f"| {count:,} |", " | ".join(f"{1e3 * each:.0f} ms" for each in medians), "|")


if __name__ == "__main__":
    main()
