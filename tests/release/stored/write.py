"""Writes the files beside it, which stand for what people stored with release 0.1.0.

Run it with that release (commit c3d1fa0) first on PYTHONPATH, and only to add a case: files that
later code wrote would prove nothing. The tests import its ways of looking at a project.
"""

import gzip
import hashlib
import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

import httpx
import numpy as np
import tifffile
from PIL import Image

HERE = Path(__file__).parent
COMMAND = [sys.executable, "-m", "chaincut_server"]
BATCH = "batch images --model model.json --smoothing 2 --format labels --format coco -o out"
CLASS_TABLES = {"labels": "labels.png", "labels-tiff": "labels.tif", "coco": "coco.json"}
STROKES = [
    {"class": 1, "size": 3, "points": [[12, 24], [22, 25]]},
    {"class": 2, "size": 3, "points": [[4, 4], [60, 5]]},
    {"class": 3, "size": 3, "points": [[44, 24], [52, 26]]},
]


def edit(http, project, type, **fields):
    body = {"type": type, "id": str(uuid.uuid4()), **fields}
    return http.post(f"/projects/{project}/edits", json=body).raise_for_status().json()


def raster(http, path):
    content = http.get(path).raise_for_status().content
    if content.startswith(b"\x89PNG"):
        return np.array(Image.open(io.BytesIO(content)))
    return tifffile.imread(io.BytesIO(content))


def labels(http, project):
    name = http.get(f"/projects/{project}").json()["exports"][0]
    return raster(http, f"/projects/{project}/exports/{name}")


def retrace(http, project):
    """The paint and classes as they are, after each redo, each undo, and each redo again."""

    def look():
        paint = raster(http, f"/projects/{project}/scribbles")
        classes = " ".join("{id}:{name}:{color}:{locked}".format(**c) for c in state["classes"])
        return f"{hashlib.sha256(paint.tobytes()).hexdigest()[:16]} {classes}"

    state = http.get(f"/projects/{project}").json()
    seen = [look()]
    for kind in ("redo", "undo", "redo"):
        while state[f"can_{kind}"]:
            state = edit(http, project, kind)
            seen.append(look())
    return seen


def interface(openapi):
    """A line for each route, parameter, field of a body or answer, flag and socket message."""
    from chaincut_server.live.messages import Message

    lines = set()
    for path, methods in openapi["paths"].items():
        for method, route in methods.items():
            name = f"{method.upper()} {path}"
            lines |= {name, *(f"{name} {each['name']}" for each in route.get("parameters", ()))}
    for name, schema in openapi["components"]["schemas"].items():
        lines |= {f"schema {name} {field}" for field in schema.get("properties", ())}
    for message in get_args(Message):
        fields = message.model_fields
        for kind in get_args(fields["type"].annotation):
            lines |= {f"socket {kind} {field.alias or name}" for name, field in fields.items()}
    for command in ("serve", "segment", "learn", "batch", "denoise", "label-points"):
        usage = subprocess.check_output([*COMMAND, command, "--help"], text=True)
        names = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage.partition("\n\n")[0])
        lines |= {f"chaincut {command} {name}" for name in names}
        lines |= {f"variable {name}" for name in re.findall(r"CHAINCUT_\w+", usage)}
    return sorted(lines)


def png(array):
    file = io.BytesIO()
    Image.fromarray(array).save(file, "PNG")
    return file.getvalue()


def picture(seed):
    """A red disc and a green square on a blue ground."""
    rows, columns = np.mgrid[:48, :64]
    truth = np.ones((48, 64), int)
    truth[np.hypot(rows - 24 - seed, columns - 17) < 11] = 0
    truth[15 + seed : 34, 39:57] = 2
    colours = np.array([[200, 50, 40], [40, 70, 180], [50, 190, 70]])
    noise = 6 * np.random.default_rng(seed).integers(-1, 2, (48, 64, 1))
    return png((colours[truth] + noise).astype(np.uint8))


def volume():
    """A bright ball in a dark volume."""
    slices, rows, columns = np.mgrid[:5, :48, :64]
    inside = np.square([4 * (slices - 2), rows - 24, columns - 17]).sum(axis=0) < 11**2
    file = io.BytesIO()
    pixels = np.where(inside, 190, 60).astype(np.uint8)
    tifffile.imwrite(file, pixels, ome=True, metadata={"axes": "ZYX"}, compression="zlib")
    return file.getvalue()


@contextmanager
def serving(data):
    flags = ["serve", "--no-browser", "--port=0", f"--data-dir={data}", "--log-level=error"]
    with subprocess.Popen([*COMMAND, *flags], stdout=subprocess.PIPE, text=True) as process:
        url = process.stdout.readline().split()[-1]
        try:
            with httpx.Client(base_url=f"{url}api/v1", timeout=900, trust_env=False) as http:
                yield http
        finally:
            process.terminate()


def create(http, name, content, **fields):
    answer = http.post("/projects", files={"file": (name, content)}, data=fields)
    return answer.raise_for_status().json()["id"]


def work_on(http, project, **on):
    """A history with every kind of step, of which the last two are undone."""
    for stroke in STROKES:
        edit(http, project, "brush", **stroke, **on)
    edit(http, project, "class", **{"class": 3}, name="Würfel", color="#123456")
    edit(http, project, "class", **{"class": 9}, name="Spare", visible=False)
    edit(http, project, "polygon", **{"class": 9}, points=[[30, 38], [40, 38], [35, 45]], **on)
    edit(http, project, "remove_class", **{"class": 9})
    mask = np.zeros((48, 64), np.uint8)
    mask[42:45, 5:50], mask[20:22, 14:20] = 2, 1
    files = {"file": ("more.png", png(mask))}
    http.post(f"/projects/{project}/scribbles", files=files, data=on).raise_for_status()
    edit(http, project, "lock", **{"class": 1}, locked=True)
    edit(http, project, "box", **{"class": 2}, points=[[14, 8], [60, 40]], **on)
    edit(http, project, "brush", **{"class": 0}, size=6, points=[[0, 0], [30, 30]], **on)
    edit(http, project, "clear", **{"class": 2}, **on)
    edit(http, project, "lock", **{"class": 1}, locked=False)
    edit(http, project, "undo")
    edit(http, project, "undo")


def fill(http):
    """Make the projects and the files that are downloaded from them, and return their ids."""
    ids = {"picture": create(http, "picture.png", picture(0))}
    ids["volume"] = create(http, "volume.tif", volume())
    edit(http, ids["picture"], "options", options={"smoothing": 1.5})
    edit(http, ids["picture"], "display", display={"brightness": 0.25})
    edit(http, ids["volume"], "spacing", spacing=[4, 1, 1], unit="mm")
    edit(http, ids["volume"], "brush", **STROKES[1], slice=4)
    work_on(http, ids["picture"])
    work_on(http, ids["volume"], slice=2)
    for name, project in ids.items():
        (HERE / f"{name}.chaincut").write_bytes(http.get(f"/projects/{project}/archive").content)

    plate = http.post("/sets", json={"name": "plate"}).json()["id"]
    for seed, name in enumerate(("done", "corrected", "unpainted"), 1):
        ids[name] = create(http, f"{name}.png", picture(seed), set=plate)
    work_on(http, ids["corrected"])
    for stroke in STROKES:
        edit(http, ids["done"], "brush", **stroke)
    edit(http, ids["done"], "done", done=True)
    model = http.get(f"/projects/{ids['done']}/model").raise_for_status().content
    (HERE / "model.json.gz").write_bytes(gzip.compress(model))
    http.post(f"/sets/{plate}/model", files={"file": ("model.json", model)}).raise_for_status()
    http.post(f"/projects/{ids['corrected']}/polish").raise_for_status()
    for export, name in CLASS_TABLES.items():
        answer = http.get(f"/projects/{ids['done']}/exports/{export}").raise_for_status()
        (HERE / name).write_bytes(answer.content)
    return ids


def with_each_edit_of_a_class(http):
    project = create(http, "picture.png", picture(0))
    for stroke in STROKES:
        edit(http, project, "brush", **stroke)
    edit(http, project, "lock", **{"class": 1}, locked=True)
    edit(http, project, "remove_class", **{"class": 3})
    edit(http, project, "clear", **{"class": 2})
    edit(http, project, "clear")
    return project


def write_under_old_pydantic(scratch):
    """For `write.py old-pydantic`, with Pydantic 2.9, under which the release wrote other keys."""
    with serving(scratch) as http:
        with_each_edit_of_a_class(http)
    shutil.make_archive(HERE / "pydantic-2.9", "zip", scratch)


def model_file():
    return gzip.decompress((HERE / "model.json.gz").read_bytes())


def run_batch(folder):
    (folder / "images").mkdir(parents=True)
    for seed in (4, 5):
        (folder / f"images/{seed}.png").write_bytes(picture(seed))
    (folder / "model.json").write_bytes(model_file())
    subprocess.run([*COMMAND, *BATCH.split(), "--workers=1"], cwd=folder, check=True)
    (folder / "model.json").unlink()
    shutil.make_archive(HERE / "batch", "zip", folder)


def main(scratch):
    with serving(scratch / "data") as http:
        ids = fill(http)
    shutil.make_archive(HERE / "data", "zip", scratch / "data")
    with serving(scratch / "data") as http:
        results = {name: labels(http, ids[name]) for name in ("done", "corrected", "unpainted")}
        expected = {
            "sets": http.get("/sets").json(),
            "projects": {name: http.get(f"/projects/{id}").json() for name, id in ids.items()},
            "certificate": http.post(f"/projects/{ids['corrected']}/polish").json(),
            "histories": {name: retrace(http, id) for name, id in ids.items()},
        }
        lines = interface(http.get(http.base_url.join("/openapi.json")).json())
    np.savez_compressed(HERE / "labels.npz", **results)
    (HERE / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    (HERE / "interface.txt").write_text("\n".join(lines) + "\n")
    run_batch(scratch / "batch")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (write_under_old_pydantic if "old-pydantic" in sys.argv else main)(Path(scratch))
