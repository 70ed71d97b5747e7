"""The tutorials' steps, for the browser tests and for the screenshots.

Each function opens what `data.py` wrote, and returns the file that the reader ends with.
"""

from playwright.sync_api import expect

from tests.browser.conftest import Person

BUSY = (
    "[aria-busy=true]:visible, #set-progress[data-state=working], #status:has-text('Provisional')"
)


class Reader(Person):
    """A person who follows a tutorial. `photograph` is called wherever its page has a picture."""

    def __init__(self, page, url, photograph=lambda name: None):
        super().__init__(page, url)
        self.photograph = photograph

    def rest(self):
        self.wait()
        expect(self.page.locator(BUSY)).to_have_count(0)
        self.wait()

    def look(self, name):
        self.rest()
        self.photograph(name)

    def click(self, *points):
        for point in points:
            self.drag([point])
            self.rest()

    def open_path(self, path):
        self.go_home()
        with self.page.expect_file_chooser() as chooser:
            self.button("Open a folder" if path.is_dir() else "Open a picture").click()
        chooser.value.set_files(path)

    def rename_class(self, name):
        self.page.locator(".class-row .choose").first.dblclick()
        self.page.keyboard.type(f"{name}\n")

    def label_the_rest(self):
        self.button("Label the rest").click()
        expect(self.button("Worst first")).to_be_visible()
        expect(self.page.locator("#set-progress")).not_to_contain_text("marked.")
        self.rest()

    def export_set(self, title):
        self.button("Export set").click()
        self.page.get_by_role("dialog").get_by_role("radio", name=title).check()


def cut_out_a_photo(reader, photo):
    reader.open_path(photo)
    reader.rest()
    reader.click((130, 240))
    reader.look("photo-click")
    reader.click((290, 150))
    reader.button("Cut out").click()
    reader.page.get_by_label("Crop to the object").check()
    reader.look("photo-cutout")
    return reader.download("Download PNG")[1]


def count_nuclei(reader, folder):
    reader.open_path(folder)
    reader.answer("A set of pictures")
    reader.arrive_at("well-1")
    reader.rename_class("Nucleus")
    reader.page.get_by_role("radio", name="Materials").check()
    reader.drag([(207, 23), (213, 34)])
    reader.drag([(168, 103), (177, 98)])
    reader.button("Remove").click()
    reader.drag([(90, 128), (160, 140), (240, 130)])
    reader.page.get_by_label("Separate objects").check()
    reader.look("nuclei-count")
    reader.label_the_rest()
    reader.button("Next picture").click()
    reader.arrive_at("well-2")
    reader.press("g")
    reader.look("nuclei-table")
    reader.export_set("Measurements per object")
    return reader.download("Download")[1]


def label_a_set(reader, folder):
    reader.open_path(folder)
    reader.answer("A set of pictures")
    reader.arrive_at("find-1")
    reader.rename_class("Gold")
    reader.click((131, 102), (275, 166))
    reader.button("Add class").click()
    reader.page.keyboard.type("Silver\n")
    reader.click((76, 210))
    reader.look("set-marks")
    reader.label_the_rest()
    reader.button("Worst first").click()
    reader.press("d")
    expect(reader.page.locator("#set-progress")).to_contain_text("This picture is unlike")
    reader.look("set-review")
    reader.export_set("YOLO data set")
    reader.look("set-export")
    return reader.download("Download")[1]


def measure_a_lesion(reader, folder):
    reader.open_path(folder)
    reader.wait("empty")
    reader.rename_class("Lesion")
    reader.look("scan-open")
    reader.drag([(53, 66), (64, 71)])
    reader.look("scan-measured")
    return reader.export("seg-nrrd")[1]
