"""Checks scribbles, and finds which classes are painted where on a coarser level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, absolute, largest, load, spread
from chaincut.compiled.threads import Queue, claims, share
from chaincut.labels import MAX_LABEL, Label, Labels
from chaincut.segmentation.features.colour import AXIS_NAMES
from chaincut.segmentation.features.planes import as_volume
from chaincut.segmentation.features.pyramid import Level

# Most of a row is unpainted, and is passed over this many pixels at a time.
_BLOCK = 4 * WIDTH


class Paint(NamedTuple):
    """Checked scribbles, or any other array of class ids."""

    ids: Labels
    """The class id at each pixel of the full picture, or 0."""
    rows: NDArray[np.intp]
    """The rows that hold any paint, counted on through the slices."""
    classes: tuple[int, ...]
    """The ids that occur, ascending."""

    @classmethod
    def of(cls, ids: Labels, rows: NDArray[np.intp]) -> "Paint":
        """With the classes that occur in these rows."""
        seen = np.zeros((MAX_LABEL + 1, 1, 1), np.float32)
        cls(ids, rows, ())._mark(np.arange(MAX_LABEL + 1, dtype=np.int32), 62, 62, seen)
        return cls(ids, rows, tuple(np.flatnonzero(seen).tolist()))

    def of_slices(self, slices: range) -> "Paint":
        """The part in some of a volume's slices, with the same classes."""
        first, last = np.multiply([slices.start, slices.stop], self.ids.shape[1])
        rows = self.rows[(self.rows >= first) & (self.rows < last)] - first
        return Paint(self.ids[slices.start : slices.stop], rows, self.classes)

    def points(self, most: int) -> tuple[NDArray[np.intp], Labels]:
        """The indices of the painted pixels, and their ids; of each class `most`, evenly spread."""
        lines = self.ids.reshape(-1, self.ids.shape[-1])
        counts, credits = np.zeros((2, MAX_LABEL + 1), np.intp)
        _list_paint(lines, self.rows, most, counts, credits, np.empty(0, np.intp))
        places = np.empty(np.minimum(counts, most).sum(), np.intp)
        _list_paint(lines, self.rows, most, counts, credits, places)
        return np.stack(np.unravel_index(places, self.ids.shape), axis=1), self.ids.take(places)

    def seeds(self, level: Level) -> Floats:
        """(classes, *shape), padded: 1 in each of the level's pixels that holds any such paint."""
        return self.blocks(level.colour.shape[1:], level.depth, level.scale)

    def blocks(self, shape: tuple[int, ...], depth: int, side: int) -> Floats:
        """Likewise for blocks of `depth` slices and `side` pixels, both powers of two."""
        planes = np.zeros(MAX_LABEL + 1, np.int32)
        planes[list(self.classes)] = range(len(self.classes))
        # Pages that hold no paint are never written, and so take no memory.
        seeds: Floats = aligned(len(self.classes), *shape, make=np.zeros)
        self._mark(planes, depth.bit_length() - 1, side.bit_length() - 1, seeds)
        return seeds

    def _mark(self, planes: Indices, z_shift: int, shift: int, marks: Floats) -> None:
        ids = self.ids.reshape(-1, *self.ids.shape[-2:])
        arguments = (ids, self.rows, planes, z_shift, shift, as_volume(marks))
        share(mark_paint, *arguments, size=len(self.rows) * ids.shape[2] // 8)


def read_paint(labels: ArrayLike | None, shape: tuple[int, ...], name: str) -> Paint:
    """An array of class ids as paint, or a ValueError that says what is wrong with the `name`."""
    array = np.zeros(shape, Label) if labels is None else np.asarray(labels)
    if array.shape != shape:
        names = ", ".join(AXIS_NAMES[-len(shape) :])
        advice = "; for a volume, give its spacing" if array.ndim == 3 > len(shape) else ""
        raise ValueError(
            f"the {name} have shape {array.shape} but the image has {shape} ({names}){advice}"
        )
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the {name} must be whole numbers; got dtype {array.dtype}")
    if array.dtype != Label:
        with np.errstate(invalid="ignore"):
            wrong = array != array.astype(Label)
        if wrong.any():
            raise ValueError(
                f"the {name} must be 0 where there is no class and class ids from 1 to "
                f"{MAX_LABEL} elsewhere; got {array[wrong][0]}"
            )
    ids = np.require(array, Label, ["C", "W"])
    return Paint.of(ids, np.flatnonzero(ids.max(axis=-1)))


def painted_places(seeds: Floats) -> list[NDArray[np.intp]]:
    """The flat indices of each class's paint."""
    return [np.flatnonzero(plane.ravel() > 0) for plane in seeds]


@inline
def _is_blank(line: Labels, block: int) -> bool:
    if block + _BLOCK > len(line):
        return False
    paint = spread(0)
    for start in range(block, block + _BLOCK, WIDTH):
        paint += load(line, (start,))
    return bool(largest(paint) == 0)


@inline
def _is_even(line: Labels, start: int) -> bool:
    is_whole = start + WIDTH <= len(line)
    return is_whole and largest(absolute(load(line, (start,)) - line[start])) == 0


@kernel
def mark_paint(
    queue: Queue,
    ids: Labels,
    rows: NDArray[np.intp],
    planes: Indices,
    z_shift: int,
    shift: int,
    marks: Floats,
) -> None:
    """Mark the paint in `rows` with 1, in the plane ``planes[id]`` and at its shifted place."""
    for piece in claims(queue, -(-len(rows) // WIDTH)):
        for index in range(piece * WIDTH, min((piece + 1) * WIDTH, len(rows))):
            z, row = rows[index] // ids.shape[1], rows[index] % ids.shape[1]
            line = ids[z, row]
            for block in range(0, len(line), _BLOCK):
                stop = block if _is_blank(line, block) else min(block + _BLOCK, len(line))
                for start in range(block, stop, WIDTH):
                    step = 1 << min(shift, 4) if _is_even(line, start) else 1
                    for column in range(start, min(start + WIDTH, len(line)), step):
                        place = (planes[line[column]], z >> z_shift, row >> shift, column >> shift)
                        # Reading first keeps threads from fighting over one cache line.
                        if line[column] > 0 and marks[place] == 0:
                            marks[place] = 1


@kernel
def _list_paint(
    lines: Labels,
    rows: NDArray[np.intp],
    most: int,
    counts: NDArray[np.intp],
    credits: NDArray[np.intp],
    places: NDArray[np.intp],
) -> None:
    """Without `places`, count each id. With them, fill them with `most` of its flat indices."""
    filled = 0
    for row in rows:
        for column, label in enumerate(lines[row]):
            if label > 0 and len(places) == 0:
                counts[label] += 1
            elif label > 0:
                credits[label] += min(counts[label], most)
                if credits[label] >= counts[label]:
                    credits[label] -= counts[label]
                    places[filled] = row * lines.shape[1] + column
                    filled += 1
