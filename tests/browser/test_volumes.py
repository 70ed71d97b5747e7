"""Opening a volume, going through its slices, and painting a few of them."""

import gzip
import io
import re

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect


@pytest.fixture
def reader(person, stack):
    """A person with the stack open at its middle slice, the fifth."""
    person.open(stack.tiff, "ball.tif")
    return person


def expect_slice(person, number):
    expect(person.page.get_by_role("slider", name="Slice", exact=True)).to_have_value(str(number))
    person.wait()


def turn_to(person, number):
    person.page.get_by_label("Go to slice").fill(str(number))
    person.press("Enter")
    expect_slice(person, number)


def cut_out_ball(person, stack):
    person.paint(1, stack.on_ball)
    person.paint(2, stack.on_ground)
    person.wait("settled")


def test_strokes_on_one_slice_segment_all_of_them(reader, stack):
    cut_out_ball(reader, stack)
    labels = tifffile.imread(io.BytesIO(reader.download()[1]))
    assert ((labels == 1) == stack.ball).mean() > 0.98
    for number in (7, 1, 4):
        turn_to(reader, number)
        assert reader.shares()[0] == pytest.approx((labels[number - 1] == 1).mean(), abs=1e-3)
    strokes = tifffile.imread(io.BytesIO(reader.fetch("/scribbles").body()))
    assert strokes.any(axis=(1, 2)).nonzero()[0].tolist() == [4]


def test_the_wheel_keys_and_slider_turn_slices_and_a_reload_stays_there(reader, stack):
    page, zoom = reader.page, reader.placement()[2]

    def expect_picture(number):
        expect_slice(reader, number)
        assert (reader.sees((30, 28))[0, 0] > 200) == stack.ball[number - 1, 28, 30]

    page.mouse.move(*reader.locate([(60, 30)])[0])
    page.mouse.wheel(0, 120)
    expect_picture(6)
    assert reader.placement()[2] == zoom
    reader.press(".", "PageDown", ".", ".")
    expect_picture(9)
    reader.press(",", "PageUp")
    expect_picture(7)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -120)
    page.keyboard.up("Control")
    expect(page.locator("#zoom")).not_to_have_text(f"{round(zoom * 100)}%")
    expect_slice(reader, 7)

    page.get_by_role("slider", name="Slice", exact=True).press("Home")
    expect(page).to_have_url(re.compile("/slices/1$"))
    page.reload()
    expect_picture(1)


def test_painted_slices_are_marked_and_undo_shows_the_slice_that_it_changed(reader, stack):
    marks = reader.page.locator(".marks i")
    reader.paint(1, stack.on_ball)
    turn_to(reader, 2)
    reader.paint(2, stack.on_ground)
    reader.wait("settled")
    expect(marks).to_have_count(2)
    reader.press(">")
    expect_slice(reader, 5)
    reader.button("Previous painted slice").click()
    expect_slice(reader, 2)
    reader.page.get_by_title("Slice 5 is painted").click()
    expect_slice(reader, 5)

    reader.press("Control+z")
    expect_slice(reader, 2)
    expect(marks).to_have_count(1)
    turn_to(reader, 9)
    reader.press("Control+Shift+z")
    expect_slice(reader, 2)
    expect(marks).to_have_count(2)


def test_scribbles_are_imported_onto_the_slice_in_view_or_as_a_file_for_each(reader, stack):
    def import_files(files):
        reader.pick("Import", files)
        reader.page.get_by_role("dialog").get_by_role("button", name="Import").click()

    marks = reader.page.locator(".marks i")
    turn_to(reader, 1)
    import_files({"ground.png": np.full((60, 80), 2, np.uint8)})
    expect(marks).to_have_attribute("title", "Slice 1 is painted")
    import_files({f"{k}.png": plane.astype(np.uint8) for k, plane in enumerate(stack.ball)})
    expect(marks).to_have_count(1 + int(stack.ball.any(axis=(1, 2)).sum()))


def test_the_hint_takes_the_person_to_its_slice(person):
    volume = np.full((9, 60, 80), 20, np.uint8)
    volume[:, :, 40:] = 236
    volume[6:, :, 20:60] = 128
    file = io.BytesIO()
    tifffile.imwrite(file, volume, imagej=True, metadata={"axes": "ZYX"})
    person.open_as_released(file.getvalue())
    turn_to(person, 1)
    person.paint(1, [(10, 10), (10, 50)])
    person.paint(2, [(70, 10), (70, 50)])
    person.wait("settled")
    person.press("n")
    hint, slider = (
        person.page.locator("#surface .hint"),
        person.page.get_by_label("Slice", exact=True),
    )
    expect(hint).to_be_visible()
    hinted = int(slider.input_value())
    assert hinted >= 7

    turn_to(person, 3)
    expect(hint).to_be_hidden()
    person.button(f"Paint next on slice {hinted}").click()
    expect_slice(person, hinted)
    expect(hint).to_be_visible()


def test_a_dropped_folder_of_numbered_slices_is_stacked_in_order(person, tmp_path):
    # More than a browser lists at one time.
    for number in range(1, 121):
        Image.new("L", (40, 30), 2 * number).save(tmp_path / f"slice{number}.png")
    (tmp_path / "scan.log").write_text("120 slices")
    person.go_home()
    devtools = person.page.context.new_cdp_session(person.page)
    data = {"items": [], "files": [str(tmp_path)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        devtools.send("Input.dispatchDragEvent", {"type": step, "x": 300, "y": 300, "data": data})
    person.answer("The slices of one volume")
    expect(person.page.locator("#dimensions")).to_have_text("40 × 30 × 120 voxels")
    shades = []
    for number in (9, 10, 100):
        turn_to(person, number)
        shades.append(person.sees((20, 15))[0, 0])
    assert shades[0] < shades[1] < shades[2]


def test_a_file_that_does_not_tell_channels_from_slices_brings_a_question(person, stack):
    file = io.BytesIO()
    tifffile.imwrite(file, stack.volume[3:6], photometric="minisblack", metadata=None)
    for choice, size in ("slices", "80 × 60 × 3 voxels"), ("channels", "80 × 60 pixels"):
        person.go_home()
        person.pick("Open a picture", {"planes.tif": file.getvalue()})
        person.answer(re.compile(f"3 {choice}"))
        expect(person.page.locator("#dimensions")).to_have_text(size)


def test_a_nifti_volume_shows_its_voxel_size_and_exports_in_its_own_space(person, stack):
    affine = np.diag([-0.5, -0.5, 2.0, 1.0])
    person.open(nibabel.Nifti1Image(stack.volume.T, affine).to_bytes(), "ball.nii")
    person.page.get_by_role("heading", name="Picture").click()
    depth = person.page.get_by_label("Voxel depth")
    expect(depth).to_have_value("2")
    depth.fill("3")
    depth.blur()
    person.wait()
    assert person.fetch().json()["spacing"] == [3, 0.5, 0.5]
    depth.fill("")
    depth.blur()
    expect(depth).to_have_value("2")

    cut_out_ball(person, stack)
    labels = nibabel.Nifti1Image.from_bytes(gzip.decompress(person.export("nifti")[1]))
    assert np.allclose(labels.affine, affine)
    assert ((np.asarray(labels.dataobj).T == 1) == stack.ball).mean() > 0.98
