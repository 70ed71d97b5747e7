"""Clients of a real server, and a picture whose right segmentation is plain."""

import io
import json
import re
import time
import uuid
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
import tifffile
from PIL import Image
from websockets.sync.client import connect

# Seconds, which only turn a hang into a failure.
PATIENCE = 180


@pytest.fixture(scope="session")
def documented_client():
    """The names that the example in docs/protocol.md defines."""
    page = (Path(__file__).parents[2] / "docs/protocol.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return SimpleNamespace(**names)


def encode(array, format="PNG", **arguments):
    file = io.BytesIO()
    Image.fromarray(array).save(file, format, **arguments)
    return file.getvalue()


def decode(content):
    return np.array(Image.open(io.BytesIO(content)))


@pytest.fixture(scope="session")
def images():
    return SimpleNamespace(encode=encode, decode=decode)


@pytest.fixture(scope="session")
def scene():
    """A red disc (1) and a green square (3) on a blue ground (2)."""
    rows, columns = np.mgrid[:100, :150]
    truth = np.full((100, 150), 2, np.uint8)
    truth[np.hypot(rows - 50, columns - 40) < 25] = 1
    truth[30:70, 95:135] = 3
    colours = np.array([[0, 0, 0], [200, 50, 40], [40, 70, 180], [50, 190, 70]])
    noise = np.random.default_rng(0).normal(0, 5, (100, 150, 3))
    pixels = (colours[truth] + noise).astype(np.uint8)
    scribbles = np.zeros_like(truth)
    scribbles[48:52, 30:50], scribbles[5:9, 10:140], scribbles[48:52, 105:125] = 1, 2, 3
    paths = [[30, 50], [50, 50]], [[10, 7], [140, 7]], [[105, 50], [125, 50]]
    return SimpleNamespace(
        pixels=pixels,
        truth=truth,
        scribbles=scribbles,
        png=encode(pixels),
        strokes=[{"class": n, "size": 4, "points": path} for n, path in enumerate(paths, 1)],
    )


@pytest.fixture(scope="session")
def stack():
    """A bright ball (1) in a dark volume (2), with strokes on the middle slice."""
    slices, rows, columns = np.mgrid[:12, :70, :80]
    inside = np.square([4 * (slices - 6), rows - 35, columns - 40]).sum(axis=0) < 19**2
    truth = np.where(inside, 1, 2).astype(np.uint8)
    pixels = np.random.default_rng(0).normal(np.where(inside, 190, 60), 6).astype(np.uint8)
    scribbles = np.zeros_like(truth)
    scribbles[6, 33:37, 25:55], scribbles[6, 8:12, 5:75] = 1, 2
    sizes = {"PhysicalSizeZ": 2, "PhysicalSizeY": 0.5, "PhysicalSizeX": 0.5}
    file = io.BytesIO()
    tifffile.imwrite(file, pixels, ome=True, metadata={"axes": "ZYX", **sizes})
    paths = [[25, 35], [55, 35]], [[5, 10], [75, 10]]
    return SimpleNamespace(
        pixels=pixels,
        truth=truth,
        scribbles=scribbles,
        tiff=file.getvalue(),
        strokes=[{"class": n, "size": 4, "points": p, "slice": 6} for n, p in enumerate(paths, 1)],
    )


class Tab:
    """One socket, and what it has been told."""

    def __init__(self, socket, apply_patch):
        self.socket, self._apply_patch = socket, apply_patch
        self.messages, self.layers, self._rasters = [], {}, {}
        self.project = self.frame = None
        self.acknowledges = True
        self._deadline = time.monotonic() + PATIENCE

    def send(self, type, **fields):
        self.socket.send(json.dumps({"type": type, **fields}))

    def receive(self):
        assert time.monotonic() < self._deadline, "timed out"
        message = self.socket.recv(PATIENCE)
        if isinstance(message, bytes):
            message, raster = self._apply_patch(message, self._rasters)
            message["type"] = message["layer"]
            self.layers[message["layer"]] = raster.copy()
            if self.acknowledges:
                self.send("ack", sequence=message["sequence"])
        else:
            message = json.loads(message)
        self.project = message.get("project", self.project)
        self.frame = message if message["type"] == "labels" else self.frame
        self.messages.append(message)
        return message

    def until(self, type, **fields):
        wanted = {"type": type, **fields}.items()
        while not wanted <= (message := self.receive()).items():
            pass
        return message

    def edit(self, type, **fields):
        """Send an edit, and return its answer."""
        fields.setdefault("id", str(uuid.uuid4()))
        self.send(type, **fields)
        while (message := self.receive()).get("id") != fields["id"]:
            pass
        return message

    def paint(self, *strokes):
        for stroke in strokes:
            assert self.edit("brush", **stroke)["type"] == "saved"
        return self.settle()

    def settle(self):
        """The final labels of the latest revision that this tab has heard of."""
        while not (
            self.frame
            and self.frame["final"]
            and not self.frame["draft"]
            and self.frame["revision"] == self.project["revision"]
        ):
            self.receive()
        return self.layers["labels"]


class User:
    """REST calls and sockets to one server."""

    def __init__(self, server, stack, apply_patch, headers):
        self._server, self._stack, self._apply_patch = server, stack, apply_patch
        self._headers = headers
        base_url = f"{server.url}/api/v1"
        client = httpx.Client(base_url=base_url, headers=headers, timeout=PATIENCE, trust_env=False)
        self.http = stack.enter_context(client)

    def create(self, content, name="picture.png", **fields):
        answer = self.http.post("/projects", files={"file": (name, content)}, data=fields)
        assert answer.status_code == 201, answer.text
        return answer.json()["id"]

    def state(self, project):
        return self.http.get(f"/projects/{project}").raise_for_status().json()

    def edit(self, project, type, **fields):
        edit = {"type": type, "id": str(uuid.uuid4()), **fields}
        return self.http.post(f"/projects/{project}/edits", json=edit)

    def paint(self, project, *strokes):
        for stroke in strokes:
            self.edit(project, "brush", **stroke).raise_for_status()

    def image(self, path, **query):
        return decode(self.http.get(path, params=query).raise_for_status().content)

    def segment(self, image, scribbles, **fields):
        files = {"image": ("picture.png", image), "scribbles": ("scribbles.png", scribbles)}
        return self.http.post("/segment", files=files, data=fields)

    def stream_url(self, project):
        return f"ws://127.0.0.1:{self._server.port}/api/v1/projects/{project}/stream"

    def tab(self, project, **arguments):
        arguments = {"additional_headers": self._headers, "close_timeout": 0.2, **arguments}
        socket = connect(self.stream_url(project), max_size=None, proxy=None, **arguments)
        return Tab(self._stack.enter_context(socket), self._apply_patch)

    def metric(self, name):
        text = self.http.get(f"{self._server.url}/metrics").text
        found = re.search(rf"^{re.escape(name)} (.+)$", text, re.MULTILINE)
        return float(found[1]) if found else 0.0


@pytest.fixture
def visit(documented_client):
    with ExitStack() as stack:
        yield lambda server, **headers: User(server, stack, documented_client.apply_patch, headers)


@pytest.fixture
def user(server, visit):
    return visit(server)


@pytest.fixture
def project(user, scene):
    project = user.create(scene.png)
    yield project
    user.http.delete(f"/projects/{project}")


@pytest.fixture
def folder(user, scene):
    """A set of three pictures, two of them with the same name."""
    id = user.http.post("/sets", json={"name": "plate"}).json()["id"]
    members = [user.create(scene.png, f"{name}.png", set=id) for name in "aba"]
    yield SimpleNamespace(id=id, path=f"/sets/{id}", members=members)
    user.http.delete(f"/sets/{id}")


@pytest.fixture(scope="session")
def endless():
    """Options under which a solve runs for a very long time, on a server that allows it."""
    return {"method": "pdhg", "tolerance": 0, "smoothing": 10, "max_iterations": 10_000_000}
