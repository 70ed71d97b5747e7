"""What a DICOM SEG file has to repeat of its source, kept apart from all that is shown."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from pydicom import Dataset

from chaincut.io.classes import LabelClass

# The private group in which our segmentations keep their class table.
TABLE_GROUP = 0x0063

# Each is copied as it is, even if it is empty.
_COPIED = (
    *("PatientName", "PatientID", "PatientBirthDate", "PatientSex", "IssuerOfPatientID"),
    *("StudyInstanceUID", "StudyID", "StudyDate", "StudyTime", "StudyDescription"),
    *("AccessionNumber", "ReferringPhysicianName", "SeriesInstanceUID"),
    *("FrameOfReferenceUID", "PositionReferenceIndicator", "LossyImageCompression"),
)


class SourceFrame(NamedTuple):
    """The acquired frame that is nearest to a slice. `frame` counts from 1, and is 0 if alone."""

    sop_class: str
    uid: str
    frame: int
    is_exact: bool


def pack_references(header: Dataset, frames: Sequence[SourceFrame]) -> bytes:
    """The patient, study and series, and a frame for each slice in the file's order."""
    copied: dict[str, Any] = {keyword: str(header.get(keyword) or "") for keyword in _COPIED}
    return json.dumps([copied, frames]).encode()


def unpack_references(packed: bytes) -> tuple[dict[str, str], list[SourceFrame]]:
    """The inverse of `pack_references`, with the attributes by keyword."""
    copied, frames = json.loads(packed)
    return copied, [SourceFrame(*frame) for frame in frames]


def segment_label(label_class: LabelClass) -> str:
    """A class's name as DICOM allows it: up to 64 bytes, on one line and without backslashes."""
    text = "".join(c if c.isprintable() and c != "\\" else " " for c in label_class.name)
    return text.encode()[:64].decode(errors="ignore").strip() or f"Class {label_class.id}"
