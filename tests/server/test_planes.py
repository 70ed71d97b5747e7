"""A volume from its three sides: views, strokes, windows, measurements and surfaces."""

import io
import json
import struct

import nibabel
import numpy as np
import pytest
import tifffile
from scipy.spatial.distance import pdist

from tests import phantom


@pytest.fixture
def volume(user, stack):
    project = user.create(stack.tiff, "ball.ome.tif")
    yield project
    user.http.delete(f"/projects/{project}")


def planes(user, path):
    return tifffile.imread(io.BytesIO(user.http.get(path).raise_for_status().content))


def test_slices_are_shown_across_each_axis_through_a_window(user, volume, project, stack):
    path = f"/projects/{volume}/picture"
    for axis in range(3):
        values = stack.pixels.take(7, axis)
        assert np.array_equal(user.image(path, slice=7, axis=axis)[..., 0], values)
        shown = user.image(path, slice=7, axis=axis, black=50, white=101)[..., 0]
        assert np.array_equal(shown, np.clip(5 * (values.astype(int) - 50), 0, 255))
    assert "0 to 69" in user.http.get(path, params={"slice": 70, "axis": 1}).text
    assert "`white`" in user.http.get(path, params={"black": 3, "white": 3}).text
    assert "not a volume" in user.http.get(f"/projects/{project}/picture?axis=1").text


def test_a_client_gets_one_plane_across_each_axis(user, volume, stack):
    tab = user.tab(volume)
    tab.paint(*stack.strokes)
    labels = planes(user, f"/projects/{volume}/exports/labels-tiff")
    painted = planes(user, f"/projects/{volume}/scribbles")
    for axis, index in [(1, 35), (2, 30), (1, 50), (2, 79)]:
        tab.send("view", slice=index, axis=axis)
        tab.until("labels", slice=index, axis=axis)
        assert np.array_equal(tab.layers["scribbles"], painted.take(index, axis))
        assert np.array_equal(tab.layers["labels"], labels.take(index, axis))


def test_a_brush_is_round_in_true_proportions_and_is_archived(user, volume):
    dab = {"class": 1, "size": 21, "points": [[40.5, 6.5]], "slice": 20, "axis": 1, "aspect": 4}
    answer = user.tab(volume).edit("brush", **dab)
    assert answer["region"] == [[4, 20, 30], [9, 21, 51]]
    slices, rows, columns = np.mgrid[:12, :70, :80]
    disc = (np.hypot(4 * (slices - 6), columns - 40) < 10.5) & (rows == 20)
    user.edit(volume, "display", display={"window": [10, 20]}).raise_for_status()
    copy = user.create(user.http.get(f"/projects/{volume}/archive").content)
    assert np.array_equal(planes(user, f"/projects/{copy}/scribbles"), disc)
    assert user.state(copy)["display"]["window"] == [10, 20]


def test_classes_are_measured_and_meshed(user, volume, stack):
    user.paint(volume, *stack.strokes)
    inside = planes(user, f"/projects/{volume}/exports/labels-tiff") == 1
    voxels = np.argwhere(inside)
    ball, _ = user.http.get(f"/projects/{volume}/measurements").json()
    assert (ball["voxels"], ball["volume"]) == (len(voxels), len(voxels) / 2)
    assert ball["means"] == [pytest.approx(stack.pixels[inside].mean())]
    rim = np.argwhere(inside & ~(np.roll(inside, 1, 2) & np.roll(inside, -1, 2)))
    assert ball["diameter"] == pytest.approx(pdist(rim * [2, 0.5, 0.5]).max())
    assert inside[tuple(ball["centre"])]

    content = user.http.get(f"/projects/{volume}/surfaces").content
    (length,) = struct.unpack_from("<I", content)
    first = json.loads(content[4 : 4 + length])[0]
    points = np.frombuffer(content, "<f4", 3 * first["vertices"], 4 + length).reshape(-1, 3)
    assert np.allclose(points.min(axis=0), voxels.min(axis=0) - 0.5, atol=0.4)
    assert np.allclose(points.max(axis=0), voxels.max(axis=0) + 0.5, atol=0.4)


def test_a_scan_tells_how_it_lies_and_its_values(user, project):
    values = np.arange(4 * 5 * 6, dtype="f4").reshape(4, 5, 6)
    scan = user.create(nibabel.Nifti1Image(values.T, np.diag([-1, -1, 3, 1])).to_bytes(), "a.nii")
    assert user.http.get(f"/projects/{scan}/volume").json()["directions"] == "SPL"
    path = f"/projects/{scan}/voxel"
    assert user.http.get(f"{path}?slice=1&row=2&column=3").json() == [values[1, 2, 3]]
    assert "outside" in user.http.get(f"{path}?slice=4&row=2&column=3").text
    assert "not a volume" in user.http.get(f"/projects/{project}/volume").text


def test_every_order_and_direction_of_a_files_axes_is_told_truly(user):
    met = set()
    for orientation in phantom.ORIENTATIONS:
        path = f"/projects/{user.create(phantom.nifti(orientation), 'phantom.nii')}"
        directions = user.http.get(f"{path}/volume").json()["directions"]
        met.add(directions)
        for axis in (0, 2):
            shown = user.image(f"{path}/picture", axis=axis, slice=0, black=0, white=255)[..., 0]
            steps = list(
                np.meshgrid(*((np.arange(n) + 0.5) / n for n in shown.shape), indexing="ij")
            )
            steps.insert(axis, 0)
            along = dict(zip(directions, steps, strict=True))
            shares = (along[to] if to in along else 1 - along[away] for away, to in phantom.SIDES)
            assert np.array_equal(shown, phantom.shade(*shares)), orientation
        user.http.delete(path)
    assert met == {"SPL", "IPL", "AIL", "PIL", "LIP", "RIP"}


def test_a_volume_with_a_background_needs_one_stroke_and_keeps_each_result(user, stack):
    project = user.create(stack.tiff, "ball.ome.tif", background=2)
    path = f"/projects/{project}"
    assert user.http.get(f"{path}/measurements").json() == []
    user.paint(project, stack.strokes[0])
    (before,) = user.http.get(f"{path}/measurements").json()
    assert before["voxels"] == pytest.approx((stack.truth == 1).sum(), rel=0.15)
    user.paint(project, {"class": 2, "size": 9, "points": [[55, 6]], "slice": 35, "axis": 1})
    assert user.http.get(f"{path}/measurements").json()[0]["voxels"] < before["voxels"]
    user.edit(project, "undo")
    assert user.http.get(f"{path}/measurements").json() == [before]
