"""Pictures and masks in, exports out, and the list of projects."""

import io
import json

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

AWKWARD = "细胞 'α' <img src=x onerror=alert(1)> & 100%"


@pytest.mark.parametrize("event", ["drop", "paste"])
def test_a_picture_opens_by_drop_or_paste_at_home_and_in_the_editor(person, scene, event):
    person.go_home()
    person.hand_over(event, "first.png", scene.picture)
    expect(person.page).to_have_title("first · Chaincut")
    person.hand_over(event, "second.png", scene.picture)
    person.button("A picture").click()
    expect(person.page).to_have_title("second · Chaincut")


def test_a_phone_photo_is_upright_and_so_are_strokes_and_export(person, scene):
    exif = Image.Exif()
    exif[0x0112] = 6
    file = io.BytesIO()
    Image.fromarray(np.rot90(scene.picture)).save(file, "JPEG", exif=exif, quality=95)
    person.open(file.getvalue(), "IMG_1.JPG")
    assert person.sees((55, 60), (145, 60)).argmax(axis=1).tolist() == [0, 1]
    person.cut_out_disc(scene)
    assert ((person.labels() == 1) == scene.disc).mean() > 0.99


def test_names_stay_text_and_name_the_download(person, scene):
    person.open(scene.picture, "细胞 'α' & 100%.png")
    person.page.get_by_label("Project name").fill(AWKWARD)
    person.page.get_by_role("button", name="Object", exact=True).dblclick()
    person.page.get_by_role("textbox", name="Class name").fill(AWKWARD)
    person.press("Enter")
    person.drag(scene.on_disc)
    assert person.download()[0].startswith("细胞 'α' & 100%")
    expect(person.page.locator("#active-class")).to_have_text(AWKWARD)
    person.page.get_by_role("link", name="All projects").click()
    expect(person.page.get_by_role("link", name=AWKWARD)).to_be_visible()
    assert person.page.locator("img[src=x]").count() == 0


def test_several_files_become_projects_to_rename_and_delete(person, scene):
    person.go_home()
    files = {"kept.png": scene.picture, "notes.png": b"not a picture", "gone.png": scene.picture}
    person.pick("Open a picture", files)
    person.answer("Separate projects")
    expect(person.complaint).to_contain_text("Could not open notes.png")
    card = person.page.get_by_role("listitem").filter(has_text="kept")
    expect(card.locator("img")).not_to_have_js_property("naturalWidth", 0)

    person.button("Rename kept").click()
    person.page.keyboard.type("treasured\n")
    expect(person.page.get_by_role("link", name="treasured")).to_be_visible()
    address = person.page.get_by_role("link", name="gone").get_attribute("href")
    person.button("Delete gone").click()
    person.button("Delete").click()
    expect(person.page.get_by_role("link", name="gone")).to_have_count(0)
    person.page.goto(person.url + address)
    expect(person.page.get_by_role("heading", level=1)).to_have_text("This project is not here")
    person.page.get_by_role("link", name="All projects").click()
    person.page.get_by_role("link", name="treasured").click()
    person.wait("empty")


def test_imported_scribbles_keep_their_ids_and_a_wrong_size_names_both(painter, scene):
    painter.pick("Import", {"small.png": np.eye(12, 20, dtype=np.uint8)})
    painter.page.get_by_role("dialog").get_by_role("button", name="Import").click()
    for number in ("20", "12", "200", "120"):
        expect(painter.complaint).to_contain_text(number)

    scribbles = np.zeros((120, 200), np.uint8)
    scribbles[55:65, 45:65], scribbles[55:65, 135:155], scribbles[5:10] = 7, 200, 2
    painter.pick("Import", {"scribbles.png": scribbles})
    painter.page.get_by_role("dialog").get_by_role("button", name="Import").click()
    painter.wait("settled")
    assert (painter.labels() == np.select([scene.disc, scene.square], [7, 200], 2)).mean() > 0.99
    painter.button("Undo").click()
    painter.wait("empty")


def test_a_dropped_mask_is_refined(painter, scene):
    rough = np.roll(scene.disc, 1, axis=1)
    painter.hand_over("drop", "rough.png", rough.astype(np.uint8))
    painter.button("Strokes or a mask").click()
    painter.page.get_by_label("A mask to refine").check()
    painter.page.get_by_role("dialog").get_by_role("button", name="Import").click()
    painter.wait("settled")
    assert ((painter.labels() == 1) != scene.disc).sum() < (rough != scene.disc).sum() / 2


def test_every_export_downloads_and_a_project_file_opens_again(painter, scene):
    painter.cut_out_disc(scene)
    files = {}
    offered = painter.page.request.get(painter.url + "api/v1/server").json()["exports"]
    suffixes = {export["name"]: export["suffix"] for export in offered}
    for export in painter.fetch().json()["exports"]:
        name, files[export] = painter.export(export)
        assert name == "scene" + suffixes[export]
    assert len(json.loads(files["coco"])["annotations"]) >= 2
    opaque = np.asarray(Image.open(io.BytesIO(files["cutout"])))[..., 3] > 127
    assert (opaque == scene.disc).mean() > 0.99

    strokes, address = painter.scribbles(), painter.page.url
    name, archive = painter.export("")
    painter.open(archive, name)
    assert painter.page.url != address
    assert np.array_equal(painter.scribbles(), strokes)


def test_a_slow_download_shows_progress_and_can_be_cancelled(painter, scene):
    painter.paint(1, scene.on_disc)
    held = []
    painter.page.route("**/exports/*", lambda route: held.append(route))
    painter.button("Download labels").click()
    expect(painter.page.get_by_role("progressbar")).to_be_visible()
    with painter.page.expect_event("requestfailed"):
        painter.button("Cancel").click()
    expect(painter.page.locator(".toast")).to_have_count(0)
    held[0].abort()
    painter.page.unroute_all()
