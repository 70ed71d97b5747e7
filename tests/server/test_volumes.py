"""Volumes: opening, painting on slices, scrolling, and their files."""

import gzip
import io

import nibabel
import numpy as np
import pytest
import tifffile

import chaincut
from chaincut.io import VOLUME_FORMATS, read_image


@pytest.fixture
def volume(user, stack):
    project = user.create(stack.tiff, "ball.ome.tif")
    yield project
    user.http.delete(f"/projects/{project}")


def planes(user, path):
    return tifffile.imread(io.BytesIO(user.http.get(path).raise_for_status().content))


def turn_to(tab, index):
    tab.send("view", slice=index)
    tab.until("scribbles", slice=index)
    tab.until("labels", slice=index)
    return tab.layers["labels"]


def test_a_stack_opens_with_its_spacing_and_is_shown_by_slice(user, volume, project, stack):
    state = user.state(volume)
    assert [state[key] for key in ("name", "depth", "height", "width")] == ["ball", 12, 70, 80]
    assert (state["spacing"], state["unit"], state["painted"]) == ([2, 0.5, 0.5], "µm", {})
    assert user.image(f"/projects/{volume}/thumbnail").shape == (70, 80, 3)
    path = f"/projects/{volume}/picture"
    assert np.array_equal(user.image(path, slice=2, x=8)[..., 0], stack.pixels[2, :, 8:])
    assert np.array_equal(user.image(path)[..., 0], stack.pixels[6])
    assert "0 to 11" in user.http.get(path, params={"slice": 12}).text
    assert "not a volume" in user.http.get(f"/projects/{project}/picture?slice=0").text


def test_numbered_slices_are_stacked_by_number_however_many(user, images):
    numbers = np.random.default_rng(0).permutation(1001)
    files = [
        ("file", (f"cut_{n}.png", images.encode(np.full((2, 3), n % 256, "u1")))) for n in numbers
    ]
    state = user.http.post("/projects", files=files).raise_for_status().json()
    assert (state["name"], state["depth"]) == ("cut", 1001)
    assert user.image(f"/projects/{state['id']}/picture", slice=10)[0, 0, 0] == 10
    assert "Two slices" in user.http.post("/projects", files=files[:1] * 2).text


def test_an_ambiguous_stack_is_answered_with_choices_and_the_choice_is_kept(user, stack):
    file = io.BytesIO()
    tifffile.imwrite(file, stack.pixels[:2], photometric="minisblack", metadata=None)
    refusal = user.http.post("/projects", files={"file": file.getvalue()}).json()
    assert (refusal["error"], {"ZYX", "CYX"} <= refusal["choices"].keys()) == ("ambiguous", True)
    for axes, expected in [("ZYX", (2, 1)), ("CYX", (None, 2))]:
        project = user.create(file.getvalue(), axes=axes)
        state = user.state(user.create(user.http.get(f"/projects/{project}/archive").content))
        assert (state["depth"], len(state["channels"])) == expected


def test_strokes_on_one_slice_segment_all_and_scrolling_solves_nothing(user, volume, stack):
    tab = user.tab(volume)
    tab.send("watch", doubt=True)
    tab.paint(*stack.strokes)
    assert tab.project["painted"] == {"6": [1, 2]}
    solve, labels = tab.frame["solve"], []
    for index in range(12):
        labels.append(turn_to(tab, index))
        assert (tab.frame["solve"], tab.frame["final"]) == (solve, True)
        assert tab.layers["scribbles"].any() == (index == 6)
        tab.until("doubt", slice=index)
    assert np.mean(np.array(labels) == stack.truth) > 0.98
    assert np.array_equal(planes(user, f"/projects/{volume}/exports/labels-tiff"), labels)


def test_the_painted_slice_comes_first_and_other_viewers_get_their_own(user, volume, stack):
    user.edit(volume, "options", options={"mode": "materials"})
    painter, viewer = user.tab(volume), user.tab(volume)
    painter.paint(*stack.strokes)
    turn_to(viewer, 0)
    turn_to(painter, 5)

    painter.send("draft", id="a", **{"class": 3}, size=9, points=[[70, 60]], slice=5)
    painter.until("labels", draft=True, final=True, slice=5)
    assert 3 in painter.layers["labels"]
    # The whole volume waits for the pen to lift, so another slice is as it was.
    assert 3 not in turn_to(painter, 4)
    assert not painter.frame["final"]

    saved = painter.edit("brush", id="a", **{"class": 3}, size=9, points=[[70, 60]], slice=5)
    assert viewer.until("labels", final=True, revision=saved["revision"])["slice"] == 0
    assert not viewer.layers["scribbles"].any()


def test_edits_keep_to_their_slice_and_are_undone_and_archived(user, volume):
    tab, path = user.tab(volume), f"/projects/{volume}/scribbles"
    across = {"class": 1, "size": 30, "points": [[40, -50], [40, 200]]}
    assert tab.edit("brush", **across, slice=3)["slice"] == 3
    tab.edit("box", **{"class": 2}, points=[[5, 5], [70, 60]], slice=4)
    tab.edit("polygon", **{"class": 3}, points=[[0, 0], [99, 0], [0, 999]], slice=11)
    painted = planes(user, path)
    assert painted.max(axis=(1, 2)).tolist() == [0, 0, 0, 1, 2, 0, 0, 0, 0, 0, 0, 3]

    tab.edit("clear", slice=4)
    assert tab.project["painted"] == {"3": [1], "11": [3]}
    assert tab.edit("clear", **{"class": 1})["slice"] is None
    copy = user.create(user.http.get(f"/projects/{volume}/archive").content)
    assert [tab.edit("undo")["slice"] for _ in range(2)] == [None, 4]
    assert [user.edit(copy, "undo").status_code for _ in range(2)] == [200, 200]
    for each in (volume, copy):
        assert np.array_equal(planes(user, f"/projects/{each}/scribbles"), painted)

    for bad in ({}, {"slice": 12}):
        assert "0 to 11" in tab.edit("brush", **across, **bad)["detail"]
    tab.send("view", slice=12)
    assert "0 to 11" in tab.until("error")["detail"]


def test_a_lock_holds_the_region_in_every_slice(user, volume, stack):
    path = f"/projects/{volume}/exports/labels-tiff"
    user.paint(volume, *stack.strokes)
    region = planes(user, path) == 1
    user.edit(volume, "lock", **{"class": 1}, locked=True).raise_for_status()
    user.paint(volume, {"class": 3, "size": 200, "points": [[0, 0]], "slice": 5})
    assert np.array_equal(planes(user, path) == 1, region)


def test_scribbles_are_imported_as_a_stack_or_a_slice(user, volume, stack, images):
    path = f"/projects/{volume}/scribbles"
    flat = images.encode(stack.scribbles[6])
    assert user.http.post(path, files={"file": flat}).status_code == 422
    user.http.post(path, files={"file": flat}, data={"slice": 6}).raise_for_status()
    saved = user.http.get(path).content
    user.edit(volume, "undo")
    user.http.post(path, files={"file": saved}).raise_for_status()
    assert np.array_equal(planes(user, path), stack.scribbles)

    rough = io.BytesIO()
    np.save(rough, np.roll(stack.truth, 2, axis=2))
    user.http.post(path, files={"file": rough.getvalue()}, data={"refine": True}).raise_for_status()
    assert np.mean(planes(user, f"/projects/{volume}/exports/labels-tiff") == stack.truth) > 0.995


def test_every_export_works_and_carries_the_spacing_that_was_set(user, volume, stack):
    path = f"/projects/{volume}/exports"
    user.paint(volume, *stack.strokes)
    user.edit(volume, "spacing", spacing=[3, 1, 1], unit="mm").raise_for_status()
    for name in VOLUME_FORMATS.keys() - {"dicom-seg"}:
        user.http.get(f"{path}/{name}").raise_for_status()
    labels = read_image(user.http.get(f"{path}/labels-tiff").content)
    assert (labels.spacing, labels.unit) == ((3, 1, 1), "mm")
    assert "labels-tiff" in user.http.get(f"{path}/coco").json()["detail"]
    assert user.edit(volume, "spacing", spacing=None).json()["spacing"] == [2, 0.5, 0.5]


def test_a_nifti_source_gets_nifti_labels_that_lie_as_it_does(user, stack):
    affine = np.array([[0, 0.5, 0, 7], [-0.5, 0, 0, 8], [0, 0, 2, 9], [0, 0, 0, 1]])
    image, paint = (
        nibabel.Nifti1Image(a.T, affine).to_bytes() for a in (stack.pixels, stack.scribbles)
    )
    assert user.state(user.create(image, "head.nii"))["exports"][0] == "nifti"
    labels = nibabel.Nifti1Image.from_bytes(gzip.decompress(user.segment(image, paint).content))
    assert np.allclose(labels.affine, affine)
    assert np.mean(stack.truth == np.asarray(labels.dataobj).T) > 0.98


def test_segment_takes_slices_and_a_spacing_as_the_library_does(user, stack, images):
    files = [
        (field, (f"{index}.png", images.encode(plane)))
        for field, array in [("image", stack.pixels), ("scribbles", stack.scribbles)]
        for index, plane in enumerate(array)
    ]
    answer = user.http.post("/segment", files=files, data={"spacing": "4,1,1"}).raise_for_status()
    labels = read_image(answer.content)
    expected = chaincut.segment(stack.pixels, stack.scribbles, spacing=(4, 1, 1)).labels
    assert (np.array_equal(labels.pixels, expected), labels.spacing) == (True, (4, 1, 1))
    answer = user.http.post("/segment", files=files, data={"spacing": "8, 2, 2 um"})
    labels = read_image(answer.raise_for_status().content)
    assert (labels.spacing, labels.unit) == ((8, 2, 2), "µm")
    for bad in ("4,1", "0,1,1", "nan,1,1", "4nm,1,1"):
        assert (
            "spacing"
            in user.http.post("/segment", files=files, data={"spacing": bad}).json()["detail"]
        )


def test_a_model_goes_from_one_volume_to_another(user, volume, stack):
    user.paint(volume, *stack.strokes)
    model = user.http.get(f"/projects/{volume}/model").raise_for_status().content
    other = user.create(stack.tiff)
    user.http.post(f"/projects/{other}/model", files={"file": model}).raise_for_status()
    assert np.mean(planes(user, f"/projects/{other}/exports/labels-tiff") == stack.truth) > 0.98


def test_limits_count_voxels(start_server, visit, stack):
    limits = "--max-pixels 70000 --max-pixel-classes 250000 --max-memory-bytes 55e5"
    user = visit(start_server(*limits.split(), until="healthz"))
    assert "--max-memory-bytes" in user.edit(user.create(stack.tiff), "class", **{"class": 3}).text
    many = io.BytesIO()
    np.save(many, stack.truth + (np.arange(80) // 40 * 2).astype("u1"))
    assert "--max-pixel-classes" in user.segment(stack.tiff, many.getvalue()).text
    longer = io.BytesIO()
    tifffile.imwrite(longer, np.zeros((13, 70, 80), "u1"), imagej=True, metadata={"axes": "ZYX"})
    answer = user.http.post("/projects", files={"file": longer.getvalue()})
    assert (answer.status_code, "70,000" in answer.text) == (413, True)
