"""From a heap of DICOM files to one volume, and what is never told of the patient."""

import gzip
import logging
import traceback
import zipfile
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from chaincut.io import LimitError, Segmentation, formats_for, list_images, pack_slices, read_image
from chaincut.io.reading import read_as_released
from tests.io.scans.phantom import (
    ID,
    NAME,
    changed,
    classify,
    encoded,
    phantom,
    report,
    series,
    shuffled,
    voxels_of,
)

BODY = voxels_of(phantom())
SECRETS = [*NAME.split("^"), ID]


def written(files, folder):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def at_heights(heights):
    """Slices whose values are ten times their height."""
    first = series(phantom())[0]
    return [
        changed(
            first,
            ImagePositionPatient=[0, 0, height],
            SOPInstanceUID=f"1.2.{place}",
            PixelData=np.full((7, 9), round(10 * height), np.int16).tobytes(),
        )
        for place, height in enumerate(heights)
    ]


def study():
    scout = series(phantom("PIR"), SeriesNumber=1, ImageType=["ORIGINAL", "PRIMARY", "LOCALIZER"])
    other = series(phantom(shape=(3, 4, 6)), SeriesNumber=2, SeriesDescription="Arterial")
    derived = series(phantom("LIP"), SeriesNumber=4, ImageType=["DERIVED", "SECONDARY"])
    return shuffled([*scout[:2], *other, *series(phantom()), *derived, report()])


@pytest.mark.parametrize("ending", ["", ".dcm", ".IMA", ".001"])
def test_a_folder_an_archive_and_named_files_give_the_same_volume(ending, tmp_path):
    files = {name + ending: content for name, content in shuffled(series(phantom())).items()}
    files |= {"README.txt": b"Open the viewer.", "__MACOSX/._1.dcm": b"\0\5"}
    for source in (files, pack_slices(files), written(files, tmp_path)):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, BODY)
        assert (volume.spacing, volume.notes) == ((2.0, 1.1, 0.9), ("Skipped: 1 other file.",))


def test_series_are_listed_and_chosen():
    files = study()
    listed = list_images(files, thumbnail=16)
    assert [(info.name, info.shape, info.main) for info in listed] == [
        ("CT series 2: Arterial", (3, 4, 6), False),
        ("CT series 3", (5, 7, 9), True),
        ("CT series 4", (7, 5, 9), False),
    ]
    assert [Image.open(BytesIO(info.thumbnail)).size for info in listed] == [(6, 4), (9, 7), (9, 5)]
    volume = read_image(files)
    assert np.array_equal(volume.pixels, BODY)
    assert "3 images" in volume.notes[0]
    assert volume.notes[1] == "Skipped: 1 report, 2 scouts."
    for choice in (0, "CT series 2: Arterial"):
        assert np.array_equal(read_image(files, image=choice).pixels, BODY[:3, :4, :6])


def test_time_points_are_chosen_and_copies_are_skipped():
    later = series(phantom() + 1000, AcquisitionNumber=2)
    for one in later:
        one.SOPInstanceUID += ".2"
    first = series(phantom(), AcquisitionNumber=1)
    files = shuffled([*later, *first, first[2]])
    assert list_images(files)[0].time_points == 2
    assert np.array_equal(read_image(files).pixels, BODY)
    volume = read_image(files, time=1)
    assert np.array_equal(volume.pixels, BODY + 1000)
    assert volume.notes == ("Skipped: 1 duplicate.",)


@pytest.mark.parametrize(
    ("heights", "step", "note"),
    [
        ([0, 2, 4, 8, 10], 2, "1 slice is missing"),
        ([0, 2, 8, 10, 12], 2, "2 slices are missing"),
        ([0, 2, 4, 7, 10], 2, "unevenly spaced, 2 to 3 mm apart"),
        ([0, 0.6, 1.3, 1.9, 2.5], 0.625, None),
    ],
)
def test_every_slice_ends_up_at_its_height(heights, step, note):
    volume = read_image(shuffled(at_heights(heights)))
    assert volume.spacing[0] == step
    assert np.allclose(volume.pixels[:, 0, 0], np.arange(0, heights[-1] + 0.1, step) * 10, atol=0.6)
    assert volume.notes == () if note is None else note in volume.notes[0]


def test_what_would_give_a_wrong_volume_is_refused_by_cause():
    slices = at_heights([0, 2, 4, 6])
    aside = changed(slices[1], ImagePositionPatient=[9, 0, 2])
    for images, cause in [
        (at_heights([0, 2, 4, 40, 42]), "Slices are missing.*gap of 36 mm after slice 3"),
        ([slices[0], aside, *slices[2:]], "do not lie along one line"),
        (at_heights([0, 2, 2, 4]), "2 slices at some positions and 1 at others"),
        ([changed(slices[0], ImageType=["ORIGINAL", "MOSAIC"])], "Siemens mosaic"),
        ([report()], "no image, only reports"),
    ]:
        with pytest.raises(ValueError, match=cause):
            read_image(shuffled(images))


def test_the_limit_counts_interpolated_slices_too():
    with pytest.raises(LimitError, match="9 × 7 × 7"):
        read_image(shuffled(at_heights([0, 2, 4, 6, 12])), max_pixels=6 * 7 * 9)


def test_an_encrypted_archive_is_refused_as_that():
    packed = bytearray(pack_slices(shuffled(series(phantom())[:1])))
    packed[packed.rindex(b"PK\1\2") + 8] |= 1
    with pytest.raises(ValueError, match="encrypted"):
        read_image(bytes(packed))


def test_only_dicom_seg_tells_who_the_patient_is(caplog):
    caplog.set_level(logging.DEBUG)
    files = shuffled(series(phantom(), SeriesDescription="for Mr zebedee", ProtocolName=ID))
    # pydicom warns of an unknown character set, and quotes it.
    files = {
        name: content.replace(b"\x08\0\x16\0", b"\x08\0\x05\0CS\x08\0%b\x08\0\x16\0" % ID.encode())
        for name, content in files.items()
    }
    volume = read_image(files)
    assert volume.acquisition.name == "CT series 3"
    result = Segmentation(
        volume,
        labels := classify(volume.pixels),
        probabilities=lambda: np.stack([labels == 2, labels == 200]).astype(np.float32),
    )

    def unpacked(content):
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(BytesIO(content))
            return content + b"".join(map(archive.read, archive.namelist()))
        return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content

    told = {name: unpacked(export.write(result)) for name, export in formats_for(volume).items()}
    told["text"] = f"{volume} {list_images(files)} {caplog.text}".encode()
    telling = [n for n in told if any(s.lower().encode() in told[n].lower() for s in SECRETS)]
    assert telling == ["dicom-seg"]


def test_errors_name_neither_the_patient_nor_the_files(tmp_path):
    good = shuffled(series(phantom()))
    name, content = next(iter(good.items()))
    packed = pack_slices(good)
    for source in [
        good | {name: content[:-20]},
        good | {name: content[:400]},
        good | {f"{name}.dcm": b""},
        good | {f"{name}.dcm": tmp_path / ID},
        good | {name: content.replace(b"-31.5\\12.25", b"Zebedee\\1.2")},
        packed.replace(content, content[:-1] + b"?"),
    ]:
        with pytest.raises(ValueError, match="damaged or truncated") as caught:
            read_image(source)
        text = "".join(traceback.format_exception(caught.value))
        assert not any(secret in text for secret in SECRETS)


def test_slices_of_the_release_are_not_displaced_by_files_beside_them(save, tmp_path):
    slices = {f"s{n}.png": save(page.astype(np.uint16)) for n, page in enumerate(BODY)}
    stray = {"scan.dcm": encoded(series(phantom())[0]), "mask.nrrd": b"NRRD0004\n"}
    assert np.array_equal(read_image(written(slices | stray, tmp_path)).pixels, BODY)
    # The release passed over any number of DICOM files.
    archive = pack_slices(slices | shuffled(series(phantom() + 1000)))
    assert np.array_equal(read_as_released(archive).pixels, BODY)


def test_a_stored_nifti_volume_keeps_its_unit(save_nifti):
    affine = np.eye(4)
    affine[:3, 3] = 5
    content = save_nifti(BODY.T, affine, unit="unknown")
    assert (read_as_released(content).unit, read_image(content).unit) == ("px", "mm")
