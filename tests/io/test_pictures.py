"""Ordinary picture files, each read by its meaning."""

import subprocess
import sys
from io import BytesIO

import imagecodecs
import numpy as np
import pillow_heif
import png
import pytest
from PIL import Image, ImageCms, ImageOps

from chaincut.io import PixelSize, read_mask, read_picture, render
from chaincut.io.decoders import heif
from chaincut.io.decoders.request import Request

LOSSLESS = {"PNG": {}, "BMP": {}, "TIFF": {}, "PPM": {}, "JPEG2000": {}, "WEBP": {"lossless": True}}


def error(first, second):
    assert first.shape == second.shape
    return np.abs(first.astype(float) - second).mean()


def deep(channels):
    return np.random.default_rng(0).integers(0, 65536, (20, 30, channels), np.uint16)


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags.tobytes()


def heic(pixels, mode="RGB", **options):
    file = BytesIO()
    image = pillow_heif.from_bytes(mode, pixels.shape[1::-1], pixels.tobytes())
    image.save(file, quality=90, chroma=444, **options)
    return file.getvalue()


@pytest.mark.parametrize("format", LOSSLESS)
def test_lossless_formats_are_exact_whatever_the_name(format, photo, save, tmp_path):
    path = tmp_path / "猫 'a' <b>.JPG"
    path.write_bytes(save(photo, format, **LOSSLESS[format]))
    picture = read_picture(path)
    assert np.array_equal(picture.pixels, photo)
    assert (picture.alpha, picture.pixel_size, picture.notes) == (None, None, ())
    assert picture.channel_names == ("Red", "Green", "Blue")
    assert picture.pixels.flags.writeable


@pytest.mark.parametrize("format", ["JPEG", "WEBP", "AVIF", "GIF"])
def test_lossy_formats_are_close(format, photo, save):
    assert error(read_picture(save(photo, format, quality=95)).pixels, photo) < 5


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "AVIF", "TIFF", "HEIC"])
def test_a_turned_photo_comes_out_upright(format, orientation, photo, save):
    stored = Image.fromarray(photo)
    stored.info["exif"] = exif(orientation)
    upright = np.asarray(ImageOps.exif_transpose(stored))
    if format == "HEIC":
        data = heic(photo, exif=exif(orientation))
    else:
        quality = {} if format == "TIFF" else {"quality": 95}
        data = save(photo, format, exif=exif(orientation), **quality)
    picture = read_picture(data)
    assert error(picture.pixels, upright) < 5
    assert read_mask(save(np.ones(upright.shape[:2], np.uint8)), picture.shape).labels.all()


@pytest.mark.filterwarnings("ignore:Corrupt EXIF")
def test_broken_exif_does_not_stop_a_photo(photo, save):
    data = save(photo, "JPEG", exif=b"Exif\0\0II*\0\x08\0\0\0\xff\xff")
    assert read_picture(data).shape == photo.shape[:2]


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("interlace", [False, True])
def test_16_bit_png_keeps_every_bit(channels, interlace, caplog):
    values, file, has_alpha = deep(channels), BytesIO(), channels % 2 == 0
    options = {"greyscale": channels < 3, "alpha": has_alpha, "interlace": interlace}
    png.Writer(30, 20, bitdepth=16, **options).write(file, values.reshape(20, -1).tolist())
    picture = read_picture(file.getvalue())
    seen = picture.alpha > 0 if has_alpha else ...
    assert np.array_equal(picture.planes[seen], values[..., : channels - has_alpha][seen])
    assert not caplog.records
    if has_alpha:
        assert np.array_equal(picture.alpha, np.rint(values[..., -1] / 257))


@pytest.mark.parametrize("channels", [1, 3])
def test_16_bit_pnm_and_jpeg_2000_keep_every_bit(channels):
    values = deep(channels)
    pnm = b"P%d 30 20 65535\n" % (5 + channels // 3) + values.astype(">u2").tobytes()
    for data in (pnm, imagecodecs.jpeg2k_encode(values.squeeze(), reversible=True)):
        assert np.array_equal(read_picture(data).planes, values)


def test_10_bit_avif_and_heic_keep_more_than_8_bits():
    ramp = np.broadcast_to(np.arange(1024, dtype=np.uint16)[:, None], (16, 1024, 3)).copy()
    for data in (imagecodecs.avif_encode(ramp, 100, bitspersample=10), heic(ramp << 6, "RGB;16")):
        pixels = read_picture(data).pixels
        assert len(np.unique(pixels)) > 512
        assert error(pixels, ramp << 6) < 128


def test_heic_pixels_outlive_their_decoder(photo):
    first = heif.decode(BytesIO(heic(photo)), Request("HEIF", 10_000, None)).samples
    assert first.flags.owndata
    assert error(first, photo) < 5


def test_a_palette_is_read_as_its_colours(photo, save):
    indexed = Image.fromarray(photo).quantize(64)
    for format in ("PNG", "GIF", "TIFF", "BMP"):
        assert np.array_equal(read_picture(save(indexed, format)).pixels, indexed.convert("RGB"))


@pytest.mark.parametrize("format", ["PNG", "TIFF", "BMP", "PPM"])
def test_one_bit_is_black_and_white(format, photo, save):
    bits = photo[..., 0] > 128
    assert np.array_equal(read_picture(save(bits, format)).pixels, 255 * bits)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
@pytest.mark.parametrize("channels", [1, 3])
def test_alpha_is_kept_apart_and_dropped_when_opaque(format, channels, photo, save):
    alpha = photo[::-1, :, 1]
    picture = read_picture(save(np.dstack((photo[..., :channels], alpha)), format))
    assert np.array_equal(picture.planes[alpha > 0], photo[alpha > 0, :channels])
    assert np.array_equal(picture.alpha, alpha)
    assert np.array_equal(render(picture)[..., 3], alpha)
    assert read_picture(save(np.dstack((photo[..., :channels], alpha | 255)), format)).alpha is None


@pytest.mark.parametrize("bits", [1, 2, 4, 8])
def test_a_transparent_grey_becomes_alpha(bits):
    file, white = BytesIO(), 2**bits - 1
    png.Writer(2, 1, greyscale=True, bitdepth=bits, transparent=white).write(file, [[0, white]])
    picture = read_picture(file.getvalue())
    assert (picture.pixels.tolist(), picture.alpha.tolist()) == ([[0, 255]], [[255, 0]])


@pytest.mark.parametrize(("format", "options"), [("JPEG", {"quality": 98}), ("TIFF", {})])
def test_cmyk_is_read_as_the_colours_it_prints(format, options, photo, save):
    inks = np.dstack((255 - photo, np.full(photo.shape[:2], 51, np.uint8)))
    image = Image.frombytes("CMYK", photo.shape[1::-1], inks.tobytes())
    assert error(read_picture(save(image, format, **options)).pixels, 0.8 * photo) < 2


def test_lab_is_read_as_its_colours(photo, save):
    profiles = ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB")
    lab = ImageCms.profileToProfile(Image.fromarray(photo), *profiles, outputMode="LAB")
    assert error(render(read_picture(save(lab, "TIFF"))), photo) < 1


def test_a_colour_profile_is_applied(photo, save, save_tiff):
    adobe, srgb = imagecodecs.cms_profile("adobergb"), ImageCms.createProfile("sRGB")
    stored = ImageCms.profileToProfile(Image.fromarray(photo), srgb, BytesIO(adobe))
    wide = np.asarray(stored).astype(np.uint16) * 257
    assert error(np.asarray(stored), photo) > 2
    for data in (save(stored, icc_profile=adobe), save_tiff(wide, iccprofile=adobe)):
        assert error(render(read_picture(data)), photo) < 0.6


def test_a_broken_profile_is_ignored_with_a_note(photo, save):
    picture = read_picture(save(photo, icc_profile=b"nonsense" * 40))
    assert np.array_equal(picture.pixels, photo)
    assert "profile" in picture.notes[0]


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_opens_at_its_first_frame_and_says_so(format, photo, save):
    others = [Image.fromarray(255 - photo), Image.fromarray(photo // 2)]
    picture = read_picture(save(photo, format, save_all=True, append_images=others, quality=95))
    assert error(picture.pixels, photo) < 5
    assert picture.notes == ("The file holds 3 frames; frame 1 was opened.",)


@pytest.mark.parametrize("shape", [(1, 1), (1, 70_000), (70_000, 1), (3, 3), (4, 3)])
def test_slivers_keep_their_shape(shape, save, save_tiff, save_npy):
    flat = np.full(shape, 9, np.uint8)
    for data in (save(flat), save_tiff(flat), save_npy(flat)):
        assert np.array_equal(read_picture(data).pixels, flat)


def test_numpy_channels_may_come_first_or_last(save_npy):
    values = deep(5)
    assert np.array_equal(read_picture(save_npy(values)).pixels, values)
    picture = read_picture(save_npy(np.moveaxis(values, 2, 0)))
    assert np.array_equal(picture.pixels, values)
    assert "first axis" in picture.notes[0]


def test_only_an_unusual_resolution_counts_as_a_pixel_size(photo, save):
    assert read_picture(save(photo, dpi=(300, 300))).pixel_size is None
    assert read_picture(save(photo, dpi=(25400, 50800))).pixel_size == PixelSize(
        pytest.approx(0.5), pytest.approx(1), "µm"
    )


def test_importing_loads_neither_numba_nor_the_web_stack():
    check = "import sys, chaincut.io; sys.exit(bool({'numba', 'starlette'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
