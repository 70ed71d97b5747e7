"""The page on a shared server: signing in, a proxy, and the limits."""

import numpy as np
from playwright.sync_api import expect

TOKEN = "a-token-for-the-tests"


def sign_in(person, token=TOKEN):
    person.page.get_by_label("Access token").fill(token)
    person.button("Sign in").click()


def test_all_works_signed_in_behind_tls_under_a_sub_path(arrive, start_server, nginx, scene):
    server = start_server("--token", TOKEN)
    person = arrive(nginx(server), ignore_https_errors=True)
    person.page.goto(person.url)
    sign_in(person, "a wrong one")
    expect(person.complaint).to_be_visible()
    sign_in(person)
    expect(person.button("Open a picture")).to_be_visible()
    answers = []
    person.page.context.on("response", lambda answer: answers.append(answer))
    person.open(scene.picture)
    person.cut_out_disc(scene)
    assert ((person.labels() == 1) == scene.disc).mean() > 0.99
    assert [answer.url for answer in answers if answer.status >= 400] == []

    # The cookie runs out while the server is away, and the stroke painted meanwhile is kept.
    address = person.page.url
    server.kill()
    person.paint(1, [(145, 78)])
    person.page.context.clear_cookies()
    server.start(until="healthz")
    sign_in(person)
    expect(person.page).to_have_url(address)
    assert person.scribbles()[78, 145] == 1


def test_limits_are_named_and_a_long_stroke_is_split(arrive, start_server, scene):
    limits = ["--max-upload-bytes=100000", "--max-pixels=30000", "--max-stroke-points=5"]
    person = arrive(start_server(*limits).url)
    person.go_home()
    person.pick("Open a picture", {"heavy.png": bytes(200_000)})
    expect(person.complaint).to_contain_text("100,000 bytes at most")
    person.pick("Open a picture", {"wide.png": np.zeros((200, 200), np.uint8)})
    expect(person.complaint).to_contain_text("Could not open wide.png")
    expect(person.complaint).to_contain_text("30,000")

    person.open(scene.picture)
    person.paint(1, [(x, 60) for x in range(10, 200, 20)])
    assert (person.scribbles()[60, 10:190] == 1).all()
    expect(person.complaint).to_have_count(0)


def test_the_page_is_up_and_says_so_while_the_kernels_compile(
    arrive, start_server, scene, tmp_path
):
    server = start_server(env={"NUMBA_CACHE_DIR": str(tmp_path)}, until="healthz")
    person = arrive(server.url)
    person.go_home()
    person.pick("Open a picture", {"scene.png": scene.picture})
    expect(person.status).to_be_visible()
    person.paint(1, scene.on_disc)
    person.wait("compiling")
    expect(person.status).to_contain_text("Getting ready")
