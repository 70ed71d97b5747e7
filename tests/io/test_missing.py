"""No-data, padding and transparency count for nothing, and real values are never taken for them."""

import numpy as np
import pytest

from chaincut.io import display_window, read_image, render

ROWS, COLS = np.mgrid[:48, :64]
DISC = np.hypot(ROWS - 24, COLS - 32) < 12
FIELD = np.hypot(ROWS - 24, COLS - 32) < 30
TERRAIN = np.random.default_rng(0).normal(300, 8, DISC.shape) + 40 * DISC
GEO_TAGS = [(33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0))]


def unknown(image):
    return np.isnan(image.pixels) if image.missing is None else image.missing[..., 0]


@pytest.mark.parametrize(
    ("dtype", "fill"), [("u2", 0), ("i2", 100), ("f4", -9999), ("f4", -3.4028235e38), ("f8", 299.5)]
)
def test_declared_no_data_is_left_out(dtype, fill, save_tiff):
    values = np.where(COLS % 9 == 0, fill, TERRAIN).astype(dtype)
    picture = read_image(save_tiff(values, extratags=[(42113, "s", 0, f"{fill:.7g}")]))
    valid = COLS % 9 != 0
    assert np.array_equal(unknown(picture), ~valid)
    assert np.array_equal(picture.pixels[valid], values[valid])
    assert display_window(picture) == [(values[valid].min(), values[valid].max())]
    assert not render(picture)[~valid].any()
    assert "12% of the image is no-data" in picture.notes[0]


@pytest.mark.parametrize(
    ("dtype", "fill", "where"),
    [
        *(("i2", fill, ~FIELD) for fill in (-2000, -3024, -32768, 0, -777, 32767)),
        *(("f4", fill, DISC) for fill in (-9999, -5555, 9999, 1e20, 9.96921e36, -3.4e38)),
        ("u2", 65535, ~DISC),
        ("i4", -(2**31), ROWS + COLS == 0),
    ],
)
def test_the_features_do_not_depend_on_what_pads(dtype, fill, where, save_npy):
    values = np.where(where, fill, TERRAIN).astype(dtype)
    picture = read_image(save_npy(values))
    assert np.array_equal(unknown(picture), where)
    assert np.nanmin(picture.pixels) == values[~where].min()
    assert np.nanmax(picture.pixels) == values[~where].max()
    assert "padding" in picture.notes[0]


def test_a_volume_s_padding(save_tiff):
    scan = np.stack([np.where(FIELD, TERRAIN - 1300 * ~DISC, -3024)] * 3).astype(np.int16)
    volume = read_image(save_tiff(scan, photometric="minisblack"), axes="ZYX")
    assert np.array_equal(unknown(volume), scan == -3024)
    assert display_window(volume)[0][0] == scan[:, FIELD].min()


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(np.where(DISC, 65535, TERRAIN), id="a saturated object"),
        pytest.param(np.where(DISC, TERRAIN, 0), id="an object on empty ground"),
        pytest.param(np.where(DISC, 0, TERRAIN), id="a black hole"),
        pytest.param(np.where(FIELD, TERRAIN, -1000), id="a phantom in air"),
        pytest.param(np.where(FIELD, 1000 + DISC, 0), id="a label image"),
    ],
)
def test_real_constants_stay(values, save_npy):
    picture = read_image(save_npy(values.astype(np.int32)))
    assert np.array_equal(picture.pixels, values.astype(np.int32))
    assert (picture.missing, picture.notes) == (None, ())


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_hidden_colours_count_for_nothing(format, photo, save):
    others = np.where(DISC[..., None], photo, 255 - photo)
    alpha = DISC * np.uint8(255)
    first, second = (read_image(save(np.dstack((p, alpha)), format)) for p in (photo, others))
    assert np.array_equal(first.pixels, second.pixels)
    assert np.array_equal(first.pixels[DISC], photo[DISC])
    assert np.array_equal(unknown(first), ~DISC)


@pytest.mark.parametrize("colour", [(0, 0, 0), (255, 255, 255), (128, 128, 128), (0,), (255,)])
def test_a_shape_of_any_colour_stands_out_from_transparency(colour, save):
    flat = np.full((*DISC.shape, len(colour)), colour, np.uint8)
    planes = read_image(save(np.dstack((flat, DISC * np.uint8(255))))).planes.astype(int)
    assert (planes[DISC] == colour).all()
    assert np.abs(planes[~DISC] - colour).max(axis=1).min() > 100


def test_a_fourth_band_that_is_data_is_a_channel(photo, save, save_tiff):
    infrared = (TERRAIN - 200).astype(np.uint8)
    bands = np.dstack((photo, infrared))
    # On a map it may well reach both ends of its range.
    clouded = np.dstack((photo, np.where(DISC, 255, infrared * FIELD))).astype(np.uint8)
    on_map = save_tiff(clouded, metadata=None, extratags=GEO_TAGS)
    for data, stored in ((save(bands), bands), (save(bands, "TIFF"), bands), (on_map, clouded)):
        picture = read_image(data)
        assert picture.alpha is None
        assert np.array_equal(picture.pixels, stored)
    footprint = np.dstack((photo, FIELD * np.uint8(255)))
    assert read_image(save_tiff(footprint, metadata=None, extratags=GEO_TAGS)).alpha is not None
