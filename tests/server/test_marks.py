"""Projects with a background, in which each mark corrects the result before it."""

import io
import json
import zipfile

import numpy as np
import pytest

import chaincut

DISC, SQUARE = {"points": [[12, 22], [68, 78]]}, {"points": [[92, 27], [138, 73]]}


def dab(label, x, y):
    return {"type": "brush", "class": label, "size": 5, "points": [[x, y]]}


MARKS = [dab(1, 40, 50), {"type": "select", "class": 3, **SQUARE}, dab(2, 25, 50), dab(1, 80, 10)]


@pytest.fixture
def start(user, scene):
    made = []

    def start(**fields):
        made.append(user.create(scene.png, **{"background": 2, **fields}))
        return made[-1]

    yield start
    for project in made:
        user.http.delete(f"/projects/{project}")


def labels(user, project):
    return user.image(f"/projects/{project}/exports/labels")


def watch(tab, *edits):
    """What a person sees who waits for each edit's result."""
    seen = []
    for edit in edits:
        assert tab.edit(**edit)["type"] == "saved"
        seen.append(tab.settle())
    return seen


def test_each_mark_is_solved_with_the_result_before_it(user, start, scene):
    project, previous = start(), None
    tab = user.tab(project)
    for mark in (dab(1, 40, 50), dab(2, 25, 50), dab(3, 115, 50)):
        (seen,) = watch(tab, mark)
        scribbles = user.image(f"/projects/{project}/scribbles")
        expected = chaincut.segment(scene.pixels, scribbles, background=2, previous=previous)
        assert np.array_equal(seen, expected.labels)
        if previous is not None:
            assert (seen[seen != previous] == mark["class"]).all()
        previous = seen


def test_the_results_do_not_depend_on_how_quickly_the_marks_came(user, start):
    smoother = {"type": "options", "options": {"smoothing": 3}}
    edits = [*MARKS[:2], smoother, {"type": "undo"}, *MARKS[1:]]
    seen = watch(user.tab(start()), *edits)
    hasty, unwatched = start(), start()
    tab = user.tab(hasty)
    for number, edit in enumerate(edits):
        tab.send(**edit, id=str(number))
        user.edit(unwatched, **edit).raise_for_status()
    tab.until("saved", id=str(len(edits) - 1))
    for project in (hasty, unwatched):
        for expected in seen[:2:-1]:
            assert np.array_equal(labels(user, project), expected)
            user.edit(project, "undo")


def test_undo_redo_another_tab_and_the_project_file_give_what_was_seen(user, start):
    project = start()
    tab = user.tab(project)
    seen = watch(tab, *MARKS)
    assert np.array_equal(user.tab(project).settle(), seen[-1])
    back = watch(tab, *[{"type": "undo"}] * 3)
    assert np.array_equal(back, seen[-2::-1])
    assert tab.frame["iteration"] == 0

    copy = user.create(user.http.get(f"/projects/{project}/archive").content, "copy.chaincut")
    for each in (tab, user.tab(copy)):
        assert np.array_equal(watch(each, *[{"type": "redo"}] * 3), seen[1:])
        assert each.frame["iteration"] == 0
        assert each.project["boxes"] == [[3, 27, 92, 73, 138]]
    user.http.delete(f"/projects/{copy}")


def test_damaged_labels_in_a_project_file_are_solved_again(user, start):
    project = start()
    seen = watch(user.tab(project), *MARKS[:2])
    damaged = io.BytesIO()
    whole = io.BytesIO(user.http.get(f"/projects/{project}/archive").content)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(damaged, "w") as target:
        assert "results/2" in source.namelist()
        for name in source.namelist():
            target.writestr(name, source.read(name)[: 12 if "results" in name else None])
    copy = user.create(damaged.getvalue(), "copy.chaincut")
    assert np.array_equal(labels(user, copy), seen[-1])
    user.http.delete(f"/projects/{copy}")


def test_a_project_without_a_background_is_archived_as_release_0_1_reads_it(user, project, scene):
    user.paint(project, *scene.strokes)
    user.edit(project, "remove_class", **{"class": 3})
    with zipfile.ZipFile(io.BytesIO(user.http.get(f"/projects/{project}/archive").content)) as file:
        text = file.read("project.json").decode()
    assert json.loads(text)["version"] == 1
    assert not any(f'"{new}"' in text for new in ("background", "epoch", "origin", "first_release"))


@pytest.mark.parametrize(
    "edit", [dab(0, 140, 95), {"type": "options", "options": {"smoothing": 2}}], ids=str
)
def test_erasing_or_a_setting_starts_afresh(user, start, scene, edit):
    project = start()
    seen = watch(user.tab(project), *MARKS, edit)[-1]
    marks = {"background": 2, "boxes": [(3, 27, 92, 73, 138)], **edit.get("options", {})}
    scribbles = user.image(f"/projects/{project}/scribbles")
    assert np.array_equal(seen, chaincut.segment(scene.pixels, scribbles, **marks).labels)


def test_a_box_selects_and_what_a_box_removed_stays_away(user, start, scene):
    project = start()
    tab = user.tab(project)
    disc, square = scene.truth == 1, scene.truth == 3
    select = {"type": "select", "class": 1}
    *_, both = watch(tab, {**select, **DISC}, dab(1, 40, 50), {**select, **SQUARE})
    assert ((both == 1) == (disc | square)).mean() > 0.97
    removed, later = watch(tab, {**select, "class": 2, **DISC}, dab(1, 115, 50))
    assert (removed[disc] == 2).mean() > 0.97
    assert np.array_equal(removed, later)
    assert user.image(f"/projects/{project}/scribbles")[50, 40] == 0
    assert (watch(tab, {"type": "clear"})[0] == 0).all()
    assert tab.project["boxes"] == []


def test_an_eraser_drops_a_box_only_if_asked_and_on_its_outline(user, start, scene):
    project = start()
    tab, eraser = user.tab(project), {"erases_boxes": True}
    select = {"type": "select", "class": 1}
    watch(tab, {**select, **DISC}, {**select, **SQUARE})
    both = tab.project["boxes"]
    watch(tab, dab(0, 12, 50), dab(0, 40, 50) | eraser, dab(0, 80, 50) | eraser)
    assert tab.project["boxes"] == both
    (left,) = watch(tab, dab(0, 12, 50) | eraser)
    assert tab.project["boxes"] == both[1:]
    assert ((left == 1) == (scene.truth == 3)).mean() > 0.97
    copy = user.create(user.http.get(f"/projects/{project}/archive").content, "a.chaincut")
    assert user.state(copy)["boxes"] == both[1:]
    user.http.delete(f"/projects/{copy}")
    assert user.edit(project, "undo").json()["boxes"] == both


@pytest.mark.parametrize("locked", [1, 2])
def test_a_lock_changes_nothing_and_holds(user, start, locked):
    tab = user.tab(start())
    lock = {"type": "lock", "class": locked}
    across = {"type": "brush", "class": 3, "size": 5, "points": [[40, 40], [120, 40]]}
    box = {"type": "select", "class": 1, **DISC}
    before, held, crossed, afresh = watch(tab, box, {**lock, "locked": True}, across, dab(0, 1, 1))
    assert np.array_equal(before, held)
    for seen in (crossed, afresh):
        assert np.array_equal(seen == locked, before == locked)
    assert watch(tab, {**lock, "locked": False})[0].all()


def test_polish_and_uncertainty_work_on_a_stored_result(user, start):
    project = start()
    tab = user.tab(project)
    watch(tab, *MARKS[:3], {"type": "undo"})
    tab.send("watch", doubt=True)
    tab.until("doubt")
    assert user.http.post(f"/projects/{project}/polish").json()["stages"]
    polished = labels(user, project)
    after, back = watch(tab, MARKS[2], {"type": "undo"})
    assert (after[after != polished] == 2).all()
    assert np.array_equal(back, polished)
    for name in tab.project["exports"]:
        user.http.get(f"/projects/{project}/exports/{name}").raise_for_status()


def test_a_hover_shows_what_a_click_would_add_and_changes_nothing(user, start):
    project = start()
    tab = user.tab(project)
    (before,) = watch(tab, MARKS[1])
    tab.send("hover", point=[40, 50], size=5, **{"class": 1})
    assert tab.until("hover")["point"] == [40, 50]
    assert np.array_equal(labels(user, project), before)
    (after,) = watch(tab, dab(1, 40, 50))
    assert np.array_equal(tab.layers["hover"], np.where(after != before, after, 0))


def test_one_box_teaches_a_whole_set(user, scene):
    folder = user.http.post("/sets", json={"name": "plate", "background": 2}).json()["id"]
    first, second = (user.create(scene.png, set=folder) for _ in range(2))
    user.edit(first, "select", **{"class": 1}, **DISC).raise_for_status()
    user.edit(first, "done", done=True)
    assert user.http.post(f"/sets/{folder}/model").json()["members"][0]["painted"]
    modelled = labels(user, second)
    assert ((modelled == 1) == (scene.truth == 1)).mean() > 0.97
    corrected = watch(user.tab(second), dab(3, 115, 50))[0]
    assert corrected[50, 115] == 3
    assert np.array_equal(corrected == 1, modelled == 1)
    user.http.get(f"/sets/{folder}/exports/labels").raise_for_status()
    user.http.delete(f"/sets/{folder}")


def test_an_import_that_names_the_class_otherwise_ends_the_background(user, start, project, scene):
    user.edit(project, "class", name="Sea", **{"class": 2})
    user.paint(project, *scene.strokes)
    named, fresh = user.http.get(f"/projects/{project}/scribbles").content, start()
    state = user.http.post(f"/projects/{fresh}/scribbles", files={"file": ("a.png", named)}).json()
    assert (state["classes"][1]["name"], state["classes"][1]["background"]) == ("Sea", False)
    assert user.edit(fresh, "undo").json()["classes"][1]["background"]


def test_a_cut_out_leaves_out_the_background_even_where_that_is_not_the_border(user, start):
    project = start()
    path = f"/projects/{project}/exports/cutout"
    user.edit(project, **dab(2, 40, 50))
    assert "Nothing is selected" in user.http.get(path).json()["detail"]
    user.edit(project, "box", **{"class": 1}, **DISC)
    whole = user.image(path)
    assert (whole[0, 0, 3], whole[50, 40, 3]) == (255, 0)

    user.edit(project, "clear")
    user.edit(project, "select", **{"class": 1}, **SQUARE)
    assert user.image(path, crop=True).shape[:2] == pytest.approx((44, 44), abs=8)
    assert max(user.image(path, max_side=30).shape) == 30


def test_what_does_not_apply_is_refused_with_the_cause(user, start, project, stack):
    def refusal(answer):
        assert answer.status_code == 422
        return answer.json()["detail"]

    own, one = start(), {"class": 1}
    assert "background" in refusal(user.edit(project, "select", **one, **DISC))
    assert "no pixel" in refusal(user.edit(own, "select", **one, points=[[-9, 0], [-1, 9]]))
    assert "deep features" in refusal(user.edit(own, "candidate"))
    assert "cannot be removed" in refusal(user.edit(own, "remove_class", **{"class": 2}))
    assert "cutout" in refusal(user.http.get(f"/projects/{own}/exports/labels?crop=true"))
    files = {"file": ("a.tif", stack.tiff)}
    assert "basic, deep" in refusal(
        user.http.post("/projects", files=files, data={"features": "x"})
    )
    assert user.state(own)["revision"] == 0

    volume = user.create(stack.tiff, "a.tif", background=2, features="deep")
    state = user.state(volume)
    assert (state["classes"][1]["background"], state["options"]["features"]) == (True, "basic")
    user.http.delete(f"/projects/{volume}")
