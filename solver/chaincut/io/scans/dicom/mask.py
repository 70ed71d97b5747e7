"""A DICOM SEG file as a volume's mask: binary, fractional or a label map."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from pydicom import Dataset

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, hex_colour, read_class_table
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError, check_size
from chaincut.io.masks.mask import Mask
from chaincut.io.placement import Affine
from chaincut.io.scans.dicom.files import damaged, discreetly, read_header, read_whole
from chaincut.io.scans.dicom.frames import Frame, frames_of, lookup, numbers
from chaincut.io.scans.dicom.geometry import frame_affine, heights_of, normal_of
from chaincut.io.scans.dicom.optional import require_highdicom
from chaincut.io.scans.dicom.pixels import stored_values
from chaincut.io.scans.dicom.references import TABLE_GROUP, segment_label, unpack_references
from chaincut.io.scans.dicom.series import count_files, open_file
from chaincut.io.scans.regrid import fit, source_grid
from chaincut.io.scans.segments import OVERLAP_NOTE, Segment, classes_of, placed
from chaincut.io.volume import Volume
from chaincut.labels import Label

_OTHER_SCAN = (
    "The segmentation was made in another frame of reference, so it may belong to another scan."
)


def from_dicom_seg(source: BinaryIO, volume: Volume, max_pixels: int) -> Mask | None:
    """The segments of the one segmentation among the files; None if there is none."""
    found = []
    for place in range(count := count_files(source)):
        failure = damaged("its header cannot be read", place, count)
        with open_file(source, place) as file, discreetly(failure):
            found += [place] * ("SegmentSequence" in read_header(file, max_pixels)[0])
    if len(found) > 1:
        raise FileError(f"There are {len(found)} DICOM segmentations among the files. Give one.")
    if not found:
        return None
    with open_file(source, found[0]) as file, discreetly(damaged("its segments cannot be read")):
        return _read(read_whole(file, max_pixels), volume, max_pixels)


def _read(dataset: Dataset, volume: Volume, max_pixels: int) -> Mask:
    frames, plane = frames_of(dataset), (dataset.Rows, dataset.Columns)
    if not all(frame.position and frame.orientation and frame.spacing for frame in frames):
        raise FileError("The DICOM segmentation does not say where its frames lie in the patient.")
    if np.ptp([(*(f.orientation or ()), *(f.spacing or ())) for f in frames], axis=0).max() > 2e-3:
        raise FileError("The frames of the DICOM segmentation differ in orientation or pixel size.")
    affine, spans = _own_grid(frames, volume)
    filled = sum(max(span.stop - span.start, 1) for span in spans)
    if filled * plane[0] * plane[1] > (limit := 8 * BYTES_PER_PIXEL * max_pixels):
        raise LimitError(f"The segmentation's frames have over the limit of {limit:,} pixels.")
    shape = (max(span.stop for span in spans), *plane)
    check_size(shape, max_pixels)

    # A label map may describe its empty ground as a segment too.
    items = [item for item in dataset.SegmentSequence if item.SegmentNumber > 0]
    classes = _classes(dataset, items)
    ids = {item.SegmentNumber: c.id for item, c in zip(items, classes, strict=True)}
    labels, sizes = np.zeros(shape, Label), np.zeros(256)
    for _, id, inside in _pieces(dataset, len(frames), ids):
        sizes[id] += np.count_nonzero(inside)
    sizes[0], overlaps = np.inf, False
    for frame, id, inside in _pieces(dataset, len(frames), ids):
        for page in labels[spans[frame]]:
            before = page[inside]
            overlaps |= bool(((before > 0) & (before != id)).any())
            page[inside] = np.where(sizes[before] >= sizes[id], id, before)

    notes = [OVERLAP_NOTE] * overlaps
    if dataset.SegmentationType == "FRACTIONAL":
        notes.append("The segmentation holds fractions; voxels with at least a half were kept.")
    if volume.acquisition and volume.acquisition.references:
        own = unpack_references(volume.acquisition.references)[0]["FrameOfReferenceUID"]
        notes += [_OTHER_SCAN] * bool(own and own != dataset.get("FrameOfReferenceUID"))
    return placed(Mask(labels, tuple(classes), tuple(notes)), fit(affine, shape, volume), volume)


def _pieces(
    dataset: Dataset, count: int, ids: dict[int, int]
) -> Iterator[tuple[int, int, NDArray[np.bool_]]]:
    """Each frame's number, with a class id and the pixels that it has there."""
    least = dataset.MaximumFractionalValue / 2 if dataset.SegmentationType == "FRACTIONAL" else 1
    for frame, values in zip(range(count), stored_values(dataset, range(count)), strict=True):
        if dataset.SegmentationType == "LABELMAP":
            for number in np.unique(values[values > 0]).tolist():
                yield frame, ids[number], values == number
        else:
            find = lookup(dataset, frame)
            number = find("SegmentIdentificationSequence", "ReferencedSegmentNumber")
            yield frame, ids[number], values >= least


def _own_grid(frames: Sequence[Frame], volume: Volume) -> tuple[Affine, list[slice]]:
    """An even grid for frames that leave out empty slices, and the slices that each fills."""
    heights, normal = heights_of(frames), normal_of(frames[0])
    first, last = frames[int(heights.argmin())], frames[int(heights.argmax())]
    rises = heights - heights.min()
    gaps = np.diff(np.unique(rises))
    gaps = gaps[gaps > 0.01]
    grid = source_grid(volume)[:3, :3]
    along = np.sort(abs(normal @ grid))
    # The volume's own step comes first, if it has slices in this plane.
    steps = [along[2] if along[1] < 1e-3 * along[2] else None, first.step, first.thickness]
    steps += [gaps.min() if len(gaps) else 1.0]
    if first.step and abs(first.step / along[2] - 1) > 0.2:
        steps.insert(0, first.step)

    def fits(step: float) -> bool:
        return bool(abs(rises / step - np.rint(rises / step)).max() < 0.3)

    step = next((step for step in steps if step and fits(step)), None)
    if step is None:
        # Uneven frames each fill their own thickness, on a finer grid.
        step, reach = gaps.min() / 4, np.array([f.thickness or gaps.min() for f in frames]) / 2
        starts, stops = (np.rint((rises + side * reach) / step + 0.5) for side in (-1, 1))
    else:
        starts = np.rint(rises / step)
        stops, step = starts + 1, (rises.max() / starts.max() if starts.max() else step)
    line = (
        np.subtract(last.position or 0, first.position or 0) / rises.max() if len(gaps) else normal
    )
    affine = frame_affine(first, line * step)
    affine[:3, 3] += starts.min() * affine[:3, 0]
    ends = np.column_stack((starts, stops)) - starts.min()
    return affine, [slice(int(start), int(stop)) for start, stop in ends]


def _classes(dataset: Dataset, items: Sequence[Any]) -> Sequence[LabelClass]:
    """Our own files keep their ids, which DICOM's consecutive numbers cannot hold."""
    names = [str(item.get("SegmentLabel") or "") for item in items]
    if CLASS_TABLE_KEY in dataset.private_creators(TABLE_GROUP):
        table = dataset.private_block(TABLE_GROUP, CLASS_TABLE_KEY)[0].value
        own = read_class_table(table if isinstance(table, str) else table.decode().rstrip("\0"))
        if [segment_label(c) for c in own] == names:
            return own
    require_highdicom()
    from highdicom.color import CIELabColor

    segments = []
    for item, name in zip(items, names, strict=True):
        lab = numbers(item.get("RecommendedDisplayCIELabValue"), 3)
        rgb = lab and CIELabColor.from_dicom_value([int(n) for n in lab]).to_rgb(clip=True)
        segments.append(Segment(item.SegmentNumber, name, hex_colour(rgb) if rgb else None))
    return classes_of(segments)
