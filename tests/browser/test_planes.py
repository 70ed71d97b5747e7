"""A volume from three sides and in 3-D: which way round it is, its window and its measurements."""

import gzip
import io
import os
import re

import nibabel
import numpy as np
import pytest
import tifffile
from playwright.sync_api import expect

from tests import phantom

# The letters at the top, right, bottom and left, as radiologists expect them.
LETTERS = {"Axial": "ALPR", "Sagittal": "SPIA", "Coronal": "SLIR"}
# The server turns every file's slices upright, so the page only ever meets six cases, one for each
# way that the slices run. tests/server/test_planes.py takes all 48 that far.
ORIENTATIONS = ["RAS", "PLI", "SLA", "RIP", "ASR", "IPL"]
if os.environ.get("CHAINCUT_EVERY_ORIENTATION"):
    ORIENTATIONS = phantom.ORIENTATIONS


class View:
    """One of the four, as it lies in the window. It relies on no transform of the page's."""

    def __init__(self, person, name):
        self.element = person.page.locator(f".pane[aria-label='{name}']")
        self.title = self.element.locator(".title")

    def box(self):
        x, y, width, height = self.element.bounding_box().values()
        return np.array([x + width / 2, y + height / 2]), np.array([width, height])

    def placing(self, extent):
        """From shares of the way across and down a fitted plane to the window."""
        centre, size = self.box()
        drawn = np.array(extent) * ((size - 40) / extent).min()
        return lambda *shares: (centre + (np.array(shares) - 0.5) * drawn).tolist()


def at(screen, point):
    return screen[int(point[1]), int(point[0])]


def in_patient(letters, across, down):
    """By axis of the patient, the share of the way along it of a point in a view."""
    return {
        axis: share if letter == sides[1] else 1 - share
        for letter, share in zip(letters[1:3], (across, down), strict=True)
        for axis, sides in enumerate(phantom.SIDES)
        if letter in sides
    }


def wait_for_figures(person):
    person.wait("settled")
    expect(person.page.locator("[aria-busy=true]")).to_have_count(0)


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_a_patient_is_never_mirrored_and_paint_lands_where_it_was_put(person, orientation):
    person.open(phantom.nifti(orientation), "phantom.nii")
    edit = {"type": "display", "id": "window", "display": {"window": [0, 255]}}
    person.page.request.post(person.fetch().url + "/edits", data=edit)
    expect(person.page.get_by_label("Window", exact=True)).to_have_value("255")
    screen, dabs = person.screen(), {}
    for name, letters in LETTERS.items():
        view = View(person, name)
        assert "".join(view.element.locator(".sides b").all_text_contents()) == letters
        place = view.placing([phantom.EXTENT[axis] for axis in in_patient(letters, 0, 0)])
        for corner in [(0.03, 0.2), (0.97, 0.2), (0.2, 0.97), (0.8, 0.97)]:
            shares = dict.fromkeys(range(3), 0.5) | in_patient(letters, *corner)
            assert at(screen, place(*corner))[0] == phantom.shade(*shares.values()), (name, corner)
        assert not at(screen, place(-0.02, 0.8)).any()
        assert not at(screen, place(0.8, 1.02)).any()
        dabs[name] = place(0.17, 0.62)

    for name, dab in dabs.items():
        person.page.mouse.click(*dab)
        person.wait("settled")
        file = gzip.decompress(person.fetch("/scribbles").body())
        paint = nibabel.Nifti1Image.from_bytes(file)
        voxel = np.argwhere(paint.get_fdata()).mean(axis=0)
        found = nibabel.affines.apply_affine(paint.affine, voxel)
        for axis, share in in_patient(LETTERS[name], 0.17, 0.62).items():
            assert found[axis] == pytest.approx(share * phantom.EXTENT[axis], abs=0.8), name
        if name != "Coronal":
            person.press("Control+z")
            person.wait("empty")


@pytest.fixture
def ct(stack):
    """The ball, of 300 HU, in tissue of -50 HU, with air to its left."""
    values = np.where(stack.ball, 300, -50) + stack.volume % 3 - 1
    values[:, :, 60:] = -1000
    return values.astype(np.int16)


@pytest.fixture
def radiologist(person, ct):
    person.open(nibabel.Nifti1Image(ct.T, np.diag([-0.5, -0.5, 2, 1])).to_bytes(), "ct.nii")
    return person


def test_one_stroke_from_the_side_gives_a_volume_a_surface_and_its_file(radiologist, stack, ct):
    person, page = radiologist, radiologist.page
    expect(person.status).to_contain_text("Paint a stroke")
    expect(person.button("Box")).to_be_hidden()
    place = View(person, "Coronal").placing([40, 18])
    page.mouse.move(*place(0.29, 0.45))
    page.mouse.down()
    page.mouse.move(*place(0.47, 0.55), steps=3)
    page.mouse.up()
    wait_for_figures(person)
    labels = nibabel.Nifti1Image.from_bytes(gzip.decompress(person.download()[1])).get_fdata().T
    inside = labels == 1
    assert (inside == stack.ball).mean() > 0.98
    _, volume, mean, diameter = page.locator("#measurements tbody tr > *").all_inner_texts()
    assert volume == page.locator("#volumes strong").inner_text()
    assert float(volume.removesuffix(" mL")) == pytest.approx(inside.sum() * 0.5e-3, rel=0.005)
    assert float(mean.removesuffix(" HU")) == pytest.approx(ct[inside].mean(), abs=0.5)
    assert float(diameter.removesuffix(" mm")) == pytest.approx(15, abs=2)
    # The ball is left of the middle, where the sagittal view was.
    red, _, blue = at(person.screen(), View(person, "Sagittal").placing([30, 18])(0.6, 0.35))
    assert red > blue + 30

    solid = View(person, "3-D")
    centre, _ = solid.box()
    red, _, blue = at(person.screen(), centre)
    assert red > blue + 50
    left, front = (solid.element.get_by_text(side, exact=True) for side in "LA")
    assert left.bounding_box()["x"] > centre[0] + 50
    expect(front).to_be_hidden()
    page.mouse.move(*centre)
    page.mouse.down()
    page.mouse.move(centre[0] + 150, centre[1])
    page.mouse.up()
    expect(left).to_be_hidden()
    assert front.bounding_box()["x"] > centre[0] + 50

    name, content = person.download("STL")
    corners = np.frombuffer(content, "3<f4, (3,3)<f4, <u2", offset=84)["f1"].reshape(-1, 3)
    assert name.endswith(".stl")
    assert np.allclose(corners.mean(axis=0), [15, 15, 8], atol=1)


def test_the_window_is_set_by_presets_numbers_and_dragging(radiologist):
    person, page = radiologist, radiologist.page
    width, level = (page.get_by_label(name, exact=True) for name in ("Window", "Level"))
    sagittal = View(person, "Sagittal").placing([30, 18])(0.1, 0.1)

    def expect_window(wide, middle):
        expect(width).to_have_value(str(wide))
        expect(level).to_have_value(str(middle))
        person.wait()
        tissue = 255 * (0.5 + (-50 - middle) / wide)
        assert at(person.screen(), sagittal)[0] == pytest.approx(tissue, abs=3)

    expect_window(400, 40)
    page.get_by_label("Preset").select_option("Lung")
    expect_window(1500, -600)
    for field, text in [(width, "0"), (width, "600"), (level, "-100")]:
        field.fill(text)
        field.blur()
    expect_window(600, -100)
    x, y = person.locate([(70, 10)])[0]
    person.press("w")
    page.mouse.move(round(x), round(y))
    expect(page.locator(".voxel").first).to_have_text("−1,000 HU")
    page.mouse.down()
    page.mouse.move(round(x) - 150, round(y) + 50)
    page.mouse.up()
    expect_window(300, 0)
    state = person.fetch().json()
    assert (state["display"]["window"], state["can_undo"]) == ([-150, 150], False)


def test_the_crosshair_links_the_views_of_a_stack_and_a_key_enlarges_one(person, stack):
    file = io.BytesIO()
    metadata = {"axes": "ZYX", "spacing": 4, "unit": "um"}
    tifffile.imwrite(file, stack.volume, imagej=True, resolution=(1, 1), metadata=metadata)
    person.open(file.getvalue(), "cell.tif")
    page, (xy, yz, xz) = person.page, (View(person, name) for name in ("XY", "YZ", "XZ"))
    assert set(page.locator(".sides b").all_text_contents()) == {""}
    page.keyboard.down("Shift")
    page.mouse.click(*yz.placing([36, 60])(2.5 / 9, 45.5 / 60))
    page.keyboard.up("Shift")
    expect(xy.title).to_have_text("XY 3 of 9")
    expect(xz.title).to_have_text("XZ 46 of 60")
    page.mouse.wheel(0, 120)
    person.press(".")
    expect(yz.title).to_have_text("YZ 43 of 80")

    small = yz.box()[1]
    person.press("f")
    expect(xy.element).to_be_hidden()
    assert (yz.box()[1] > 1.9 * small).all()
    person.wait()
    person.press("]", "]", "]", "]")
    page.mouse.click(*yz.placing([36, 60])(4.5 / 9, 30.5 / 60))
    wait_for_figures(person)
    paint = tifffile.imread(io.BytesIO(person.fetch("/scribbles").body()))
    spans = np.argwhere(paint).min(axis=0), np.argwhere(paint).max(axis=0)
    assert np.array_equal(spans, [[4, 28, 42], [4, 32, 42]])
    expect(page.locator("#volumes")).to_have_text(re.compile(r"Object[\d,]+ µm³"))
    person.press("f")
    expect(xy.title).to_have_text("XY 5 of 9")
    expect(xy.element).to_be_visible()


def test_a_voxel_size_gives_true_proportions_and_a_unit_until_it_is_reset(person, stack):
    person.open(stack.tiff, "ball.tif")
    page, reset = person.page, person.button("Reset")
    expect(page.locator("#volumes")).to_have_text("Object0 voxels")
    page.get_by_role("heading", name="Picture").click()
    expect(reset).to_be_disabled()
    above = View(person, "XZ").placing([80, 36])(0.1, 0.05)
    assert not at(person.screen(), above).any()
    page.get_by_label("Voxel depth").fill("4")
    page.get_by_label("Unit of the voxel size").select_option("mm")
    expect(page.locator("#volumes")).to_have_text("Object0 mL")
    assert at(person.screen(), above).all()
    reset.click()
    expect(page.get_by_label("Voxel depth")).to_have_value("1")
    expect(page.locator("#volumes")).to_have_text("Object0 voxels")
    expect(reset).to_be_disabled()
