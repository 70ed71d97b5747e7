"""Masks for volumes, in and out."""

import csv
import gzip
import math
from io import BytesIO, StringIO
from zipfile import ZipFile

import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from scipy.spatial.transform import Rotation

from chaincut.io import (
    EXPORT_FORMATS,
    VOLUME_FORMATS,
    LabelClass,
    Picture,
    Segmentation,
    Volume,
    read_image,
    read_mask,
)
from chaincut.io.exports import format_for_path

CLASSES = (LabelClass(2, "Zelle ü", "#102030"), LabelClass(7, "=x", "#ff0000"))


def random_labels(shape):
    return np.random.default_rng(0).choice(np.array([2, 7], np.uint8), shape)


def export(name, volume, labels, **fields):
    return VOLUME_FORMATS[name].write(Segmentation(volume, labels, CLASSES, **fields))


def load_nifti(data):
    return nibabel.Nifti1Image.from_bytes(gzip.decompress(data))


def rows(data):
    return list(csv.DictReader(StringIO(data.decode("utf-8-sig"))))


@pytest.fixture
def scan(voxels):
    """Oblique, with its thick axis first, so that showing it takes a real turn."""
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_euler("xz", (10, 20), degrees=True).as_matrix() * (3, 0.8, 0.7)
    affine[:3, 3] = 10, -20, 30
    image = nibabel.Nifti1Image(voxels(5, 6, 7), affine)
    image.set_qform(affine, "scanner")
    image.header.set_xyzt_units("mm")
    return image


def test_labels_lie_on_their_scan(scan):
    volume = read_image(scan.to_bytes())
    assert volume.shape == (5, 7, 6)
    labels = np.where(volume.pixels % 3, 2, 7)
    expected = np.where(scan.get_fdata() % 3, 2, 7)

    written = load_nifti(export("nifti", volume, labels))
    assert np.array_equal(written.dataobj, expected)
    assert written.get_data_dtype() == np.uint8
    for field in ("srow_x", "srow_y", "srow_z", "quatern_b", "qform_code", "xyzt_units", "pixdim"):
        assert np.array_equal(written.header[field], scan.header[field])

    assert np.array_equal(np.load(BytesIO(export("npy", volume, labels))), expected.T)
    tiff = export("labels-tiff", volume, labels)
    assert np.array_equal(tifffile.imread(BytesIO(tiff)), expected.T)
    again = read_image(tiff)
    assert (again.spacing, again.unit) == (pytest.approx((0.7, 0.8, 3)), "mm")


def test_a_corrected_spacing_keeps_the_directions(scan):
    volume = read_image(scan.to_bytes()).with_spacing((6, 0.7, 0.8))
    written = load_nifti(export("nifti", volume, random_labels(volume.shape)))
    assert np.allclose(written.affine, scan.affine * (2, 1, 1, 1), atol=1e-5)


@pytest.mark.parametrize(
    ("unit", "zooms", "code"),
    [
        ("µm", (4, 5, 50), "micron"),
        ("nm", (0.004, 0.005, 0.05), "micron"),
        ("px", (4, 5, 50), "unknown"),
    ],
)
def test_a_stack_keeps_its_spacing_as_nifti_and_tiff(unit, zooms, code, voxels):
    volume, labels = Volume(voxels(3, 6, 7), (50, 5, 4), unit), random_labels((3, 6, 7))
    data = export("nifti", volume, labels)
    header = load_nifti(data).header
    assert (header.get_zooms(), header.get_xyzt_units()[0]) == (pytest.approx(zooms), code)
    assert np.array_equal(read_image(data).pixels, labels)
    with tifffile.TiffFile(BytesIO(export("labels-tiff", volume, labels))) as tiff:
        assert tiff.series[0].axes == "ZYX"
        assert tiff.imagej_metadata["spacing"] == 50
        assert tiff.pages.first.resolution == pytest.approx((1 / 4, 1 / 5))


@pytest.mark.parametrize("name", ["labels-tiff", "nifti", "npy", "label-slices"])
def test_label_files_import_again(name, scan, voxels, save_npy):
    last = read_image(save_npy(voxels(20, 30, 8)), axes="YXZ")
    for volume in (
        read_image(scan.to_bytes()),
        last,
        Volume(voxels(3, 1, 4)),
        Volume(voxels(1, 5, 3)),
    ):
        labels = random_labels(volume.shape)
        mask = read_mask(export(name, volume, labels), volume)
        assert np.array_equal(mask.labels, labels)
        assert mask.classes == CLASSES or name == "npy"


def test_a_nifti_mask_is_matched_by_its_header(scan):
    volume, labels = read_image(scan.to_bytes()), (scan.get_fdata() % 3).astype(np.uint8)
    turned = nibabel.Nifti1Image(labels, scan.affine).as_reoriented([[1, -1], [2, 1], [0, -1]])
    scaled = nibabel.Nifti1Image(labels.astype(float), scan.affine, dtype=np.int16)
    for file in (turned, scaled):
        mask = read_mask(file.to_bytes(), volume)
        assert np.array_equal(mask.labels, volume.pixels % 3)
        assert mask.notes == ()
    careless = read_mask(nibabel.Nifti1Image(labels, np.eye(4)).to_bytes(), volume)
    assert np.array_equal(careless.labels, volume.pixels % 3)
    assert "voxel by voxel" in careless.notes[0]


def test_a_masks_pages_are_slices_whatever_they_are_marked_as(voxels, save_tiff, save_npy):
    volume, labels = Volume(voxels(3, 20, 30)), random_labels((3, 20, 30))
    for data in (
        save_tiff(labels, imagej=True),
        save_tiff(labels, photometric="minisblack", metadata=None),
        save_tiff(labels, photometric="rgb", planarconfig="separate"),
        save_npy(labels[..., None].astype(np.int64)),
    ):
        assert np.array_equal(read_mask(data, volume).labels, labels)


def test_a_few_painted_slices_go_by_their_numbers(voxels, save):
    volume = read_image({f"{k}.png": save(page) for k, page in enumerate(voxels(6, 20, 30), 10)})
    red, both = np.zeros((2, 20, 30, 3), np.uint8)
    red[2:6, 2:6] = both[8:12, 2:6] = 0, 0, 255
    both[2:6, 12:16] = 255, 0, 0
    files = {
        "strokes_11.png": save(Image.fromarray(red).quantize(2)),
        "strokes_12.png": save(np.zeros((20, 30), bool)),
        "strokes_14.png": save(both),
    }
    labels = read_mask(files, volume).labels
    assert np.flatnonzero(labels.any(axis=(1, 2))).tolist() == [1, 4]
    assert (labels[1, 3, 3], labels[4, 9, 3], labels[4, 3, 13]) == (2, 2, 1)
    with pytest.raises(ValueError, match="each of the volume's 6 slices"):
        read_mask(files, Volume(volume.pixels))


def test_a_mask_of_another_size_is_refused_with_both_sizes(voxels, save, save_npy):
    volume = Volume(voxels(5, 20, 30))
    with pytest.raises(ValueError, match="30 × 20 × 4 voxels, but the volume is 30 × 20 × 5"):
        read_mask(save_npy(random_labels((4, 20, 30))), volume)
    with pytest.raises(ValueError, match="30 × 20 × 1 voxels"):
        read_mask(save(random_labels((20, 30))), volume)


def test_probabilities_and_masks_have_a_volume_for_each_class(scan):
    volume = read_image(scan.to_bytes())
    share = (volume.pixels / 210).astype(np.float32)
    stored = np.float32(scan.get_fdata() / 210)
    labels, planes = np.where(share > 0.5, 2, 7), lambda: np.stack((share, 1 - share))
    tiff = tifffile.imread(BytesIO(export("probabilities", volume, labels, probabilities=planes)))
    assert np.array_equal(tiff, np.stack((stored.T, 1 - stored.T), axis=1))
    nifti = load_nifti(export("probabilities-nifti", volume, labels, probabilities=planes))
    assert np.array_equal(nifti.dataobj, np.stack((stored, 1 - stored), axis=3))
    assert np.array_equal(nifti.affine, scan.header.get_best_affine())
    with ZipFile(BytesIO(export("masks", volume, labels))) as archive:
        mask = tifffile.imread(BytesIO(archive.read("2-Zelle ü.tif")))
    assert np.array_equal(mask, (stored.T > 0.5) * 255)


def test_overlays_share_one_window():
    volume = Volume(np.arange(10, dtype=np.float32)[:, None, None] + np.zeros((1, 4, 5)))
    with ZipFile(BytesIO(export("overlay-slices", volume, np.zeros(volume.shape, int)))) as archive:
        assert archive.namelist() == [f"slice-{k:02}.png" for k in range(1, 11)]
        greys = [Image.open(archive.open(name)).getpixel((0, 0))[0] for name in archive.namelist()]
    assert greys == np.rint(np.linspace(0, 255, 10)).tolist()


@pytest.mark.parametrize("spacing", [(1, 1, 1), (2, 0.5, 0.75)])
def test_a_ball_is_measured_in_physical_units(spacing):
    z, y, x = np.meshgrid(*(np.arange(side / 2, 42, side) for side in spacing), indexing="ij")
    labels = np.where((z - 20) ** 2 + (y - 21) ** 2 + (x - 22) ** 2 < 18**2, 7, 2)
    _, ball = rows(export("classes-csv", Volume(x, spacing, "µm"), labels))
    assert (ball["class_name"], ball["unit"], ball["regions"]) == ("'=x", "µm", "1")
    assert float(ball["volume"]) == pytest.approx(4 / 3 * math.pi * 18**3, rel=0.01)
    assert float(ball["surface"]) == pytest.approx(4 * math.pi * 18**2, rel=0.02)
    centre = [float(ball[name]) for name in ("centroid_z", "centroid_y", "centroid_x", "mean_Grey")]
    assert centre == pytest.approx([20, 21, 22, 22], abs=0.05)


def test_regions_join_across_slices_and_are_placed_as_in_the_file(scan):
    volume = read_image(scan.to_bytes())
    labels = np.where(np.random.default_rng(1).random(volume.shape) < 0.25, 7, 0)
    stored = np.load(BytesIO(export("npy", volume, labels)))
    regions, count = ndimage.label(stored)
    centres = np.add(ndimage.center_of_mass(stored, regions, range(1, count + 1)), 0.5)
    table = rows(export("regions-csv", volume, labels))
    found = [[float(row[f"centroid_{axis}"]) for axis in "zyx"] for row in table]
    assert count > 5
    expected = (centres * (0.7, 0.8, 3)).round(5).tolist()
    assert sorted(np.round(found, 5).tolist()) == sorted(expected)


def test_a_format_refuses_the_wrong_kind_of_image(voxels):
    volume = Segmentation(Volume(voxels(2, 3, 3)), np.ones((2, 3, 3), int))
    picture = Segmentation(Picture(voxels(3, 3)), np.ones((3, 3), int))
    for name in EXPORT_FORMATS.keys() - VOLUME_FORMATS.keys():
        with pytest.raises(ValueError, match="is for a picture"):
            EXPORT_FORMATS[name].write(volume)
    for name in VOLUME_FORMATS.keys() - EXPORT_FORMATS.keys():
        with pytest.raises(ValueError, match="is for a volume"):
            VOLUME_FORMATS[name].write(picture)


def test_names_of_nifti_files():
    assert VOLUME_FORMATS["nifti"].filename("Head 1.5.NII.GZ") == "Head 1.5-labels.nii.gz"
    assert format_for_path("out.nii.gz").name == "nifti"
    assert format_for_path("a_probabilities.nii.gz").name == "probabilities-nifti"


def test_a_slice_that_is_painted_only_in_a_black_class_is_kept(voxels):
    volume, labels = Volume(voxels(4, 20, 30)), np.zeros((4, 20, 30), np.uint8)
    labels[0, 2:6, 2:6], labels[1, 8:12, 2:6], labels[2] = 7, 2, 2
    classes = (LabelClass(2, "Ink", "#000000"), CLASSES[1])
    content = VOLUME_FORMATS["label-slices"].write(Segmentation(volume, labels, classes))
    mask = read_mask(content, volume)
    assert np.array_equal(mask.labels, labels)
    assert mask.classes == classes


def test_pgm_slices_keep_their_ids_though_each_has_its_own_maximum():
    labels = np.array([[[0, 1, 1]], [[0, 1, 2]], [[7, 2, 0]]], np.uint8)
    files = {
        f"{index}.pgm": b"P5 3 1 %d\n" % plane.max() + plane.tobytes()
        for index, plane in enumerate(labels)
    }
    assert np.array_equal(read_mask(files, Volume(labels)).labels, labels)
