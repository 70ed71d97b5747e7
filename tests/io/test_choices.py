"""Files with several images, and those too large to open whole."""

from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image

from chaincut.io import LimitError, TooLargeError, list_images, read_image
from tests.io.instrument_files import noise, svs

SCAN = noise(192, 256, 3, dtype=np.uint8)


def shown(info):
    return np.asarray(Image.open(BytesIO(info.thumbnail)))


def test_a_slide_lists_its_images_and_opens_the_scan():
    slide = svs(SCAN)
    images = list_images(slide, thumbnail=64)
    assert [info.name for info in images] == ["Baseline", "Thumbnail", "Label", "Macro"]
    assert [info.main for info in images] == [True, False, False, False]
    assert images[0].levels == ((192, 256), (48, 64))
    assert np.array_equal(shown(images[0]), SCAN[::4, ::4])
    scan, macro = read_image(slide), read_image(slide, image="macro")
    assert np.array_equal(scan.pixels, SCAN)
    assert (scan.spacing, scan.spacing_source) == ((0.499, 0.499), "Aperio description")
    assert "3 “Macro”" in scan.notes[0]
    assert np.array_equal(macro.pixels, SCAN[:10, :30])
    assert macro.pixel_size is None


def test_a_slide_over_the_limit_opens_at_a_level_or_a_region():
    slide = svs(SCAN)
    with pytest.raises(TooLargeError, match="level 1 of 64 × 48") as refusal:
        read_image(slide, max_pixels=5000)
    assert refusal.value.levels == ((192, 256), (48, 64))
    region = read_image(slide, region=(30, 50, 90, 120), max_pixels=5000)
    assert np.array_equal(region.pixels, SCAN[30:90, 50:120])
    assert (region.offset, region.scale) == ((30, 50), (1, 1))
    small = read_image(slide, level=1, region=(42, 80, 999, 999), max_pixels=5000)
    assert np.array_equal(small.pixels, SCAN[40::4, 80::4])
    assert (small.offset, small.scale, small.spacing) == ((40, 80), (4, 4), (1.996, 1.996))


def test_a_region_decodes_only_its_own_tiles():
    slide = bytearray(svs(SCAN))
    with tifffile.TiffFile(BytesIO(slide)) as tiff:
        last = tiff.pages[0].dataoffsets[-1]
    slide[last : last + 20] = bytes(20)
    assert np.array_equal(read_image(slide, region=(0, 0, 160, 256)).pixels, SCAN[:160])
    with pytest.raises(ValueError, match="TIFF file is damaged"):
        read_image(slide)


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"byteorder": ">", "rowsperstrip": 7},
        {"compression": "lzw", "predictor": True, "rowsperstrip": 7},
        {"compression": "zstd", "tile": (16, 48), "planarconfig": "separate"},
        {"compression": "jpeg", "tile": (32, 32)},
        {"compression": "jpeg2000", "tile": (64, 64)},
    ],
)
def test_a_region_is_that_part_of_the_whole(layout, save_tiff):
    scan = SCAN[:70, :100].astype(np.uint8 if layout.get("compression") == "jpeg" else np.uint16)
    stored = np.moveaxis(scan, 2, 0) if "planarconfig" in layout else scan
    data = save_tiff(stored, photometric="rgb", **layout)
    whole = read_image(data).pixels
    for top, left, bottom, right in ((0, 0, 1, 1), (13, 31, 66, 99), (69, 0, 70, 100)):
        part = read_image(data, region=(top, left, bottom, right))
        assert np.array_equal(part.pixels, whole[top:bottom, left:right])


def test_an_image_without_levels_gets_an_overview_band_by_band(save_tiff):
    ramp = np.add.outer(np.arange(128), np.arange(128)).astype(np.uint8)
    data = save_tiff(ramp, tile=(16, 16))
    (info,) = list_images(data, thumbnail=16, max_pixels=5000)
    assert np.abs(shown(info)[..., 0] - ramp[2::8, 2::8].astype(int)).max() <= 2
    assert list_images(data, thumbnail=16, max_pixels=500)[0].thumbnail is None


def test_a_region_of_a_turned_photo_is_meant_upright(photo, save, save_tiff):
    turned = save_tiff(photo, extratags=[(274, "H", 1, 6)])
    assert np.array_equal(
        read_image(turned, region=(5, 2, 60, 9)).pixels, np.rot90(photo, -1)[5:60, 2:9]
    )
    assert list_images(turned)[0].shape == (64, 48)
    assert np.array_equal(read_image(save(photo), region=(5, 2, 9, 60)).pixels, photo[5:9, 2:60])
    with pytest.raises(LimitError):
        read_image(save(photo), region=(5, 2, 9, 60), max_pixels=1000)


@pytest.mark.parametrize("ome", [True, False])
def test_a_small_picture_in_front_is_not_the_main_one(ome):
    file = BytesIO()
    with tifffile.TiffWriter(file, ome=ome) as tiff:
        tiff.write(SCAN[:32, :40], metadata={"Name": "macro"} if ome else None)
        tiff.write(SCAN, metadata={"Name": "scan", "PhysicalSizeX": 0.5} if ome else None)
    picture = read_image(file.getvalue())
    assert np.array_equal(picture.pixels, SCAN)
    assert picture.spacing == ((0.5, 0.5) if ome else (1, 1))
    first = read_image(file.getvalue(), image=0)
    assert (first.shape, first.pixel_size) == ((32, 40), None)


def test_a_preview_in_front_is_told_by_its_mark_whatever_its_size():
    file = BytesIO()
    with tifffile.TiffWriter(file) as tiff:
        tiff.write(SCAN[::2, ::2], subfiletype=1, metadata=None)
        tiff.write(SCAN, metadata=None)
    assert np.array_equal(read_image(file.getvalue()).pixels, SCAN)


def test_any_frame_of_an_animation(photo, save):
    data = save(photo, save_all=True, append_images=[Image.fromarray(photo[::-1])])
    assert list_images(data)[0].time_points == 2
    assert np.array_equal(read_image(data, time=1).pixels, photo[::-1])


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"image": 4}, "no image 4. It holds 0 “Baseline”"),
        ({"image": "Scene"}, "no image 'Scene'"),
        ({"level": 2}, "no level 2"),
        ({"level": -1}, "whole number from 0"),
        ({"time": 1}, "only time point 0"),
        ({"region": (5, 5, 5, 9)}, "at least one pixel"),
        ({"region": (192, 0, 200, 9)}, "outside the image's 256 × 192"),
    ],
)
def test_a_wrong_choice_says_what_there_is(choice, cause):
    with pytest.raises(ValueError, match=cause):
        read_image(svs(SCAN), **choice)


def test_camera_raw_is_refused_by_name(photo, save_tiff):
    mosaic, behind_preview = photo[..., 0].astype(np.uint16), BytesIO()
    with tifffile.TiffWriter(behind_preview) as tiff:
        tiff.write(photo, subifds=1, subfiletype=1)
        tiff.write(mosaic, photometric="cfa")
    heads = (
        b"FUJIFILMCCD-RAW ",
        b"IIRO\x08\0\0\0",
        b"\0\0\0\x18ftypcrx ",
        b"II*\0\x10\0\0\0CR\2\0",
    )
    for data in (save_tiff(mosaic, photometric="cfa"), behind_preview.getvalue(), *heads):
        with pytest.raises(ValueError, match="camera RAW"):
            read_image(data)
