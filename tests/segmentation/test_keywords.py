import inspect
from typing import get_type_hints

import numpy as np
import pytest

from chaincut import Model, Segmenter, segment
from chaincut.options import OPTIONS, Options
from chaincut.segmentation.keywords import OptionKeywords
from tests.segmentation.test_segmenter import discs

METHODS = ("segment", "iterate", "polish", "iterate_polish", "compare")


def test_editors_see_the_options_with_their_types():
    assert get_type_hints(OptionKeywords) == get_type_hints(Options)


@pytest.mark.parametrize("function", [segment, Model.learn, *map(vars(Segmenter).get, METHODS)])
def test_help_shows_each_option_with_its_default(function):
    parameters = inspect.signature(function).parameters
    assert all(parameters[name].default == option.default for name, option in OPTIONS.items())
    assert "options" not in parameters


def test_the_docstring_explains_each_option():
    assert "smoothing : float from 0 to 300, default 1.0\n    How much a" in segment.__doc__


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_the_channels_may_lie_on_any_axis(axis):
    image, scribbles, _ = discs()
    moved = np.moveaxis(image, -1, axis)
    expected = segment(image, scribbles).labels
    np.testing.assert_array_equal(segment(moved, scribbles, channel_axis=axis).labels, expected)
    model = Model.learn([(moved, scribbles)], channel_axis=axis)
    assert model.to_json() == Model.learn([(image, scribbles)]).to_json()
    model.check(moved, channel_axis=axis)


def test_four_axes_with_a_channel_axis_are_a_volume():
    image, scribbles, truth = (np.stack([part] * 3) for part in discs())
    segmenter = Segmenter(np.moveaxis(image, -1, 1), channel_axis=1)
    assert (segmenter.segment(scribbles).labels == truth).mean() > 0.99


@pytest.mark.parametrize(
    ("shape", "keywords", "message"),
    [
        ((4, 5, 3), {"channel_axis": 3}, "channel_axis must be an axis"),
        ((4, 5, 3), {"channel_axis": 1.0}, "channel_axis must be an axis"),
        ((4, 5), {"channel_axis": 0}, "a picture has three axes"),
        ((4, 5, 3), {"channel_axis": 0, "spacing": (1, 1, 1)}, "got a volume of shape"),
    ],
)
def test_a_wrong_channel_axis_is_named(shape, keywords, message):
    with pytest.raises(ValueError, match=message):
        Segmenter(np.zeros(shape), **keywords)
