from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image

from chaincut.io import PixelSize, read_picture, render


def stack(*leading):
    return np.random.default_rng(1).integers(0, 4096, (*leading, 20, 30), np.uint16)


@pytest.mark.parametrize("dtype", ["i1", "u2", "i2", "u4", "i4", "f2", "f4", "f8"])
@pytest.mark.parametrize("byteorder", "<>")
def test_every_sample_type_is_exact(dtype, byteorder, save_tiff):
    values = (stack() - 2000.5 * (dtype[0] != "u")).astype(np.int64).astype(dtype)
    pixels = read_picture(save_tiff(values, byteorder=byteorder)).pixels
    assert pixels.dtype == np.dtype(dtype)
    assert np.array_equal(pixels, values)


@pytest.mark.parametrize("compression", ["lzw", "zlib", "packbits", "zstd", "png", "jpeg2000"])
@pytest.mark.parametrize("layout", [{}, {"tile": (16, 16)}, {"bigtiff": True, "rowsperstrip": 3}])
def test_compressions_and_layouts(compression, layout, save_tiff):
    values = np.moveaxis(stack(3), 0, 2)
    data = save_tiff(values, compression=compression, photometric="rgb", **layout)
    assert np.array_equal(read_picture(data).pixels, values)


@pytest.mark.parametrize("levels", [1, 4, 256])
def test_long_lzw_streams_from_two_encoders(levels, save, save_tiff):
    values = np.random.default_rng(0).integers(0, levels, (500, 600), np.uint8)
    for data in (
        save_tiff(values, compression="lzw"),
        save(values, "TIFF", compression="tiff_lzw"),
    ):
        assert np.array_equal(read_picture(data).pixels, values)


def test_packed_12_bit_samples(save_tiff):
    assert np.array_equal(read_picture(save_tiff(stack(), bitspersample=12)).pixels, stack())


def test_jpeg_compression_and_plain_ycbcr_give_rgb(photo, save, save_tiff):
    from_image = save(Image.fromarray(photo).convert("YCbCr"), "TIFF")
    for data in (save_tiff(photo, compression="jpeg", compressionargs={"level": 98}), from_image):
        assert np.abs(read_picture(data).pixels.astype(int) - photo).mean() < 4


def test_planar_rgb(photo, save_tiff):
    data = save_tiff(np.moveaxis(photo, 2, 0), photometric="rgb", planarconfig="separate")
    assert np.array_equal(read_picture(data).pixels, photo)


def test_white_is_zero_is_inverted(photo, save_tiff):
    grey = photo[..., 0]
    assert np.array_equal(
        read_picture(save_tiff(grey, photometric="miniswhite")).pixels, 255 - grey
    )


def test_premultiplied_alpha_is_undone(save_tiff):
    rgba = np.array([[[40, 20, 0, 51], [9, 9, 9, 255]]], np.uint8)
    picture = read_picture(save_tiff(rgba, photometric="rgb", extrasamples=["assocalpha"]))
    assert picture.pixels.tolist() == [[[200, 100, 0], [9, 9, 9]]]


@pytest.mark.parametrize("channels", [2, 4, 5, 16])
def test_a_bare_array_with_channels_last_keeps_them_all(channels, save_tiff):
    values = np.moveaxis(stack(channels), 0, 2)
    picture = read_picture(save_tiff(values))
    assert np.array_equal(picture.pixels, values)
    assert picture.alpha is None
    assert "channel" in picture.notes[0]


@pytest.mark.parametrize("axes", ["ZCYX", "CZYX", "TCYX"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_ome_channels_are_told_from_slices(axes, compression, save_tiff):
    values, names = stack(3, 3), ["DAPI", "GFP <b>", "Cy5"]
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 500, "PhysicalSizeYUnit": "nm"}
    metadata = {"axes": axes, "Channel": {"Name": names}, **sizes}
    options = {"photometric": "minisblack", "compression": compression}
    picture = read_picture(save_tiff(values, ome=True, metadata=metadata, **options))
    first = values[:, 0] if axes[0] == "C" else values[0]
    assert np.array_equal(picture.pixels, np.moveaxis(first, 0, 2))
    assert picture.channel_names == tuple(names)
    assert picture.pixel_size == PixelSize(0.5, 0.25, "µm")
    noun = "slice" if "Z" in axes else "time point"
    assert picture.notes == (f"The file holds 3 {noun}s; {noun} 1 was opened.",)


@pytest.mark.parametrize("truncate", [False, True])
@pytest.mark.parametrize("unit", ["micron", "um", "\\u00B5m"])
def test_imagej_hyperstack(truncate, unit, save_tiff):
    values, metadata = stack(5, 2), {"axes": "ZCYX", "unit": unit}
    options = {"resolution": (4, 2), "truncate": truncate, "byteorder": ">"}
    picture = read_picture(save_tiff(values, imagej=True, metadata=metadata, **options))
    assert np.array_equal(picture.pixels, np.moveaxis(values[0], 0, 2))
    assert picture.pixel_size == PixelSize(0.5, 0.25, "µm")
    assert "5 slices" in picture.notes[0]


def test_imagej_tints_keep_the_values_but_its_indexed_colour_does_not(photo, save_tiff):
    grey, green = photo[..., 0], np.outer([0, 257, 0], range(256)).astype(np.uint16)
    assert np.array_equal(read_picture(save_tiff(grey, imagej=True, colormap=green)).pixels, grey)
    table = np.random.default_rng(0).integers(0, 256, (3, 256), np.uint16)
    pixels = read_picture(save_tiff(grey, imagej=True, colormap=257 * table)).pixels
    assert np.array_equal(pixels, table.T[grey])


@pytest.mark.parametrize("metadata", [None, {}])
def test_three_unmarked_pages_are_not_taken_for_rgb(metadata, save_tiff):
    picture = read_picture(save_tiff(stack(3), photometric="minisblack", metadata=metadata))
    assert np.array_equal(picture.pixels, stack(3)[0])
    assert "3 pages" in picture.notes[0]


def test_only_the_opened_slice_counts_towards_the_limit(save_tiff):
    data = save_tiff(stack(40), imagej=True, metadata={"axes": "ZYX"})
    assert read_picture(data, max_pixels=600).shape == (20, 30)


def test_a_pyramid_opens_at_full_size(photo):
    file = BytesIO()
    with tifffile.TiffWriter(file, ome=True) as writer:
        writer.write(photo, subifds=1, tile=(16, 16))
        writer.write(photo[::2, ::2], subfiletype=1, tile=(16, 16))
    picture = read_picture(file.getvalue())
    assert np.array_equal(picture.pixels, photo)
    assert picture.notes == ()


def test_an_ome_file_cannot_reach_into_its_neighbour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planes = "".join(
        f'<TiffData FirstC="{c}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="{c}.tif">u{c}</UUID></TiffData>'
        for c in (0, 1)
    )
    for c, values in enumerate(stack(2)):
        xml = (
            f'<?xml version="1.0"?><OME UUID="u{c}"><Image><Pixels DimensionOrder="XYCZT" '
            'Type="uint16" SizeX="30" SizeY="20" SizeC="2" SizeZ="1" SizeT="1">'
            f"{planes}</Pixels></Image></OME>"
        )
        tifffile.imwrite(f"{c}.tif", values, description=xml, metadata=None)
    assert tifffile.imread("0.tif").shape == (2, 20, 30)
    picture = read_picture("0.tif")
    assert np.array_equal(picture.pixels, stack(2)[0])
    assert "other files" in picture.notes[0]


def test_a_renamed_ome_file_still_finds_its_own_planes(save_tiff):
    xml = (
        '<OME><Image><Pixels DimensionOrder="XYCZT" Type="uint16" SizeX="30" SizeY="20" '
        'SizeC="2" SizeZ="1" SizeT="1"><TiffData PlaneCount="2"><UUID FileName="old.tif">u</UUID>'
        "</TiffData></Pixels></Image></OME>"
    )
    picture = read_picture(save_tiff(stack(2), description=xml, metadata=None))
    assert np.array_equal(picture.pixels, np.moveaxis(stack(2), 0, 2))


def test_pixel_size_from_plain_tags_turns_with_the_picture(save_tiff):
    turn = [(274, "H", 1, 6, True)]
    data = save_tiff(
        stack(), resolution=(20000, 10000), resolutionunit="centimeter", extratags=turn
    )
    assert read_picture(data).pixel_size == PixelSize(0.5, 1, "µm")


def test_a_deep_picture_looks_like_its_8_bit_twin(photo, save_tiff):
    grey = photo[..., 0].copy()
    grey[0, :2] = 0, 255
    for values in (grey.astype("u2") * 16, grey.astype("i2") * 9 - 1000, grey * 1e-9 + 5):
        assert np.array_equal(render(read_picture(save_tiff(values)))[..., 0], grey)
