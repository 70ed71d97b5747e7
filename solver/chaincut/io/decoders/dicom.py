"""DICOM: one file, or the files of a folder, of which one series is opened."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.raster import Raster, calibrated
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import FileError, check_size
from chaincut.io.placement import Placement, turn_upright
from chaincut.io.scans.acquisition import Acquisition
from chaincut.io.scans.dicom.files import damaged, discreetly
from chaincut.io.scans.dicom.frames import Frame
from chaincut.io.scans.dicom.geometry import by_position, even_grid
from chaincut.io.scans.dicom.references import SourceFrame, pack_references
from chaincut.io.scans.dicom.series import Series, Survey, image_type, survey
from chaincut.io.scans.dicom.values import interpolate, read_stack, rescale, value_unit


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """The series, without scouts and reports unless there is nothing else."""
    return survey(file, request.max_pixels).images


def decode(file: BinaryIO, request: Request) -> Raster:
    """The chosen series: a picture if it has one slice, and else a volume on an even grid."""
    found = survey(file, request.max_pixels)
    index, notes = request.selection.pick(found.images)
    with discreetly(damaged("a header holds values that make no sense")):
        return _decode(file, found, found.series[index], request, [*notes, *found.notes])


def _decode(
    file: BinaryIO, found: Survey, series: Series, request: Request, notes: list[str]
) -> Raster:
    _check_kind(series)
    header, frames = series.header, _one_time_point(series, request.selection.time, notes)
    if request.preview:
        frames = [frames[len(frames) // 2]]
    elif request.choose is None and len(frames) > 1:
        notes.append(f"The series holds {len(frames)} slices; slice 1 was opened.")
        frames = frames[:1]
    first, is_volume = frames[0], len(frames) > 1
    sources, placement, step = np.arange(len(frames), dtype=float), Placement(), None
    if is_volume and series.is_placed and first.spacing:
        affine, sources, grid_notes = even_grid(frames)
        placement, step = turn_upright(affine, 0), float(f"{np.linalg.norm(affine[:3, 0]):.7g}")
        notes += grid_notes
    elif is_volume:
        step = (first.step or first.thickness) if first.spacing else None
        notes.append(
            f"The {len(frames)} frames have no place in the patient; they were stacked in order. "
            "If they are a film, or some are missing, volumes are not true."
        )
    if first.spacing and first.spacing_source == "ImagerPixelSpacing":
        notes.append("The pixel size is the detector's, on which the patient appears magnified.")

    shape = (*[len(sources)] * is_volume, header.Rows, header.Columns)
    check_size(shape, request.max_pixels, channels=header.get("SamplesPerPixel") or 1)
    values = rescale(read_stack(file, header, frames, request.max_pixels), series, frames)
    slices = interpolate(values, sources)
    references = _references(found, series, frames, sources) if placement.affine else None
    return Raster(
        samples=slices.reshape(len(slices) * header.Rows, header.Columns, -1),
        model="grey" if slices.ndim == 3 else "rgb" if slices.shape[3] == 3 else "channels",
        format="DICOM",
        slices=len(slices) if is_volume else None,
        placement=placement,
        pixel_size=calibrated(first.spacing[0], first.spacing[1], "mm") if first.spacing else None,
        slice_step=step,
        spacing_source=f"DICOM {first.spacing_source}" if first.spacing else "",
        no_data=values.padding,
        notes=tuple(notes),
        acquisition=Acquisition(
            series.modality, value_unit(series), values.window, series.name, references
        ),
    )


def _check_kind(series: Series) -> None:
    """Refuse what would open as something that it is not."""
    if series.modality == "SEG":
        raise FileError("The DICOM file is a segmentation. Open its series, and add it as a mask.")
    if "MOSAIC" in image_type(series.header):
        raise FileError(
            "The DICOM series is a Siemens mosaic, with all slices side by side in each file. "
            "Convert it to NIfTI, for example with dcm2niix."
        )
    if "TotalPixelMatrixColumns" in series.header and len(series.frames) > 1:
        raise FileError("The DICOM file holds the tiles of a slide, which is not supported.")


def _one_time_point(series: Series, time: int | None, notes: list[str]) -> list[Frame]:
    places = by_position(series.frames)
    counts = sorted({len(frames) for frames in places})
    if len(counts) > 1:
        raise FileError(
            f"The series has {counts[-1]} slices at some positions and {counts[0]} at others. "
            "Files are missing, or those of several scans are mixed; open those of one."
        )
    if counts[0] > 1 and time is None:
        notes.append(
            f"The series holds {counts[0]} time points or echoes; time point 1 was opened."
        )
    return [frames[time or 0] for frames in places]


def _references(
    found: Survey, series: Series, frames: Sequence[Frame], sources: NDArray[np.float64]
) -> bytes:
    nearest = []
    for source in sources.tolist():
        frame = frames[round(source)]
        sop_class, uid, is_multiframe = found.instances[frame.file]
        number = frame.number + 1 if is_multiframe else 0
        nearest.append(SourceFrame(sop_class, uid, number, source % 1 == 0))
    return pack_references(series.header, nearest)
