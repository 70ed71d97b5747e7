"""NRRD and MetaImage, and the files that their headers may point to."""

import gzip

import nrrd
import numpy as np
import pytest
import SimpleITK as sitk

from chaincut.io import LimitError, pack_slices, read_image
from tests.io.scans.phantom import phantom, saved, voxels_of

BODY = voxels_of(phantom())
HEADERS = {
    "a.nhdr": "NRRD0004\ntype: uchar\ndimension: 2\nsizes: 3 2\nencoding: raw\ndata file: {}\n",
    "a.mhd": "NDims = 2\nDimSize = 3 2\nElementType = MET_UCHAR\nElementDataFile = {}\n",
}


@pytest.mark.parametrize("ending", ["nrrd", "mha", "nhdr", "mhd"])
@pytest.mark.parametrize("compress", [False, True])
def test_a_file_its_folder_and_their_archive(ending, compress, tmp_path):
    path = saved(phantom(), tmp_path, f"head.{ending}", compress)
    files = {f"scans/{file.name}": file.read_bytes() for file in tmp_path.iterdir()}
    for source in (path, tmp_path, files, pack_slices(files)):
        volume = read_image(source)
        assert np.array_equal(volume.pixels, BODY)
        assert volume.spacing == (2.0, 1.1, 0.9)


@pytest.mark.parametrize("ending", ["nrrd", "mha"])
def test_every_type_and_colour(ending, photo, tmp_path):
    for code in ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"]:
        values = (BODY % 200 - 90).astype(code)
        path = saved(sitk.GetImageFromArray(values), tmp_path, f"a.{ending}")
        assert np.array_equal(read_image(path).pixels, values), code
    for values in (photo, np.stack([photo, photo[::-1]])):
        path = saved(sitk.GetImageFromArray(values, isVector=True), tmp_path, f"a.{ending}")
        assert np.array_equal(read_image(path).pixels, values)


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
def test_nrrd_in_ras_and_big_endian(encoding, tmp_path):
    header = {"encoding": encoding, "space": "right-anterior-superior", "space origin": [1, 2, 3]}
    header["space directions"] = np.diag([0.9, 1.1, 2.0])
    nrrd.write(str(tmp_path / "a.nrrd"), BODY.T.astype(">i2"), header)
    volume = read_image(tmp_path / "a.nrrd")
    assert np.array_equal(volume.pixels, BODY[:, ::-1, ::-1])
    assert np.allclose(volume.affine @ (0, 6, 8, 1), (-1, -2, 3, 1))


def test_nrrd_in_micrometres_from_a_parallel_compressor():
    head = b"NRRD0004\ntype: short\ndimension: 3\nsizes: 9 7 5\nendian: little\nencoding: gzip\n"
    head += b'spacings: 0.2 0.2 1\nunits: "microns" "microns" "microns"\n\n'
    volume = read_image(head + b"".join(gzip.compress(page.tobytes()) for page in BODY))
    assert np.array_equal(volume.pixels, BODY)
    assert (volume.spacing, volume.unit, volume.directions) == ((1, 0.2, 0.2), "µm", None)


@pytest.mark.parametrize("ending", ["nrrd", "mha", "nii"])
def test_a_time_point_is_chosen(ending, tmp_path):
    path = saved(sitk.JoinSeries([phantom(), phantom() + 7]), tmp_path, f"a.{ending}")
    assert np.array_equal(read_image(path, time=1).pixels, BODY + 7)


@pytest.mark.parametrize("name", HEADERS)
def test_a_header_reaches_no_file_outside_its_folder(name, tmp_path, monkeypatch):
    folder, private = tmp_path / "uploads", tmp_path / "private.raw"
    folder.mkdir()
    private.write_bytes(b"secret")
    (folder / "link.raw").symlink_to(private)
    monkeypatch.chdir(tmp_path)
    for target in (private, "../private.raw", "..\\private.raw", "private.raw", "link.raw"):
        header = HEADERS[name].format(target).encode()
        (folder / name).write_bytes(header)
        for source in (header, pack_slices({name: header}), {name: header}, folder / name, folder):
            with pytest.raises(ValueError, match="which is not beside it"):
                read_image(source)
    # A header that was moved with its data still names the old place.
    (folder / name).write_text(HEADERS[name].format(private))
    (folder / "private.raw").write_bytes(b"public")
    assert read_image(folder / name).pixels.tobytes() == b"public"


@pytest.mark.parametrize("name", HEADERS)
@pytest.mark.parametrize("target", ["LIST", "s%03d.raw 1 5 1"])
def test_a_list_of_data_files_is_refused(name, target):
    with pytest.raises(ValueError, match="several files"):
        read_image(HEADERS[name].format(target).encode())


@pytest.mark.parametrize("name", HEADERS)
def test_a_huge_size_is_refused_from_the_header(name):
    header = HEADERS[name].format("a.raw").replace("3 2", "90000 90000").encode()
    with pytest.raises(LimitError, match="90000 × 90000"):
        read_image({name: header, "a.raw": b"x"})
