"""No scan is mirrored, and every export lands on its source, as SimpleITK sees both."""

from io import BytesIO

import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk

from chaincut.io import VOLUME_FORMATS, Segmentation, list_images, read_image, read_mask
from tests.io.scans.phantom import (
    CLASSES,
    GROWTH,
    ORIENTATIONS,
    classify,
    encoded,
    enhanced,
    loaded,
    phantom,
    saved,
    series,
    shuffled,
    voxels_of,
)

KINDS = ["nii.gz", "nrrd", "mha", "dicom", "enhanced"]


def source_of(image, kind, folder):
    if kind == "dicom":
        return shuffled(series(image))
    if kind == "enhanced":
        return encoded(enhanced(series(image)[::-1]))
    return saved(image, folder, f"source.{kind}")


def assert_lies_on(values, points, image):
    """Each value is the image's at its point, which is a voxel's centre."""
    indices = np.array([image.TransformPhysicalPointToContinuousIndex(p) for p in points.tolist()])
    whole = np.rint(indices).astype(int)
    assert abs(indices - whole).max() < 1e-3
    assert whole.min() >= 0
    assert np.array_equal(voxels_of(image).T[tuple(whole.T)], values)


def assert_labels_lie_on(labels, image):
    moved = sitk.Resample(sitk.Cast(labels, sitk.sitkFloat32), image)
    # Linear interpolation shows up a shift by a fraction of a voxel too.
    assert np.allclose(voxels_of(moved), classify(voxels_of(image)), atol=0.05)


def assert_segments_lie_on(content, image):
    seg = pydicom.dcmread(BytesIO(content))
    shared, expected = seg.SharedFunctionalGroupsSequence[0], classify(voxels_of(image))
    along, down = np.reshape(shared.PlaneOrientationSequence[0].ImageOrientationPatient, (2, 3))
    steps = np.array([down, along]) * np.c_[list(shared.PixelMeasuresSequence[0].PixelSpacing)]
    ids, points = [], []
    for inside, frame in zip(seg.pixel_array, seg.PerFrameFunctionalGroupsSequence, strict=True):
        number = frame.SegmentIdentificationSequence[0].ReferencedSegmentNumber
        points += [*np.argwhere(inside) @ steps + frame.PlanePositionSequence[0][0x200032].value]
        ids += [CLASSES[number - 1].id] * int(inside.sum())
    truth = sitk.GetImageFromArray(expected)
    truth.CopyInformation(image)
    assert len(ids) == np.count_nonzero(expected)
    assert_lies_on(ids, np.array(points), truth)


def assert_surface_encloses(content, image, id):
    corners = np.frombuffer(content, "(4,3)<f4,<u2", offset=84)["f0"][:, 1:].astype(float)
    indices = np.argwhere(id == classify(voxels_of(image)).T)
    centre = image.TransformContinuousIndexToPhysicalPoint(indices.mean(axis=0).tolist())
    # Triangles that faced inwards would give a negative volume.
    volumes = np.linalg.det(corners - centre) / 6
    assert 0.6 < volumes.sum() / (len(indices) * np.prod(image.GetSpacing())) < 1.05
    assert abs(volumes @ (corners - centre).sum(axis=1) / 4 / volumes.sum()).max() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_order_and_sign_of_the_axes(kind, tmp_path):
    for place, code in enumerate(ORIENTATIONS):
        image = phantom(code, tilt=0.3 * (place % 3 == 0))
        source = source_of(image, kind, tmp_path)
        volume = read_image(source)

        indices = np.indices(volume.shape).reshape(3, -1).T
        points = indices @ volume.affine[:3, :3].T + volume.affine[:3, 3]
        assert_lies_on(volume.pixels.ravel(), points, image)
        for axis, letter in enumerate(volume.directions):
            assert (np.diff(volume.pixels, axis=axis) == GROWTH[letter]).all(), code
        assert volume.directions[1:] in ("PL", "IL", "IP")
        assert volume.voxel_volume == pytest.approx(0.9 * 1.1 * 2.0, rel=1e-5)
        assert (volume.unit, volume.notes) == ("mm", ())
        assert list_images(source)[0].shape == volume.shape

        result = Segmentation(volume, classify(volume.pixels), CLASSES, chosen=[2])
        assert_surface_encloses(VOLUME_FORMATS["stl"].write(result), image, 2)
        for name in ["nifti", "seg-nrrd", *["dicom-seg"] * (kind in KINDS[3:])]:
            content = VOLUME_FORMATS[name].write(result)
            if name == "dicom-seg":
                assert_segments_lie_on(content, image)
            else:
                labels = loaded(content, tmp_path, VOLUME_FORMATS[name].filename("head"))
                assert_labels_lie_on(labels, image)
            mask = read_mask(content, volume)
            assert np.array_equal(mask.labels, result.labels), (code, name)
            assert (mask.classes, mask.notes) == (CLASSES, ())


@pytest.mark.parametrize("code", ["LPS", "RAS", "ASL", "IRP"])
def test_simpleitk_places_the_generated_series_as_the_phantom(code, tmp_path):
    for place, content in enumerate(shuffled(series(phantom(code))).values()):
        (tmp_path / str(place)).write_bytes(content)
    theirs = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(tmp_path)))
    volume = read_image(tmp_path)
    content = VOLUME_FORMATS["nifti"].write(Segmentation(volume, classify(volume.pixels)))
    labels = loaded(content, tmp_path, "labels.nii.gz")
    assert np.array_equal(voxels_of(labels), classify(voxels_of(theirs)))
    assert_labels_lie_on(labels, theirs)


@pytest.mark.parametrize("ending", KINDS[:3])
def test_a_mask_with_other_axes_than_its_scan_is_placed_by_its_header(ending, tmp_path):
    volume = read_image(shuffled(series(phantom("RIP"))))
    for code in ORIENTATIONS[::5]:
        image = phantom(code)
        labels = sitk.GetImageFromArray(classify(voxels_of(image)))
        labels.CopyInformation(image)
        mask = read_mask(saved(labels, tmp_path, f"mask.{ending}"), volume)
        assert np.array_equal(mask.labels, classify(volume.pixels))


def test_a_tilted_gantry_gives_true_volumes_and_sheared_exports(tmp_path):
    slices = series(phantom())
    for index, one in enumerate(slices):
        one.ImagePositionPatient[1] += index
    volume = read_image(shuffled(slices))
    assert volume.voxel_volume == pytest.approx(0.9 * 1.1 * 2.0)
    assert volume.spacing[0] == pytest.approx(5**0.5)
    assert "tilted by 26.6°" in volume.notes[0]

    result = Segmentation(volume, classify(volume.pixels), CLASSES)
    files = {n: VOLUME_FORMATS[n].write(result) for n in ("nifti", "seg-nrrd", "dicom-seg")}
    last = np.array(slices[-1].ImagePositionPatient)
    theirs = loaded(files["seg-nrrd"], tmp_path, "labels.seg.nrrd")
    assert np.allclose(theirs.TransformIndexToPhysicalPoint((0, 0, 4)), last)
    (tmp_path / "labels.nii.gz").write_bytes(files["nifti"])
    affine = nibabel.load(tmp_path / "labels.nii.gz").affine
    assert np.allclose((affine @ (0, 0, 4, 1))[:3], last * (-1, -1, 1), atol=1e-4)
    assert read_image(files["nifti"]).voxel_volume == pytest.approx(0.9 * 1.1 * 2.0, rel=1e-5)
    for content in files.values():
        assert np.array_equal(read_mask(content, volume).labels, result.labels)


def test_a_nifti_file_that_contradicts_itself_gets_a_warning():
    image = nibabel.Nifti1Image(np.zeros((3, 4, 5), np.uint8), np.diag([-1, 1, 1, 1]))
    image.set_qform(image.affine, 1)
    assert read_image(image.to_bytes()).notes == ()
    image.header.set_qform(np.eye(4), 1)
    assert "left and right may be swapped" in read_image(image.to_bytes()).notes[0]


def test_a_file_that_does_not_say_where_it_lies_gets_no_letters(tmp_path):
    values = np.arange(60, dtype=np.uint8).reshape(3, 4, 5)
    image = nibabel.Nifti1Image(values.T, None)
    image.header.set_zooms((4, 1, 1))
    volume = read_image(image.to_bytes())
    assert (volume.directions, volume.affine) == (None, None)
    content = VOLUME_FORMATS["seg-nrrd"].write(Segmentation(volume, volume.pixels))
    labels = loaded(content, tmp_path, "labels.seg.nrrd")
    source = loaded(image.to_bytes(), tmp_path, "source.nii")
    assert np.array_equal(voxels_of(labels), values)
    assert (labels.GetSpacing(), labels.GetOrigin()) == (source.GetSpacing(), source.GetOrigin())

    head = b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 5 4 3\nencoding: raw\n"
    head += b"space dimension: 3\nspace directions: (-1,0,0) (0,1,0) (0,0,1)\n\n"
    volume = read_image(head + values.tobytes())
    assert volume.directions is None
    assert np.array_equal(volume.pixels, values)
