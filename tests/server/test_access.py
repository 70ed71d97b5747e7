"""Who is let in: on loopback, with a token, and through nginx."""

import re
import socket
import ssl

import httpx
import numpy as np
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

TOKEN = "a-token-for-these-tests"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_loopback_needs_no_login_but_keeps_other_sites_out(user, headers, status):
    assert user.http.get("/projects", headers=headers).status_code == status


def test_the_socket_checks_origin_and_host(server, user, project):
    assert user.tab(project, origin=server.url).receive()["type"] == "project"
    with pytest.raises(InvalidStatus, match="403"):
        user.tab(project, origin="http://other.example")
    with socket.create_connection(("127.0.0.1", server.port)) as ours:
        url = f"ws://other.example/api/v1/projects/{project}/stream"
        with pytest.raises(InvalidStatus, match="403"), connect(url, sock=ours):
            pass


def test_the_page_has_a_strict_content_security_policy(server, user):
    policy = user.http.get(f"{server.url}/").headers["content-security-policy"]
    assert "default-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.slow
def test_a_public_address_makes_a_token_and_wants_it_on_every_route(start_server, visit, scene):
    server = start_server("--host", "0.0.0.0", "--log-level", "debug", until="healthz")
    token = re.search(r"Access token: (\S{32})\n", server.log)[1]
    owner = visit(server, Authorization=f"Bearer {token}")
    project = owner.create(scene.png)
    assert re.fullmatch("[0-9a-f]{32}", project)
    assert owner.tab(project).receive()["type"] == "project"

    paths = owner.http.get(f"{server.url}/openapi.json").json()["paths"]
    routes = {(method, path) for path, methods in paths.items() for method in methods}
    routes |= {("get", path) for path in ("/", "/main.js", "/docs", "/openapi.json", "/nothing")}
    for stranger in (visit(server), visit(server, Authorization="Bearer wrong")):
        for method, path in routes:
            url = server.url + path.format(id=project, name="labels")
            status = stranger.http.request(method, url, params={"token": token}).status_code
            assert (status == 401) == (path not in ("/healthz", "/readyz")), path
        with pytest.raises(InvalidStatus, match="403"):
            stranger.tab(project)

    owner.http.get(f"/projects/{token}")
    assert "'/api/v1/projects' 401" in server.log
    assert server.log.count(token) == 1
    server.kill()
    assert f"Access token: {token}" in server.start(until="healthz").log
    assert (server.data_dir / "token").stat().st_mode & 0o077 == 0


@pytest.mark.slow
def test_guessing_the_token_is_slowed_but_a_signed_in_browser_is_not(start_server, visit):
    server = start_server(env={"CHAINCUT_TOKEN": TOKEN}, until="healthz")
    browser, guesser = visit(server), visit(server)
    assert browser.http.post(f"{server.url}/", data={"token": TOKEN}).status_code == 303

    def guess(token):
        return guesser.http.get("/projects", headers={"Authorization": f"Bearer {token}"})

    assert {guess("outdated").status_code for _ in range(20)} == {401}
    refusals = [answer for n in range(40) if (answer := guess(n)).status_code == 429]
    assert len(refusals) > 20
    assert 1 <= int(refusals[0].headers["retry-after"]) <= 6
    tries = [guesser.http.post(f"{server.url}/", data={"token": n}).status_code for n in range(5)]
    assert 429 in tries
    assert browser.http.get("/projects").status_code == 200


@pytest.mark.slow
def test_a_name_for_a_proxy_makes_a_token_too(start_server, visit):
    server = start_server("--allowed-hosts", "lab.example", until="healthz")
    token = re.search(r"Access token: (\S+)", server.log)[1]
    assert visit(server, Host="lab.example").http.get("/projects").status_code == 401
    for host, status in [("lab.example", 200), ("other.example", 403)]:
        user = visit(server, Host=host, Authorization=f"Bearer {token}")
        assert user.http.get("/projects").status_code == status


def test_signing_in_and_working_through_nginx(
    start_server, nginx, documented_client, scene, images, tmp_path, monkeypatch
):
    base = nginx(start_server(env={"CHAINCUT_TOKEN": TOKEN}))
    origin = base.removesuffix("/chaincut")
    trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    with httpx.Client(base_url=base, verify=trust, timeout=120, trust_env=False) as browser:
        form = browser.get(base, follow_redirects=True)
        assert (form.status_code, 'type="password"' in form.text) == (401, True)
        browser.headers["Origin"] = origin
        assert "not this server" in browser.post("/", data={"token": "wrong"}).text

        entry = browser.post("/", data={"token": TOKEN})
        cookie = entry.headers["set-cookie"]
        assert all(part in cookie for part in ("HttpOnly", "Secure", "SameSite=lax"))
        assert TOKEN not in cookie
        assert str(entry.next_request.url) == f"{base}/"
        assert browser.get("/").status_code == 200
        assert browser.get("/docs/start.js", params={"token": TOKEN}).status_code == 200
        assert browser.get("/", headers={"Origin": "https://other.example"}).status_code == 403

        # Larger than nginx takes by default.
        upload = {"file": scene.png + bytes(2_000_000)}
        project = browser.post("/api/v1/projects", files=upload).json()["id"]
        path = f"/api/v1/projects/{project}"
        headers = {"Cookie": cookie.partition(";")[0]}

        def connect_securely(url, **arguments):
            return connect(
                url, ssl=trust, origin=origin, additional_headers=headers, proxy=None, **arguments
            )

        monkeypatch.setitem(documented_client.paint.__globals__, "connect", connect_securely)
        labels = documented_client.paint(f"wss{base[5:]}{path}/stream", scene.strokes)
        assert np.mean(labels == scene.truth) > 0.99
        assert np.array_equal(images.decode(browser.get(f"{path}/exports/labels").content), labels)
    log = (tmp_path / "chaincut.log").read_text()
    assert "start.js" in log
    assert TOKEN not in log
