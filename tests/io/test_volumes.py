import gzip
import pickle
import subprocess
import sys
from io import BytesIO
from itertools import permutations, product
from zipfile import ZIP_DEFLATED, ZipFile

import nibabel
import numpy as np
import pytest
import tifffile

from chaincut.io import (
    AmbiguousError,
    LimitError,
    Picture,
    PixelSize,
    Volume,
    display_window,
    pack_slices,
    read_image,
    read_picture,
    render,
)

GREY = {"photometric": "minisblack"}


def choices(data):
    with pytest.raises(AmbiguousError) as caught:
        read_image(data)
    return caught.value.choices


@pytest.mark.parametrize("axes", ["ZCYX", "CZYX", "TZCYX"])
@pytest.mark.parametrize("compression", [None, "lzw"])
def test_ome_says_which_axis_is_which(axes, compression, voxels, save_tiff):
    values = voxels(*[3] * (len(axes) - 2), 20, 30)
    sizes = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2000}
    names = {"Channel": {"Name": ["a", "b", "c"]}}
    metadata = {"axes": axes, "PhysicalSizeZUnit": "nm", **sizes, **names}
    data = save_tiff(values, ome=True, metadata=metadata, compression=compression, **GREY)
    volume = read_image(data)
    first = values[0] if "T" in axes else values
    assert np.array_equal(volume.pixels, np.moveaxis(first, axes.lstrip("T").index("C"), 3))
    assert (volume.spacing, volume.unit) == ((2, 0.5, 0.25), "µm")
    assert volume.channel_names == ("a", "b", "c")
    assert volume.slice(1).pixel_size == PixelSize(0.5, 0.25, "µm")
    assert ["3 time points" in note for note in volume.notes] == [True] * ("T" in axes)


@pytest.mark.parametrize(
    ("metadata", "spacing", "unit"),
    [
        ({"unit": "micron", "spacing": 3.0}, (3, 0.5, 0.25), "µm"),
        ({"unit": "nm"}, (1, 0.5, 0.25), "nm"),
        ({"unit": "um", "zunit": "nm", "spacing": -50.0}, (0.05, 0.5, 0.25), "µm"),
        ({}, (1, 1, 1), "px"),
    ],
)
@pytest.mark.parametrize("truncate", [False, True])
def test_imagej_spacing(metadata, spacing, unit, truncate, voxels, save_tiff):
    options = {"resolution": (4, 2), "truncate": truncate, "byteorder": ">"}
    values = voxels(5, 20, 30)
    volume = read_image(
        save_tiff(values, imagej=True, metadata={"axes": "ZYX", **metadata}, **options)
    )
    assert np.array_equal(volume.pixels, values)
    assert (volume.spacing, volume.unit, volume.notes) == (pytest.approx(spacing), unit, ())


def test_a_missing_slice_distance_is_assumed_aloud(voxels, save_tiff):
    metadata = {"axes": "ZYX", "PhysicalSizeX": 0.25, "PhysicalSizeY": 0.25}
    volume = read_image(save_tiff(voxels(5, 20, 30), ome=True, metadata=metadata))
    assert volume.spacing == (0.25, 0.25, 0.25)
    assert "0.25 µm, was assumed" in volume.notes[0]


def test_pictures_stay_pictures_whatever_the_axes(photo, voxels, save, save_tiff, save_npy):
    for data in (save(photo), save_tiff(photo), save_npy(photo), save_npy(photo[None])):
        for axes in (None, "ZYX"):
            picture = read_image(data, axes=axes)
            assert isinstance(picture, Picture)
            assert np.array_equal(picture.pixels, photo)
    marked = save_tiff(voxels(5, 20, 30), imagej=True, metadata={"axes": "CYX"})
    assert read_image(marked).pixels.shape == (20, 30, 5)
    assert read_image(marked, axes="zyx").shape == (5, 20, 30)


def test_a_few_unmarked_pages_are_a_question(voxels, save_tiff, save_npy):
    values = voxels(5, 20, 30)
    by_page = BytesIO()
    with tifffile.TiffWriter(by_page) as writer:
        for page in values:
            writer.write(page)
    plain = save_tiff(values, metadata=None)
    for data in (plain, save_tiff(values), by_page.getvalue(), save_npy(values)):
        assert choices(data) == {
            "ZYX": "5 slices of a volume",
            "CYX": "5 channels of one picture",
            "TYX": "Only the first of 5 pages",
        }
        assert np.array_equal(read_image(data, axes="ZYX").pixels, values)
        assert np.array_equal(read_image(data, axes="CYX").pixels, np.moveaxis(values, 0, 2))
        assert np.array_equal(read_image(data, axes="TYX").pixels, values[0])


def test_the_question_survives_the_trip_between_processes(voxels, save_npy):
    with pytest.raises(AmbiguousError) as caught:
        read_image(save_npy(voxels(5, 20, 30)))
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.choices) == (str(caught.value), caught.value.choices)


@pytest.mark.parametrize("save_as", ["save_tiff", "save_npy"])
def test_bare_arrays_are_guessed_only_where_one_reading_is_likely(save_as, voxels, request):
    save = request.getfixturevalue(save_as)
    for shape, read in {
        (17, 20, 30): (17, 20, 30),
        (2, 20, 30, 3): (2, 20, 30, 3),
        (17, 2, 20, 30): (17, 20, 30, 2),
        (2, 17, 20, 30): (17, 20, 30, 2),
        (5, 20, 30, 2): (5, 20, 30, 2),
    }.items():
        volume = read_image(save(voxels(*shape)))
        assert isinstance(volume, Volume)
        assert volume.pixels.shape == read
        assert "does not say" in volume.notes[0]
    assert list(choices(save(voxels(5, 2, 20, 30))))[:2] == ["ZCYX", "CZYX"]
    last = voxels(20, 30, 8)
    assert list(choices(save(last)))[:2] == ["YXZ", "YXC"]
    assert np.array_equal(read_image(save(last), axes="YXZ").pixels, np.moveaxis(last, 2, 0))


def test_marks_that_are_often_wrong_are_a_question(voxels, save_tiff):
    film = save_tiff(voxels(20, 20, 30), imagej=True, metadata={"axes": "TYX"})
    assert choices(film) == {
        "ZYX": "20 slices of a volume",
        "TYX": "Only the first of 20 time points",
    }
    assert list(choices(save_tiff(voxels(20, 20, 30), imagej=True)))[:2] == ["ZYX", "CYX"]


@pytest.mark.parametrize("axes", ["ZZYX", "ZY", "", "ZCYX", "Q<YX"])
def test_axes_that_cannot_fit_are_refused(axes, voxels, save_npy):
    with pytest.raises(ValueError, match="axes"):
        read_image(save_npy(voxels(5, 20, 30)), axes=axes)


def test_numpy_in_any_memory_order(voxels, save_npy):
    values = np.asfortranarray(voxels(2, 5, 20, 30), ">f4")
    assert np.array_equal(read_image(save_npy(values), axes="TZYX").pixels, values[0])


def test_a_turned_stack_is_turned_slice_by_slice(voxels, save_tiff):
    values = voxels(17, 20, 30)
    volume = read_image(save_tiff(values, extratags=[(274, "H", 1, 6, True)]))
    assert np.array_equal(volume.pixels, np.rot90(values, -1, (1, 2)))


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_nifti_has_its_spacing(kind, pack, voxels, save_nifti):
    values = voxels(30, 20, 5)
    volume = read_image(pack(save_nifti(values, np.diag([-0.7, -0.8, 3, 1]), kind=kind)))
    assert np.array_equal(volume.pixels, values.T)
    assert (volume.spacing, volume.unit, volume.format) == ((3, 0.8, 0.7), "mm", "NIfTI")


def test_a_scan_looks_the_same_however_its_file_is_ordered(voxels):
    values = voxels(7, 6, 5)
    scan = nibabel.Nifti1Image(values, np.diag([-0.7, -0.8, 3, 1]))
    for order, signs in product(permutations(range(3)), product((1, -1), repeat=2)):
        turned = scan.as_reoriented(np.column_stack((order, (*signs, 1))))
        volume = read_image(turned.to_bytes())
        assert np.array_equal(volume.pixels, values.T)
        assert volume.spacing == (3, 0.8, 0.7)


def test_nifti_values_are_scaled_in_either_byte_order(voxels):
    header = nibabel.Nifti1Header(endianness=">")
    header.set_data_shape((4, 3, 2))
    header.set_data_dtype(">i2")
    header.set_slope_inter(2, -1024)
    file = BytesIO()
    header.write_to(file)
    volume = read_image(file.getvalue() + voxels(2, 3, 4).astype(">i2").tobytes())
    assert np.array_equal(volume.pixels, voxels(2, 3, 4) * 2.0 - 1024)
    assert volume.unit == "px"


def test_the_fourth_axis_of_nifti(voxels, save_nifti):
    affine, values = np.diag([-1, -1, 1, 1]), voxels(6, 5, 4, 2)
    scans = save_nifti(values, affine)
    assert list(choices(scans)) == ["CZYX", "TZYX"]
    assert np.array_equal(read_image(scans, axes="CZYX").pixels, values.transpose(2, 1, 0, 3))
    assert np.array_equal(read_image(scans, axes="TZYX").pixels, values.T[0])
    assert read_image(save_nifti(values[:, :, :, None], affine)).pixels.shape == (4, 5, 6, 2)
    assert "20 time points" in read_image(save_nifti(voxels(6, 5, 4, 20), affine)).notes[0]
    assert read_image(save_nifti(voxels(6, 5), affine)).shape == (1, 5, 6)


def test_numbered_slices_from_a_folder_an_archive_or_by_name(voxels, save, tmp_path):
    values = voxels(12, 20, 30)
    files = {f"Exp 3 z{k}.png": save(values[k]) for k in sorted(range(12), key=str)}
    files |= {"notes.txt": b"hello", "._Exp 3 z1.png": b"\0\5\26\7", "Thumbs.db": b"\xd0\xcf"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    nested = pack_slices({f"stack/{name}": content for name, content in files.items()})
    for source in (tmp_path, files, pack_slices(files), nested):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, values)
        assert volume.notes == ()


def test_a_gap_in_the_numbers_is_pointed_out(photo, save):
    volume = read_image({f"{k}.png": save(photo) for k in (0, 5, 10, 20)})
    assert volume.pixels.shape == (4, *photo.shape)
    assert "from 10 to 20" in volume.notes[0]


def test_files_that_are_not_one_series_are_refused(photo, save):
    png = save(photo)
    for files, cause in [
        ({"s1.png": png, "s2.png": png, "mask.png": png}, "mask.png"),
        ({f"z{z}_c{c}.png": png for z in (1, 2) for c in (1, 2)}, "several channels"),
        ({"s1.png": png, "s2.png": save(photo[1:])}, "64 × 48 .* s2.png has 64 × 47"),
        ({"s1.png": png, "s2.png": b"", "s3.png": png}, "s2.png: The file is empty"),
        ({"notes.txt": b"hello"}, "no image"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_image(files)


@pytest.fixture(scope="module")
def stacks(voxels, save, save_tiff, save_npy, save_nifti):
    values = voxels(17, 20, 30)
    nifti = save_nifti(values.T, np.eye(4))
    return {
        "TIFF": save_tiff(values, imagej=True, metadata={"axes": "ZYX"}),
        "plain TIFF": save_tiff(values, metadata=None, compression="zlib"),
        "tifffile's TIFF": save_tiff(values, compression="zlib"),
        "NumPy": save_npy(values),
        "NIfTI": nifti,
        "gzipped NIfTI": gzip.compress(nifti),
        "ZIP": pack_slices({f"{k}.png": save(page) for k, page in enumerate(values)}),
    }


def test_the_limit_counts_voxels(stacks):
    for data in stacks.values():
        assert read_image(data, max_pixels=10_200).shape == (17, 20, 30)
        with pytest.raises(LimitError, match="30 × 20 × 17 = 10,200 voxels"):
            read_image(data, max_pixels=10_199)


def test_countless_tiny_slices_are_refused(save_npy, save_tiff):
    with pytest.raises(LimitError, match="100,001 slices"):
        read_image(save_npy(np.zeros((100_001, 2, 2), np.uint8)))
    planes = np.zeros((2000, 501, 2, 2), np.uint8)
    with pytest.raises(LimitError, match="1,002,000 planes"):
        read_image(save_tiff(planes, imagej=True, truncate=True, metadata={"axes": "ZCYX"}))


def test_a_volume_that_is_cut_short_is_refused(stacks):
    for data in stacks.values():
        with pytest.raises(ValueError, match="damaged or truncated"):
            read_image(data[: len(data) // 2])


def test_damage_to_a_header_gives_a_volume_or_a_refusal(stacks):
    random = np.random.default_rng(0)
    for name, _ in product(("NIfTI", "NumPy", "ZIP"), range(100)):
        data = bytearray(stacks[name])
        data[random.integers(4, 344)] = random.integers(256)
        try:
            assert read_image(data, max_pixels=100_000).pixels.size
        except ValueError as error:
            assert str(error).endswith(".")  # noqa: PT017


def test_an_archive_is_measured_before_it_is_unpacked():
    file = BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        archive.writestr("1.png", bytes(2_000_000))
    with pytest.raises(LimitError, match="unpacks to 2,000,000 bytes"):
        read_image(file.getvalue(), max_pixels=1000)


def test_read_picture_does_not_take_nifti(stacks):
    with pytest.raises(ValueError, match="NIfTI volume"):
        read_picture(stacks["NIfTI"])


def test_all_slices_share_one_window(voxels):
    volume = Volume(voxels(4, 20, 30))
    window = display_window(volume)
    assert window == [(0, 2399)]
    brightest = [render(volume.slice(k), window=window).max() for k in range(4)]
    assert brightest == [64, 127, 191, 255]


@pytest.mark.parametrize("spacing", [(1, 0, 1), (1, np.nan, 1), (1, 1), (-1, 1, 1)])
def test_a_spacing_must_be_three_lengths(spacing, voxels):
    with pytest.raises(ValueError, match="positive spacing"):
        Volume(voxels(2, 3, 4)).with_spacing(spacing)


def test_importing_loads_no_reader_or_writer():
    heavy = "{'tifffile', 'imagecodecs', 'scipy', 'skimage', 'nibabel', 'pi_heif', 'numba'}"
    code = f"import sys, chaincut.io; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
