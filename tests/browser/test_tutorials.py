"""Each tutorial's steps lead to the file that its page promises."""

import csv
import io
import zipfile

import nrrd
import numpy as np
import pytest
import yaml
from PIL import Image
from playwright.sync_api import expect
from scipy import ndimage
from skimage.draw import polygon2mask

from chaincut.segmentation.features.pretrained.weights import weights_folder
from docs.tutorials import data, steps
from tests.conftest import REPOSITORY, Server, serve

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def deep_server(weights, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    yield from serve(Server(folder, env={"CHAINCUT_WEIGHTS": str(weights_folder())}))


@pytest.fixture
def reader(arrive, deep_server, request):
    """The test is named after a tutorial, which must show the pictures that its steps take."""
    person, taken = arrive(deep_server.url), []
    yield steps.Reader(person.page, person.url, taken.append)
    text = (REPOSITORY / f"docs/tutorials/{request.node.name.split('_')[2]}.md").read_text("utf-8")
    assert [name for name in taken if f"(../images/{name}.webp)" not in text] == []


def overlap(found, truth):
    return (found & truth).sum() / (found | truth).sum()


def test_the_photo_is_cut_out_with_its_coffee_and_spoon(reader, tmp_path):
    data.write_photo(tmp_path)
    cutout = Image.open(io.BytesIO(steps.cut_out_a_photo(reader, tmp_path / "coffee.png")))
    kept = np.asarray(cutout.getchannel("A")) > 127
    kept = kept[ndimage.find_objects(kept.astype(int))[0]]
    # From the cup's rim down to the saucer's, and across the saucer.
    assert kept.shape == pytest.approx((372, 405), abs=8)
    assert cutout.size == pytest.approx(kept.shape[::-1], abs=30)
    assert overlap(kept, ndimage.binary_fill_holes(kept)) > 0.999
    assert kept.mean() == pytest.approx(np.pi / 4, abs=0.05)


def test_the_nuclei_are_counted_and_measured(reader, tmp_path):
    truths = data.write_nuclei(tmp_path / "nuclei")
    table = steps.count_nuclei(reader, tmp_path / "nuclei").decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(table)))
    assert {(row["class_name"], row["unit"]) for row in rows} == {("Nucleus", "µm")}
    for well, truth in enumerate(truths, 1):
        areas = [float(row["area"]) for row in rows if row["image"] == f"well-{well}.tif"]
        assert len(areas) == truth.max()
        assert sum(areas) == pytest.approx(np.count_nonzero(truth) * 0.65**2, rel=0.1)


def test_the_set_becomes_a_data_set_with_every_coin(reader, tmp_path):
    truths = data.write_coins(tmp_path / "coins")
    with zipfile.ZipFile(io.BytesIO(steps.label_a_set(reader, tmp_path / "coins"))) as files:
        assert yaml.safe_load(files.read("data.yaml"))["names"] == {0: "Gold", 1: "Silver"}
        for number, truth in enumerate(truths, 1):
            part = "val" if number == 5 else "train"
            lines = files.read(f"labels/{part}/find-{number}.txt").splitlines()
            assert len(lines) == ndimage.label(truth != 2)[1]
            drawn = np.zeros((2, *truth.shape), bool)
            for index, *corners in map(bytes.split, lines):
                corners = np.array(corners, float).reshape(-1, 2)[:, ::-1] * truth.shape - 0.5
                drawn[int(index)] |= polygon2mask(truth.shape, corners)
            assert min(map(overlap, drawn, (truth == metal for metal in data.METALS))) > 0.9


def test_the_scan_gives_the_volume_of_its_lesion(reader, tmp_path):
    truth = data.write_scan(tmp_path / "scan")
    (tmp_path / "lesion.nrrd").write_bytes(steps.measure_a_lesion(reader, tmp_path / "scan"))
    labels, header = nrrd.read(str(tmp_path / "lesion.nrrd"), index_order="C")
    assert header["Segment0_Name"] == "Lesion"
    assert overlap(labels > 0, truth) > 0.85
    millilitres = np.count_nonzero(labels) * np.prod(data.VOXEL) / 1000
    expect(reader.page.locator("#measurements")).to_contain_text(f"{millilitres:.1f} mL")
    assert millilitres == pytest.approx(30.8, rel=0.1)
