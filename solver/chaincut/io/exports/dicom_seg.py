"""DICOM SEG, written by highdicom: a binary segment for each class, which refers to its source."""

from collections.abc import Iterable, Sequence
from importlib.metadata import version
from io import BytesIO

import numpy as np
from pydicom import Dataset, uid
from pydicom.sr.codedict import codes
from pydicom.valuerep import format_number_as_ds

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, write_class_table
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.scans.dicom.files import discreetly
from chaincut.io.scans.dicom.optional import require_highdicom
from chaincut.io.scans.dicom.references import (
    TABLE_GROUP,
    SourceFrame,
    segment_label,
    unpack_references,
)
from chaincut.io.volume import Volume
from chaincut.labels import MAX_LABEL, Label

require_highdicom()

import highdicom as hd  # noqa: E402

# A class has only a name, so every segment gets the most general code there is.
_TISSUE = codes.SCT.Tissue
_METHOD = codes.DCM.ArtificialIntelligence
_UTF_8 = "ISO_IR 192"


def dicom_seg(segmentation: Segmentation) -> bytes:
    """It repeats the patient's name and id, as archives need in order to file it."""
    volume, classes = segmentation.volume, segmentation.classes
    if not (volume.acquisition and volume.acquisition.references):
        raise ValueError(
            "DICOM SEG refers to the DICOM slices that it was made on, and this volume is not "
            "from slices with a place in the patient. Export NIfTI or .seg.nrrd instead."
        )
    if not classes:
        raise ValueError("DICOM SEG needs at least one class.")
    copied, sources = unpack_references(volume.acquisition.references)
    numbers = np.zeros(MAX_LABEL + 1, Label)
    numbers[[c.id for c in classes]] = np.arange(1, len(classes) + 1)
    release, file = version("chaincut"), BytesIO()
    with discreetly(
        "DICOM SEG cannot be written, since the source's patient or study is malformed."
    ):
        algorithm = hd.AlgorithmIdentificationSequence("Chaincut", _METHOD, release)
        dataset = hd.seg.Segmentation(
            _stand_ins(volume, copied),
            numbers[volume.placement.stored(segmentation.labels)],
            hd.seg.SegmentationTypeValues.BINARY,
            [_segment(number, c, algorithm) for number, c in enumerate(classes, start=1)],
            series_instance_uid=hd.UID(),
            series_number=300,
            sop_instance_uid=hd.UID(),
            instance_number=1,
            manufacturer="Chaincut",
            manufacturer_model_name="Chaincut",
            software_versions=release,
            device_serial_number="0",
            series_description="Chaincut segmentation",
            content_label="SEGMENTATION",
            specific_character_set=_UTF_8,
        )
        _refer_to(sources, dataset)
        # highdicom refuses some values that scanners write, so these never pass through it.
        for keyword, value in copied.items():
            if (
                keyword.startswith(("Patient", "Issuer", "Study", "Accession", "Referring"))
                and value
            ):
                setattr(dataset, keyword, value)
        block = dataset.private_block(TABLE_GROUP, CLASS_TABLE_KEY, create=True)
        block.add_new(0, "UT", write_class_table(classes))
        dataset.save_as(file, enforce_file_format=True)
    return file.getvalue()


def _segment(
    number: int, label_class: LabelClass, algorithm: hd.AlgorithmIdentificationSequence
) -> hd.seg.SegmentDescription:
    return hd.seg.SegmentDescription(
        number,
        segment_label(label_class),
        _TISSUE,
        _TISSUE,
        hd.seg.SegmentAlgorithmTypeValues.SEMIAUTOMATIC,
        algorithm,
        display_color=hd.color.CIELabColor.from_rgb(*label_class.rgb),
    )


def _stand_ins(volume: Volume, copied: dict[str, str]) -> list[Dataset]:
    """A plain image for each slice, whose id is its index.

    The sources themselves will not do: a slice may be interpolated, or a frame of a larger file.
    """
    shared = Dataset()
    for keyword in ("PatientName", "PatientID", "PatientBirthDate", "AccessionNumber"):
        setattr(shared, keyword, None)
    shared.PatientSex = shared.StudyID = shared.StudyDate = shared.StudyTime = None
    for keyword in ("StudyInstanceUID", "SeriesInstanceUID", "FrameOfReferenceUID"):
        setattr(shared, keyword, copied[keyword] or hd.UID())
    shared.PositionReferenceIndicator = copied["PositionReferenceIndicator"]
    shared.LossyImageCompression = "01" if copied["LossyImageCompression"] == "01" else "00"
    shared.SOPClassUID, shared.Modality = uid.CTImageStorage, "CT"

    # The source's own geometry, whatever the spacing was corrected to, since viewers go by it.
    step, down, along, origin = np.array(volume.placement.affine)[:3].T
    count, shared.Rows, shared.Columns = volume.placement.reordered(volume.shape)
    sides = np.linalg.norm([down, along], axis=1)
    shared.PixelSpacing = _decimals(sides)
    shared.ImageOrientationPatient = _decimals([*along / sides[1], *down / sides[0]])
    thickness = abs(step @ np.cross(along, down)) / sides.prod()
    shared.SliceThickness = shared.SpacingBetweenSlices = _decimals([thickness])[0]
    images = []
    for index in range(count):
        images.append(image := Dataset())
        image.update(shared)
        image.SOPInstanceUID = f"1.{index}"
        image.ImagePositionPatient = _decimals(origin + index * step)
    return images


def _refer_to(sources: Sequence[SourceFrame], dataset: Dataset) -> None:
    """Replace the references to the stand-ins."""

    def instances() -> list[Dataset]:
        items = []
        for sop_class, instance in dict.fromkeys(source[:2] for source in sources):
            items.append(item := Dataset())
            item.ReferencedSOPClassUID, item.ReferencedSOPInstanceUID = sop_class, instance
        return items

    dataset.SourceImageSequence = instances()
    dataset.ReferencedSeriesSequence[0].ReferencedInstanceSequence = instances()
    # The frames of one slice may share an item.
    items = {
        id(item): item
        for frame in dataset.PerFrameFunctionalGroupsSequence
        for item in frame.DerivationImageSequence[0].SourceImageSequence
    }
    for item in items.values():
        source = sources[int(item.ReferencedSOPInstanceUID[2:])]
        item.ReferencedSOPClassUID, item.ReferencedSOPInstanceUID = source[:2]
        item.SpatialLocationsPreserved = "YES" if source.is_exact else "NO"
        if source.frame:
            item.ReferencedFrameNumber = source.frame


def _decimals(values: Iterable[float]) -> list[str]:
    return [format_number_as_ds(round(float(value), 9)) for value in values]
