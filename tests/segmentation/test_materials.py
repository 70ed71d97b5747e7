"""Materials and models in pictures: light, few strokes, deep features, and what a model doubts."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from chaincut import Model, Segmenter, segment
from chaincut.segmentation.assessment import assess, prepare_features
from chaincut.segmentation.features import filter_bank
from chaincut.segmentation.features.pretrained import dino
from chaincut.segmentation.first_release import FirstReleaseSegmenter
from tests.segmentation.dino_reference import photo, sampled
from tests.segmentation.test_model import weave

ROWS, COLUMNS = np.indices((96, 128))
RAMP = np.linspace(0.4, 1.1, 128)
LIGHTS = {
    "dim": lambda image: image * 0.3,
    "bright": lambda image: image * 1.5,
    "ramp": lambda image: image * RAMP,
    "vignette": lambda image: image * (1 - ((ROWS - 48) ** 2 + (COLUMNS - 64) ** 2) / 12_000),
    "glare": lambda image: image + 100 * (RAMP - 0.4),
}


@pytest.fixture(params=["basic", pytest.param("deep", marks=pytest.mark.slow)])
def features(request):
    if request.param == "deep":
        request.getfixturevalue("weights")
    return request.param


def spots(seed=0, light=lambda image: image):
    """Twelve light spots, with a dab on the first and a stroke beside it."""
    truth = np.where(np.hypot(ROWS % 32 - 16, COLUMNS % 32 - 16) < 8, 1, 2).astype(np.uint8)
    image = np.random.default_rng(seed).normal(light(np.where(truth == 1, 150, 100)), 2)
    scribbles = np.zeros_like(truth)
    scribbles[14:19, 13:20], scribbles[31:34, 5:30] = 1, 2
    return image.round().astype(np.uint8), scribbles, truth


@pytest.mark.parametrize("light", ["ramp", "vignette", "glare"])
def test_strokes_in_one_corner_serve_under_uneven_light(light):
    image, scribbles, truth = spots(light=LIGHTS[light])
    assert (segment(image, scribbles, mode="materials").labels == truth).mean() > 0.99


def test_a_model_gives_the_same_labels_under_any_light(features):
    model = Model.learn([spots()[:2]], features=features)
    for name, light in LIGHTS.items():
        image, _, truth = spots(1, light)
        assert (segment(image, model=model).labels == truth).mean() > 0.98, name


@pytest.mark.parametrize("value", [50, 100, 120])
def test_an_empty_picture_stays_empty_in_other_light(value):
    flat = np.random.default_rng(0).normal(value, 2, (64, 64)).astype(np.uint8)
    assert (segment(flat, model=Model.learn([spots()[:2]])).labels == 2).all()


def test_a_class_may_lie_between_two_greys_of_another():
    image = np.random.default_rng(0).normal(np.array([60, 120, 180, 120])[COLUMNS // 16 % 4], 3)
    truth = (1 + COLUMNS // 16 % 2).astype(np.uint8)
    scribbles = truth * (ROWS // 4 == 5) * (abs(COLUMNS % 16 - 8) < 5)
    assert (segment(image, scribbles, mode="materials").labels == truth).mean() > 0.97


def test_further_strokes_refine_the_coins_and_do_not_swing_them(features):
    segmenter, scribbles, masks = Segmenter(data.coins()), np.zeros((303, 384), np.uint8), []
    for label, row, column in [(1, 122, 195), (2, 160, 120), (1, 52, 35), (2, 18, 60)]:
        scribbles[row : row + 5, column : column + 20] = label
        labels = segmenter.segment(scribbles, mode="materials", features=features).labels
        masks.append(labels == 1)
    assert np.mean(np.diff(masks[1:], axis=0), axis=(1, 2)).max() < 0.03
    regions, count = ndimage.label(masks[-1])
    assert count == 24
    assert 1000 < min(areas := np.bincount(regions.ravel())[1:]) < max(areas) < 3400


def test_whole_results_teach_as_strokes_do():
    model = Model.learn([spots()[::2], spots(1, LIGHTS["dim"])[:2]])
    image, _, truth = spots(2)
    assert (segment(image, model=model).labels == truth).mean() > 0.995


def test_the_first_release_keeps_its_materials():
    """Pictures that were marked done with it keep their labels, though it knew nothing of light."""
    image, scribbles, _ = spots(light=LIGHTS["ramp"])
    old, new = (
        kind(image).segment(scribbles, mode="materials").labels
        for kind in (FirstReleaseSegmenter, Segmenter)
    )
    assert (old[:, -8:] == 1).all()
    assert (new[:, -8:] == 2).all()


def test_a_file_of_version_2_still_means_the_same(features):
    """The stored shares were computed when the file was written. Never renew either."""
    stored = np.load(Path(__file__).with_name(f"model-version-2-{features}.npz"))
    model = Model.from_json(stored["model"].tobytes())
    shares = segment(weave(), model=model).probabilities[0]
    assert model.features == features
    assert np.abs(shares - stored["shares"]).mean() < 0.02


def test_a_model_doubts_what_lies_between_its_classes_and_flags_what_is_foreign(features):
    model = Model.learn([spots()[:2]], features=features)
    usual = assess(model, spots(1)[0])
    blurred = assess(model, ndimage.gaussian_filter(spots(1)[0], 4))
    assert usual.uncertainty < blurred.uncertainty
    assert not usual.is_unlike
    assert assess(model, data.camera()[::4, ::4]).is_unlike


def test_the_graph_gives_what_transformers_gives(weights):
    """`python -m tests.segmentation.dino_reference` wrote the values. Ours are in 8 bits."""
    expected = np.array(json.loads(Path(__file__).with_name("dino-reference.json").read_text()))
    found = sampled(dino.embed(photo()))
    for ours, theirs in zip(np.hsplit(found, 2), np.hsplit(expected, 2), strict=True):
        assert np.linalg.norm(ours - theirs) < 0.15 * np.linalg.norm(theirs)


@pytest.mark.slow
def test_a_picture_is_embedded_once_and_a_saved_model_gives_the_same_bits(weights, monkeypatch):
    image, scribbles, _ = spots()
    prepare_features(image.copy())
    monkeypatch.delattr(dino, "embed")
    model = Model.learn([(image, scribbles)], features="deep")
    ours, theirs = (
        segment(image, scribbles, model=each, features="basic").probabilities
        for each in (model, Model.from_json(model.to_json()))
    )
    assert np.array_equal(ours, theirs)
    monkeypatch.setenv("CHAINCUT_WEIGHTS", "nowhere")
    with pytest.raises(ValueError, match=r"DINOv2.*chaincut download"):
        model.check(image)


@pytest.mark.slow
def test_deep_features_serve_many_channels_gaps_and_large_pictures(weights, monkeypatch):
    monkeypatch.setitem(filter_bank.MOST_PIXELS, 2, 4000)
    monkeypatch.setattr(dino, "_MOST_PIXELS", 3000)
    image, scribbles, truth = spots()
    stack = np.random.default_rng(0).normal(image[..., None] * np.arange(1, 9), 5)
    stack[:2, :2] = np.nan
    model = Model.learn([(stack, scribbles)], features="deep")
    labels = segment(np.tile(stack, (2, 1, 1)), model=model).labels
    assert (labels == np.tile(truth, (2, 1))).mean() > 0.97
