"""`chaincut serve`: its settings, its pages and its package."""

import os
import re
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np
import psutil
import pytest

from chaincut.options import OPTIONS
from chaincut_server.cli import main
from chaincut_server.samples import SAMPLES
from chaincut_server.settings import Settings, flag

REPOSITORY = Path(__file__).parents[2]


def test_it_listens_on_loopback_only(server):
    connections = psutil.Process(server.process.pid).net_connections()
    assert [entry.laddr.ip for entry in connections if entry.status == "LISTEN"] == ["127.0.0.1"]


def test_a_flag_overrides_its_variable(start_server, visit):
    env = {"CHAINCUT_MAX_PIXELS": "5e6", "CHAINCUT_MAX_SOCKETS": "7", "CHAINCUT_TOKEN": ""}
    server = start_server("--max-sockets", "9", env=env, until="healthz")
    limits = visit(server).http.get("/server").json()["limits"]
    assert (limits["max_pixels"], limits["max_sockets"]) == (5_000_000, 9)


def test_a_bad_setting_is_named(monkeypatch, capsys):
    monkeypatch.setenv("CHAINCUT_MAX_PIXELS", "lots")
    assert main(["serve"]) == 1
    assert "CHAINCUT_MAX_PIXELS: expected a whole number" in capsys.readouterr().err


def test_every_setting_is_documented():
    page = (REPOSITORY / "docs/deployment.md").read_text()
    assert [entry.name for entry in fields(Settings) if f"`{flag(entry.name)}`" not in page] == []
    for name, limit in Settings().limits.items():
        assert f"| `{flag(name)}` | {limit:,} |" in page


@pytest.mark.slow
def test_a_taken_port_or_data_folder_is_explained(server, tmp_path):
    for port, folder, cause in [
        (server.port, tmp_path, "port is in use"),
        (0, server.data_dir, "another Chaincut server"),
    ]:
        flags = ["--no-browser", "--port", str(port), "--data-dir", folder]
        command = [sys.executable, "-m", "chaincut_server", "serve", *flags]
        run = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert (run.returncode, cause in run.stderr) == (1, True), run.stderr


@pytest.mark.slow
def test_sigterm_stops_it_cleanly_in_mid_solve(start_server, visit, scene, endless):
    server = start_server("--max-iterations", "1e7")
    user = visit(server)
    tab = user.tab(user.create(scene.png))
    tab.paint(*scene.strokes)
    tab.edit("options", options=endless)
    tab.until("labels")
    assert server.stop() == 0
    assert "Traceback" not in server.log
    assert not (server.data_dir / "projects.sqlite-wal").exists()


def test_the_api_docs_need_no_other_host(server, user):
    page = user.http.get(f"{server.url}/docs").text
    addresses = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', page)
    assert len(addresses) == 3
    for address in addresses:
        assert user.http.get(f"{server.url}/{address}").status_code == 200
    spec = user.http.get(f"{server.url}/openapi.json").json()
    assert set(OPTIONS) < set(spec["components"]["schemas"]["SegmentForm"]["properties"])


def test_unknown_routes_and_methods_get_json(server, user):
    assert user.http.get("/nothing").json()["error"] == "not_found"
    assert user.http.get(f"{server.url}/nothing.js").json()["error"] == "not_found"
    assert user.http.get("/segment").status_code == 405


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_every_class_a_region(user, name):
    assert max(user.image(f"/samples/{name}/thumbnail").shape) <= 320
    project = user.http.post(f"/samples/{name}").json()
    painted = np.bincount(user.image(f"/projects/{project['id']}/scribbles").ravel())
    areas = np.bincount(user.tab(project["id"]).settle().ravel())
    assert len(areas) == len(project["classes"]) + 1
    assert (areas[1:] > 1.5 * painted[1:]).all()


def test_metrics_count_solves_edits_and_memory(user, project, scene):
    names = 'chaincut_solves_total{outcome="settled"}', "chaincut_first_frame_seconds_count"
    before, edits = [user.metric(name) for name in names], user.metric("chaincut_edits_total")
    user.tab(project).paint(*scene.strokes)
    assert all(user.metric(name) > count for name, count in zip(names, before, strict=True))
    assert user.metric("chaincut_edits_total") == edits + 3
    assert user.metric("chaincut_memory_bytes") > scene.pixels.nbytes
    assert user.metric("chaincut_sockets") >= 1


@pytest.mark.slow
def test_the_wheel_serves_its_own_copy_of_the_page(tmp_path, start_server, visit):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, REPOSITORY]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    packed, source = tmp_path / "site/chaincut_server/frontend", REPOSITORY / "frontend"
    scripts = [path.relative_to(source) for path in source.rglob("*.js")]
    assert scripts
    assert all((packed / path).is_file() for path in scripts)

    (packed / "index.html").write_text("from the wheel")
    server = start_server(env={"PYTHONPATH": os.fspath(tmp_path / "site")}, until="healthz")
    user = visit(server)
    assert user.http.get(f"{server.url}/").text == "from the wheel"
    script = user.http.get(f"{server.url}/{scripts[0].as_posix()}")
    assert script.headers["content-type"].startswith("text/javascript")
    assert user.http.post("/samples/coins").status_code == 201
