"""POST /api/v1/segment and `chaincut segment`, beside the library."""

import re
import subprocess
import sys

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data

import chaincut
from chaincut.io import EXPORT_FORMATS
from chaincut_server.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, scene, images):
    """Runs `chaincut segment` in a folder that holds the scene."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picture.png").write_bytes(scene.png)
    (tmp_path / "scribbles.png").write_bytes(images.encode(scene.scribbles))
    return lambda *flags: main(["segment", "picture.png", "scribbles.png", *flags])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"smoothing": 4.0, "mode": "materials", "connectivity": 8},
        {"method": "pdhg", "max_iterations": 5},
    ],
)
def test_rest_the_command_and_the_library_agree(user, command, images, tmp_path, options):
    photo = data.coffee()
    scribbles = np.zeros(photo.shape[:2], np.uint8)
    scribbles[140:146, 250:330], scribbles[330:336, 200:330], scribbles[50:350, 530:536] = 2, 7, 200
    expected = chaincut.segment(photo, scribbles, **options).labels

    answer = user.segment(images.encode(photo), images.encode(scribbles), **options)
    assert answer.headers["content-type"] == "image/png"
    assert np.array_equal(images.decode(answer.content), expected)

    (tmp_path / "picture.png").write_bytes(images.encode(photo))
    (tmp_path / "scribbles.png").write_bytes(images.encode(scribbles))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    assert command("-o", "out.png", *flags) == 0
    assert np.array_equal(images.decode((tmp_path / "out.png").read_bytes()), expected)


@pytest.mark.parametrize("name", EXPORT_FORMATS)
def test_every_export_is_the_same_from_rest_and_the_command(
    user, command, scene, images, tmp_path, name
):
    answer = user.segment(scene.png, images.encode(scene.scribbles), format=name, classes="1,3")
    filename = EXPORT_FORMATS[name].filename("picture.png")
    assert f'filename="{filename}"' in answer.headers["content-disposition"]
    assert command("-o", "out", "--format", name, "--classes", "1,3") == 0
    assert answer.content == (tmp_path / "out").read_bytes()


def test_the_command_writes_several_exports_by_their_names(command, tmp_path, scene):
    assert command("-o", "a.npy", "-o", "a-cutout.png", "-o", "a-probabilities.tif") == 0
    labels = np.load(tmp_path / "a.npy")
    assert np.mean(labels == scene.truth) > 0.99
    with Image.open(tmp_path / "a-cutout.png") as cutout:
        assert [cutout.getpixel((x, 50))[3] for x in (5, 40)] == [0, 255]
    assert np.array_equal(tifffile.imread(tmp_path / "a-probabilities.tif").argmax(0) + 1, labels)


def test_rest_and_the_command_refine_a_mask_alike(user, command, scene, images, tmp_path):
    rough = images.encode(np.roll(scene.truth == 1, 3, axis=1).astype(np.uint8) * 255)
    (tmp_path / "scribbles.png").write_bytes(rough)
    assert command("-o", "out.png", "--refine") == 0
    answer = user.segment(scene.png, rough, refine=True)
    assert answer.content == (tmp_path / "out.png").read_bytes()
    assert np.mean((images.decode(answer.content) == 255) == (scene.truth == 1)) > 0.995


def test_blank_form_fields_mean_the_defaults(user, scene, images):
    files = scene.png, images.encode(scene.scribbles)
    blank = user.segment(*files, tolerance="", classes="", smoothing="")
    assert blank.content == user.segment(*files).content


def test_a_rotated_phone_photo_is_taken_upright(user, scene, images):
    exif = Image.Exif()
    exif[0x0112] = 6
    photo = images.encode(np.rot90(scene.pixels), "JPEG", exif=exif, quality=95)
    labels = images.decode(user.segment(photo, images.encode(scene.scribbles)).content)
    assert np.mean(labels == scene.truth) > 0.98
    shown = user.image(f"/projects/{user.create(photo, 'IMG.JPG')}/picture")
    assert abs(shown.astype(int) - scene.pixels).mean() < 8


@pytest.mark.parametrize("shape", [(1, 1), (1, 300), (3000, 2)])
def test_strips_and_flat_colours_work(user, images, shape):
    scribbles = np.zeros(shape, np.uint8)
    scribbles.flat[0], scribbles.flat[-1] = 1, 2
    flat = images.encode(np.full(shape, 90, np.uint8))
    assert images.decode(user.segment(flat, images.encode(scribbles)).content).flat[-1] == 2
    tab = user.tab(user.create(flat))
    corners = [[0, 0]], [[shape[1] - 1, shape[0] - 1]]
    labels = tab.paint(*({"class": n, "size": 1, "points": p} for n, p in enumerate(corners, 1)))
    assert labels.flat[-1] == 2
    assert labels.all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda scene: {"image": b"Dear reader"}, "(?i)not .*(picture|image)"),
        (lambda scene: {"image": scene.png[:900]}, "truncated"),
        (lambda scene: {"scribbles": np.zeros((100, 150), np.uint8)}, "(?i)paint"),
        (lambda scene: {"scribbles": np.ones((20, 30), np.uint8)}, "30 × 20.*150 × 100"),
        (lambda scene: {"connectivity": "6"}, "connectivity must be one of 4, 8"),
        (lambda scene: {"smoothing": "-1"}, "smoothing must be"),
        (lambda scene: {"smoothing": "nan"}, "smoothing must be"),
        (lambda scene: {"smothing": "1"}, "smothing"),
        (lambda scene: {"format": "bmp"}, "no export 'bmp'.*coco"),
    ],
)
def test_bad_input_gets_json_that_names_the_cause(user, scene, images, change, cause):
    fields = {"image": scene.png, "scribbles": scene.scribbles, **change(scene)}
    answer = user.segment(fields.pop("image"), images.encode(fields.pop("scribbles")), **fields)
    assert (answer.status_code, answer.json()["error"]) == (422, "invalid")
    assert re.search(cause, answer.json()["detail"])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "picture.png"], "would be overwritten"),
        (["-o", "nowhere/out.png"], "no folder"),
        (["-o", "out.bmp"], "Cannot tell an export format"),
        (["-o", "out.png", "--smoothing", "999"], "smoothing must be"),
        (["-o", "out.png", "--max-pixels", "99"], "picture.png: .*limit of 99"),
    ],
)
def test_the_command_names_the_cause_and_writes_nothing(command, tmp_path, capsys, flags, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert command(*flags) == 1
    assert re.search(cause, capsys.readouterr().err)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_command_names_a_missing_file(command, tmp_path, capsys):
    (tmp_path / "scribbles.png").unlink()
    assert command("-o", "out.png") == 1
    assert "scribbles.png" in capsys.readouterr().err


@pytest.mark.parametrize("words", [[], ["serve"], ["segment"]])
def test_help_loads_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "chaincut_server", *words, "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "usage: chaincut" in run.stdout
    assert "argparse" in run.stderr
    assert not re.search("numba|fastapi|scipy", run.stderr)
