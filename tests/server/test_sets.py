"""Sets: one class list, an order, the done mark, and one export."""

import io
import json
import sys
import zipfile

import numpy as np
import pytest


def test_a_set_lists_its_pictures_in_order_and_takes_them_with_it(server, user, folder):
    path, (a, b, c) = folder.path, folder.members
    assert [entry["name"] for entry in user.http.get(path).json()["members"]] == ["a", "b", "a"]
    assert a not in user.http.get("/projects").text
    assert user.http.get("/sets").json()[0]["id"] == folder.id

    assert "once" in user.http.patch(path, json={"name": "lost", "order": [a, a, b]}).text
    assert user.http.get(path).json()["name"] == "plate"
    state = user.http.patch(path, json={"name": "Ünï <i>", "order": [c, a, b]}).json()
    assert (state["name"], [entry["id"] for entry in state["members"]]) == ("Ünï <i>", [c, a, b])

    user.http.delete(f"/projects/{a}")
    assert [entry["id"] for entry in user.http.get(path).json()["members"]] == [c, b]
    assert user.http.delete(path).status_code == 204
    assert [user.http.get(each).status_code for each in (path, f"/projects/{b}")] == [404, 404]
    assert not list(server.data_dir.rglob(f"{b}*"))


def test_a_picture_for_a_set_that_is_gone_leaves_nothing(server, user, scene):
    answer = user.http.post("/projects", files={"file": scene.png}, data={"set": "gone"})
    assert (answer.status_code, "no such set" in answer.text) == (404, True)
    assert not list(server.data_dir.rglob("*.pending"))


def test_classes_and_options_reach_open_closed_and_later_pictures(user, folder, scene):
    a, b, c = folder.members
    tab = user.tab(b)
    tab.paint(*scene.strokes[:2])
    user.paint(a, scene.strokes[2])
    user.edit(a, "class", **{"class": 1}, name="Disc")
    user.edit(a, "options", options={"smoothing": 3})
    tab.until("labels", final=True, revision=3)

    later = user.create(scene.png, set=folder.id)
    for state in (tab.project, *(user.state(each) for each in (c, later))):
        assert [entry["name"] for entry in state["classes"]] == ["Disc", "Background", "Class 3"]
        assert state["options"]["smoothing"] == 3


def test_a_picture_that_is_done_keeps_its_options(user, folder, project):
    a, b, _ = folder.members
    user.edit(a, "done", done=True)
    user.edit(b, "options", options={"smoothing": 3})
    user.edit(b, "class", **{"class": 9})
    state = user.state(a)
    assert (state["options"]["smoothing"], state["revision"], len(state["classes"])) == (1, 0, 3)
    user.edit(a, "options", options={"smoothing": 5})
    assert user.state(b)["options"]["smoothing"] == 3
    assert user.edit(a, "done", done=False).json()["options"]["smoothing"] == 3
    assert "in a set" in user.edit(project, "done", done=True).text


def test_no_picture_is_left_with_paint_of_a_removed_class(user, folder, scene):
    a, b, _ = folder.members
    user.paint(b, scene.strokes[2])
    assert "“b”" in user.edit(a, "remove_class", **{"class": 3}).json()["detail"]
    user.edit(b, "clear")
    assert not any(entry["painted"] for entry in user.http.get(folder.path).json()["members"])
    user.edit(a, "remove_class", **{"class": 3}).raise_for_status()
    assert len(user.state(b)["classes"]) == 2
    user.edit(b, "undo")
    assert [len(user.state(each)["classes"]) for each in (a, b)] == [3, 3]


def test_one_export_holds_every_painted_picture(user, folder, scene, images):
    (a, _, c), path = folder.members, f"{folder.path}/exports"
    assert "Nothing is painted" in user.http.get(f"{path}/labels").text
    user.paint(a, *scene.strokes)
    user.paint(c, *scene.strokes[:2])

    answer = user.http.get(f"{path}/labels")
    assert 'filename="plate-labels.zip"' in answer.headers["content-disposition"]
    with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
        masks = [images.decode(archive.read(name)) for name in archive.namelist()]
    assert np.array_equal(masks, [user.image(f"/projects/{id}/exports/labels") for id in (a, c)])

    coco = user.http.get(f"{path}/coco").json()
    assert [entry["category_id"] for entry in coco["annotations"]] == [1, 2, 3, 1, 2]
    assert "done" in user.http.get(f"{path}/coco", params={"done": True}).json()["detail"]
    user.edit(c, "done", done=True)
    assert len(user.http.get(f"{path}/coco", params={"done": True}).json()["annotations"]) == 2
    for name in user.http.get(folder.path).json()["exports"]:
        user.http.get(f"{path}/{name}").raise_for_status()


@pytest.mark.parametrize("done", [False, True])
def test_the_project_file_of_a_member_stands_alone(user, folder, scene, done):
    user.paint(folder.members[0], *scene.strokes)
    user.edit(folder.members[0], "done", done=done)
    archive = user.http.get(f"/projects/{folder.members[0]}/archive").content
    copy = user.state(user.create(archive))
    assert (copy["set"], copy["done"], len(copy["classes"])) == (None, False, 3)
    answer = user.http.post("/projects", files={"file": archive}, data={"set": folder.id})
    assert "cannot join a set" in answer.text


def test_a_named_class_keeps_its_id_from_one_imported_file_to_the_next(user, folder):
    def labelme(*names):
        shapes = [
            {"label": name, "shape_type": "rectangle", "points": [[30 * k, 0], [30 * k + 20, 20]]}
            for k, name in enumerate(names)
        ]
        return json.dumps({"shapes": shapes, "imageHeight": 100, "imageWidth": 150}).encode()

    for project, names in zip(folder.members, [("cat", "dog"), ("dog",)], strict=False):
        files = {"file": ("strokes.json", labelme(*names))}
        state = user.http.post(f"/projects/{project}/scribbles", files=files).json()
    (dog,) = [entry["id"] for entry in state["classes"] if entry["name"] == "dog"]
    assert (user.image(f"/projects/{project}/exports/labels") == dog).all()


@pytest.mark.slow
def test_a_done_picture_keeps_its_labels_when_the_solver_changes(
    start_server, visit, scene, wait_until, tmp_path
):
    """After a restart, this server's solver mirrors every result."""
    changed = tmp_path / "changed"
    program = f"""
import dataclasses, pathlib, chaincut
from chaincut_server.cli import main
iterate = chaincut.Segmenter.iterate
if pathlib.Path({str(changed)!r}).exists():
    chaincut.Segmenter.iterate = lambda *given, **named: (
        dataclasses.replace(frame, coarse_labels=frame.coarse_labels[:, ::-1])
        for frame in iterate(*given, **named)
    )
main()
"""
    server = start_server(command=[sys.executable, "-c", program])
    user = visit(server)
    plate = user.http.post("/sets", json={"name": "plate"}).json()["id"]
    seen, unseen, unfinished = (user.create(scene.png, set=plate) for _ in range(3))
    for project in (seen, unseen, unfinished):
        user.paint(project, *scene.strokes)
    labels = user.image(f"/projects/{seen}/exports/labels")
    for project in (seen, unseen):
        user.edit(project, "done", done=True)
    wait_until(lambda: user.metric('chaincut_solves_total{outcome="settled"}') == 2)

    server.kill()
    changed.touch()
    server.start()
    assert np.array_equal(user.image(f"/projects/{unfinished}/exports/labels"), labels[:, ::-1])
    assert np.array_equal(user.image(f"/projects/{unseen}/exports/labels"), labels)
    tab = user.tab(seen)
    assert np.array_equal(tab.settle(), labels)
    assert tab.frame["certificate"] is None
    assert not np.array_equal(tab.paint(scene.strokes[0]), labels)
