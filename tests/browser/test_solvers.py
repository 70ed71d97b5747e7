"""Polishing a result, keeping regions together, and comparing the solvers."""

import numpy as np
from playwright.sync_api import expect
from skimage import data


def test_a_polished_result_is_certified_until_the_next_stroke(person):
    person.open(data.astronaut()[::4, ::4])
    polish = person.button("Polish and certify")
    expect(polish).to_be_disabled()
    person.paint(1, [(56, 15), (56, 60), (30, 100)])
    person.paint(2, [(20, 10), (10, 50)])
    person.paint(2, [(100, 10), (110, 70)])
    person.wait("settled")
    before = person.labels()
    polish.click()
    expect(person.status).to_contain_text("Polished")
    expect(person.status).to_contain_text("optimal", ignore_case=True)
    changed = np.count_nonzero(person.labels() != before)
    expect(person.page.locator("#certificate")).to_contain_text(f"{changed or 'No'} pixel")

    person.page.reload()
    expect(person.status).to_contain_text("Polished")
    person.paint(2, [(90, 100), (100, 110)])
    expect(person.status).to_contain_text("Settled")
    expect(person.page.locator("#certificate")).to_be_hidden()


def test_regions_are_kept_together_for_two_classes_only(painter, scene):
    regions = painter.page.get_by_role("slider", name="Keep regions together")
    painter.cut_out_disc(scene)
    expect(regions).to_have_attribute("aria-valuetext", "Off")
    regions.fill("30")
    painter.wait("settled")
    assert painter.fetch().json()["options"]["regions"] > 0
    assert ((painter.labels() == 1) == scene.disc).mean() > 0.99

    painter.button("Add class").click()
    painter.press("Enter")
    painter.drag(scene.on_square)
    expect(regions).to_be_disabled()
    expect(painter.page.get_by_text("for two classes only")).to_be_visible()
    painter.press("Control+z")
    expect(regions).to_be_enabled()


def test_the_chosen_solvers_are_plotted_against_iterations_and_time(painter, scene):
    page, dialog = painter.page, painter.page.get_by_role("dialog")
    page.get_by_role("heading", name="Solver").click()
    painter.button("Compare solvers").click()
    painter.button("Run").click()
    expect(dialog.get_by_role("status")).to_contain_text("Could not compare")
    painter.press("Escape")

    painter.cut_out_disc(scene)
    painter.button("Compare solvers").click()
    dialog.get_by_label("chain preconditioner").uncheck()
    dialog.get_by_label("no preconditioner").uncheck()
    painter.button("Run").click()
    expect(dialog.get_by_role("status")).to_contain_text("cold start")
    for name in ("Gap against iterations", "Gap against time"):
        expect(dialog.get_by_role("img", name=name).locator("polyline")).to_have_count(2)

    chains, pdhg = (
        int(row.get_by_role("cell").first.inner_text().replace(",", ""))
        for row in dialog.get_by_role("row").filter(has=page.locator(":checked")).all()
    )
    ends = dialog.get_by_role("img", name="Gap against iterations").locator("circle").all()
    assert chains < pdhg
    assert float(ends[0].get_attribute("cx")) < float(ends[1].get_attribute("cx"))
    painter.press("Escape")
