"""Time the reading of a generated CT series beside SimpleITK, and the writing of its masks.

    python -m benchmarks.scans [--slices 300]

The ratios are of processor time, since SimpleITK uses every core.
"""

import argparse
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import SimpleITK as sitk
from pydicom import Dataset, FileMetaDataset, uid

from chaincut.io import VOLUME_FORMATS, Segmentation, read_image, read_mask

SIDE = 512
SYNTAXES = (uid.ExplicitVRLittleEndian, uid.RLELossless, uid.JPEGLSLossless)


def write_series(folder, syntax, count):
    """Every slice is the same noisy disc, so that it is compressed only once."""
    y, x = np.ogrid[:SIDE, :SIDE]
    body = 24 + 1040 * (np.hypot(y - 256, x - 256) < 200)
    pixels = np.random.default_rng(0).normal(body, 8).astype(np.int16)
    image = Dataset()
    image.file_meta = FileMetaDataset()
    image.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    image.SOPClassUID, image.Modality = uid.CTImageStorage, "CT"
    image.StudyInstanceUID, image.SeriesInstanceUID = "1.2.3", "1.2.3.1"
    image.RescaleSlope, image.RescaleIntercept = 1, -1024
    image.PixelSpacing, image.ImageOrientationPatient = [0.7, 0.7], [1, 0, 0, 0, 1, 0]
    image.set_pixel_data(pixels, "MONOCHROME2", 16)
    if syntax.is_compressed:
        image.compress(syntax)
    for index in range(count):
        image.SOPInstanceUID, image.ImagePositionPatient = f"1.2.3.1.{index}", [0, 0, index]
        image.save_as(Path(folder, str(index)), enforce_file_format=True)


def spent(call):
    start = time.process_time()
    return call(), time.process_time() - start


def with_simpleitk(folder):
    return sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(folder))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--slices", type=int, default=300)
    count = parser.parse_args().slices
    print("| Series | Chaincut | SimpleITK | Ratio |\n|---|---|---|---|")
    for syntax in SYNTAXES:
        with TemporaryDirectory() as folder:
            write_series(folder, syntax, count)
            read_image(Path(folder, "0"))
            volume, ours = spent(partial(read_image, folder))
            image, theirs = spent(partial(with_simpleitk, folder))
        assert np.array_equal(volume.pixels, sitk.GetArrayViewFromImage(image))
        print(f"| {syntax.name} | {ours:.2f} s | {theirs:.2f} s | {theirs / ours:.1f}× |")

    z, y, x = np.ogrid[:count, :SIDE, :SIDE]
    ball = (y - 200) ** 2 + (x - 300) ** 2 < 80**2 - (z - count // 2) ** 2
    result = Segmentation(volume, ball)
    print("\n| Export | Writing | Reading back | Size |\n|---|---|---|---|")
    for name in ("nifti", "seg-nrrd", "dicom-seg", "stl"):
        content, writing = spent(partial(VOLUME_FORMATS[name].write, result))
        reading = ""
        if name != "stl":
            mask, seconds = spent(partial(read_mask, content, volume))
            assert np.array_equal(mask.labels, ball)
            reading = f"{seconds:.2f} s"
        print(f"| `{name}` | {writing:.2f} s | {reading} | {len(content) / 1e6:.1f} MB |")


if __name__ == "__main__":
    main()
