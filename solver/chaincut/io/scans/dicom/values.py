"""From the values that a series stores to those that it means, on an even grid."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydicom import Dataset
from pydicom.pixels.processing import apply_color_lut, apply_modality_lut

from chaincut.io.limits import check_size
from chaincut.io.scans.acquisition import HOUNSFIELD
from chaincut.io.scans.dicom.files import damaged, discreetly, read_whole
from chaincut.io.scans.dicom.frames import Frame, lookup, number
from chaincut.io.scans.dicom.pixels import stored_values
from chaincut.io.scans.dicom.series import Series, count_files, image_type, open_file

Range = tuple[float, float]

_UNITS = {
    "HU": HOUNSFIELD,
    "BQML": "Bq/mL",
    "GML": "g/mL",
    "CNTS": "counts",
    "GY": "Gy",
    "MGML": "mg/mL",
}


class Values(NamedTuple):
    """Slices, with the range of their padding and the range that the scanner would show."""

    slices: NDArray[Any]
    padding: Range | None
    window: Range | None


def read_stack(
    source: BinaryIO, header: Dataset, frames: Sequence[Frame], max_pixels: int
) -> NDArray[Any]:
    """The frames' stored values, through any lookup table. Each file is read once."""
    places: dict[int, dict[int, int]] = defaultdict(dict)
    for place, frame in enumerate(frames):
        places[frame.file][frame.number] = place
    stack: Any = None
    for file, wanted in places.items():
        failure = damaged("its pixels cannot be decoded", file, count_files(source))
        with open_file(source, file) as stream, discreetly(failure):
            dataset, numbers = read_whole(stream, max_pixels), sorted(wanted)
            for own, values in zip(numbers, stored_values(dataset, numbers), strict=True):
                values = _looked_up(values, dataset)
                if stack is None:
                    shape = (len(frames), header.Rows, header.Columns)
                    check_size(
                        shape, max_pixels, channels=values[0, 0].size, itemsize=values.itemsize
                    )
                    stack = np.empty((*shape, *values.shape[2:]), values.dtype)
                elif not np.can_cast(values.dtype, stack.dtype):
                    stack = stack.astype(np.result_type(stack, values))
                stack[wanted[own]] = values.reshape(stack.shape[1:])
    return np.asarray(stack)


def value_unit(series: Series) -> str:
    """The unit of the rescaled values, if it is one that we know."""
    header = series.header
    stated = lookup(header, series.frames[0].number if "NumberOfFrames" in header else 0)(
        "PixelValueTransformationSequence", "RescaleType"
    )
    for code in (header.get("Units"), header.get("DoseUnits"), stated):
        if unit := _UNITS.get(str(code).upper()):
            return unit
    # A CT image may leave its type out only if that is Hounsfield units.
    is_plain = series.modality == "CT" and not stated and "LOCALIZER" not in image_type(header)
    return HOUNSFIELD if is_plain and "RescaleIntercept" in header else ""


def rescale(stack: NDArray[Any], series: Series, frames: Sequence[Frame]) -> Values:
    """Apply each slice's slope and intercept. Whole values stay integers."""
    header = series.header
    if stack.ndim == 4:
        return Values(stack, None, None)
    lines = np.array([(frame.slope, frame.intercept) for frame in frames])
    padding, window = _padding(header), _window(header, frames[len(frames) // 2].number)
    if "ModalityLUTSequence" in header:
        lines[:], padding = (1, 0), None
    # Turning values that have a unit upside down would falsify their measurements.
    if header.get("PhotometricInterpretation") == "MONOCHROME1" and not value_unit(series):
        ends = -1 if header.get("PixelRepresentation") else 2 ** int(header.BitsStored) - 1
        if "ModalityLUTSequence" in header:
            ends = 2 ** int(header.ModalityLUTSequence[0].LUTDescriptor[2]) - 1
        mirror = lines[0] @ (ends, 2)
        window = window and (mirror - window[1], mirror - window[0])
        lines = np.column_stack((-lines[:, 0], mirror - lines[:, 1]))
    if (lines == (1, 0)).all():
        return Values(stack, padding, window)

    is_uniform = bool((lines == lines[0]).all())
    dtype = np.dtype(np.float64 if stack.dtype == np.float64 else np.float32)
    if stack.dtype.kind != "f" and not (lines % 1).any() and (is_uniform or not padding):
        ends = np.outer(lines[:, 0], (stack.min(), stack.max())) + lines[:, 1:]
        fitting = (
            kind
            for kind in "hHi"
            if np.iinfo(kind).min <= ends.min() and ends.max() <= np.iinfo(kind).max
        )
        dtype = np.dtype(next(fitting, "d"))
    scaled = stack.view(dtype) if dtype.itemsize == stack.itemsize else np.empty_like(stack, dtype)
    for place, (slope, intercept) in enumerate(lines):
        values = stack[place] * slope + intercept
        if padding and dtype.kind == "f":
            values[(stack[place] >= padding[0]) & (stack[place] <= padding[1])] = np.nan
        scaled[place] = values
    if padding is None or dtype.kind == "f":
        return Values(scaled, None, window)
    low, high = sorted(np.multiply(padding, lines[0, 0]) + lines[0, 1])
    return Values(scaled, (float(low), float(high)), window)


def interpolate(values: Values, sources: NDArray[np.float64]) -> NDArray[Any]:
    """Slices at fractional places among the acquired ones. Padding is never blended."""
    stack = values.slices
    if np.array_equal(sources, np.arange(len(stack))):
        return stack
    even = np.empty((len(sources), *stack.shape[1:]), stack.dtype)
    for place, source in enumerate(sources):
        pair, share = stack[int(source) : int(source) + 2], source % 1
        blend = pair[0] * (1 - share) + pair[-1] * share
        unblended = np.isnan(blend)
        if values.padding:
            unblended |= ((pair >= values.padding[0]) & (pair <= values.padding[1])).any(axis=0)
        blend = blend if stack.dtype.kind == "f" else np.rint(blend)
        even[place] = np.where(unblended, stack[round(source)], blend)
    return even


def _looked_up(values: NDArray[Any], dataset: Dataset) -> NDArray[Any]:
    if dataset.get("PhotometricInterpretation") == "PALETTE COLOR":
        colours = apply_color_lut(values, dataset)[..., :3]
        # Some palettes of 16 bits hold only 8.
        whole = apply_color_lut(
            np.arange(2 ** min(dataset.BitsStored, 16), dtype=np.uint16), dataset
        )
        return np.asarray(colours >> 8 if whole.max() > 255 else colours).astype(np.uint8)
    if values.ndim == 3 and dataset.BitsStored > 8:
        return np.asarray(values << (8 * values.itemsize - dataset.BitsStored))
    if values.ndim == 2 and "ModalityLUTSequence" in dataset:
        return np.asarray(apply_modality_lut(values, dataset))
    return values


def _padding(header: Dataset) -> Range | None:
    """In stored values."""
    value = number(header.get("PixelPaddingValue"))
    if value is None:
        return None
    limit = number(header.get("PixelPaddingRangeLimit"))
    ends = [value, value if limit is None else limit]
    if header.get("PixelRepresentation"):
        # Writers often give a negative value the type of an unsigned one.
        ends = [end - 2**16 if end >= 2**15 else end for end in ends]
    return min(ends), max(ends)


def _window(header: Dataset, frame: int) -> Range | None:
    find = lookup(header, frame)
    centre, width = (
        number(find("FrameVOILUTSequence", k)) for k in ("WindowCenter", "WindowWidth")
    )
    if centre is None or width is None or width <= 0:
        return None
    return centre - width / 2, centre + width / 2
