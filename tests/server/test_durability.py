"""Nothing acknowledged is lost: to kills, to a full disk, or to a new format version."""

import sqlite3
from contextlib import closing, suppress

import numpy as np
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from chaincut_server.projects import database, store
from chaincut_server.projects.document import Document


def dot(number):
    point = [number % 150, number // 150]
    return {"id": f"dot-{number}", "class": 1 + number % 2, "size": 1, "points": [point]}


@pytest.mark.slow
def test_a_kill_loses_no_acknowledged_stroke_and_resends_apply_once(start_server, visit, scene):
    server = start_server(until="healthz")
    user = visit(server)
    project, saved = user.create(scene.png), 0
    for kill_after in (5, 47):
        tab = user.tab(project)
        for number in range(saved, 100):
            tab.send("brush", **dot(number))
        tab.until("saved", id=f"dot-{max(kill_after, saved)}")
        server.kill()
        with suppress(ConnectionClosed):
            tab.until("never")
        saved += sum(message["type"] == "saved" for message in tab.messages)
        server.start(until="healthz")
        assert user.image(f"/projects/{project}/scribbles").ravel()[:saved].all()
        saved = min(saved, 99)

    tab = user.tab(project)
    assert [tab.edit("brush", **dot(number))["type"] for number in range(100)] == ["saved"] * 100
    assert tab.project["revision"] == np.count_nonzero(tab.layers["scribbles"]) == 100


@pytest.mark.slow
def test_history_settings_models_and_polishes_survive_a_restart(start_server, visit, scene):
    server = start_server()
    user = visit(server)
    project = user.create(scene.png)
    user.paint(project, *scene.strokes)
    user.edit(project, "options", options={"smoothing": 3})
    user.edit(project, "lock", **{"class": 1}, locked=True)
    user.edit(project, "clear")
    before = user.edit(project, "undo").json()
    labels = user.image(f"/projects/{project}/exports/labels")
    model = {"file": user.http.get(f"/projects/{project}/model").content}
    kept, deleted = user.create(scene.png), user.create(scene.png)
    for each in (kept, deleted):
        user.http.post(f"/projects/{each}/model", files=model).raise_for_status()
    user.http.delete(f"/projects/{deleted}")
    certificate = user.http.post(f"/projects/{kept}/polish").raise_for_status().json()
    server.kill()
    server.start()
    assert user.tab(kept).until("labels", final=True)["certificate"] == certificate
    assert user.http.get(f"/projects/{project}").json() == before
    assert np.mean(user.tab(project).settle() == labels) > 0.998
    user.edit(project, "redo")
    assert set(np.unique(user.image(f"/projects/{project}/scribbles"))) == {0, 1}

    user.http.delete(f"/projects/{kept}")
    server.kill()
    with closing(sqlite3.connect(server.data_dir / "projects.sqlite")) as opened:
        assert opened.execute("SELECT * FROM models").fetchall() == []


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_FSIZE"), reason="needs prlimit")
@pytest.mark.slow
def test_a_disk_that_takes_no_more_gives_a_message_and_harms_nothing(start_server, visit, scene):
    server = start_server(until="healthz")
    user, process = visit(server), psutil.Process(server.process.pid)
    project = user.create(scene.png)
    tab = user.tab(project)
    before = tab.edit("brush", **dot(0))

    roomy = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (10_000, roomy[1]))
    refusal = tab.edit("brush", **dot(1))
    assert (refusal["error"], "disk" in refusal["detail"]) == ("storage", True)
    for upload in (scene.png, scene.png + bytes(3_000_000)):
        assert user.http.post("/projects", files={"file": upload}).status_code == 507
    assert user.http.get(f"/projects/{project}").json()["revision"] == before["revision"]
    assert np.count_nonzero(user.image(f"/projects/{project}/scribbles")) == 1

    process.rlimit(psutil.RLIMIT_FSIZE, roomy)
    assert tab.edit("brush", **dot(1))["type"] == "saved"
    server.kill()
    server.start(until="healthz")
    assert np.count_nonzero(user.image(f"/projects/{project}/scribbles")) == 2
    assert [path.name for path in (server.data_dir / "pictures").iterdir()] == [project]


@pytest.fixture
def stored(tmp_path):
    """The id of the one project in a closed store."""
    with closing(store.Store(tmp_path)) as made:
        document = Document(name="a", filename="a", width=1, height=1)
        return made.create(store.Contents(document, [], b"pixels"), b"")


def test_a_commit_asks_the_drive_itself_to_flush(tmp_path):
    """Only macOS needs `fullfsync`, but SQLite keeps the setting everywhere."""
    with closing(database.Database(tmp_path / "projects.sqlite")) as opened:
        assert opened.rows("PRAGMA fullfsync") == [(1,)]
        assert opened.rows("PRAGMA synchronous") == [(2,)]


def test_a_crash_while_making_or_deleting_a_project_is_repaired(tmp_path, stored):
    pictures = tmp_path / "pictures"
    (pictures / stored).rename(pictures / f"{stored}.pending")
    (pictures / "unrecorded.pending").mkdir()
    with closing(store.Store(tmp_path)) as reopened:
        assert reopened.source(stored) == b"pixels"
    assert [path.name for path in pictures.iterdir()] == [stored]


def test_a_store_is_migrated_whole_or_not_at_all(tmp_path, stored, monkeypatch):
    released, step = database.MIGRATIONS, "CREATE TABLE volumes (id)"
    monkeypatch.setattr(database, "MIGRATIONS", [*released, f"{step}; nonsense"])
    with pytest.raises(database.StoreUnusable):
        store.Store(tmp_path)

    monkeypatch.setattr(database, "MIGRATIONS", [*released, step])
    with closing(store.Store(tmp_path)) as migrated:
        assert migrated.document(stored).name == "a"
    with closing(sqlite3.connect(tmp_path / "projects.sqlite")) as opened:
        assert opened.execute("SELECT * FROM volumes").fetchall() == []

    monkeypatch.setattr(database, "MIGRATIONS", released)
    with pytest.raises(database.StoreUnusable, match="Upgrade"):
        store.Store(tmp_path)
