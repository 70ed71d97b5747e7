"""A folder of pictures with one class list, and models that carry strokes to other pictures."""

import io
import json
import zipfile

import numpy as np
import yaml
from PIL import Image
from playwright.sync_api import expect


def export_set(person, scope, name):
    person.button("Export set").click()
    person.page.get_by_label(scope).check()
    person.page.locator(f"input[name=format][value={name}]").check()
    return person.download("Download")[1]


def masks_in(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return [np.asarray(Image.open(files.open(name))) for name in sorted(files.namelist())]


def test_a_folder_becomes_a_set_in_order_and_without_its_strays(person, scene, tmp_path):
    folder = tmp_path / "plate <b> 4"
    folder.mkdir()
    for name in ("well10.png", "well2.png", "well1.png"):
        Image.fromarray(scene.picture).save(folder / name)
    (folder / ".DS_Store").write_bytes(b"\0")
    (folder / "notes.txt").write_text("Three wells")
    person.go_home()
    with person.page.expect_file_chooser() as chooser:
        person.button("Open a folder").click()
    chooser.value.set_files(folder)
    person.answer("A set of pictures")
    person.arrive_at("well1")
    expect(person.complaint).to_contain_text("Could not open notes.txt")
    expect(person.complaint).not_to_contain_text("DS_Store")

    for key, name in (".", "well2"), ("PageDown", "well10"), (",", "well2"):
        person.press(key)
        person.arrive_at(name)
    person.button("well1").click()
    person.arrive_at("well1")
    person.press("d")
    person.arrive_at("well2")

    person.page.get_by_role("link", name="All projects").click()
    card = person.page.get_by_role("listitem").filter(has_text=folder.name)
    expect(card).to_contain_text("3 pictures, 1 done")
    expect(person.page.get_by_role("link", name="well2", exact=True)).to_have_count(0)
    card.get_by_role("link").click()
    person.arrive_at("well2")
    person.go_home()
    person.button(f"Delete {folder.name}").click()
    person.button("Delete").click()
    expect(card).to_have_count(0)


def test_classes_and_tools_stay_from_picture_to_picture(person, scene):
    person.open_set({"a.png": scene.picture, "b.png": scene.picture})
    person.button("Add class").click()
    person.page.keyboard.type("Square\n")
    person.press("l")
    person.button("Next picture").click()
    person.arrive_at("b")
    expect(person.page.locator("#active-class")).to_have_text("Square")
    expect(person.button("Lasso fill")).to_have_attribute("aria-pressed", "true")
    expect(person.button("Next picture")).to_be_focused()

    person.pick("Add pictures", {"c.png": scene.picture})
    person.arrive_at("c")
    expect(person.page.locator(".pager")).to_contain_text("of 3")
    person.button("Delete this picture").click()
    person.button("Delete").click()
    person.arrive_at("b")
    expect(person.page.locator(".pager")).to_contain_text("of 2")


def test_strokes_on_one_picture_segment_the_set_and_it_exports_as_one(person, scene):
    shifts = {"a.png": 0, "b.png": 90, "c.png": -20}
    person.open_set({name: np.roll(scene.picture, by, 1) for name, by in shifts.items()})
    person.cut_out_disc(scene)
    person.button("Done").click()
    person.arrive_at("b")
    person.button("Apply my strokes to the whole set").click()
    person.wait("settled")

    masks = masks_in(export_set(person, "All 3 pictures", "labels"))
    for mask, by in zip(masks, shifts.values(), strict=True):
        assert ((mask == 1) == np.roll(scene.disc, by, 1)).mean() > 0.98
    coco = json.loads(export_set(person, "The 1 done", "coco"))
    assert [image["file_name"] for image in coco["images"]] == ["a.png"]

    person.button("a, done").click()
    person.arrive_at("a")
    person.button("Export set").click()
    expect(person.page.get_by_label("All 3 pictures")).to_be_checked()
    person.press("Escape")
    expect(person.page.locator("dialog")).to_have_count(0)
    person.press("d")
    expect(person.page.locator("#tally")).to_have_text("0 done")


def test_one_click_labels_the_rest_worst_first_and_undo_takes_it_back(person, scene):
    noise = np.random.default_rng(0).integers(0, 256, scene.picture.shape, np.uint8)
    person.open_set({"a.png": scene.picture, "b.png": scene.picture[:, ::-1], "c.png": noise})
    expect(person.button("Label the rest")).to_be_disabled()
    person.drag([(55, 60)])
    person.wait("settled")
    clicked, previews = person.labels(), person.page.locator("#set .result:visible")
    person.button("Label the rest").click()
    expect(previews).to_have_count(3)
    assert np.array_equal(person.labels(), clicked)
    expect(person.page.get_by_role("button", name="Stop using")).to_be_visible()
    person.press("Control+z")
    expect(previews).to_have_count(1)
    assert person.scribbles().any()
    person.press("Control+Shift+z")
    expect(previews).to_have_count(3)

    person.button("Worst first").click()
    for name in "cb":
        person.press(".")
        person.arrive_at(name)
    with zipfile.ZipFile(io.BytesIO(export_set(person, "All 3 pictures", "yolo"))) as files:
        assert yaml.safe_load(files.read("data.yaml"))["names"] == {0: "Object"}
        corners = np.array(files.read("labels/train/b.txt").split()[1:], float).reshape(-1, 2)
    assert np.allclose(corners.mean(axis=0) * (200, 120), (144.5, 60.5), atol=2)


def test_a_saved_model_segments_another_picture_until_it_is_removed(painter, scene):
    painter.cut_out_disc(scene)
    painter.page.get_by_role("heading", name="Model").click()
    name, model = painter.download("Save model")

    painter.open(scene.picture[:, ::-1], "mirrored.png")
    painter.page.get_by_role("heading", name="Model").click()
    painter.pick("Apply model", {"broken.json": model[:100]})
    expect(painter.complaint).to_contain_text("Could not apply broken.json")
    painter.pick("Apply model", {name: model})
    painter.wait("settled")
    assert ((painter.labels() == 1) == scene.disc[:, ::-1]).mean() > 0.98
    painter.page.get_by_role("button", name="Stop using").click()
    painter.wait("empty")

    painter.hand_over("drop", name, model)
    painter.wait("settled")
