"""Where a package has no wheels it is left out, and only its format is missing."""

import sys
from io import BytesIO

import numpy as np
import pillow_heif
import pytest
from PIL import Image

from chaincut.io import VOLUME_FORMATS, Segmentation, read_image, read_mask
from tests.io.scans.phantom import CLASSES, classify, phantom, series, shuffled, voxels_of


def test_heic_opens_with_either_decoder_and_says_what_to_install_without(monkeypatch):
    pillow_heif.from_pillow(Image.linear_gradient("L").convert("RGB")).save(file := BytesIO())
    pixels = read_image(file.getvalue()).pixels
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    assert np.array_equal(read_image(file.getvalue()).pixels, pixels)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(ValueError, match="pip install pi-heif-decoder"):
        read_image(file.getvalue())


def test_without_highdicom_scans_open_and_dicom_seg_says_what_to_install(monkeypatch):
    files, labels = shuffled(series(phantom())), classify(voxels_of(phantom()))
    export = VOLUME_FORMATS["dicom-seg"]
    written = export.write(Segmentation(read_image(files), labels, CLASSES))
    monkeypatch.setitem(sys.modules, "highdicom", None)
    monkeypatch.delitem(sys.modules, "chaincut.io.exports.dicom_seg")
    volume = read_image(files)
    assert np.array_equal(read_mask(written, volume).labels, labels)
    with pytest.raises(ValueError, match="pip install highdicom"):
        export.write(Segmentation(volume, labels, CLASSES))
