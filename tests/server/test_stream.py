"""The socket, as docs/protocol.md describes it."""

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed

# Exactly so many iterations, since this method is far from a gap of zero by then.
FIXED = {"method": "pdhg", "tolerance": 0}


def frames(tab, **fields):
    wanted = {"type": "labels", **fields}.items()
    return [message for message in tab.messages if wanted <= message.items()]


def test_the_documented_client_gets_the_segmentation(documented_client, user, project, scene):
    labels = documented_client.paint(user.stream_url(project), scene.strokes)
    assert np.mean(labels == scene.truth) > 0.99
    assert np.array_equal(labels, user.image(f"/projects/{project}/exports/labels"))


def test_an_empty_project_says_what_to_paint(user, project):
    tab = user.tab(project)
    assert tab.receive()["project"]["id"] == project
    assert "Paint" in tab.until("status", state="empty")["detail"]
    assert not tab.settle().any()


def test_one_class_fills_the_picture_and_undo_empties_it(user, project, scene):
    tab = user.tab(project)
    assert (tab.paint(scene.strokes[0]) == 1).all()
    tab.edit("undo")
    assert not tab.settle().any()
    assert not tab.layers["scribbles"].any()


def test_every_iteration_is_sent_with_its_gap(user, project, scene):
    tab = user.tab(project)
    tab.paint(*scene.strokes)
    revision = tab.edit("options", options={**FIXED, "max_iterations": 10})["revision"]
    tab.settle()
    sent = frames(tab, revision=revision)
    assert [frame["iteration"] for frame in sent] == list(range(1, 11))
    assert [frame["final"] for frame in sent] == [False] * 9 + [True]
    assert all(frame["gap"] > 0 and not frame["converged"] for frame in sent)


def test_a_new_edit_supersedes_the_solve_and_its_frames(start_server, visit, scene, endless):
    user = visit(start_server("--max-iterations", "1e7"))
    tab = user.tab(user.create(scene.png))
    tab.paint(*scene.strokes)
    tab.edit("options", options=endless)
    for x in range(10, 140, 10):
        revision = tab.edit("brush", **{"class": 2}, size=3, points=[[x, 90]])["revision"]
        assert tab.until("labels")["revision"] == revision

    tab.send("stop")
    tab.until("status", state="stopped")
    solve = tab.frame["solve"]
    tab.send("resume")
    tab.until("labels", solve=solve + 1)
    tab.edit("options", options=dict.fromkeys(endless))
    assert np.mean(tab.settle() == scene.truth) > 0.99


def test_a_slow_client_gets_merged_frames_and_the_last_one(user, project, scene):
    user.paint(project, *scene.strokes)
    slow, quick = user.tab(project), user.tab(project)
    slow.acknowledges = False
    revision = quick.edit("options", options={**FIXED, "max_iterations": 300})["revision"]
    expected = quick.settle()

    # An answer is never held back, so all patches that were sent have come before it.
    slow.edit("class", **{"class": 1}, name="Disc")
    assert max(message.get("sequence", 0) for message in slow.messages) == 16
    slow.send("ack", sequence=16)
    merged = slow.until("labels")
    assert (merged["revision"], merged["iteration"], merged["final"]) == (revision, 300, True)
    assert np.array_equal(slow.layers["labels"], expected)


def test_a_draft_steers_the_result_but_is_not_saved(user, project, scene):
    tab = user.tab(project)
    before = tab.paint(*scene.strokes[:2])
    stroke = {"id": "s", "class": 3, "size": 4}
    tab.send("draft", **stroke, points=[[105, 50]])
    tab.send("draft", **stroke, points=[[105, 90]])
    while not (tab.until("labels", draft=True, final=True) and tab.layers["labels"][80, 105] == 3):
        pass
    assert (tab.layers["labels"][50:90, 105] == 3).all()
    assert 3 not in tab.layers["scribbles"]
    assert 3 not in user.image(f"/projects/{project}/exports/labels")

    tab.send("discard")
    tab.edit("redo")
    assert np.mean(tab.settle() == before) > 0.999


def test_a_finished_stroke_replaces_its_draft(user, project, scene):
    tab = user.tab(project)
    tab.paint(*scene.strokes[:2])
    tab.send("draft", **{**scene.strokes[2], "points": [[70, 90]]}, id="s")
    assert np.mean(tab.paint({**scene.strokes[2], "id": "s"}) == scene.truth) > 0.99


def test_a_draft_goes_with_its_client(user, project, scene):
    tab, other = user.tab(project), user.tab(project)
    tab.paint(*scene.strokes[:2])
    other.send("draft", **scene.strokes[2], id="s")
    tab.until("labels", draft=True)
    other.socket.close()
    assert 3 not in tab.settle()


def test_a_resent_edit_applies_once_even_after_it_was_undone(user, project, scene):
    tab = user.tab(project)
    stroke = {**scene.strokes[0], "id": "once"}
    assert tab.edit("brush", **stroke) == tab.edit("brush", **stroke)
    tab.edit("undo")
    assert tab.edit("brush", **stroke)["type"] == "saved"
    assert (tab.project["can_undo"], tab.project["can_redo"]) == (False, True)


def test_two_tabs_stay_in_step(user, project, scene):
    first, second = user.tab(project), user.tab(project)
    first.paint(*scene.strokes)
    second.edit("undo")
    second.edit("class", **{"class": 1}, name="<b>Zelle</b> 細胞", color="#112233")
    user.http.patch(f"/projects/{project}", json={"name": "Shared"})
    for tab in (first, second):
        while tab.project["name"] != "Shared":
            tab.receive()
    assert first.project == second.project
    assert first.project["classes"][0]["name"] == "<b>Zelle</b> 細胞"
    assert np.array_equal(first.settle(), second.settle())
    assert np.array_equal(first.layers["scribbles"], second.layers["scribbles"])
    assert set(np.unique(first.layers["scribbles"])) == {0, 1, 2}


def test_doubt_comes_only_when_watched(user, project, scene):
    tab = user.tab(project)
    tab.paint(*scene.strokes[:2])
    assert "doubt" not in tab.layers
    tab.send("watch", doubt=True)
    doubt = tab.until("doubt")
    assert tab.layers["doubt"].shape == (-(-100 // doubt["scale"]), -(-150 // doubt["scale"]))
    assert tab.layers["doubt"].any()
    revision = tab.edit("clear")["revision"]
    assert tab.until("doubt", revision=revision)["hint"] is None


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("{", "not valid JSON"),
        (b"\0", "binary"),
        ("[" * 40 + "]" * 40, "nested 40 deep"),
        ('{"type": "spray"}', "spray"),
        ('{"type": "brush", "id": "a", "class": 256, "size": 1, "points": [[0, 0]]}', "255"),
        ('{"type": "brush", "id": "a", "class": 1, "size": 1, "points": [[NaN, 0]]}', "points"),
        ('{"type": "options", "id": "a", "options": {"smoothing": -1}}', "smoothing must be"),
        ('{"type": "options", "id": "a", "options": {"colour": 1}}', "no option 'colour'"),
        ('{"type": "class", "id": "a", "class": 1, "name": "\\ud800"}', "name"),
        ('{"type": "display", "id": "a", "display": {"channels": [3]}}', "0 to 2"),
    ],
)
def test_a_bad_message_is_explained_and_changes_nothing(user, project, message, cause):
    tab = user.tab(project)
    before = tab.receive()["project"]
    tab.socket.send(message)
    assert cause in tab.until("error")["detail"]
    assert user.http.get(f"/projects/{project}").json() == before
    assert tab.edit("undo")["type"] == "saved"


def test_a_missing_or_deleted_project_closes_the_socket(user, project):
    open_tab = user.tab(project)
    open_tab.receive()
    user.http.delete(f"/projects/{project}")
    for tab in (open_tab, user.tab(project)):
        with pytest.raises(ConnectionClosed) as closed:
            tab.until("never")
        assert closed.value.rcvd.code == 4404


@pytest.mark.slow
def test_the_page_is_up_and_takes_strokes_while_the_kernels_compile(
    start_server, visit, scene, tmp_path
):
    server = start_server(env={"NUMBA_CACHE_DIR": str(tmp_path)}, until="healthz")
    user = visit(server)
    assert user.http.get(f"{server.url}/readyz").status_code == 503
    assert user.http.get("/server").json()["ready"] is False
    assert user.http.get(f"{server.url}/").status_code == 200
    tab = user.tab(user.create(scene.png))
    tab.until("status", state="compiling")
    assert tab.edit("brush", **scene.strokes[0])["type"] == "saved"
    assert server.stop() == 0
