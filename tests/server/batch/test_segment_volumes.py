"""`chaincut segment` on volumes."""

import re

import nibabel
import numpy as np
import pytest
import tifffile

import chaincut


@pytest.fixture
def ball(folder):
    pixels, scribbles, truth = folder.scene(0, (12, 40, 48))
    for index, page in enumerate(pixels):
        folder.save(f"stack/z{index}.png", page)
    tifffile.imwrite("pages.tif", pixels, metadata=None)
    tifffile.imwrite("scribbles.tif", scribbles)
    return pixels, scribbles, truth


@pytest.mark.parametrize("image", ["stack", "stack/z*.png", "pages.tif --axes ZYX"])
def test_the_command_and_the_library_agree(command, ball, image):
    pixels, scribbles, truth = ball
    name, *flags = image.split()
    line = f"segment {name} scribbles.tif --spacing 2,1,1 -o out.npy"
    assert command(line, *flags) == (0, "")
    result = chaincut.segment(pixels, scribbles, spacing=(2, 1, 1))
    assert np.array_equal(np.load("out.npy"), result.labels)
    assert np.mean(result.labels == truth) > 0.97


def test_a_scan_gets_labels_that_lie_on_it(command, ball):
    affine = np.array([[0, 0.5, 0, 9], [0.5, 0, 0, -4], [0, 0, -0.625, 2], [0, 0, 0, 1]])
    for name, array in zip(("scan", "scribbles"), ball, strict=False):
        nibabel.save(nibabel.Nifti1Image(array.T, affine), f"{name}.nii.gz")
    assert command("segment scan.nii.gz scribbles.nii.gz -o labels.nii.gz")[0] == 0
    labels = nibabel.load("labels.nii.gz")
    assert np.array_equal(labels.affine, affine)
    assert np.mean(labels.get_fdata() == ball[2].T) > 0.97


def test_a_model_of_one_volume_finds_the_ball_in_another(folder, command, ball):
    assert command("learn stack --slices --scribbles scribbles.tif -o model.json")[0] == 0
    pixels, _, truth = folder.scene(1, (17, 40, 48))
    np.save("other.npy", pixels)
    assert command("segment other.npy --model model.json -o out.npy")[0] == 0
    assert np.mean(np.load("out.npy") == truth) > 0.97


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "pages.tif scribbles.tif -o out.tif",
            "--axes ZYX +12 slices.*\n +--axes CYX +12 channels",
        ),
        ("stack scribbles.tif -o out.png", r"volume cannot be saved as labels.*-labels\.tif"),
        ("stack scribbles.tif -o stack/z3.png", "would be overwritten"),
        ("stack scribbles.tif -o out.tif --max-pixels 2e3", "23,040 voxels"),
        (
            "stack/z0.png scribbles.tif -o out.tif --spacing 1,1,1",
            "three distances is for a volume",
        ),
    ],
)
def test_mistakes_are_named(folder, command, ball, line, cause):
    before = folder.files(".")
    status, messages = command(f"segment {line}")
    assert status == 1
    assert re.search(cause, messages)
    assert folder.files(".") == before
