"""Segmentations as 3D Slicer and DICOM archives hold them, and surfaces."""

import zipfile
from io import BytesIO

import highdicom as hd
import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from pydicom.sr.codedict import codes

from chaincut.io import (
    VOLUME_FORMATS,
    LabelClass,
    Segmentation,
    Volume,
    formats_for,
    read_image,
    read_mask,
)
from chaincut.io.scans.surfaces import surface
from tests.io.scans.phantom import (
    CLASSES,
    ID,
    NAME,
    classify,
    encoded,
    phantom,
    saved,
    series,
    shuffled,
    voxels_of,
)

LABELS = classify(voxels_of(phantom()))


@pytest.fixture(scope="module")
def volume():
    return read_image(shuffled(series(phantom())))


def export(name, volume, labels=LABELS, classes=CLASSES):
    return VOLUME_FORMATS[name].write(Segmentation(volume, labels, classes))


def test_dicom_seg_refers_to_its_patient_and_slices(volume):
    seg = hd.seg.segread(BytesIO(export("dicom-seg", volume)))
    assert (seg.PatientName, seg.PatientID) == (NAME, ID)
    assert (seg.StudyInstanceUID, seg.FrameOfReferenceUID) == ("1.2.3", "1.2.3.9")
    assert [item.SegmentLabel for item in seg.SegmentSequence] == [c.name for c in CLASSES]
    uids = [one.SOPInstanceUID for one in series(phantom())]
    numbers = seg.get_pixels_by_source_instance(
        uids, combine_segments=True, assert_missing_frames_are_empty=True
    )
    assert np.array_equal(np.array([0, 2, 200])[numbers], LABELS)


def test_dicom_seg_is_offered_for_dicom_alone(volume):
    plain = Volume(volume.pixels)
    assert formats_for(volume).keys() - formats_for(plain).keys() == {"dicom-seg"}
    with pytest.raises(ValueError, match="refers to the DICOM slices"):
        export("dicom-seg", plain)


@pytest.mark.parametrize("name", ["dicom-seg", "seg-nrrd"])
def test_awkward_results_come_back_unchanged(name, volume):
    classes = (LabelClass(2, "a\\b " + "é" * 70, "#010203"), LabelClass(9, "unused", "#ffffff"))
    lone = np.zeros_like(LABELS)
    lone[4, 6, 8] = 2
    gappy = read_image(shuffled([one for n, one in enumerate(series(phantom())) if n != 1]))
    corrected = volume.with_spacing((3, 1, 1))
    for image, labels in [(volume, lone), (volume, 0 * lone), (gappy, LABELS), (corrected, LABELS)]:
        mask = read_mask(export(name, image, labels, classes), image)
        assert np.array_equal(mask.labels, labels)
        assert mask.classes[:2] == classes


@pytest.mark.parametrize("kind", ["BINARY", "FRACTIONAL", "LABELMAP"])
def test_dicom_seg_of_another_program(kind, volume):
    empty = dict.fromkeys(["PatientBirthDate", "PatientSex", "AccessionNumber", "StudyID"])
    sources = series(phantom(), StudyDate=None, StudyTime=None, **empty)
    tissue, red = codes.SCT.Tissue, hd.color.CIELabColor.from_rgb(255, 0, 0)
    segments = [
        hd.seg.SegmentDescription(number, name, tissue, tissue, "MANUAL", display_color=red)
        for number, name in enumerate(["liver", "cyst"], start=1)
    ]
    numbers = np.searchsorted([0, 2, 200], LABELS).astype(np.uint8)
    ids = ("1.2.5", 1, "1.2.6", 1, "Maker", "Model", "1", "1")
    content = encoded(hd.seg.Segmentation(sources, numbers, kind, segments, *ids))
    mask = read_mask(content, volume)
    assert np.array_equal(mask.labels, numbers)
    assert [(c.name, c.color) for c in mask.classes] == [("liver", "#ff0000"), ("cyst", "#ff0000")]
    with pytest.raises(ValueError, match="is a segmentation"):
        read_image(content)
    beside = shuffled(sources) | {"seg": content}
    assert read_image(beside).notes == ("Skipped: 1 segmentation.",)


def test_slicers_fields(volume, tmp_path):
    (tmp_path / "a.seg.nrrd").write_bytes(export("seg-nrrd", volume))
    field = sitk.ReadImage(tmp_path / "a.seg.nrrd").GetMetaData
    assert (field("Segment1_Name"), field("Segment1_LabelValue")) == ("肝臓", "200")
    assert np.allclose(np.array(field("Segment0_Color").split(), float), (1, 0x88 / 255, 0))


def test_slicers_cropped_and_overlapping_layers(volume, tmp_path):
    layers = np.zeros((2, 2, 3, 4), np.uint8)
    layers[0], layers[1, 1, 2, 3] = 1, 1
    header = {
        "space": "left-posterior-superior",
        "kinds": ["list", "domain", "domain", "domain"],
        "space directions": np.vstack([np.full(3, np.nan), np.diag(phantom().GetSpacing())]),
        "space origin": phantom().TransformIndexToPhysicalPoint((5, 2, 1)),
    }
    for n, name in enumerate(["organ", "spot"]):
        fields = {"ID": name, "Name": name, "Layer": n, "LabelValue": 1, "Color": "0 1 0"}
        header |= {f"Segment{n}_{key}": str(value) for key, value in fields.items()}
    nrrd.write(str(tmp_path / "a.seg.nrrd"), layers.transpose(0, 3, 2, 1), header)
    mask = read_mask(tmp_path / "a.seg.nrrd", volume)
    expected = np.zeros_like(LABELS)
    expected[1:3, 2:5, 5:], expected[2, 4, 8] = 1, 2
    assert np.array_equal(mask.labels, expected)
    assert [c.name for c in mask.classes] == ["organ", "spot"]
    assert "overlap" in mask.notes[0]


def test_a_mask_on_another_grid_is_resampled_and_one_elsewhere_is_refused(volume, tmp_path):
    labels = sitk.GetImageFromArray(LABELS)
    labels.CopyInformation(phantom())
    finer = sitk.Expand(labels, (3, 3, 3), sitk.sitkNearestNeighbor)
    mask = read_mask(saved(finer, tmp_path, "a.mha"), volume)
    assert np.array_equal(mask.labels, LABELS)
    assert "resampled by position" in mask.notes[1]
    labels.SetOrigin((500, 0, 0))
    with pytest.raises(ValueError, match="may belong to another scan"):
        read_mask(saved(labels, tmp_path, "a.mha"), volume)


def test_a_surface_is_closed_and_holds_the_volume_of_a_ball():
    z, y, x = np.ogrid[-14:15:2, -14:15, -14:15]
    ball = (x * x + y * y + z * z <= 144).astype(np.uint8)
    volume = Volume(ball, (2, 1, 1), "mm")
    points, faces = surface(volume, ball, [1])
    assert np.linalg.det(points[faces]).sum() / 6 == pytest.approx(2 * ball.sum(), rel=0.03)
    edges = {(face[n - 1], face[n]) for face in faces.tolist() for n in range(3)}
    assert len(edges) == faces.size
    assert edges == {edge[::-1] for edge in edges}
    assert 0 < len(surface(volume, ball, [1], max_triangles=300).faces) <= 300


def test_surfaces_leave_out_the_background_or_come_one_for_each_class(volume):
    filled = np.where(LABELS, LABELS, 1)
    assert export("stl", volume, filled) == surface(volume, LABELS, [2, 200]).stl()
    archive = zipfile.ZipFile(BytesIO(export("stl-classes", volume)))
    expected = [surface(volume, LABELS, [id]).stl() for id in (2, 200)]
    assert list(map(archive.read, archive.namelist())) == expected


def test_ignored_voxels_are_turned_with_the_labels(volume, tmp_path):
    ignored = voxels_of(phantom()) % 100 == 61
    image = sitk.GetImageFromArray(np.where(ignored, -1, LABELS.astype(np.int16)))
    image.CopyInformation(phantom())
    mask = read_mask(saved(sitk.DICOMOrient(image, "IRA"), tmp_path, "a.nrrd"), volume)
    assert np.array_equal(mask.labels[LABELS > 0], (LABELS * ~ignored)[LABELS > 0])
    assert np.array_equal(mask.void, ignored)


@pytest.mark.parametrize(
    ("stored", "slope", "ids"),
    [((0, 4, 6), 0.5, (0, 2, 3)), ((0, 128, 255), 2 / 255, (0, 1, 2)), ((0, 1, 2), 0.3, (0, 1, 2))],
)
def test_nifti_ids_that_are_stored_with_a_scale_factor(stored, slope, ids, volume):
    places = np.searchsorted([0, 2, 200], LABELS)
    image = nibabel.Nifti1Image(np.array(stored, np.uint8)[places].T, None)
    image.header.set_slope_inter(slope, 0)
    assert np.array_equal(read_mask(image.to_bytes(), volume).labels, np.array(ids)[places])
