"""A set that learns from its marks: what is spared, what teaches, undo, and the strip's facts."""

import io
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
import yaml
from PIL import Image

import chaincut
from tests.server.test_marks import dab, labels, watch

RED, GREEN, BLUE = (200, 50, 40), (50, 190, 70), (40, 70, 180)
# To a model that knows only red on blue, this is red.
ORANGE = (225, 125, 20)
ROWS, COLUMNS = np.mgrid[:64, :96]


def disc(x):
    return np.hypot(ROWS - 32, COLUMNS - x) < 14


def picture(discs, ground=BLUE):
    """Discs, as colours by the column of their centres."""
    pixels = np.full((64, 96, 3), ground, float)
    for x, colour in discs.items():
        pixels[disc(x)] = colour
    return (pixels + np.random.default_rng(sum(discs)).normal(0, 3, pixels.shape)).astype(np.uint8)


def iou(found, truth):
    return (found & truth).sum() / (found | truth).sum()


@pytest.fixture
def gather(user, images, wait_until):
    """Makes a set with a background, as the page does."""
    made = []

    def gather(*pictures, **fields):
        new = {"name": "discs", "background": 2, **fields}
        path = f"/sets/{user.http.post('/sets', json=new).raise_for_status().json()['id']}"
        made.append(path)
        members = [
            user.create(images.encode(pixels), f"{number}.png", set=path.split("/")[-1])
            for number, pixels in enumerate(pictures)
        ]

        def at_rest():
            state = user.http.get(path).json()
            is_due = state["relearning"] or any(each["pending"] for each in state["members"])
            return not is_due and state

        return SimpleNamespace(
            path=path,
            members=members,
            learn=lambda **query: user.http.post(f"{path}/learning", params=query),
            rest=lambda: wait_until(at_rest),
        )

    yield gather
    for path in made:
        user.http.delete(path)


@pytest.mark.parametrize("route", ["learning", "model"])
@pytest.mark.parametrize("background", [2, None])
def test_applying_leaves_a_marked_picture_as_it_is(user, gather, route, background):
    """No model can tell the twins apart, and the marks select only one."""
    discs = gather(picture({24: RED, 70: RED}), picture({50: RED}), background=background)
    marked, other = discs.members
    ground = {"class": 2, "size": 3, "points": [[3, 3], [47, 3], [47, 60], [3, 60]]}
    user.paint(marked, {"class": 1, "size": 5, "points": [[18, 32], [30, 32]]}, ground)
    user.edit(marked, **dab(2, 70, 32))
    before = labels(user, marked)
    assert iou(before == 1, disc(24)) > 0.9
    user.http.post(f"{discs.path}/{route}").raise_for_status()
    assert np.array_equal(labels(user, marked), before)
    assert [bool(user.state(each)["model"]) for each in (marked, other)] == [False, True]


def test_applying_is_one_step_of_the_open_pictures_undo(user, gather):
    discs = gather(picture({24: RED}), picture({60: RED}))
    marked, other = discs.members
    tab, beside = user.tab(marked), user.tab(other)
    (clicked,) = watch(tab, dab(1, 24, 32))
    discs.learn(project=marked).raise_for_status()
    applied = labels(user, other)
    assert iou(applied == 1, disc(60)) > 0.9
    beside.until("labels", final=True, revision=user.state(other)["revision"])

    for _ in range(2):  # As after a lost connection.
        tab.edit("undo", id="once")
    assert user.http.get(discs.path).json()["model"] is None
    beside.until("status", state="empty")
    assert np.array_equal(labels(user, marked), clicked)

    tab.edit("undo")
    assert not user.image(f"/projects/{marked}/scribbles").any()
    watch(tab, {"type": "redo"})
    assert user.state(other)["model"] is None
    assert not user.edit(marked, "redo").json()["can_redo"]
    assert np.array_equal(labels(user, other), applied)
    assert user.http.get(discs.path).json()["learning"]


@pytest.mark.slow
def test_undoing_a_model_file_brings_back_the_classes_options_and_model(user, gather, scene):
    scribbles = np.where(scene.scribbles == 3, 7, scene.scribbles)
    files = [
        chaincut.Model.learn([(scene.pixels, paint)], names=names, smoothing=smoothing).to_json()
        for paint, names, smoothing in ((scene.scribbles, {}, 2), (scribbles, {1: "disc"}, 3))
    ]
    discs = gather(picture({24: RED, 70: GREEN}))
    (member,), seen = discs.members, []

    def look():
        state = user.state(member)
        return state["classes"], state["options"], state["model"], labels(user, member).tolist()

    for file in files:
        user.http.post(f"{discs.path}/model", files={"file": file.encode()}).raise_for_status()
        seen.append(look())
    assert all(first != second for first, second in zip(*seen, strict=True))
    assert user.http.post(f"{discs.path}/undo").json()["can_redo"]
    assert look() == seen[0]
    user.http.post(f"{discs.path}/redo")
    assert look() == seen[1]
    user.http.delete(f"{discs.path}/model")
    user.http.post(f"{discs.path}/undo")
    assert look() == seen[1]


def test_one_click_teaches_all_of_the_picture_even_if_nobody_saw_its_result(user, gather):
    """The background has no paint, and is of two colours."""
    discs = gather(picture({24: RED, 70: GREEN}), picture({20: GREEN, 60: RED}))
    user.edit(discs.members[0], **dab(1, 24, 32))
    discs.learn().raise_for_status()
    assert iou(labels(user, discs.members[1]) == 1, disc(60)) > 0.9


@pytest.mark.parametrize("mode", ["objects", "materials"])
def test_a_correction_improves_the_others_but_not_those_done(user, gather, mode):
    mixed = [picture({x: RED, 94 - x: ORANGE}) for x in (24, 70, 22)]
    discs = gather(picture({40: RED}), *mixed)
    first, corrected, other, done = discs.members
    user.edit(first, **dab(1, 40, 32))
    user.edit(first, "done", done=True)
    user.edit(other, "options", options={"mode": mode})
    discs.learn().raise_for_status()
    assert (labels(user, other)[disc(24)] == 1).mean() > 0.5
    user.edit(done, "done", done=True)
    kept = labels(user, done)

    user.paint(corrected, {"class": 2, "size": 9, "points": [[62, 32], [78, 32]]})
    mended = labels(user, corrected)
    assert discs.rest()["failure"] is None
    assert iou(labels(user, other) == 1, disc(70)) > 0.9
    assert np.array_equal(labels(user, corrected), mended)
    assert np.array_equal(labels(user, done), kept)


def test_each_picture_gets_a_preview_and_the_stranger_a_flag(user, gather):
    stranger = np.random.default_rng(0).integers(0, 256, (64, 96, 3), np.uint8)
    discs = gather(picture({24: RED}), picture({60: RED}), stranger)
    assert user.http.get(f"/projects/{discs.members[1]}/preview").status_code == 404
    user.edit(discs.members[0], **dab(1, 24, 32))
    discs.learn().raise_for_status()
    marked, alike, strange = discs.rest()["members"]
    assert [each["unlike"] for each in (marked, alike, strange)] == [False, False, True]
    assert marked["uncertainty"] is None
    assert 0 <= alike["uncertainty"] < strange["uncertainty"] < 1
    for project in discs.members:
        preview = Image.open(io.BytesIO(user.http.get(f"/projects/{project}/preview").content))
        shown = np.asarray(preview.convert("RGBA"))[..., 3] > 0
        assert np.array_equal(shown, labels(user, project) == 1)

    user.http.delete(f"{discs.path}/model")
    assert [each["preview"] is None for each in discs.rest()["members"]] == [False, True, True]


def test_a_set_says_why_it_cannot_learn_and_keeps_its_model(user, gather):
    discs = gather(picture({24: RED}), picture({60: RED}))
    marked, other = discs.members
    assert "Nothing is painted" in discs.learn().text
    user.edit(marked, **dab(2, 5, 5))
    assert "at least two classes" in discs.learn().text
    user.edit(marked, **dab(1, 24, 32))
    assert "one of the set's pictures" in discs.learn(project="elsewhere").text
    discs.learn().raise_for_status()
    user.edit(marked, "clear")
    assert "Nothing is painted" in discs.rest()["failure"]
    assert iou(labels(user, other) == 1, disc(60)) > 0.9
    user.edit(marked, "undo")
    assert discs.rest()["failure"] is None


def test_an_export_knows_the_newest_marks_and_leaves_out_the_background(user, gather):
    discs = gather(picture({24: RED}), picture({24: RED, 70: GREEN}), picture({50: GREEN}))
    user.edit(discs.members[0], **dab(1, 24, 32))
    discs.learn().raise_for_status()
    user.edit(discs.members[1], **dab(3, 70, 32))

    with zipfile.ZipFile(io.BytesIO(user.http.get(f"{discs.path}/exports/yolo").content)) as files:
        assert yaml.safe_load(files.read("data.yaml"))["names"] == {0: "Object", 1: "Class 3"}
        index, *corners = map(float, files.read("labels/train/2.txt").split())
    centre = np.reshape(corners, (-1, 2)).mean(axis=0) * (96, 64)
    assert (index, centre) == (1, pytest.approx((50.5, 32.5), abs=2))

    def categories(owner, name, **query):
        coco = user.http.get(f"{owner}/exports/{name}", params=query).json()
        return [each["name"] for each in coco["categories"]]

    for owner in (discs.path, f"/projects/{discs.members[1]}"):
        assert "Background" in categories(owner, "coco")
        assert categories(owner, "coco", keep_background=False) == ["Object", "Class 3"]
        assert categories(owner, "coco-instances") == ["Object", "Class 3"]
        assert "Background" in categories(owner, "coco-instances", keep_background=True)


def test_a_prepared_picture_opens_with_its_result(user, gather, wait_until):
    discs = gather(picture({24: RED}))
    (member,), solves = discs.members, 'chaincut_solves_total{outcome="settled"}'
    user.edit(member, **dab(1, 24, 32))
    before = user.metric(solves)
    assert user.http.post(f"/projects/{member}/preparation").status_code == 202
    wait_until(lambda: user.metric(solves) > before)
    first = user.tab(member).until("labels")
    assert (first["final"], first["revision"]) == (True, user.state(member)["revision"])
    assert user.http.post("/projects/gone/preparation").status_code == 404


def test_volumes_teach_a_set_that_has_deep_features(user, gather, stack):
    volumes = gather(features="deep")
    first, second = (user.create(stack.tiff, "v.tif", set=volumes.path[6:]) for _ in range(2))
    user.paint(first, *stack.strokes)
    volumes.learn().raise_for_status()
    found = np.load(io.BytesIO(user.http.get(f"/projects/{second}/exports/npy").content))
    assert np.mean(found == stack.truth) > 0.95
