"""What people stored with release 0.1.0 opens whole, and what they scripted still runs."""

import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

import chaincut
from chaincut.io import read_image, read_mask
from chaincut_server.cli import main

pytestmark = pytest.mark.slow

STORED = Path(__file__).parent / "stored"
EXPECTED = json.loads((STORED / "expected.json").read_text())
PROJECTS = EXPECTED["projects"]
writer = SimpleNamespace(**runpy.run_path(str(STORED / "write.py")))


def client(server):
    return httpx.Client(base_url=f"{server.url}/api/v1", timeout=180, trust_env=False)


def stored_labels(name):
    with np.load(STORED / "labels.npz") as labels:
        return labels[name]


def released_part(found, expected):
    """`found` without the fields that later releases have added."""
    if isinstance(found, dict) and isinstance(expected, dict) and "name" in expected:
        return {key: released_part(found.get(key), value) for key, value in expected.items()}
    if (
        isinstance(found, dict)
        and isinstance(expected, dict)
        and {"smoothing", "contrast"} & {*expected}
    ):
        return {key: found.get(key) for key in expected}
    if isinstance(found, list) and isinstance(expected, list):
        if all(isinstance(entry, str) for entry in expected):
            return [entry for entry in found if entry in expected]
        return [released_part(*pair) for pair in zip(found, expected, strict=True)]
    return found


@pytest.fixture
def upgraded(start_server):
    """Today's server on the release's data folder."""
    server = start_server(until="healthz")
    server.kill()
    shutil.rmtree(server.data_dir)
    shutil.unpack_archive(STORED / "data.zip", server.data_dir)
    return server.start(until="healthz")


def test_a_data_folder_keeps_its_documents_and_histories(upgraded):
    with client(upgraded) as http:
        assert released_part(http.get("/sets").json(), EXPECTED["sets"]) == EXPECTED["sets"]
        for state in PROJECTS.values():
            assert released_part(http.get(f"/projects/{state['id']}").json(), state) == state
            assert http.get(f"/projects/{state['id']}/thumbnail").content.startswith(b"\xff\xd8")
        for name, state in PROJECTS.items():
            assert writer.retrace(http, state["id"]) == EXPECTED["histories"][name], name


def test_done_polished_and_modelled_pictures_keep_their_labels(upgraded):
    """The release stored no labels for a done picture, so its first solve must be the release's."""
    with client(upgraded) as http:
        for name in ("done", "corrected", "unpainted"):
            labels = writer.labels(http, PROJECTS[name]["id"])
            assert np.array_equal(labels, stored_labels(name)), name
        polished = http.post(f"/projects/{PROJECTS['corrected']['id']}/polish")
        assert polished.json() == EXPECTED["certificate"]


def test_a_done_picture_keeps_its_labels_in_a_project_file(upgraded):
    with client(upgraded) as http:
        file = http.get(f"/projects/{PROJECTS['done']['id']}/archive").content
        copy = writer.create(http, "done.chaincut", file)
        assert np.array_equal(writer.labels(http, copy), stored_labels("done"))


@pytest.mark.parametrize("name", ["picture", "volume"])
def test_a_project_file_imports_with_its_history(server, name):
    with client(server) as http:
        project = writer.create(http, "old.chaincut", (STORED / f"{name}.chaincut").read_bytes())
        state = {key: value for key, value in PROJECTS[name].items() if key != "id"}
        assert released_part(http.get(f"/projects/{project}").json(), state) == state
        assert writer.retrace(http, project) == EXPECTED["histories"][name]
        http.delete(f"/projects/{project}")


def test_what_was_stored_under_pydantic_2_9_opens_with_its_history(start_server):
    server = start_server(until="healthz")
    server.kill()
    shutil.rmtree(folder := server.data_dir)
    shutil.unpack_archive(STORED / "pydantic-2.9.zip", folder)
    assert b'"paint":' in (folder / "projects.sqlite").read_bytes()
    (stored,) = (path.name for path in (folder / "pictures").iterdir())
    with client(server.start(until="healthz")) as http:
        history = writer.retrace(http, stored)
        assert len(history) == 15
        assert history == writer.retrace(http, writer.with_each_edit_of_a_class(http))


def test_a_model_file_gives_the_same_labels():
    model = chaincut.Model.from_json(writer.model_file())
    assert (model.names[3], model.colors[3]) == ("Würfel", "#123456")
    result = chaincut.segment(read_image(writer.picture(3)).pixels, model=model)
    assert np.array_equal(result.labels, stored_labels("unpainted"))


@pytest.mark.parametrize("name", writer.CLASS_TABLES.values())
def test_an_export_is_read_back_with_its_classes(name):
    mask = read_mask(STORED / name, read_image(writer.picture(1)))
    assert np.array_equal(mask.labels, stored_labels("done"))
    classes = [(entry.id, entry.name, entry.color) for entry in mask.classes]
    assert classes == [(c["id"], c["name"], c["color"]) for c in PROJECTS["done"]["classes"]]


def test_a_resumed_batch_does_only_what_is_missing(tmp_path, monkeypatch):
    shutil.unpack_archive(STORED / "batch.zip", tmp_path)
    (tmp_path / "model.json").write_bytes(writer.model_file())
    monkeypatch.chdir(tmp_path)
    finished, lost, table = (
        tmp_path / "out" / name for name in ("4-labels.png", "5-labels.png", "measurements.csv")
    )
    written, labels, rows = finished.stat(), read_image(lost).pixels, table.read_bytes()
    lost.unlink()
    assert main([*writer.BATCH.split(), "--workers=1"]) == 0
    assert finished.stat().st_mtime_ns == written.st_mtime_ns
    assert np.array_equal(read_image(lost).pixels, labels)
    assert table.read_bytes() == rows


def test_every_route_field_flag_and_socket_message_is_still_there(server):
    with client(server) as http:
        today = writer.interface(http.get(f"{server.url}/openapi.json").json())
    assert set((STORED / "interface.txt").read_text().splitlines()) - set(today) == set()
