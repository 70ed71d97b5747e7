"""Series, parts and pixel sizes by flag, and the images that are several files."""

import json

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
import tifffile

from chaincut.io import pack_slices
from chaincut_server.cli import main
from tests.io import instrument_files as make
from tests.io.scans.phantom import ID, NAME, dataset, encoded, report, series


def write(folder, files):
    for name, content in files.items():
        (folder.path / name).parent.mkdir(parents=True, exist_ok=True)
        (folder.path / name).write_bytes(content)


def scan(folder, seed, scribbles, **attributes):
    """A ball's DICOM files by name, and its true labels. Its strokes are saved as `scribbles`."""
    pixels, strokes, truth = folder.scene(seed, (24, 40, 48))
    (folder.path / scribbles).parent.mkdir(exist_ok=True)
    sitk.WriteImage(sitk.GetImageFromArray(strokes), folder.path / scribbles)
    slices = series(sitk.GetImageFromArray(pixels.astype(np.int16)), **attributes)
    return {f"{ID}-{n * 7 % 24}": encoded(each) for n, each in enumerate(slices)}, truth


def test_a_region_of_a_slide_is_measured_with_its_own_or_a_given_size(command, folder, capsys):
    pixels, scribbles, truth = folder.scene(0)
    slide = np.zeros((256, 384, 3), np.uint8)
    slide[100:140, 200:248] = pixels[..., None]
    write(folder, {"images/a.svs": make.svs(slide)})
    folder.save("scribbles/a.png", scribbles)
    assert main(["list", "images/a.svs"]) == 0
    assert "384 × 256 (main)\n     level 1: 96 × 64" in capsys.readouterr().out

    batch = "batch images --scribbles scribbles -o out --max-pixels 9000"
    assert "--level N or --region" in command(batch)[1]
    for flags, side in (("", 0.499), ("--spacing 2um", 2)):
        assert "1 segmented" in command(f"{batch} --region 100,200,140,248 {flags}")[1]
        assert folder.agrees("out/a-labels.png", truth)
        row = folder.table()[1]
        assert float(row["area"]) == pytest.approx(float(row["pixels"]) * side**2)
    assert "1 segmented" in command(f"{batch} --region 0,0,40,48 --spacing 2um")[1]
    assert "1 up to date" in command(f"{batch} --region 0,0,40,48 --spacing 2um")[1]


def test_a_zarr_and_a_header_with_its_data_are_one_image_each(command, folder):
    pixels, scribbles, truth = folder.scene(0, (24, 40, 48))
    zarr = make.ome_zarr(np.stack([pixels, pixels]), 2)
    write(folder, {f"images/{name}": content for name, content in zarr.items()})
    write(folder, {"images/b.zip": pack_slices(zarr)})
    sitk.WriteImage(sitk.GetImageFromArray(pixels), folder.path / "images/c.mhd")
    np.save(folder.path / "strokes.npy", scribbles)
    batch = "batch images --scribbles strokes.npy -o out --format npy --spacing 1,1,1"
    status, said = command(batch)
    assert (status, "passed over" in said) == (0, False)
    for name in "abc":
        assert np.mean(np.load(folder.path / f"out/{name}-labels.npy") == truth) > 0.98
    write(folder, {"images/c.raw": (255 - pixels).tobytes()})
    assert "1 segmented, 2 up to date" in command(batch)[1]
    assert command(batch.replace("images", "images/a.zarr"))[0] == 0


def test_a_batch_finds_each_series_and_tells_nobodys_name(command, folder):
    first, truth = scan(folder, 0, f"scribbles/{NAME}.nrrd")
    second, _ = scan(folder, 1, f"scribbles/{ID}.nrrd", SeriesNumber=4)
    # One series in two folders, a zip, and a series that has lost half of a slice.
    write(folder, {f"images/{NAME}/{n % 2}/{name}": c for n, (name, c) in enumerate(first.items())})
    write(folder, {f"images/{NAME}/SR": encoded(report()), f"images/{NAME}.txt": b"notes"})
    write(folder, {f"images/{ID}.zip": pack_slices(second)})
    third, _ = scan(folder, 2, f"scribbles/{ID}-cut.nrrd", SeriesNumber=5)
    third[f"{ID}-7"] = third[f"{ID}-7"][:300]
    write(folder, {f"images/{ID}-cut/{name}": content for name, content in third.items()})

    formats = "--format nifti --format seg-nrrd --format stl --format dicom-seg"
    status, said = command(f"batch images --scribbles scribbles -o out --background 2 {formats}")
    assert status == 1
    assert all(text in said for text in ("2 segmented", "1 failed", "1 report", "is damaged"))
    files = folder.files("out")
    others = [content for name, content in files.items() if not name.endswith(".dcm")]
    told = said + "".join(files) + b"".join(others).decode("latin-1")
    assert ID not in told
    assert NAME[:7] not in told
    assert NAME in (folder.path / "out/.chaincut/dicom.csv").read_text()
    (labels,) = folder.path.glob("out/CT-series-3-*-labels.nii.gz")
    assert np.mean((sitk.GetArrayFromImage(sitk.ReadImage(labels)) == 7) == (truth == 7)) > 0.99
    assert pydicom.dcmread(next(folder.path.glob("out/DICOM-zip-*.dcm"))).PatientID == ID


def test_x_rays_in_one_folder_and_one_series_are_images_of_their_own(command, folder):
    for seed in (0, 1):
        pixels, scribbles, _ = folder.scene(seed)
        film = dataset(pixels, Modality="DX", SOPInstanceUID=f"1.2.{seed}")
        write(folder, {f"images/{ID}{seed}.dcm": encoded(film)})
        folder.save(f"scribbles/{ID}{seed}.png", scribbles)
    assert command("batch images --scribbles scribbles -o out --dataset coco")[0] == 0
    listed = json.loads((folder.path / "out/dataset-coco.json").read_text())["images"]
    assert [image["file_name"][:12] for image in listed] == ["DX-series-3-"] * 2


def test_segment_chooses_a_series_and_names_it_so(command, folder):
    first, _ = scan(folder, 0, "unused.nrrd")
    second, truth = scan(folder, 1, f"{ID}.nrrd", SeriesNumber=4)
    write(folder, {f"{NAME}/a/{name}": content for name, content in first.items()})
    write(folder, {f"{NAME}/b/{name}": content for name, content in second.items()})
    line = f"segment {NAME} {ID}.nrrd --background 2 -o out.tif -o out-classes.csv --series"
    status, said = command(line, "CT series 4")
    assert status == 0
    assert np.mean(tifffile.imread(folder.path / "out.tif") == truth) > 0.99
    assert '"CT series 4"' in (folder.path / "out-classes.csv").read_text()
    status, refusal = command(line, "7")
    assert (status, "CT series 3" in refusal) == (1, True)
    assert NAME not in said + refusal
