"""Paint a few, apply to many."""

import io
import json

import numpy as np
import pytest
import tifffile

import chaincut
from chaincut_server.inputs.model_files import HeldModel


@pytest.fixture
def model(user, project, scene):
    user.paint(project, *scene.strokes)
    user.edit(project, "class", **{"class": 3}, name="Square", color="#123456")
    user.edit(project, "options", options={"smoothing": 2})
    return user.http.get(f"/projects/{project}/model").raise_for_status().content


@pytest.fixture
def mirrored(scene, images):
    return images.encode(scene.pixels[:, ::-1]), scene.truth[:, ::-1]


def apply(user, owner, model):
    return user.http.post(f"{owner}/model", files={"file": ("shapes.json", model)})


def test_a_model_gives_a_result_without_paint_and_strokes_correct_it(user, model, mirrored):
    project = user.create(mirrored[0])
    tab = user.tab(project)
    state = apply(user, f"/projects/{project}", model).json()
    assert state["model"] == {"name": "shapes.json", "classes": [1, 2, 3]}
    assert (state["classes"][2]["name"], state["classes"][2]["color"]) == ("Square", "#123456")
    assert state["options"]["smoothing"] == 2
    tab.until("labels", final=True, revision=1)
    assert np.mean(tab.settle() == mirrored[1]) > 0.98
    assert tab.paint({"class": 2, "size": 9, "points": [[110, 50]]})[50, 110] == 2
    assert "the model" in tab.edit("remove_class", **{"class": 3})["detail"]

    copy = user.create(user.http.get(f"/projects/{project}/archive").content)
    assert user.http.delete(f"/projects/{project}/model").json()["model"] is None
    assert (user.image(f"/projects/{project}/exports/labels") == 2).all()
    assert np.mean(user.image(f"/projects/{copy}/exports/labels") == tab.settle()) > 0.995


def test_a_class_that_is_locked_under_a_model_keeps_exactly_its_region(user, model, mirrored):
    project = user.create(mirrored[0])
    apply(user, f"/projects/{project}", model)
    tab = user.tab(project)
    region = tab.paint({"class": 2, "size": 1, "points": [[110, 50]]}) == 1
    assert region.sum() > 500
    assert tab.edit("lock", **{"class": 1}, locked=True)["type"] == "saved"
    tab.edit("clear", **{"class": 2})
    assert np.array_equal(tab.settle() == 1, region)


def test_a_set_learns_from_its_painted_pictures_and_applies_to_the_rest(
    user, folder, scene, mirrored
):
    (a, b, c), other = folder.members, user.create(mirrored[0], "d.png", set=folder.id)
    assert "Nothing is painted" in user.http.post(f"{folder.path}/model").text
    user.paint(a, *scene.strokes[:2])
    user.paint(b, *scene.strokes[1:])
    user.edit(a, "done", done=True)
    tab = user.tab(other)
    assert user.http.post(f"{folder.path}/model").json()["model"]["classes"] == [1, 2, 3]
    tab.until("labels", final=True, revision=1)
    assert np.mean(tab.settle() == mirrored[1]) > 0.98
    assert len(user.http.get(f"{folder.path}/exports/coco").json()["images"]) == 4
    assert chaincut.Model.from_json(user.http.get(f"{folder.path}/model").content).classes == (
        1,
        2,
        3,
    )

    assert user.state(a)["model"] is None
    user.edit(a, "done", done=False)
    assert np.mean(user.image(f"/projects/{a}/exports/labels") == scene.truth) > 0.98
    user.http.delete(f"/projects/{c}/model")
    assert user.http.get(folder.path).json()["model"] is None
    tab.until("status", state="empty")


@pytest.mark.parametrize("options", [{}, {"smoothing": 1.0}])
def test_segment_applies_a_model_as_the_library_does(user, model, scene, images, options):
    noisy = np.random.default_rng(0).integers(0, 256, scene.pixels.shape, np.uint8)
    expected = chaincut.segment(noisy, model=chaincut.Model.from_json(model), **options).labels
    files = {"image": images.encode(noisy), "model": model}
    answer = user.http.post("/segment", files=files, data=options).raise_for_status()
    assert np.array_equal(images.decode(answer.content), expected)


def test_segment_names_a_models_classes_even_where_one_is_absent(user, model, scene, images):
    files = {"image": images.encode(scene.pixels[:, :80]), "model": model}
    assert "Square" in user.http.post("/segment", files=files, data={"format": "coco"}).text
    answer = user.http.post("/segment", files=files, data={"format": "probabilities"})
    planes = tifffile.imread(io.BytesIO(answer.content))
    assert np.mean(planes.argmax(axis=0) + 1 == scene.truth[:, :80]) > 0.98
    assert "`model`" in user.http.post("/segment", files={"image": scene.png}).text


def test_a_bad_or_unfit_model_changes_nothing(user, model, project, folder, stack):
    later = json.dumps({**json.loads(model), "version": 99}).encode()
    volume = user.create(stack.tiff, "v.tif")
    user.create(stack.tiff, "v.tif", set=folder.id)
    cases = [(f"/projects/{project}", bad) for bad in (b"", b"[1]", model[:-9], later)]
    for owner, content in [*cases, (f"/projects/{volume}", model), (folder.path, model)]:
        before = user.http.get(owner).json()
        assert apply(user, owner, content).status_code == 422
        assert user.http.get(owner).json() == before


def test_a_set_refuses_a_model_that_one_of_its_pictures_does_not_suit(user, model, folder, scene):
    stains = io.BytesIO()
    tifffile.imwrite(stains, scene.pixels[..., :2].transpose(2, 0, 1), imagej=True)
    odd = user.create(stains.getvalue(), "stains.tif", set=folder.id)
    before = user.http.get(folder.path).json()
    for owner in (folder.path, f"/projects/{folder.members[0]}"):
        answer = apply(user, owner, model)
        assert answer.status_code == 422
        assert "“stains”: the model needs 3 channel(s)" in answer.json()["detail"]
        assert user.http.get(folder.path).json() == before

    user.http.delete(f"/projects/{odd}")
    apply(user, folder.path, model).raise_for_status()
    files = {"file": ("stains.tif", stains.getvalue())}
    answer = user.http.post("/projects", files=files, data={"set": folder.id})
    assert answer.status_code == 422
    assert "the model needs 3 channel(s)" in answer.json()["detail"]
    assert len(user.http.get(folder.path).json()["members"]) == 3


def test_each_of_many_open_projects_parses_its_model_once(model, monkeypatch):
    parsed, parse = [], chaincut.Model.from_json
    monkeypatch.setattr(chaincut.Model, "from_json", lambda text: parsed.append(1) or parse(text))
    files = [model + b" " * number for number in range(1, 9)]
    projects = [HeldModel(content) for content in files]
    first = [project.parsed for project in projects]
    assert [project.parsed for project in projects] == first
    assert [HeldModel(content).parsed for content in files] == first
    assert len(parsed) == len(files)
