"""Each limit refuses by name, and a busy server stays usable."""

import io
import json
import socket
import struct
import zipfile
import zlib
from contextlib import contextmanager

import httpx
import numpy as np
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from chaincut_server.live.scheduler import SMALL_PIXELS


def assert_too_large(answer, cause):
    assert (answer.status_code, answer.json()["error"]) == (413, "too_large"), answer.text
    assert cause in answer.json()["detail"]


def close_frame(tab):
    with pytest.raises(ConnectionClosed) as closed:
        tab.until("never")
    return closed.value.rcvd


@contextmanager
def unanswered(server, files, data):
    """A POST to /segment whose client goes away when the block ends."""
    request = httpx.Request("POST", f"{server.url}/api/v1/segment", files=files, data=data)
    headers = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(f"POST /api/v1/segment HTTP/1.1\r\n{headers}\r\n".encode())
        connection.sendall(request.read())
        yield


def png_claiming(side, png):
    header = b"IHDR" + struct.pack(">II", side, side) + png[24:29]
    return png[:12] + header + struct.pack(">I", zlib.crc32(header)) + png[33:]


def zip_of_zeros(megabytes):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("project.json", "{}")
        with archive.open("picture", "w") as member:
            for _ in range(megabytes):
                member.write(bytes(1_000_000))
    return file.getvalue()


def endless_history():
    document = {"name": "a", "filename": "a", "width": 100, "height": 50_000}
    step = {"edit": {"type": "box", "id": "a", "class": 1, "points": [[0, 0], [1, 1]]}}
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("project.json", json.dumps({"document": document, "steps": [step] * 9999}))
        archive.writestr("picture", "")
    return file.getvalue()


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_DATA"), reason="needs prlimit")
@pytest.mark.slow
def test_refusals_come_before_the_memory_is_spent(start_server, visit, scene, images):
    limits = "--max-upload-bytes 5e6 --max-archive-bytes 1e8 --max-pixel-classes 5e7"
    server = start_server(*limits.split())
    user, process = visit(server), psutil.Process(server.process.pid)
    project = user.create(scene.png)
    user.tab(project).paint(*scene.strokes)
    # Each request below would take far more than this if it were carried out.
    process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 200_000_000,) * 2)

    def upload(content):
        return user.http.post("/projects", files={"file": content})

    def endless_form():
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
        yield from [bytes(1_000_000)] * 300

    assert_too_large(upload(png_claiming(30_000, scene.png)), "110,000,000 pixels")
    assert_too_large(upload(zip_of_zeros(300)), "--max-archive-bytes")
    assert_too_large(upload(endless_history()), "--max-archive-bytes")
    assert_too_large(upload(bytes(6_000_000)), "--max-upload-bytes")
    for path, kind, limit in [
        ("/projects", "multipart/form-data; boundary=x", "--max-upload-bytes"),
        (f"/projects/{project}/edits", "application/json", "--max-message-bytes"),
    ]:
        answer = user.http.post(path, content=endless_form(), headers={"Content-Type": kind})
        assert_too_large(answer, limit)
    many_classes = images.encode(np.tile(np.arange(250, dtype=np.uint8).repeat(4), (1000, 1)))
    assert_too_large(user.segment(many_classes, many_classes), "--max-pixel-classes")

    assert np.mean(user.image(f"/projects/{project}/exports/labels") == scene.truth) > 0.99


def test_limits_on_edits(start_server, visit, scene):
    limits = (
        "--max-stroke-points 9 --max-pixel-classes 45000 --max-iterations 50 --max-json-depth 5"
    )
    user = visit(start_server(*limits.split(), until="healthz"))
    project = user.create(scene.png)
    user.paint(project, *scene.strokes)
    long = {**scene.strokes[0], "points": [[1, 1]] * 10}
    assert_too_large(user.edit(project, "brush", **long), "--max-stroke-points")
    assert user.tab(project).edit("brush", **long)["error"] == "too_large"
    assert_too_large(user.edit(project, "class", **{"class": 4}), "--max-pixel-classes")
    slow = {"max_iterations": 51}
    assert_too_large(user.edit(project, "options", options=slow), "--max-iterations")
    assert_too_large(user.segment(scene.png, scene.png, **slow), "--max-iterations")
    assert user.http.get(f"/projects/{project}").json()["options"]["max_iterations"] == 50
    assert_too_large(user.edit(project, "undo", deep=[[[[[]]]]]), "limit of 5")


@pytest.mark.slow
def test_limits_on_sockets_and_open_projects(start_server, visit, scene, wait_until):
    limits = "--max-open-projects 2 --max-sockets 3 --max-message-rate 4 --max-message-bytes 999"
    user = visit(start_server(*limits.split(), until="healthz"))
    projects = [user.create(scene.png) for _ in range(3)]
    tabs = [user.tab(project) for project in projects[:2]]
    assert [tab.receive()["type"] for tab in tabs] == ["project"] * 2

    busy = user.http.get(f"/projects/{projects[2]}")
    assert (busy.status_code, busy.headers["retry-after"]) == (503, "2")
    assert "--max-open-projects" in busy.json()["detail"]
    assert close_frame(user.tab(projects[2])).code == 1013

    wait_until(lambda: user.metric("chaincut_sockets") == 2)
    third = user.tab(projects[0])
    third.receive()
    assert "--max-sockets" in close_frame(user.tab(projects[0])).reason

    third.acknowledges = False
    third.socket.send(json.dumps({"type": "undo", "id": "a" * 1000}))
    assert close_frame(third).code == 1009

    def flood():
        for _ in range(1000):
            tabs[1].send("discard")
        tabs[1].until("never")

    with pytest.raises(ConnectionClosed) as closed:
        flood()
    assert (closed.value.rcvd.code, "--max-message-rate" in closed.value.rcvd.reason) == (
        1008,
        True,
    )
    wait_until(lambda: user.http.get(f"/projects/{projects[2]}").status_code == 200)


@pytest.mark.slow
def test_a_huge_job_starves_nobody_and_ends_with_its_client(
    start_server, visit, scene, images, endless, wait_until
):
    server = start_server("--max-iterations", "1e7", "--max-jobs", "2")
    user = visit(server)
    tab = user.tab(user.create(scene.png))
    image, scribbles = (np.kron(a, np.ones((14, 14), "u1")) for a in (scene.truth, scene.scribbles))
    assert image.size > SMALL_PIXELS
    files = {"image": images.encode(image * 80), "scribbles": images.encode(scribbles)}

    with unanswered(server, files, endless), unanswered(server, files, endless):
        wait_until(lambda: user.metric("chaincut_jobs") == 2)
        # Memory is reserved once the solve has begun.
        wait_until(lambda: user.metric("chaincut_memory_bytes") > 20 * image.size)
        busy = user.segment(scene.png, images.encode(scene.scribbles))
        assert (busy.status_code, busy.headers["retry-after"]) == (503, "2")
        assert "--max-jobs" in busy.json()["detail"]
        assert np.mean(tab.paint(*scene.strokes) == scene.truth) > 0.99

    wait_until(lambda: user.metric("chaincut_jobs") == 0)
    abandoned = 'chaincut_solves_total{outcome="abandoned"}'
    assert user.metric(abandoned) == 1

    tab.edit("options", options=endless)
    tab.until("labels")
    tab.socket.close()
    wait_until(lambda: user.metric(abandoned) == 2)


@pytest.mark.slow
def test_idle_solvers_are_evicted_and_rebuilt(start_server, visit, scene, images, wait_until):
    user = visit(start_server("--max-memory-bytes", "1e6"))
    tabs = [user.tab(user.create(scene.png)) for _ in range(3)]
    for tab in tabs:
        tab.paint(*scene.strokes[:2])
    assert user.metric("chaincut_evictions_total") >= 2
    for tab in tabs:
        assert np.mean(tab.paint(scene.strokes[2]) == scene.truth) > 0.99
    wait_until(lambda: user.metric("chaincut_memory_bytes") <= 1e6)

    too_much = user.create(images.encode(np.zeros((400, 400), np.uint8)))
    assert "--max-memory-bytes" in user.http.get(f"/projects/{too_much}").json()["detail"]
