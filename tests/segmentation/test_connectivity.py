"""Four and eight neighbours in a whole segmentation."""

import numpy as np
import pytest

from chaincut import Model, Segmenter, segment
from tests.segmentation.test_segmenter import discs


def test_strong_smoothing_makes_a_box_with_four_neighbours_and_cuts_its_corners_with_eight():
    y, x = np.abs(np.indices((61, 61)) - 30)
    scribbles = np.where(np.maximum(y, x) > 28, 2, 0)
    scribbles[(np.minimum(y, x) < 2) & (np.maximum(y, x) < 20)] = 1
    segmenter = Segmenter(np.zeros((61, 61)))
    keywords = {"smoothing": 30, "mode": "density", "tolerance": 1e-3}
    four, eight, default = (
        segmenter.segment(scribbles, **given, **keywords).labels == 1
        for given in ({"connectivity": 4}, {"connectivity": np.int64(8)}, {})
    )
    # Around a cross, four neighbours find the box no longer than the diamond.
    diamond, corners = y + x < 20, (y + x > 23) & (np.maximum(y, x) < 20)
    assert four[diamond].all()
    assert eight[diamond].all()
    assert four[corners].mean() > 0.5
    assert not eight[corners].any()
    assert (default == four).mean() > 0.995


@pytest.mark.parametrize("keywords", [{}, {"background": 2}])
def test_a_volume_has_six_neighbours_whatever_is_asked(keywords):
    image, scribbles, _ = (np.stack([part[::2, ::2]] * 4) for part in discs())
    frames = [
        list(Segmenter(image, spacing=(1, 1, 1)).iterate(scribbles, visible=1, **keywords, **given))
        for given in ({}, {"connectivity": 8})
    ]
    for one, other in zip(*frames, strict=True):
        assert one.gap == other.gap
        np.testing.assert_array_equal(one.labels, other.labels)


def test_a_model_keeps_its_connectivity():
    image, scribbles, _ = discs()
    model = Model.from_json(Model.learn([(image, scribbles)], connectivity=8).to_json())
    own, eight, four = (
        segment(image, model=model, **given).gap
        for given in ({}, {"connectivity": 8}, {"connectivity": 4})
    )
    assert own == eight != four


@pytest.mark.parametrize("value", [6, "8", 8.0, True, None, [8]])
def test_another_value_is_named(value):
    with pytest.raises(ValueError, match="connectivity must be one of 4, 8; got"):
        segment(*discs()[:2], connectivity=value)
