"""Projects through REST: the list, the picture, exports and the portable file."""

import io
import json
import zipfile
from urllib.parse import unquote

import numpy as np
import pytest
import tifffile

from chaincut.io import EXPORT_FORMATS


def test_projects_are_listed_renamed_and_deleted(server, user, scene):
    first, second = user.create(scene.png, "a.png"), user.create(scene.png, "b.png")
    assert user.http.patch(f"/projects/{first}", json={"name": "Ünï <i>"}).status_code == 200
    listed = [(entry["id"], entry["name"]) for entry in user.http.get("/projects").json()]
    assert listed[:2] == [(first, "Ünï <i>"), (second, "b")]
    assert user.image(f"/projects/{first}/thumbnail").shape == (100, 150, 3)

    assert user.http.delete(f"/projects/{first}").status_code == 204
    assert user.http.get(f"/projects/{first}").status_code == 404
    assert first not in user.http.get("/projects").text
    assert not list(server.data_dir.rglob(f"{first}*"))


@pytest.mark.parametrize("stem", ["細胞 1", 'say "hi"; <b>', "Größe 100%", "a'b"])
def test_a_name_in_any_script_is_kept_and_names_the_download(user, scene, stem):
    project = user.create(scene.png, f"{stem}.PNG")
    assert user.http.get(f"/projects/{project}").json()["name"] == stem
    user.paint(project, scene.strokes[0])
    for path, suffix in [("exports/labels", "-labels.png"), ("archive", ".chaincut")]:
        header = user.http.get(f"/projects/{project}/{path}").headers["content-disposition"]
        assert unquote(header.partition("filename*=UTF-8''")[2]) == stem + suffix
        assert header.count('"') == 2


def test_tiles_are_parts_of_the_picture(user, project, scene):
    path = f"/projects/{project}/picture"
    assert np.array_equal(user.image(path), scene.pixels)
    assert np.array_equal(
        user.image(path, x=140, y=8, width=64, height=4), scene.pixels[8:12, 140:]
    )
    halved = scene.pixels.reshape(50, 2, 75, 2, 3).mean(axis=(1, 3))
    assert abs(user.image(path, scale=2) - halved).max() <= 0.5
    assert user.image(path, scale=64, format="jpeg").shape == (2, 3, 3)
    assert np.array_equal(user.image(path, channels="1")[..., 0], scene.pixels[..., 1])
    assert "150 × 100" in user.http.get(path, params={"x": 150}).json()["detail"]


def test_the_segmentation_reads_the_channels_on_display(user, images):
    pixels = np.zeros((40, 40, 3), np.uint8)
    pixels[:, 12:, 0], pixels[12:, :, 1] = 200, 200
    tab = user.tab(user.create(images.encode(pixels)))
    tab.paint(*({"class": n, "size": 6, "points": [[at, at]]} for n, at in [(1, 4), (2, 34)]))
    for channel in (0, 1):
        tab.edit("display", display={"channels": [channel]})
        assert np.mean((tab.settle() == 2) == (pixels[..., channel] > 0)) > 0.98
    revision = tab.project["revision"]
    assert tab.edit("display", display={"channels": [1], "contrast": 1})["revision"] == revision


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/projects", "GET, POST"), ("/projects/a", "GET, PATCH, DELETE"), ("/segment", "POST")],
)
def test_a_wrong_method_is_told_all_the_right_ones(user, path, allowed):
    answer = user.http.put(path)
    assert (answer.status_code, answer.headers["allow"]) == (405, allowed)


def test_contrast_draws_on_the_full_bit_depth(user):
    ramp = np.tile(np.arange(4096, dtype=np.uint16), (4, 1))
    file = io.BytesIO()
    tifffile.imwrite(file, ramp)
    path = f"/projects/{user.create(file.getvalue(), 'ramp.tif')}/picture"
    plain = user.image(path)
    assert np.array_equal(user.image(path, x=1000, width=100), plain[:, 1000:1100])
    assert abs(user.image(path, scale=2)[0].astype(int) - plain[0, ::2]).max() <= 1
    assert len(np.unique(user.image(path, contrast=1))) > 250
    assert user.image(path, brightness=0.5).mean() > plain.mean() + 40


def test_an_export_is_the_result_of_the_latest_strokes(user, project, scene):
    path = f"/projects/{project}/exports"
    assert "Paint a stroke" in user.http.get(f"{path}/labels").json()["detail"]
    user.paint(project, *scene.strokes)
    assert np.mean(user.image(f"{path}/labels") == scene.truth) > 0.99
    assert user.image(f"{path}/cutout", classes="3")[50, [40, 115], 3].tolist() == [0, 255]
    user.edit(project, "class", **{"class": 1}, name="=Disc")
    assert "=Disc" in user.http.get(f"{path}/coco").text
    for name, export in EXPORT_FORMATS.items():
        answer = user.http.get(f"{path}/{name}").raise_for_status()
        assert answer.headers["content-type"].startswith(export.media_type)


@pytest.mark.parametrize("locked", [[], [1], [1, 2, 3]])
def test_probabilities_agree_with_the_labels(user, project, scene, locked):
    user.paint(project, *scene.strokes)
    for class_id in locked:
        user.edit(project, "lock", **{"class": class_id}, locked=True).raise_for_status()
    path = f"/projects/{project}/exports"
    planes = tifffile.imread(io.BytesIO(user.http.get(f"{path}/probabilities").content))
    assert np.allclose(planes.sum(axis=0), 1, atol=1e-3)
    assert np.mean(planes.argmax(axis=0) + 1 == user.image(f"{path}/labels")) > 0.998


@pytest.fixture
def archive(user, project, scene, images):
    user.http.post(f"/projects/{project}/scribbles", files={"file": images.encode(scene.scribbles)})
    user.edit(project, "class", **{"class": 77}, name="Unpainted", color="#010203", visible=False)
    user.edit(project, "options", options={"smoothing": 2.5})
    user.edit(project, "display", display={"brightness": 0.25, "channels": [0, 2]})
    user.edit(project, "lock", **{"class": 1}, locked=True)
    user.edit(project, "remove_class", **{"class": 3})
    user.edit(project, "undo")
    return user.http.get(f"/projects/{project}/archive").content


def repacked(archive, change=lambda manifest: None, **members):
    with zipfile.ZipFile(io.BytesIO(archive)) as source:
        members = {name: source.read(name) for name in source.namelist()} | members
    manifest = json.loads(members["project.json"])
    change(manifest)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as target:
        for name, content in {**members, "project.json": json.dumps(manifest)}.items():
            target.writestr(name, content)
    return file.getvalue()


def test_a_project_file_imports_whole_with_its_history(user, project, archive):
    copy = user.create(archive, "renamed.zip")
    for step in ("redo", "undo", "undo", "undo", None):
        states = [user.http.get(f"/projects/{each}").json() for each in (project, copy)]
        assert {**states[0], "id": copy, "modified": states[1]["modified"]} == states[1]
        scribbles = [user.image(f"/projects/{each}/scribbles") for each in (project, copy)]
        assert np.array_equal(*scribbles)
        for each in (project, copy) if step else ():
            user.edit(each, step).raise_for_status()


def test_a_project_file_writes_nothing_under_its_members_names(server, user, archive, tmp_path):
    names = {"../escaped": b"x", "../../escaped": b"x", str(tmp_path / "escaped"): b"x"}
    user.create(repacked(archive, lambda m: m["document"].update(filename="../escaped"), **names))
    assert not [*server.data_dir.parent.rglob("escaped"), *tmp_path.rglob("escaped")]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda archive: archive[:-30], "damaged"),
        (lambda archive: repacked(archive, lambda m: m.update(version=3)), "Upgrade"),
        (lambda archive: repacked(archive, lambda m: m.update(steps=[])), "history"),
        (lambda archive: repacked(archive, lambda m: m.update(document=3)), "document"),
        (lambda archive: repacked(archive, **{"masks/0": b"junk"}), "mask"),
        (lambda archive: repacked(archive, picture=b"junk"), "not an image"),
    ],
)
def test_a_damaged_project_file_is_refused_and_leaves_nothing(user, archive, damage, cause):
    before = user.http.get("/projects").json()
    answer = user.http.post("/projects", files={"file": damage(archive)})
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text
    assert user.http.get("/projects").json() == before
