"""What the values of a DICOM file mean, however they are stored."""

from io import BytesIO

import imagecodecs
import numpy as np
import pytest
import SimpleITK as sitk
from pydicom import Dataset, dcmwrite, uid
from pydicom.encaps import encapsulate

from chaincut.io import read_image
from tests.io.scans.phantom import dataset, encoded, enhanced, phantom, series, shuffled, voxels_of

SIGNED = np.random.default_rng(0).integers(-900, 1900, (33, 41)).astype(np.int16)


def compressed(image, syntax, *frames):
    image.PixelData, image.file_meta.TransferSyntaxUID = encapsulate(list(frames)), syntax
    image["PixelData"].VR = "OB"
    return encoded(image)


@pytest.mark.parametrize(
    "syntax",
    [
        uid.ImplicitVRLittleEndian,
        uid.ExplicitVRBigEndian,
        uid.DeflatedExplicitVRLittleEndian,
        uid.RLELossless,
        uid.JPEGLSLossless,
    ],
    ids=lambda syntax: syntax.keyword,
)
def test_transfer_syntaxes_that_pydicom_writes(syntax):
    image = dataset(SIGNED)
    if syntax.is_compressed:
        image.compress(syntax)
    elif not syntax.is_little_endian:
        image.PixelData = SIGNED.astype(">i2").tobytes()
    image.file_meta.TransferSyntaxUID = syntax
    dcmwrite(file := BytesIO(), image, enforce_file_format=True)
    assert np.array_equal(read_image(file.getvalue()).pixels, SIGNED)


@pytest.mark.parametrize("codec", ["JPEG", "JPEG2000"])
@pytest.mark.parametrize("values", [SIGNED, (SIGNED + 900).astype(np.uint16)], ids=["i2", "u2"])
def test_lossless_compression_by_gdcm(codec, values, tmp_path):
    sitk.WriteImage(sitk.GetImageFromArray(values), tmp_path / "a.dcm", True, -1, compressor=codec)
    assert b"1.2.840.10008.1.2.4." in (tmp_path / "a.dcm").read_bytes()
    assert np.array_equal(read_image(tmp_path / "a.dcm").pixels, values)


def test_signed_values_of_twelve_bits_keep_their_sign():
    stored = SIGNED.view(np.uint16) & 0xFFF
    frame = imagecodecs.jpegls_encode(stored)
    content = compressed(dataset(SIGNED, bits=12), uid.JPEGLSLossless, frame)
    assert np.array_equal(read_image(content).pixels, SIGNED)
    content = encoded(dataset(SIGNED, bits=12, PixelData=stored.tobytes()))
    assert np.array_equal(read_image(content).pixels, SIGNED)


def test_an_old_file_without_a_preamble():
    image = dataset(SIGNED)
    del image.file_meta
    dcmwrite(file := BytesIO(), image, implicit_vr=True, little_endian=True)
    assert b"DICM" not in file.getvalue()
    assert np.array_equal(read_image(file.getvalue()).pixels, SIGNED)


def test_a_preamble_that_looks_like_tiff():
    picture = read_image(b"II*\0" + encoded(dataset(SIGNED))[4:])
    assert (picture.format, picture.pixels.tolist()) == ("DICOM", SIGNED.tolist())


def test_colour(photo, save):
    assert np.array_equal(read_image(encoded(dataset(photo, "RGB"))).pixels, photo)
    planes = photo.transpose(2, 0, 1).tobytes()
    planar = dataset(photo, "RGB", PlanarConfiguration=1, PixelData=planes)
    assert np.array_equal(read_image(encoded(planar)).pixels, photo)
    frame = save(photo, "JPEG", quality=98, subsampling=0)
    jpeg = compressed(dataset(photo, "YBR_FULL"), uid.JPEGBaseline8Bit, frame)
    assert abs(read_image(jpeg).pixels - photo.astype(int)).mean() < 2


def test_a_palette_gives_colours():
    table = np.array([[255, 0, 10], [0, 128, 20], [7, 7, 250]], np.uint16)
    indices = np.array([[0, 1], [2, 1]], np.uint8)
    image = dataset(indices, "PALETTE COLOR")
    for colour, values in zip(("Red", "Green", "Blue"), table.T * 257, strict=True):
        image.add_new(f"{colour}PaletteColorLookupTableDescriptor", "US", [3, 0, 16])
        image.add_new(f"{colour}PaletteColorLookupTableData", "OW", values.tobytes())
    assert np.array_equal(read_image(encoded(image)).pixels, table[indices])


def test_monochrome1_is_turned_so_that_bone_is_bright():
    stored = np.array([[0, 95, 4095]], np.uint16)
    image = dataset(stored, "MONOCHROME1", 12, Modality="CR", WindowCenter=100, WindowWidth=200)
    picture = read_image(encoded(image))
    assert picture.pixels.tolist() == [[4095, 4000, 0]]
    assert picture.acquisition.window == (3895, 4095)


def test_hounsfield_units_stay_small_integers():
    volume = read_image(shuffled(series(phantom(), RescaleSlope=2, RescaleIntercept=-1024)))
    assert np.array_equal(volume.pixels, voxels_of(phantom()) * 2 - 1024)
    assert (volume.pixels.dtype, volume.modality, volume.value_unit) == (np.int16, "CT", "HU")


@pytest.mark.parametrize("pack", [shuffled, lambda slices: encoded(enhanced(slices))])
def test_each_slice_has_its_own_slope(pack):
    slices = series(phantom(), RescaleIntercept=0.5)
    for index, one in enumerate(slices):
        one.RescaleSlope = 0.25 * (index + 1)
    expected = voxels_of(phantom()) * 0.25 * np.arange(1, 6)[:, None, None] + 0.5
    assert np.array_equal(read_image(pack(slices)).pixels, expected)


def test_a_lookup_table_takes_the_place_of_the_slope():
    table = Dataset()
    table.add_new("LUTDescriptor", "US", [3, 0, 16])
    table.add_new("LUTData", "US", [5, 900, 70])
    image = dataset(np.array([[0, 1, 2, 2]], np.uint16), ModalityLUTSequence=[table])
    assert read_image(encoded(image)).pixels.tolist() == [[5, 900, 70, 70]]


def test_declared_padding_is_left_out():
    image = phantom()
    image[:2, :2, :] = -77
    slices = series(image, RescaleSlope=1, RescaleIntercept=-1024)
    for one in slices:
        one.add_new("PixelPaddingValue", "SS", -77)
    volume, padding = read_image(shuffled(slices)), voxels_of(image) == -77
    assert np.array_equal(volume.missing.reshape(volume.shape), padding)
    assert np.array_equal(volume.pixels[~padding], voxels_of(image)[~padding] - 1024)


def test_a_film_is_stacked_with_a_warning():
    frames = voxels_of(phantom())
    volume = read_image(encoded(dataset(frames, Modality="US")))
    assert np.array_equal(volume.pixels, frames)
    assert (volume.directions, volume.unit) == (None, "px")
    assert "no place in the patient" in volume.notes[0]


def test_the_pixel_size_of_a_radiograph_comes_with_its_caveat():
    picture = read_image(encoded(dataset(SIGNED, Modality="DX", ImagerPixelSpacing=[0.2, 0.1])))
    assert (picture.pixel_size.height, picture.pixel_size.width) == (0.2, 0.1)
    assert "magnified" in picture.notes[0]


def test_video_is_refused_by_name():
    with pytest.raises(ValueError, match=r"compressed with MPEG2.*not supported"):
        read_image(compressed(dataset(SIGNED), uid.MPEG2MPML, b"film"))


def test_a_compressed_frame_cannot_be_larger_than_its_header_says():
    frame = imagecodecs.jpegls_encode(np.zeros((500, 500), np.uint16))
    with pytest.raises(ValueError, match="pixels cannot be decoded"):
        read_image(compressed(dataset(SIGNED), uid.JPEGLSLossless, frame), max_pixels=2000)
