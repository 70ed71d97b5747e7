"""Arrays that lie in a file, of which only the chosen part is read.

A decoder describes each of its file's images as a `StoredArray`. Choosing among them, the limits
and the axes are then the same for every format.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.io.decoders.axes import AmbiguousError, first_plane, gather, kept_shape, stacking
from chaincut.io.decoders.raster import Model, Raster, calibrated
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo, Part, Shape, offering_parts
from chaincut.io.limits import BYTES_PER_PIXEL, FileError, LimitError, check_count
from chaincut.io.picture import numbered_names

Index = tuple[slice, ...]

_USUAL_CHUNK = 1 << 26


@dataclass(frozen=True, kw_only=True)
class StoredArray:
    """One image of a file, before it is read.

    Attributes
    ----------
    marks
        A letter for each axis, as in the `axes` module.
    shapes
        The shape of each pyramid level, largest first.
    read
        From a level and a slice of each axis to those values.
    steps
        The distance between neighbours along each axis in `unit`, or 0 if it is unknown.
    main
        Whether it should open, rather than the first.
    """

    name: str
    marks: str
    shapes: tuple[Shape, ...]
    dtype: np.dtype[Any]
    read: Callable[[int, Index], NDArray[Any]]
    steps: tuple[float, ...] = ()
    unit: str = "µm"
    channel_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    main: bool = False

    @property
    def info(self) -> ImageInfo:
        """As it is listed. Unmarked pages count as slices."""
        marks, full = self.marks, self.shapes[0]
        stacks = [i for mark in "QZ" for i in range(len(full)) if marks[i] == mark and full[i] > 1]
        spatial = (*stacks[-1:], marks.index("Y"), marks.index("X"))
        levels = tuple(tuple(int(shape[i]) for i in spatial) for shape in self.shapes)
        times = math.prod(int(n) for mark, n in zip(marks, full, strict=True) if mark == "T")
        return ImageInfo(self.name, levels, times, self.main)

    def positions(self, names: Sequence[str] = ()) -> list["StoredArray"]:
        """An image for each entry of the axes marked P: stage positions, or tiles."""
        if "P" not in self.marks:
            return [self]
        axis = self.marks.index("P")
        count = self.shapes[0][axis]
        lengths = (n for mark, n in zip(self.marks, self.shapes[0], strict=True) if mark == "P")
        check_count(math.prod(lengths), "images")

        def read(position: int, level: int, index: Index) -> NDArray[Any]:
            return self.read(level, _replaced(index, axis, slice(position, position + 1)))

        def name(position: int) -> str:
            own = names[position] if position < len(names) else ""
            return f"{self.name} {own or f'position {position}'}".strip()

        one = replace(
            self,
            marks=self.marks.replace("P", "T", 1),
            shapes=tuple(_replaced(shape, axis, 1) for shape in self.shapes),
        )
        return [
            image
            for n in range(count)
            for image in replace(
                one, name=name(n) if count > 1 else self.name, read=partial(read, n)
            ).positions()
        ]


class Block(NamedTuple):
    """What was read: `gather`'s samples of image `number`, with the axes and shape they had."""

    number: int
    samples: NDArray[Any]
    axes: str
    shape: Shape
    part: Part
    notes: list[str]


def read_block(arrays: Sequence[StoredArray], request: Request, *, trust_time: bool) -> Block:
    """Read what the request selects. Without `trust_time`, time points may be slices."""
    selection = request.selection
    number, notes = replace(selection, time=None).pick([array.info for array in arrays])
    array = arrays[number]
    if array.dtype.kind not in "biuf":
        raise FileError(
            f"The {request.format} file holds {array.dtype} samples; expected real numbers."
        )
    axes, remarks = _choose(array, request, trust_time or selection.time is not None)
    if selection.time is not None:
        remarks = [note for note in remarks if not note.endswith(" 1 was opened.")]
    levels = [tuple(shape[axes.index(a)] for a in "ZYX" if a in axes) for shape in array.shapes]
    part = selection.part(levels)
    shape = array.shapes[part.level]
    index = [slice(0, length) for length in shape]
    index[axes.index("Y")], index[axes.index("X")] = part.rows, part.cols
    dropped = [i for i, axis in enumerate(axes) if axis == "T"]
    lengths = [shape[i] for i in dropped]
    time = selection.checked_time(math.prod(lengths))
    for i in reversed(dropped):
        time, entry = divmod(time, shape[i])
        entry = shape[i] // 2 if request.preview and array.marks[i] in "ZQ" else entry
        index[i] = slice(entry, entry + 1)
    wanted = tuple(along.stop - along.start for along in index)
    try:
        kept_shape(axes, wanted, request.max_pixels, array.dtype.itemsize)
    except LimitError as error:
        raise offering_parts(error, levels) from None
    values = array.read(part.level, tuple(index)).reshape(wanted)
    return Block(number, gather(values, axes), axes, wanted, part, notes + remarks)


def read_raster(arrays: Sequence[StoredArray], request: Request, spacing_source: str) -> Raster:
    """`read_block` for formats whose samples are measurements, or plain RGB."""
    number, samples, axes, shape, part, notes = read_block(arrays, request, trust_time=True)
    array, count = arrays[number], samples.shape[2]
    is_colour = count == 3 and "S" in axes and shape[axes.index("S")] == 3
    model: Model = "grey" if count == 1 else "rgb" if is_colour else "channels"
    names = array.channel_names if len(array.channel_names) == count else ("",) * count
    if model == "channels" or any(names):
        names = tuple(own or n for own, n in zip(names, numbered_names(count), strict=True))

    # As `gather` has them: a volume's axes in the file's order, and a picture's rows first.
    spatial = [axes.index(axis) for axis in "ZYX" if axis in axes]
    spatial = sorted(spatial) if "Z" in axes else spatial
    *depth, height, width = (abs(array.steps[i]) if array.steps else 0 for i in spatial)
    size, step = calibrated(height, width, array.unit), None
    if size and depth and calibrated(depth[0], 1, ""):
        step = depth[0]
        if axes[spatial[0]] == "Z":
            step *= round(array.shapes[0][spatial[0]] / array.shapes[part.level][spatial[0]])
    is_binary = samples.dtype.kind == "b"
    return Raster(
        samples=samples * np.uint8(255) if is_binary else samples,
        stretch=255 if is_binary else 1,
        model=model,
        format=request.format,
        channel_names=names if any(names) and not is_colour else (),
        pixel_size=size,
        slice_step=step,
        spacing_source=spacing_source,
        part=part,
        notes=(*notes, *array.notes),
        **stacking(axes, shape),
    )


def read_raw(
    file: BinaryIO,
    offset: int,
    shape: Shape,
    dtype: np.dtype[Any],
    index: Index,
    strides: Sequence[int] | None = None,
) -> NDArray[Any]:
    """A part of an uncompressed array. `strides` are in bytes, and by default in C order."""
    if strides is None:
        strides = [dtype.itemsize * math.prod(shape[i + 1 :]) for i in range(len(shape))]
    reach = dtype.itemsize + sum((n - 1) * step for n, step in zip(shape, strides, strict=True))
    if min(offset, *strides) < 0 or offset + reach > file.seek(0, 2):
        raise ValueError("some of its pixel data is missing")
    content = file.getvalue() if isinstance(file, BytesIO) else np.memmap(file, mode="r")
    return np.ndarray(shape, dtype, content, offset, strides)[index].copy()


def check_chunks(chunks: Shape, index: Index, itemsize: int, max_pixels: int) -> None:
    """Refuse chunks that are too large to unpack, or too many to go through."""
    size, limit = math.prod(chunks) * itemsize, max(max_pixels * BYTES_PER_PIXEL, _USUAL_CHUNK)
    if size > limit:
        raise LimitError(f"The file's chunks take {size:,} bytes, over the limit of {limit:,}.")
    spans = zip(index, chunks, strict=True)
    check_count(math.prod(-(-a.stop // n) - a.start // n for a, n in spans), "chunks")


def paste(values: NDArray[Any], index: Index, tile: NDArray[Any], corner: Sequence[int]) -> None:
    """Copy into `values`, which stand for `index` of an array, what a tile at `corner` covers."""
    source, target = [], []
    for along, start, length in zip(index, corner, tile.shape, strict=True):
        first = max(along.start, start)
        last = max(min(along.stop, start + length), first)
        source.append(slice(first - start, last - start))
        target.append(slice(first - along.start, last - along.start))
    values[tuple(target)] = tile[tuple(source)]


def _choose(array: StoredArray, request: Request, trust_time: bool) -> tuple[str, list[str]]:
    marks, shape = array.marks, array.shapes[0]
    if request.choose is None or request.preview:
        return first_plane(marks, shape)
    try:
        return request.choose(marks, shape)
    except AmbiguousError:
        long = {mark for mark, length in zip(marks, shape, strict=True) if length > 1}
        if not trust_time or long & set("Qc"):
            raise
        return first_plane(marks, shape)


def _replaced(values: tuple[Any, ...], place: int, value: object) -> tuple[Any, ...]:
    return (*values[:place], value, *values[place + 1 :])
