import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage

import chaincut
from chaincut import Model
from chaincut.segmentation.features import filter_bank
from chaincut.segmentation.features.pyramid import build_pyramid


def grains(seed, shape=(90, 120), channels=()):
    """Rough patches on a smooth ground of the same mean, with dabs inside each."""
    random = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(random.normal(size=shape), 10)
    truth = np.where(field > np.median(field), 7, 2).astype(np.uint8)
    roughness = np.where(truth == 7, 30, 4).reshape(shape + (1,) * len(channels))
    image = (120 + roughness * random.normal(size=shape + channels)).clip(0, 255).astype(np.uint8)
    inside = ndimage.minimum_filter(truth, 5) == ndimage.maximum_filter(truth, 5)
    return image, truth * inside * (random.random(shape) < 0.05), truth


def weave():
    """A colour picture that no random generator's version can change."""
    y, x, channel = np.indices((32, 48, 3))
    return (120 + ((x * x * 7 + y * y * 13 + x * y + channel * 29) % 41 - 20) * x // 16).astype(
        np.uint8
    )


@pytest.fixture(scope="module")
def model():
    examples = (grains(seed)[:2] for seed in (0, 1))
    return Model.learn(
        examples, names={7: "grain <ü>", 9: "unused"}, colors={7: "#ff0000"}, smoothing=2
    )


def test_it_labels_a_new_picture(model):
    image, _, truth = grains(5)
    assert (chaincut.segment(image, model=model).labels == truth).mean() > 0.93
    assert (model.classes, model.names) == ((2, 7), {7: "grain <ü>"})


def test_two_solves_with_different_models_may_be_interleaved(model):
    image = grains(5)[0]
    other = Model.learn([(grains(2)[0] // 3, grains(2)[1])])
    segmenter = chaincut.Segmenter(image)
    first, _ = (segmenter.iterate(model=each) for each in (model, other))
    *_, last = first
    np.testing.assert_array_equal(last.labels, chaincut.segment(image, model=model).labels)


def test_a_picture_of_one_material_is_not_stretched_into_two(model):
    ground = (120 + 4 * np.random.default_rng(0).normal(size=(60, 60))).astype(np.uint8)
    assert (chaincut.segment(ground, model=model).labels == 2).all()


def test_each_class_may_be_painted_on_another_picture():
    (a, first, _), (b, second, _), (image, _, truth) = map(grains, range(3))
    model = Model.learn([(a, first * (first == 2)), (b, second * (second == 7))])
    assert (chaincut.segment(image, model=model).labels == truth).mean() > 0.9


def test_a_saved_model_gives_the_same_bits(model, tmp_path):
    model.save(tmp_path / "grains.json")
    image = grains(5)[0]
    expected = chaincut.segment(image, model=model).probabilities
    for copy in (Model.load(tmp_path / "grains.json"), pickle.loads(pickle.dumps(model))):
        assert np.array_equal(chaincut.segment(image, model=copy).probabilities, expected)
        assert (copy.names, copy.colors, copy.options) == (
            model.names,
            model.colors,
            model.options,
        )
    assert [path.name for path in tmp_path.iterdir()] == ["grains.json"]
    for encoding in ("utf-8-sig", "utf-16"):
        assert Model.from_json(model.to_json().encode(encoding)).to_json() == model.to_json()


def test_a_file_of_version_1_still_means_the_same():
    """The stored shares were computed when the file was written. Never renew either."""
    folder = Path(__file__).parent
    model = Model.load(folder / "model-version-1.json")
    result = chaincut.segment(weave(), model=model)
    expected = json.loads((folder / "model-version-1-shares.json").read_text())
    np.testing.assert_allclose(result.probabilities[0, ::4, ::4], expected, atol=0.01)
    assert (model.classes, model.names[7], model.options["smoothing"]) == ((2, 7), "rough", 0)


def test_its_settings_apply_unless_overridden(model):
    segmenter = chaincut.Segmenter(grains(5)[0])
    own, same, other = (
        segmenter.segment(model=model, tolerance=1e-4, **more).probabilities
        for more in ({}, {"smoothing": 2}, {"smoothing": 0})
    )
    assert np.abs(own - same).mean() < 1e-3 < np.abs(own - other).mean()


def test_strokes_correct_it_and_may_add_a_class(model):
    image, _, truth = grains(5)
    image[:20], image[-20:], scribbles = 200, 200, np.zeros_like(truth)
    scribbles[8:12, 10:100] = 3
    labels = chaincut.segment(image, scribbles, model=model).labels
    assert (labels[-10:] == 3).all()
    assert (labels == truth)[30:-30].mean() > 0.85


@pytest.mark.parametrize("radius", [0.5, 5])
def test_a_dab_against_the_model_does_not_wipe_out_a_rare_class(radius):
    distance = np.hypot(*(np.indices((100, 150)) - 50))
    image = np.random.default_rng(0).normal(np.where(distance < 22, 200, 60), 5)
    scribbles = np.zeros(distance.shape, np.uint8)
    scribbles[48:52, 40:60], scribbles[5:9, 10:140] = 1, 2
    model = Model.learn([(image, scribbles)])
    labels = chaincut.segment(image, 2 * (distance < radius), model=model).labels
    assert labels[50, 50] == 2
    assert (labels[(distance > 10) & (distance < 20)] == 1).mean() > 0.9


def test_a_class_can_be_left_out(model):
    assert (chaincut.segment(grains(5)[0], model=model.without([7])).labels == 2).all()
    with pytest.raises(ValueError, match="at least one"):
        model.without([2, 7])


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x / 255,
        np.float32,
        np.uint16,
        lambda x: x * np.uint16(257),
        lambda x: np.dstack([x] * 3),
    ],
)
def test_the_same_picture_in_another_type_gets_the_same_labels(model, convert):
    image = grains(5)[0]
    expected = chaincut.segment(image, model=model).labels
    assert (chaincut.segment(convert(image), model=model).labels == expected).mean() > 0.999


def test_pictures_that_it_cannot_read_are_refused(model):
    with pytest.raises(ValueError, match=r"needs 1 channel.*has 3"):
        model.check(grains(0, channels=(3,))[0])
    with pytest.raises(ValueError, match="for pictures, not for volumes"):
        chaincut.segment(np.zeros((4, 5, 6)), model=model, spacing=(1, 1, 1))
    with pytest.raises(ValueError, match="few such values"):
        chaincut.segment(grains(0)[0] - 5000.0, model=model)
    with pytest.raises(ValueError, match="at least two classes"):
        Model.learn([(np.zeros((4, 4)), np.eye(4))])


def test_volumes_have_models_too():
    (volume, scribbles, _), (other, _, truth) = (grains(seed, (8, 60, 70)) for seed in (0, 1))
    model = Model.from_json(Model.learn([(volume, scribbles, (2, 1, 1))]).to_json())
    assert (chaincut.segment(other, model=model).labels == truth).mean() > 0.9


def test_a_model_keeps_the_pixel_size_that_it_learnt_at(monkeypatch):
    monkeypatch.setitem(filter_bank.MOST_PIXELS, 2, 6000)
    model = Model.learn([grains(0)[:2]])
    assert json.loads(model.to_json())["scale"] == 2
    image, _, truth = grains(1, (200, 220))
    assert (chaincut.segment(image, model=model).labels == truth).mean() > 0.9


def test_strips_have_the_features_of_the_whole(monkeypatch):
    level = build_pyramid(grains(0, (300, 64), (3,))[0])[0]
    places = np.arange(level.area)
    whole = filter_bank.FilterBank(level).at(places)
    monkeypatch.setitem(filter_bank.MOST_PIXELS, 2, 5000)
    strips = filter_bank.FilterBank(level)
    assert len(strips.pieces) == 4
    np.testing.assert_allclose(strips.at(places), whole, atol=2e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "other"}, "not a Chaincut model"),
        ({"version": 3}, "version 3"),
        ({"classes": [{"id": 2, "name": None, "color": None}]}, 'shape of "examples"'),
        ({"classes": [{"id": 300}]}, "class ids"),
        ({"classes": 3}, "damaged"),
        ({"gains": [1.0]}, 'shape of "gains"'),
        ({"offsets": [float("nan")] * 14}, 'number in "offsets"'),
        ({"scale": 3}, "scale"),
        ({"dimensions": 3}, "damaged"),
        ({"linear": {}}, "'relevance' is missing"),
        ({"options": {"speed": 1}}, "options"),
        ({"options": {"smoothing": -1}}, "smoothing must be"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(model, change, message):
    with pytest.raises(ValueError, match=message):
        Model.from_json(json.dumps(json.loads(model.to_json()) | change))


@pytest.mark.parametrize("text", [b"", b"\x80\x04K\x01.", "[" * 100_000, "[]"])
def test_other_files_are_refused(text):
    with pytest.raises(ValueError, match="not a Chaincut model"):
        Model.from_json(text)
