"""Undo and redo reverse their own step, and harm nothing that was done beside it."""

import json

import numpy as np
import pytest


def of(class_id, **fields):
    return {"class": class_id, **fields}


def names(user, project):
    return {entry["id"]: entry["name"] for entry in user.state(project)["classes"]}


def paint_of(user, project):
    return user.image(f"/projects/{project}/scribbles")


def import_labelme(user, project, *labels):
    shapes = [
        {"label": name, "shape_type": "rectangle", "points": [[30 * k, 0], [30 * k + 20, 20]]}
        for k, name in enumerate(labels)
    ]
    content = json.dumps({"shapes": shapes, "imageHeight": 100, "imageWidth": 150}).encode()
    files = {"file": ("strokes.json", content)}
    user.http.post(f"/projects/{project}/scribbles", files=files).raise_for_status()


def test_a_removed_class_whose_id_was_taken_comes_back_beside_the_new_one(user, folder, scene):
    a, b, _ = folder.members
    user.edit(a, "class", **of(3), name="cat")
    user.paint(a, scene.strokes[2])
    cat = paint_of(user, a) == 3
    user.edit(a, "remove_class", **of(3))
    user.edit(b, "class", **of(3), name="dog")
    user.paint(b, scene.strokes[2])

    user.edit(a, "undo").raise_for_status()
    assert names(user, b) == {1: "Object", 2: "Background", 3: "dog", 4: "cat"}
    assert np.array_equal(paint_of(user, a), 4 * cat)
    assert np.array_equal(paint_of(user, b), 3 * cat)
    user.edit(a, "undo")
    assert not paint_of(user, a).any()
    user.edit(a, "redo")
    assert np.array_equal(paint_of(user, a), 4 * cat)
    user.edit(a, "redo")
    assert names(user, b) == {1: "Object", 2: "Background", 3: "dog"}


def test_undoing_an_import_brings_back_the_persons_own_name(user, project):
    user.edit(project, "class", **of(1), name="Mine")
    import_labelme(user, project, "cat", "dog", "eel")
    user.edit(project, "class", **of(1), color="#010203")
    copy = user.create(user.http.get(f"/projects/{project}/archive").content)
    for each in (project, copy):
        assert user.edit(each, "undo").json()["classes"][0]["color"] == "#010203"
        assert names(user, each) == {1: "Mine", 2: "Background"}
        user.edit(each, "redo")
        assert names(user, each) == {1: "cat", 2: "dog", 3: "eel"}


def test_an_import_is_not_undone_or_redone_over_another_pictures_paint(user, folder, scene):
    a, b, _ = folder.members
    import_labelme(user, a, "cat", "dog")
    user.paint(b, scene.strokes[0])
    user.edit(a, "undo")
    assert names(user, b) == {1: "cat", 2: "Background"}
    user.paint(b, scene.strokes[1])
    assert "“dog” would come back as “Background”" in user.edit(a, "redo").json()["detail"]
    assert not paint_of(user, a).any()


def test_a_class_that_another_picture_has_locked_cannot_be_removed(user, folder, scene):
    a, b, _ = folder.members
    user.paint(a, *scene.strokes)
    user.http.post(f"{folder.path}/model").raise_for_status()
    user.edit(b, "lock", **of(3, locked=True)).raise_for_status()
    user.http.delete(f"{folder.path}/model").raise_for_status()
    assert "a lock in “b”" in user.edit(a, "remove_class", **of(3)).json()["detail"]
    user.edit(b, "undo")
    user.edit(a, "remove_class", **of(3)).raise_for_status()
    assert user.edit(b, "redo").json()["classes"][2]["locked"]


@pytest.mark.parametrize("back", ["undo", "redo"])
def test_paint_in_the_history_does_not_come_back_as_the_class_that_took_its_id(
    user, folder, scene, back
):
    a, b, _ = folder.members
    user.edit(a, "class", **of(3), name="cat", color="#010203")
    user.paint(a, scene.strokes[2])
    cat = paint_of(user, a) == 3
    user.edit(a, "clear" if back == "undo" else "undo")
    user.edit(b, "remove_class", **of(3)).raise_for_status()
    user.edit(b, "class", **of(3), name="dog")
    user.paint(b, scene.strokes[2])

    assert user.edit(a, back).json()["classes"][-1]["color"] == "#010203"
    assert names(user, b) == {1: "Object", 2: "Background", 3: "dog", 4: "cat"}
    assert np.array_equal(paint_of(user, a), 4 * cat)
    assert np.array_equal(paint_of(user, b), 3 * cat)
