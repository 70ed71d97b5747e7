"""Sorting DICOM files into the series that can be opened."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

import numpy as np
from pydicom import Dataset, uid

from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import MAX_SLICES, FileError, LimitError
from chaincut.io.placement import turn_upright
from chaincut.io.scans.bundles import DicomFiles
from chaincut.io.scans.dicom.files import damaged, discreetly, read_header
from chaincut.io.scans.dicom.frames import Frame, frames_of, is_multiple, number
from chaincut.io.scans.dicom.geometry import by_position, frame_affine, normal_of, slice_count
from chaincut.io.scans.signatures import is_dicom

# Each of their files is a picture of its own, not a slice.
_PROJECTIONS = {"CR", "DX", "MG", "IO", "PX", "RG", "XA", "RF", "US", "ES", "XC", "GM", "OP", "SM"}
_MODALITIES = _PROJECTIONS | {"CT", "MR", "PT", "NM", "OPT", "OCT", "RTDOSE", "RTIMAGE", "SEG"}
_SCOUT = re.compile(r"scout|locali[sz]er|topogram|surview|scanogram", re.IGNORECASE)
_REPORT = re.compile(r"dose|report|protocol|screen ?save", re.IGNORECASE)
_IDENTIFIERS = (
    *("PatientName", "OtherPatientNames", "PatientBirthName", "PatientBirthDate"),
    *("PatientID", "OtherPatientIDs", "AccessionNumber"),
)
_MAX_PLANES = 1000


class Instance(NamedTuple):
    """One file's SOP class and instance, as another file refers to it."""

    sop_class: str
    uid: str
    is_multiframe: bool


@dataclass(frozen=True)
class Series:
    """Frames of one size and plane from one series, and the header of its first file."""

    header: Dataset
    frames: list[Frame]

    @property
    def modality(self) -> str:
        """Only a known code, since any text in a file may be a name."""
        found = str(self.header.get("Modality"))
        return found if found in _MODALITIES else ""

    @property
    def name(self) -> str:
        """Such as "CT series 3"."""
        count = number(self.header.get("SeriesNumber"))
        known = count is not None and _is_neutral(f"{count:.0f}", self.header)
        return f"{self.modality or 'DICOM'} series" + (f" {count:.0f}" if known else "")

    @property
    def description(self) -> str:
        """What the operator called it, unless that tells who the patient is."""
        text = str(self.header.get("SeriesDescription") or "").strip()
        return (
            text
            if len(text) <= 64 and text.isprintable() and _is_neutral(text, self.header)
            else ""
        )

    @property
    def is_placed(self) -> bool:
        return bool(self.frames[0].position and self.frames[0].orientation)

    @property
    def kind(self) -> str:
        """What it is, if it is nothing that people come to segment."""
        text = str(self.header.get("SeriesDescription"))
        if "LOCALIZER" in image_type(self.header) or _SCOUT.search(text):
            return "scout"
        if self.modality == "SEG":
            return "segmentation"
        is_capture = self.header.get("SOPClassUID") == uid.SecondaryCaptureImageStorage
        return "report" if is_capture and not self.is_placed and _REPORT.search(text) else ""


@dataclass(frozen=True)
class Survey:
    """What the headers of some files say. There is an item of `images` for each of `series`."""

    series: list[Series]
    images: list[ImageInfo]
    instances: dict[int, Instance]
    notes: list[str]


class Membership(NamedTuple):
    """What one file belongs to, for sorting the files of many patients.

    Attributes
    ----------
    study, series, instance
        Ids, of which only equality matters.
    name, kind
        As for a `Series`.
    alone
        Whether it is a picture of its own, such as an X-ray, and no slice.
    """

    study: str
    series: str
    instance: str
    name: str
    kind: str
    alone: bool


def membership(file: BinaryIO, max_pixels: int) -> Membership:
    """Read one file's header."""
    with discreetly(damaged("its header cannot be read")):
        header, has_pixels = read_header(file, max_pixels)
        if not has_pixels:
            _check_needs_no_pixels(header, 0, 1)
        series = Series(header, frames_of(header, 0) if has_pixels else [])
        study = str(header.get("StudyInstanceUID"))
        return Membership(
            study,
            f"{study} {header.get('SeriesInstanceUID')} {header.get('SeriesNumber')}",
            str(header.get("SOPInstanceUID")),
            series.name,
            series.kind if has_pixels else "report",
            _stands_alone(header, series.frames),
        )


def count_files(source: BinaryIO) -> int:
    return len(source.files) if isinstance(source, DicomFiles) else 1


def open_file(source: BinaryIO, place: int) -> AbstractContextManager[BinaryIO]:
    """One of the files. The system's reason why it cannot be opened would give its name."""
    if not isinstance(source, DicomFiles):
        source.seek(0)
        return nullcontext(source)
    try:
        return source.files[place]()
    except FileError as error:
        if str(error).startswith("The ZIP file"):
            raise
        raise FileError(damaged("it cannot be read", place, count_files(source))) from None


def survey(source: BinaryIO, max_pixels: int) -> Survey:
    """Read the header of one file, or of each of several."""
    if not isinstance(source, DicomFiles):
        return _survey(source, max_pixels)
    source.survey = found = source.survey or _survey(source, max_pixels)
    return found


def image_type(header: Dataset) -> list[str]:
    value = header.get("ImageType")
    return [str(word).upper() for word in (value if is_multiple(value) else [value])]


def _survey(source: BinaryIO, max_pixels: int) -> Survey:
    groups: dict[object, Series] = {}
    instances: dict[int, Instance] = {}
    skipped: Counter[str] = Counter()
    seen, total, count = set(), 0, count_files(source)
    for place in range(count):
        failure = damaged("its header cannot be read", place, count)
        with open_file(source, place) as file, discreetly(failure):
            if not is_dicom(file.read(4096)):
                raise FileError(damaged("it does not start as DICOM files do", place, count))
            header, has_pixels = read_header(file, max_pixels)
            sop_class = next(iter(_sop_classes(header)), "")
            if not has_pixels:
                _check_needs_no_pixels(header, place, count)
                skipped["report"] += sop_class != uid.MediaStorageDirectoryStorage
                continue
            frames, own = frames_of(header, place), str(header.get("SOPInstanceUID") or "")
            # Some anonymisers give every file the same id, so that alone proves nothing.
            if own and (mark := (own, frames[0].position, frames[0].order)) in seen:
                skipped["duplicate"] += 1
                continue
            seen.add(mark if own else None)
            if (total := total + len(frames)) > MAX_SLICES:
                raise LimitError(f"The DICOM files have over the limit of {MAX_SLICES:,} frames.")
            instances[place] = Instance(str(sop_class), own, "NumberOfFrames" in header)
            key = _key(header, frames, place)
            groups.setdefault(key, Series(header, [])).frames.extend(frames)

    with discreetly(damaged("a header cannot be read")):
        found = [part for group in groups.values() for part in _by_plane(group)]
        found.sort(key=lambda series: number(series.header.get("SeriesNumber")) or 0)
        if not found:
            raise FileError("The DICOM data holds no image, only reports, plans or contours.")
        if kept := [series for series in found if not series.kind]:
            for series in found:
                skipped[series.kind] += len({frame.file for frame in series.frames})
            found = kept
        images = _describe(found)
    skipped["other file"] = source.others if isinstance(source, DicomFiles) else 0
    left = [f"{n} {kind}{'s' * (n > 1)}" for kind, n in sorted(skipped.items()) if kind and n]
    return Survey(found, images, instances, [f"Skipped: {', '.join(left)}."] * bool(left))


def _sop_classes(header: Dataset) -> list[str]:
    stated = header.get("SOPClassUID"), header.file_meta.get("MediaStorageSOPClassUID")
    return [one for one in stated if one]


def _check_needs_no_pixels(header: Dataset, place: int, count: int) -> None:
    stated = _sop_classes(header)
    is_image = any("Image Storage" in uid.UID(one).name for one in stated)
    if is_image or not stated or "BitsAllocated" in header:
        raise FileError(damaged("it ends before its pixels", place, count))


def _are_placed(frames: list[Frame]) -> bool:
    return all(frame.position and frame.orientation for frame in frames)


def _stands_alone(header: Dataset, frames: list[Frame]) -> bool:
    is_whole = len(frames) > 1 or str(header.get("Modality")) in _PROJECTIONS
    return is_whole and not _are_placed(frames)


def _key(header: Dataset, frames: list[Frame], place: int) -> tuple[object, ...]:
    """Equal for files that may be slices of one volume."""
    colours = header.get("PhotometricInterpretation")
    return (
        *(str(header.get(keyword)) for keyword in ("SeriesInstanceUID", "SeriesNumber")),
        *(int(header.Rows), int(header.Columns), int(header.get("SamplesPerPixel") or 1)),
        *(colours == "MONOCHROME1", colours == "PALETTE COLOR"),
        "LOCALIZER" in image_type(header),
        _are_placed(frames),
        place if _stands_alone(header, frames) else None,
    )


def _by_plane(group: Series) -> Iterator[Series]:
    """Split frames by orientation and pixel size, which scanners round differently for each."""
    frames = group.frames
    if not _are_placed(frames):
        frames = [frame._replace(position=None, orientation=None) for frame in frames]
    planes = np.array([(*(f.orientation or [0] * 6), *np.log(f.spacing or (1, 1))) for f in frames])
    left = np.arange(len(frames))
    for _ in range(_MAX_PLANES):
        alike = abs(planes[left] - planes[left[0]]).max(axis=1) < 2e-3
        yield from _by_acquisition(Series(group.header, [frames[i] for i in left[alike]]))
        if not len(left := left[~alike]):
            return
    raise LimitError(f"A DICOM series has more than the limit of {_MAX_PLANES:,} orientations.")


def _by_acquisition(series: Series) -> list[Series]:
    """Passes that overlap only in part are no time points of one volume."""
    if not series.is_placed or len(set(map(len, by_position(series.frames)))) == 1:
        return [series]
    passes = defaultdict(list)
    for frame in series.frames:
        passes[frame.order[:-1]].append(frame)
    if any(len(frames) == 1 for frames in passes.values()):
        return [series]
    return [Series(series.header, passes[key]) for key in sorted(passes)]


def _describe(found: Sequence[Series]) -> list[ImageInfo]:
    """The main series is the original one with the most slices, if they have positions."""
    stacks = [by_position(series.frames) for series in found]

    def merit(index: int) -> tuple[bool, bool, int]:
        series, count = found[index], len(stacks[index])
        is_volume = series.is_placed and count > 1
        is_derived = "DERIVED" in image_type(series.header) or series.modality == "RTDOSE"
        return is_volume, is_volume and not is_derived, count

    main, images = max(range(len(found)), key=merit), []
    repeats: Counter[str] = Counter()
    for index, (series, stack) in enumerate(zip(found, stacks, strict=True)):
        name = ": ".join(filter(None, (series.name, series.description)))
        repeats[name] += 1
        name += f" ({repeats[name]})" * (repeats[name] > 1)
        slices = slice_count([frames[0] for frames in stack])
        shape = (*[slices] * (slices > 1), series.header.Rows, series.header.Columns)
        if slices > 1 and series.is_placed:
            first = series.frames[0]
            order = turn_upright(frame_affine(first, normal_of(first)), 0).order
            shape = tuple(shape[axis] for axis in order)
        images.append(ImageInfo(name, (shape,), min(map(len, stack)), index == main))
    return images


def _is_neutral(text: str, header: Dataset) -> bool:
    """Whether text is free of every part of the patient's names and ids."""
    folded = text.casefold()
    words = set(re.findall(r"[^\W_]+", folded))
    for keyword in _IDENTIFIERS:
        for part in re.findall(r"[^\W_]+", str(header.get(keyword) or "").casefold()):
            # Short parts count as whole words only, and initials and lone digits not at all.
            is_long = len(part) > 2 or not part.isascii()
            if (is_long and part in folded) or (len(part) == 2 and part in words):
                return False
    return True
