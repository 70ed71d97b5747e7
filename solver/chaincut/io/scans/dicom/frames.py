"""The frames of a file, whether it is a classic slice, an enhanced file or a dose grid."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from pydicom import Dataset

from chaincut.io.limits import MAX_SLICES, LimitError

Numbers = tuple[float, ...]
# An attribute by its keyword, given the functional group in which an enhanced file has it.
Lookup = Callable[[str, str], Any]

_CENTIMETRES = 3


class Frame(NamedTuple):
    """One slice's place and meaning.

    Attributes
    ----------
    file, number
        Which file holds it, and where among that file's frames, both from 0.
    position, orientation
        The first pixel's centre, and the directions along a row and down a column.
    spacing
        Between rows and between columns, in millimetres.
    step
        The distance to the next slice, as far as the file states it.
    order
        Sorts the frames that share a position by time.
    """

    file: int
    number: int
    position: Numbers | None
    orientation: Numbers | None
    spacing: Numbers | None
    spacing_source: str
    step: float | None
    thickness: float | None
    slope: float
    intercept: float
    order: Numbers


def frames_of(dataset: Dataset, file: int = 0) -> list[Frame]:
    """Each frame of a file, from its header."""
    count = int(number(dataset.get("NumberOfFrames")) or 1)
    if count > MAX_SLICES:
        raise LimitError(f"A DICOM file has {count:,} frames, over the limit of {MAX_SLICES:,}.")
    own = dataset.get("PerFrameFunctionalGroupsSequence")
    if count < 1 or (own and len(own) != count):
        raise ValueError("Not one description for each frame.")
    if own:
        return [_frame(dataset, lookup(dataset, place), file, place) for place in range(count)]
    first = _frame(dataset, lookup(dataset, 0), file, 0)
    positions: list[Numbers | None] = [first.position if count == 1 else None] * count
    offsets = numbers(dataset.get("GridFrameOffsetVector"), count)
    if offsets and first.position and first.orientation:
        normal = np.cross(first.orientation[:3], first.orientation[3:])
        positions = [tuple(first.position + normal * (z - offsets[0])) for z in offsets]
    return [first._replace(number=place, position=at) for place, at in enumerate(positions)]


def lookup(dataset: Dataset, frame: int) -> Lookup:
    """A frame's own attributes come first, then those that frames share, then the file's."""
    groups = [
        *(dataset.get("PerFrameFunctionalGroupsSequence") or [])[frame : frame + 1],
        *(dataset.get("SharedFunctionalGroupsSequence") or [])[:1],
    ]

    def find(group: str, keyword: str) -> Any:
        for holder in groups:
            if (items := holder.get(group)) and keyword in items[0]:
                return items[0].get(keyword)
        return dataset.get(keyword)

    return find


def numbers(value: Any, count: int) -> Numbers | None:
    """An attribute's values, if they are that many finite numbers."""
    try:
        found = tuple(map(float, value if is_multiple(value) else [value]))
    except (TypeError, ValueError):
        return None
    return found if len(found) == count and all(map(math.isfinite, found)) else None


def number(value: Any) -> float | None:
    """An attribute's first value, if it is a finite number."""
    found = numbers(value[:1] if is_multiple(value) else value, 1)
    return found[0] if found else None


def is_multiple(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _frame(dataset: Dataset, find: Lookup, file: int, place: int) -> Frame:
    def stated(group: str, keyword: str, count: int) -> Numbers | None:
        """A value that is there but unreadable must not pass for one that is left out."""
        value = find(group, keyword)
        found = numbers(value, count)
        if found is None and value is not None and value != "":
            raise ValueError("Not numbers.")
        return found

    def length(keyword: str) -> float | None:
        return abs(number(find("PixelMeasuresSequence", keyword)) or 0) or None

    orientation = stated("PlaneOrientationSequence", "ImageOrientationPatient", 6)
    if orientation:
        axes = np.reshape(orientation, (2, 3))
        if not axes.any():
            orientation = None
        elif abs(axes @ axes.T - np.eye(2)).max() > 0.02:
            raise ValueError("Not two perpendicular directions.")
        else:
            orientation = tuple((axes / np.linalg.norm(axes, axis=1, keepdims=True)).flat)
    spacing, source = stated("PixelMeasuresSequence", "PixelSpacing", 2), "PixelSpacing"
    if not spacing:
        spacing, source = _other_spacing(dataset, find)
    slope = stated("PixelValueTransformationSequence", "RescaleSlope", 1)
    intercept = stated("PixelValueTransformationSequence", "RescaleIntercept", 1)
    order = (
        find("FrameContentSequence", "TemporalPositionIndex"),
        *map(dataset.get, ("TemporalPositionIdentifier", "EchoNumbers", "FrameReferenceTime")),
        *map(dataset.get, ("AcquisitionNumber", "InstanceNumber")),
    )
    return Frame(
        file,
        place,
        stated("PlanePositionSequence", "ImagePositionPatient", 3),
        orientation,
        spacing if spacing and min(spacing) > 1e-20 and max(spacing) < 1e20 else None,
        source,
        length("SpacingBetweenSlices"),
        length("SliceThickness"),
        (slope and slope[0]) or number(dataset.get("DoseGridScaling")) or 1.0,
        intercept[0] if intercept else 0.0,
        tuple(number(value) or 0 for value in order),
    )


def _other_spacing(dataset: Dataset, find: Lookup) -> tuple[Numbers | None, str]:
    """What radiographs and ultrasound have in place of a pixel spacing."""
    keyword = "ImagerPixelSpacing"
    if spacing := numbers(find("FramePixelDataPropertiesSequence", keyword), 2):
        return spacing, keyword
    scales = set()
    for region in dataset.get("SequenceOfUltrasoundRegions") or []:
        units = region.get("PhysicalUnitsXDirection"), region.get("PhysicalUnitsYDirection")
        if units == (_CENTIMETRES, _CENTIMETRES):
            scale = numbers([region.get("PhysicalDeltaY"), region.get("PhysicalDeltaX")], 2)
            corner = region.get("RegionLocationMaxY1") or 0, region.get("RegionLocationMaxX1") or 0
            # A region that overhangs shows that the picture was resized afterwards.
            scales.add(
                scale if corner[0] <= dataset.Rows and corner[1] <= dataset.Columns else None
            )
    if len(scales) == 1 and (scale := scales.pop()):
        return (10 * abs(scale[0]), 10 * abs(scale[1])), "ultrasound region"
    return None, ""
