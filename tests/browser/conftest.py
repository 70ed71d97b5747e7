"""A browser, and a person who uses the page in it against a real server."""

import io
import os
import re
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import tifffile
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.conftest import Server, serve

PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)

# The page updates before each paint, so everything is read in one and the same frame.
AT_REST = """async ([states, patience]) => {
    const read = (selector) => document.querySelector(selector);
    for (const end = performance.now() + patience; performance.now() < end; ) {
        await new Promise(requestAnimationFrame);
        if (states.includes(read("#status")?.dataset.state)
            && read("#saving").textContent === "Saved"
            && !read(".surface:not([aria-busy=false])")) return;
    }
    throw new Error(`Expected ${states}, but the page says: ${read("#status")?.innerText}`);
}"""


def encode(picture, file_format="PNG", **options):
    if isinstance(picture, bytes):
        return picture
    file = io.BytesIO()
    image = picture if isinstance(picture, Image.Image) else Image.fromarray(picture)
    image.save(file, file_format, **options)
    return file.getvalue()


class Scene:
    """A red disc and a green square on blue, which any model gets right."""

    def __init__(self):
        rows, columns = np.mgrid[:120, :200]
        self.disc = np.hypot(rows - 60, columns - 55) < 30
        self.square = (abs(rows - 60) < 25) & (abs(columns - 145) < 25)
        colours = np.full((120, 200, 3), (30, 50, 140))
        colours[self.disc] = (210, 50, 40)
        colours[self.square] = (60, 200, 90)
        noise = np.random.default_rng(0).integers(-4, 5, colours.shape)
        self.picture = (colours + noise).astype(np.uint8)
        self.on_disc = [(40, 55), (70, 65)]
        self.on_square = [(135, 50), (155, 70)]
        self.on_ground = [(10, 10), (190, 10), (190, 110), (10, 110)]


class Stack:
    """A bright ball in nine slices, on a ground that grows lighter from slice to slice."""

    def __init__(self):
        slices, rows, columns = np.mgrid[:9, :60, :80]
        self.ball = np.hypot(np.hypot(rows - 30, columns - 30), 4 * (slices - 4)) < 15
        noise = np.random.default_rng(0).integers(-3, 4, self.ball.shape)
        self.volume = (np.where(self.ball, 230, 20 + 5 * slices) + noise).astype(np.uint8)
        self.on_ball = [(27, 30), (33, 30)]
        self.on_ground = [(5, 5), (74, 5), (74, 54), (5, 54)]
        file = io.BytesIO()
        tifffile.imwrite(file, self.volume, imagej=True, metadata={"axes": "ZYX"})
        self.tiff = file.getvalue()


class Person:
    """Points are (x, y) in pixels of the picture, and name a pixel's centre."""

    def __init__(self, page, url):
        self.page = page
        self.url = url.rstrip("/") + "/"
        self.status = page.locator("#status")
        self.complaint = page.get_by_role("alert")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def go_home(self):
        # Going there again would replace the screen under the next click.
        if self.page.url not in (self.url, self.url + "#/"):
            self.page.goto(self.url + "#/")
        expect(self.button("Open a picture")).to_be_visible()

    def pick(self, button, files):
        with self.page.expect_file_chooser() as chooser:
            self.button(button).click()
        chooser.value.set_files(
            [
                {"name": name, "mimeType": "application/octet-stream", "buffer": encode(content)}
                for name, content in files.items()
            ]
        )

    def open(self, picture, name="scene.png"):
        self.go_home()
        self.pick("Open a picture", {name: picture})
        self.wait()

    def open_as_released(self, picture):
        """A project from REST or from the first release, whose background needs paint."""
        file = {"name": "scene.png", "mimeType": "image/png", "buffer": encode(picture)}
        answer = self.page.request.post(f"{self.url}api/v1/projects", multipart={"file": file})
        self.go_home()
        self.page.goto(f"{self.url}#/projects/{answer.json()['id']}")
        self.wait()
        return self

    def answer(self, choice):
        """Answer a question about the files that are being opened."""
        self.page.get_by_role("dialog").get_by_label(choice).check()
        self.button("Open").click()

    def open_set(self, pictures):
        self.go_home()
        self.pick("Open a picture", pictures)
        self.answer("A set of pictures")
        self.wait()

    def arrive_at(self, name):
        expect(self.page).to_have_title(f"{name} · Chaincut")
        self.wait()

    def wait(self, *states):
        states = states or ("settled", "empty", "one-class")
        self.page.evaluate(AT_REST, [states, PATIENCE])

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def placement(self):
        """Where the picture's corner is in the window, and the zoom."""
        (zoom, _, left), (_, _, top) = self._to_window()
        return left, top, zoom

    def _to_window(self):
        return self.page.evaluate("""async () => {
            await new Promise(requestAnimationFrame);
            const { a, b, c, d, e, f } = document.querySelector("#surface .shapes").getScreenCTM();
            return [[a, c, e], [b, d, f]];
        }""")

    def locate(self, points):
        matrix = np.array(self._to_window())
        return [tuple((matrix @ (x + 0.5, y + 0.5, 1)).tolist()) for x, y in points]

    def drag(self, points, lift=True):
        first, *rest = self.locate(points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for point in rest:
            self.page.mouse.move(*point, steps=2)
        if lift:
            self.page.mouse.up()

    def paint(self, key, points):
        self.press(str(key))
        self.drag(points)

    def cut_out_disc(self, scene):
        self.paint(1, scene.on_disc)
        self.paint(2, scene.on_ground)
        self.paint(2, scene.on_square)
        self.wait("settled")

    def download(self, button="Download labels"):
        with self.page.expect_download() as started:
            self.button(button).click()
        return started.value.suggested_filename, Path(started.value.path()).read_bytes()

    def export(self, name):
        self.button("More exports").click()
        self.page.locator(f"input[name=format][value='{name}']").check()
        return self.download("Download")

    def labels(self):
        return np.asarray(Image.open(io.BytesIO(self.download()[1])))

    def fetch(self, route=""):
        project = re.search(r"#/projects/([\w-]+)", self.page.url)[1]
        return self.page.request.get(f"{self.url}api/v1/projects/{project}{route}")

    def scribbles(self):
        self.wait()
        return np.asarray(Image.open(io.BytesIO(self.fetch("/scribbles").body())))

    def screen(self):
        """The window's device pixels, as RGB."""
        expect(self.page.locator(".surface:not([aria-busy=false])")).to_have_count(0)
        self.placement()
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB")).astype(int)

    def sees(self, *points):
        screen, ratio = self.screen(), self.page.evaluate("devicePixelRatio")
        return np.array([screen[int(y * ratio), int(x * ratio)] for x, y in self.locate(points)])

    def shares(self):
        texts = self.page.locator(".class-row .share").all_inner_texts()
        return [float(text.strip("<%") or 0) / 100 for text in texts]

    def hand_over(self, event, name, content):
        """Drop or paste a file, which a headless browser can only be told has happened."""
        self.page.evaluate(
            """([type, name, bytes]) => {
                const data = new DataTransfer();
                data.items.add(new File([Uint8Array.from(bytes)], name));
                const Kind = type === "drop" ? DragEvent : ClipboardEvent;
                const init = { dataTransfer: data, clipboardData: data, bubbles: true };
                document.body.dispatchEvent(new Kind(type, init));
            }""",
            [event, name, list(encode(content))],
        )


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Without the weights, with which every picture that the page opens would be embedded."""
    folder = tmp_path_factory.mktemp("server")
    yield from serve(Server(folder, env={"CHAINCUT_WEIGHTS": str(folder / "weights")}))


# For one module at a time: while Playwright runs, its event loop is in the way of other tests'.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("CHAINCUT_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def open_window(browser, url, faults, **settings):
    """Notes each exception, breach of the security policy and request to another host."""
    context = browser.new_context(**{"viewport": {"width": 1000, "height": 720}, **settings})
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda event: faults.append(event.error.stack))
    context.on("console", lambda line: "Security Policy" in line.text and faults.append(line))
    hosts = {urlsplit(url).netloc, ""}
    context.on("request", lambda r: urlsplit(r.url).netloc in hosts or faults.append(r.url))
    return context


@pytest.fixture
def arrive(browser, server):
    """Make a person with a window of their own, or with a second tab beside another's."""
    contexts, faults = [], []

    def arrive(url=server.url, beside=None, **settings):
        if beside:
            return Person(beside.page.context.new_page(), beside.url)
        contexts.append(open_window(browser, url, faults, **settings))
        return Person(contexts[-1].new_page(), url)

    yield arrive
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def shared_tab(browser, server):
    """Opening a window takes longer than most tests do."""
    faults = []
    page = open_window(browser, server.url, faults).new_page()
    page.goto(server.url)
    return page, faults


@pytest.fixture
def person(shared_tab, server):
    page, faults = shared_tab
    page.evaluate("localStorage.clear(); document.querySelector('#toasts').replaceChildren()")
    faults.clear()
    yield Person(page, server.url)
    assert faults == []


@pytest.fixture
def scene():
    return Scene()


@pytest.fixture
def stack():
    return Stack()


@pytest.fixture
def painter(person, scene):
    """A person with the scene open and nothing painted."""
    person.open(scene.picture)
    return person
