"""Deep features, with the real weights."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

from chaincut import Segmenter, segment
from chaincut.segmentation.features.colour import check_image
from chaincut.segmentation.features.pretrained import sam
from chaincut.segmentation.features.pretrained.rgb import square_photo
from chaincut.segmentation.features.pretrained.runtime import GRAPHS
from chaincut.segmentation.features.pyramid import Pyramid
from chaincut.segmentation.unaries.marks import check_marks
from chaincut.segmentation.unaries.prompts import prompts
from chaincut.segmentation.unaries.selection import Selection
from tests.segmentation.sam_reference import PROMPTS, photo
from tests.segmentation.test_accuracy import composites
from tests.segmentation.test_marks import clicks, iou
from tests.segmentation.test_segmenter import discs
from training.networks.export import BUILDERS
from training.styles import STYLES

DEEP = {"background": 2, "features": "deep"}


def quickly(segmenter, scribbles, **keywords):
    """The labels from the quick pass."""
    return list(segmenter.iterate(scribbles, quick=True, **DEEP | keywords))[-1].labels


@pytest.mark.parametrize("name", BUILDERS)
def test_the_graphs_that_ship_are_those_that_the_builders_give(weights, name):
    assert (GRAPHS / f"{name}.onnx").read_bytes() == BUILDERS[name]().SerializeToString()


@pytest.mark.parametrize("side", [sam.QUICK, pytest.param(sam.FULL, marks=pytest.mark.slow)])
def test_the_graphs_give_what_transformers_gives(weights, side):
    """`python -m tests.segmentation.sam_reference` wrote the values."""
    expected = json.loads(Path(__file__).with_name("sam-reference.json").read_text())[str(side)]
    embedding = sam.embed(photo(side))
    for (points, kinds, mask), (scores, logits) in zip(PROMPTS, expected, strict=True):
        found = sam.propose(embedding, np.array(points), np.array(kinds), mask(side // 4))
        np.testing.assert_allclose(found.scores[1:], scores, atol=1e-3)
        np.testing.assert_allclose(found.logits[1:, 5::23, 5::23].ravel(), logits, atol=0.02)


@pytest.mark.slow
def test_model_drawn_strokes_find_the_horse(weights):
    random, scores = np.random.default_rng(0), []
    for image, truth in list(composites())[::4]:
        segmenter, scribbles = Segmenter(image), STYLES["lines"](truth, random)
        scores.append(iou(quickly(segmenter, scribbles) == 1, truth == 1))
    assert np.mean(scores) > 0.78


@pytest.mark.slow
def test_the_candidates_are_a_part_and_the_whole_and_come_round_again(weights):
    segmenter, scribbles = Segmenter(data.astronaut()), clicks((512, 512), c1=(120, 222))
    quick, full = segmenter.prepare()
    full.result()
    assert quick.done()
    found = [segmenter.segment(scribbles, candidate=n, **DEEP).labels == 1 for n in range(5)]
    areas = [mask.sum() for mask in found]
    assert max(areas) > 3 * min(areas)
    assert any(np.array_equal(mask, found[0]) for mask in found[1:])
    # Neither the quick pass nor preparing leaves a trace in the full result.
    quickly(segmenter, scribbles)
    alone = segment(data.astronaut(), scribbles, **DEEP).labels
    np.testing.assert_array_equal(segmenter.segment(scribbles, **DEEP).labels, alone)


def test_a_picture_is_embedded_once_and_its_memory_is_counted(weights, monkeypatch):
    sides, embed = [], sam.embed
    monkeypatch.setattr(sam, "embed", lambda photo: sides.append(len(photo)) or embed(photo))
    segmenter = Segmenter(data.coins())
    before = segmenter.nbytes
    for place in ((125, 205), (125, 275)):
        assert quickly(segmenter, clicks((303, 384), c1=place))[place] == 1
    assert sides == [sam.QUICK]
    assert segmenter.nbytes > before + 3e6


@pytest.mark.parametrize("channels", [1, 2, 4, 9])
def test_grey_and_many_channels_of_any_range(weights, channels):
    _, _, truth = discs()
    image = np.random.default_rng(0).normal(0, 0.03, (*truth.shape, channels))
    image[..., -1] = 5000 * (image[..., -1] + (truth != 200)) - 70_000
    image[3, 3] = np.nan
    labels = quickly(Segmenter(image), clicks(truth.shape, c1=(60, 43)))
    assert iou(labels == 1, truth == 2) > 0.95


@pytest.mark.slow
def test_the_edge_is_sharp_at_24_megapixels(weights):
    y, x = np.ogrid[:4000, :6000]
    inside = np.hypot(y - 2100, (x - 3500) * 0.7) < 1100
    image = np.array([(40, 60, 90), (220, 130, 60)], np.uint8)[inside.view(np.uint8)]
    labels = segment(image, clicks(inside.shape, c1=(2000, 3400)), **DEEP).labels
    assert ((labels == 1) != inside).sum() < 500


@pytest.mark.slow
def test_the_thread_count_does_not_change_the_labels(weights):
    script = (
        "import chaincut, hashlib; from skimage import data\n"
        "given = dict(boxes=[(1, 15, 165, 310, 415)], background=2, features='deep', quick=True)\n"
        "*_, frame = chaincut.Segmenter(data.coffee()).iterate(**given)\n"
        "print(hashlib.sha1(frame.labels).hexdigest())"
    )
    environments = (os.environ | {"CHAINCUT_THREADS": threads} for threads in "13")
    outputs = {subprocess.check_output([sys.executable, "-c", script], env=e) for e in environments}
    assert len(outputs) == 1


def test_the_network_sees_a_photograph_as_it_is():
    image = data.astronaut()
    expected = np.array(Image.fromarray(image).resize((448, 448), Image.Resampling.BILINEAR))
    assert np.abs(square_photo(Pyramid(image), 448) - expected.astype(int)).max() <= 2


def test_logits_land_on_the_pixels_that_they_stand_for():
    levels = Pyramid(check_image(np.zeros((701, 933)))).levels
    ramps = np.indices((64, 64), np.float32) + np.float32(0.5)
    found = Selection(ramps, np.zeros((0, 2)), (701, 933)).on(levels[2])[:, 5:170, 5:225]
    centres = (np.indices(levels[2].shape) + 0.5) * 4
    expected = centres * 64 / np.reshape((701, 933), (2, 1, 1))
    np.testing.assert_allclose(found, expected[:, 5:170, 5:225], atol=1e-3)


def test_a_dab_is_one_point_and_a_stroke_is_several_on_its_paint():
    scribbles = clicks((200, 300), c1=(50, 60))
    ring = np.abs(np.hypot(*(np.indices((200, 300)) - [[[100]], [[200]]])) - 70) < 2
    scribbles[ring] = 2
    level = Pyramid(check_image(scribbles)).levels[0]
    (prompt,) = prompts(check_marks((200, 300), scribbles, background=2), level, None)
    places, labels = prompt.points.places * (200, 300), prompt.points.labels
    np.testing.assert_allclose(places[labels == 1], [(50.5, 60.5)], atol=1e-3)
    assert 6 <= (labels == 2).sum() <= 14
    assert ndimage.binary_dilation(ring)[*places[labels == 2].astype(int).T].all()
