"""An asymmetric phantom, and its files as SimpleITK and pydicom write them."""

from copy import deepcopy
from io import BytesIO
from itertools import permutations, product

import numpy as np
import SimpleITK as sitk
from pydicom import Dataset, FileMetaDataset, uid

from chaincut.io import LabelClass

ORIENTATIONS = [
    "".join(code) for pairs in permutations(("LR", "PA", "SI")) for code in product(*pairs)
]
# By how much the phantom's value grows with one step towards each side.
GROWTH = {"L": 1, "R": -1, "P": 10, "A": -10, "S": 100, "I": -100}
CLASSES = (LabelClass(2, "Läsion: 1", "#ff8800"), LabelClass(200, "肝臓", "#1060c0"))
NAME, ID = "Zebedee^Quux", "PID73914"


def phantom(orientation="LPS", shape=(5, 7, 9), tilt=0.0):
    """One body, with the file's axes running as the code says, fastest first."""
    up, back, left = np.indices(shape)
    image = sitk.GetImageFromArray((100 * up + 10 * back + left).astype(np.int16))
    image.SetSpacing((0.9, 1.1, 2.0))
    image.SetOrigin((-31.5, 12.25, 140.0))
    image.SetDirection(sitk.VersorTransform((1, 2, 3), tilt).GetMatrix())
    return sitk.DICOMOrient(image, orientation)


def voxels_of(image):
    return sitk.GetArrayFromImage(image)


def classify(values):
    """Labels that follow from the phantom's values, and that no turn or mirror leaves the same."""
    up, back, left = values // 100, values // 10 % 10, values % 10
    box = (up < 2) & (back < 3) & (left > 4)
    return np.select([box, (up == 3) & (back > 3) & (left < 2)], [2, 200]).astype(np.uint8)


def saved(image, folder, name, compress=False):
    sitk.WriteImage(image, folder / name, compress)
    return folder / name


def loaded(content, folder, name):
    (folder / name).write_bytes(content)
    return sitk.ReadImage(folder / name)


def dataset(pixels, colours="MONOCHROME2", bits=None, **attributes):
    """A CT image without a place in the patient."""
    image = Dataset()
    image.file_meta = FileMetaDataset()
    image.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    image.set_pixel_data(np.ascontiguousarray(pixels), colours, bits or 8 * pixels.itemsize)
    image.SOPClassUID, image.Modality, image.SeriesNumber = uid.CTImageStorage, "CT", 3
    image.PatientName, image.PatientID, image.SOPInstanceUID = NAME, ID, "1.2.3.4.5"
    image.StudyInstanceUID, image.FrameOfReferenceUID = "1.2.3", "1.2.3.9"
    image.SeriesInstanceUID = f"1.2.3.{attributes.get('SeriesNumber', 3)}"
    image.update(attributes)
    return image


def series(image, **attributes):
    """A data set for each slice. Their numbers say nothing of their order."""
    direction, spacing = np.reshape(image.GetDirection(), (3, 3)), image.GetSpacing()
    slices = []
    for index, pixels in enumerate(voxels_of(image)):
        slices.append(one := dataset(pixels, **attributes))
        one.SOPInstanceUID = f"{one.SeriesInstanceUID}.{index + 1}"
        one.InstanceNumber = index * 7 % 11
        one.ImagePositionPatient = _rounded(image.TransformIndexToPhysicalPoint((0, 0, index)))
        one.ImageOrientationPatient = _rounded(direction.T[:2].flat)
        one.PixelSpacing, one.SliceThickness = [spacing[1], spacing[0]], spacing[2]
    return slices


def enhanced(slices):
    """The same slices as the frames of one file."""

    def group(**sequences):
        holder = Dataset()
        for sequence, (source, *keywords) in sequences.items():
            item = Dataset()
            item.update({keyword: source.get(keyword) for keyword in keywords})
            setattr(holder, sequence, [item])
        return holder

    image = dataset(np.stack([one.pixel_array for one in slices]))
    image.SOPClassUID = uid.EnhancedCTImageStorage
    image.SharedFunctionalGroupsSequence = [
        group(
            PlaneOrientationSequence=(slices[0], "ImageOrientationPatient"),
            PixelMeasuresSequence=(slices[0], "PixelSpacing", "SliceThickness"),
        )
    ]
    image.PerFrameFunctionalGroupsSequence = [
        group(
            PlanePositionSequence=(one, "ImagePositionPatient"),
            PixelValueTransformationSequence=(one, "RescaleSlope", "RescaleIntercept"),
        )
        for one in slices
    ]
    return image


def report():
    document = dataset(np.zeros((1, 1), np.uint8), SeriesNumber=99, Modality="SR")
    del document[0x00280000:]
    document.SOPClassUID = uid.BasicTextSRStorage
    return document


def changed(image, **attributes):
    image = deepcopy(image)
    image.update(attributes)
    return image


def encoded(image):
    image.save_as(file := BytesIO(), enforce_file_format=True)
    return file.getvalue()


def shuffled(images):
    """Files by name, without endings, in a folder that is named after the patient."""
    order = np.random.default_rng(0).permutation(len(images))
    return {f"{NAME}/{ID}_{n}": encoded(image) for n, image in zip(order, images, strict=True)}


def _rounded(values):
    return [round(float(value), 7) for value in values]
