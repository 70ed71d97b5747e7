"""Deep features in projects: the wait for them, their lack, and the download of their weights."""

import numpy as np
import pytest
from skimage import data

import chaincut
from chaincut.segmentation.features.pretrained.weights import DINO, SAM
from tests.server.test_marks import MARKS, dab, labels, watch

pytestmark = pytest.mark.slow


def test_hasty_marks_candidates_and_a_copy_on_a_server_without_weights(
    weights, user, images, start_server, visit
):
    project = user.create(images.encode(data.coffee()[::4, ::4]), background=2, features="deep")
    tab = user.tab(project)
    for mark in MARKS:
        tab.edit(**mark)
    hasty = tab.settle()
    frames = [message for message in tab.messages if message["type"] == "labels"]
    assert not any(frame["final"] for frame in frames if frame["provisional"])
    assert not tab.frame["provisional"]

    watch(tab, *[{"type": "undo"}] * len(MARKS))
    patient = watch(tab, *MARKS)
    assert np.array_equal(patient[-1], hasty)

    # There are at most four candidates, so as many steps come round to the first.
    watch(tab, {"type": "clear"})
    first, *others = watch(tab, dab(1, 72, 60), *[{"type": "candidate"}] * 4)
    assert tab.project["has_candidates"]
    assert not np.array_equal(first, others[0])
    assert any(np.array_equal(first, other) for other in others)
    assert np.array_equal(watch(tab, {"type": "undo"})[0], others[-2])
    assert user.http.post(f"/projects/{project}/polish").json()["stages"]

    elsewhere = visit(start_server())
    file = user.http.get(f"/projects/{project}/archive").content
    copy = elsewhere.create(file, "copy.chaincut")
    assert "chaincut download" in elsewhere.tab(copy).until("status", state="settled")["detail"]
    assert np.array_equal(labels(elsewhere, copy), labels(user, project))
    elsewhere.http.get(f"/projects/{copy}/exports/cutout").raise_for_status()
    user.http.delete(f"/projects/{project}")


def test_deep_materials_and_models_give_the_librarys_labels_and_need_the_weights(
    weights, user, images, start_server, visit
):
    pixels, paint = data.coffee()[::4, ::4], np.zeros((100, 150), np.uint8)
    paint[30:34, 60:85], paint[90:94, 5:30], paint[5:9, 120:145] = 1, 2, 2
    set_id = user.http.post("/sets", json={"name": "cups", "features": "deep"}).json()["id"]
    painted, other = (
        user.create(images.encode(each), set=set_id) for each in (pixels, pixels[:, ::-1])
    )
    user.edit(painted, "options", options={"mode": "materials"})
    user.http.post(f"/projects/{painted}/scribbles", files={"file": images.encode(paint)})
    deep, basic = (
        chaincut.segment(pixels, paint, mode="materials", features=features).labels
        for features in ("deep", "basic")
    )
    assert np.mean(labels(user, painted) == deep) > 0.995 > np.mean(basic == deep)

    user.http.post(f"/sets/{set_id}/learning").raise_for_status()
    file = user.http.get(f"/sets/{set_id}/model").content
    model = chaincut.Model.from_json(file)
    assert model.features == "deep"
    expected = chaincut.segment(pixels[:, ::-1], model=model).labels
    assert np.mean(labels(user, other) == expected) > 0.995
    files = {"image": images.encode(pixels[:, ::-1]), "model": file}
    assert np.array_equal(images.decode(user.http.post("/segment", files=files).content), expected)
    user.http.delete(f"/sets/{set_id}")

    elsewhere = visit(start_server())
    assert "chaincut download" in elsewhere.http.post("/segment", files=files).json()["detail"]
    project = elsewhere.create(files["image"])
    answer = elsewhere.http.post(f"/projects/{project}/model", files={"file": file})
    assert "chaincut download" in answer.json()["detail"]
    assert elsewhere.state(project)["model"] is None


def test_a_project_waits_for_a_download_that_starts_only_on_request(
    weights, hub, start_server, visit, scene, wait_until
):
    user = visit(start_server(env=hub.env))

    def state():
        return user.http.get("/weights").json()

    project = user.create(scene.png, background=2, features="deep")
    tab = user.tab(project)
    tab.edit(**MARKS[1])
    assert "chaincut download" in tab.until("status", state="failed")["detail"]
    while not (tab.frame and tab.frame["provisional"] and tab.frame["converged"]):
        tab.receive()
    assert tab.layers["labels"][50, 115] == 3
    assert "download" in user.http.get(f"/projects/{project}/exports/labels").json()["detail"]
    offer = [state()[field] for field in ("ready", "size", "licence")]
    assert offer == [False, SAM.size + DINO.size, "Apache-2.0"]
    foreign = user.http.post("/weights", headers={"Origin": "https://elsewhere.example"})
    assert (foreign.status_code, hub.asked) == (403, [])

    assert user.http.post("/weights").status_code == 202
    assert "answered 503" in wait_until(lambda: state()["failure"])
    hub.content = SAM.read()
    hub.may_finish.clear()
    user.http.post("/weights")
    assert 0 < wait_until(lambda: state()["received"]) < SAM.size
    assert user.http.post("/weights").json()["failure"] is None
    hub.may_finish.set()
    # The mock answers with one file at every address, and the first is not fetched again.
    assert DINO.title in wait_until(lambda: state()["failure"])
    hub.content = DINO.read()
    user.http.post("/weights")
    assert tab.settle()[50, 115] == 3
    assert state()["ready"]
    assert [SAM.repository in path for path in hub.asked] == [True, True, False, False]


def test_a_restart_keeps_every_steps_result(start_server, visit, scene):
    server = start_server()
    user = visit(server)
    project = user.create(scene.png, background=2)
    seen = watch(user.tab(project), *MARKS)
    server.kill()
    tab = visit(server.start()).tab(project)
    assert np.array_equal([tab.settle(), *watch(tab, {"type": "undo"})], seen[:-3:-1])
    assert tab.frame["iteration"] == 0
