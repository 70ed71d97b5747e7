"""Seeded, generated input: whatever comes, the server answers and stays whole."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chaincut.options import OPTIONS

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=6,
)
coordinate = st.floats(-50, 200) | st.floats(-1e9, 1e9)
FIELDS = {
    "class": st.integers(0, 4),
    "size": st.floats(0, 1e5),
    "points": st.lists(st.tuples(coordinate, coordinate), min_size=1, max_size=5),
    "locked": st.booleans(),
    "name": st.text(max_size=8),
    "slice": st.integers(0, 2),
    "doubt": st.booleans(),
    "sequence": st.integers(0, 99),
    "options": st.fixed_dictionaries(
        {},
        optional={
            "smoothing": st.floats(0, 10),
            "mode": st.sampled_from(list(OPTIONS["mode"].choices)),
            "max_iterations": st.integers(1, 30),
        },
    ),
}
KINDS = {
    "brush": "id class size points",
    "draft": "id class size points",
    "polygon": "id class points",
    "box": "id class points",
    "clear": "id class",
    "lock": "id class locked",
    "remove_class": "id class",
    "class": "id class name",
    "options": "id options",
    "undo": "id",
    "redo": "id",
    "watch": "doubt",
    "ack": "sequence",
    "view": "slice",
    "polish": "",
    "discard": "",
    "stop": "",
    "resume": "",
}


@st.composite
def messages(draw):
    kind = draw(st.sampled_from(list(KINDS)))
    fields = {**FIELDS, "id": st.integers(0, 99).map(str)}
    message = {"type": kind, **{name: draw(fields[name]) for name in KINDS[kind].split()}}
    if draw(st.integers(0, 4)) == 4:
        message[draw(st.sampled_from([*message, "extra"]))] = draw(anything)
    return json.dumps(message)


@pytest.mark.slow
def test_any_messages_leave_the_client_the_server_and_the_disk_agreeing(user, scene):
    @seeded
    @given(st.lists(messages() | anything.map(json.dumps) | st.binary(max_size=9), max_size=25))
    def check(sent):
        project = user.create(scene.png)
        tab = user.tab(project)
        for number, stroke in enumerate(scene.strokes):
            tab.send("brush", id=f"first-{number}", **stroke)
        for message in sent:
            tab.socket.send(message)
        tab.send("discard")
        tab.edit("options", options={})
        labels, scribbles = tab.settle(), tab.layers["scribbles"]
        assert not [message for message in tab.messages if message.get("state") == "failed"]
        assert np.array_equal(labels[scribbles > 0], scribbles[scribbles > 0])

        copy = user.create(user.http.get(f"/projects/{project}/archive").content)
        for each in (project, copy):
            assert np.array_equal(user.image(f"/projects/{each}/scribbles"), scribbles)
            user.http.delete(f"/projects/{each}")
        tab.socket.close()

    check()


@pytest.mark.slow
def test_a_corrupted_project_file_is_imported_or_refused(user, project, scene, images):
    user.http.post(f"/projects/{project}/scribbles", files={"file": images.encode(scene.scribbles)})
    user.paint(project, *scene.strokes)
    archive = user.http.get(f"/projects/{project}/archive").content
    # The headers and the directory are at the two ends.
    changes = st.dictionaries(st.integers(-300, 600), st.integers(0, 255), min_size=1, max_size=4)

    @settings(seeded, max_examples=200)
    @given(changes)
    def check(changed):
        damaged = bytearray(archive)
        for position, value in changed.items():
            damaged[position] = value
        answer = user.http.post("/projects", files={"file": bytes(damaged)})
        assert answer.status_code in (201, 413, 422), answer.text

    check()


@pytest.mark.slow
def test_schemathesis_finds_no_fault(start_server, visit, scene, tmp_path):
    server = start_server()
    user = visit(server)
    project = user.create(scene.png)
    user.paint(project, *scene.strokes)
    folder = user.http.post("/sets", json={"name": "a"}).json()["id"]
    user.paint(user.create(scene.png, set=folder), *scene.strokes)
    # Real ids take the requests past the 404. Deleting keeps to ids of its own.
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "/{kind}/"\n'
            f'exclude-method = "DELETE"\nparameters = {{ "path.id" = "{id}" }}\n'
            for kind, id in [("projects", project), ("sets", folder)]
        )
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    flags = f"--checks {checks},response_schema_conformance --max-examples 10 --seed 0"
    flags += " --phases coverage,fuzzing --request-timeout 180"
    # A comparison runs for as many seconds as it is asked to.
    flags += " --exclude-path-regex comparison"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
    command += ["--url", server.url, "--suppress-health-check", "all", *flags.split()]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert f"'/api/v1/projects/{project}/edits' 200" in server.log
    assert f"'/api/v1/sets/{folder}' 200" in server.log
    assert "Traceback" not in server.log
