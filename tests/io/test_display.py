from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from chaincut.io import Picture, display, display_window, render
from chaincut.io.display import encode_display


def test_nan_and_hot_pixels_do_not_move_the_window():
    values = np.linspace(100, 900, 4096).reshape(64, 64)
    values[30, :6] = 65535, 1e30, -1e308, np.nan, np.inf, -np.inf
    assert display_window(Picture(values)) == [(100, 900)]
    assert render(Picture(values))[30, :6, 0].tolist() == [255, 255, 0, 0, 255, 0]


def test_a_few_bright_spots_on_nothing_are_shown():
    values = np.zeros((64, 64), np.uint16)
    values[3, 3:5] = 100, 400
    assert render(Picture(values))[3, 2:5, 0].tolist() == [0, 64, 255]


@pytest.mark.parametrize("value", [0, 7, -3, 1e30, np.nan])
def test_a_flat_picture_stays_flat(value):
    assert len(np.unique(render(Picture(np.full((3, 4), value))))) == 1


def test_a_deep_colour_photo_keeps_its_colours(photo):
    for pixels in (photo, photo.astype(np.uint16) * 257, photo / np.float32(255)):
        assert np.array_equal(render(Picture(pixels)), photo)


def test_channels_can_be_chosen():
    picture = Picture(np.array([[[10, 20, 30, 40, 250]]], np.uint8))
    assert render(picture, channels=[3]).tolist() == [[[40, 40, 40]]]
    assert render(picture, channels=[0, 2]).tolist() == [[[30, 10, 30]]]
    assert render(picture).tolist() == [[[255, 60, 255]]]


def test_hiding_a_channel_of_a_photo_keeps_the_other_colours(photo):
    assert np.array_equal(render(Picture(photo), channels=[0, 2]), photo * [1, 0, 1])


def test_a_window_may_be_shared_or_per_channel():
    picture = Picture(np.full((1, 1, 3), 1100, np.uint16))
    assert render(picture, window=(1000, 1255)).tolist() == [[[100, 100, 100]]]
    assert render(picture, window=[(0, 1), (1000, 1255), (2000, 3000)]).tolist() == [
        [[255, 100, 0]]
    ]


def test_thumbnails_keep_their_proportions(photo):
    assert render(Picture(photo), max_side=16).shape == (12, 16, 3)
    assert render(Picture(np.zeros((1, 5000))), max_side=16).shape == (1, 16, 3)


@pytest.mark.parametrize(
    "options",
    [
        {"channels": []},
        {"channels": [3]},
        {"window": (1, 1)},
        {"window": (0, np.nan)},
        {"max_side": 0},
    ],
)
def test_bad_options_are_refused(options, photo):
    with pytest.raises(ValueError, match="Expected"):
        render(Picture(photo), **options)


def test_only_large_opaque_pictures_are_sent_as_jpeg(photo, monkeypatch):
    data, media_type = encode_display(photo)
    assert media_type == "image/png"
    assert np.array_equal(Image.open(BytesIO(data)), photo)
    monkeypatch.setattr(display, "_LOSSLESS_PIXELS", 100)
    data, media_type = encode_display(photo)
    assert (media_type, Image.open(BytesIO(data)).format) == ("image/jpeg", "JPEG")
    assert encode_display(np.dstack((photo, photo[..., 0])))[1] == "image/png"
