"""Checks scribbles, and finds which classes are painted where on a coarser level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.compiled.jit import Bytes, Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, absolute, largest, load
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.pyramid import Level


class Paint(NamedTuple):
    """Checked scribbles."""

    ids: Bytes
    """The class id at each pixel of the full picture, or 0."""
    rows: NDArray[np.intp]
    """The rows that hold any paint."""
    classes: tuple[int, ...]
    """The ids that occur, ascending."""

    def seeds(self, level: Level) -> Floats:
        """(classes, rows, columns): 1 in each of the level's pixels that holds any such paint."""
        planes = np.zeros(256, np.int32)
        planes[list(self.classes)] = range(len(self.classes))
        seeds: Floats = aligned(len(self.classes), *level.colour.shape[1:])
        seeds[:] = 0
        arguments = (self.ids, self.rows, planes, level.scale.bit_length() - 1, seeds)
        share(mark_paint, *arguments, size=len(self.rows) * self.ids.shape[1] // 8)
        return seeds


def check_scribbles(scribbles: ArrayLike, shape: tuple[int, int]) -> Paint:
    """The scribbles as paint, or a ValueError that says what is wrong with them."""
    array = np.asarray(scribbles)
    if array.shape != shape:
        raise ValueError(
            f"the scribbles have shape {array.shape} but the image has {shape} (rows, columns)"
        )
    if array.dtype.kind not in "biuf":
        raise ValueError(f"the scribbles must be whole numbers; got dtype {array.dtype}")
    if array.dtype != np.uint8:
        with np.errstate(invalid="ignore"):
            wrong = array != array.astype(np.uint8)
        if wrong.any():
            raise ValueError(
                "the scribbles must be 0 where unpainted and class ids from 1 to 255 elsewhere; "
                f"got {array[wrong][0]}"
            )
    ids = np.require(array, np.uint8, ["C", "W"])
    rows, seen = np.flatnonzero(ids.max(axis=1)), np.zeros((256, 1, 1), np.float32)
    arguments = (ids, rows, np.arange(256, dtype=np.int32), 62, seen)
    share(mark_paint, *arguments, size=len(rows) * shape[1] // 8)
    classes = tuple(np.flatnonzero(seen).tolist())
    if not classes:
        raise ValueError("nothing is painted yet: paint a stroke on each thing to tell apart")
    return Paint(ids, rows, classes)


def draw_evenly(seeds: Floats, count: int) -> NDArray[np.intp]:
    """(classes, count): flat indices spread evenly over each class's paint, repeated if need be."""
    painted = [np.flatnonzero(plane.ravel() > 0) for plane in seeds]
    return np.array([own[(np.arange(count) * 2 + 1) * len(own) // (2 * count)] for own in painted])


@inline
def _is_even(line: Bytes, start: int) -> bool:
    is_whole = start + WIDTH <= len(line)
    return is_whole and largest(absolute(load(line, (start,)) - line[start])) == 0


@kernel
def mark_paint(
    queue: Queue, ids: Bytes, rows: NDArray[np.intp], planes: Indices, shift: int, marks: Floats
) -> None:
    """Set ``marks[planes[id], row >> shift, column >> shift]`` to 1 for the paint in `rows`."""
    for piece in claims(queue, -(-len(rows) // WIDTH)):
        for index in range(piece * WIDTH, min((piece + 1) * WIDTH, len(rows))):
            row, line = rows[index], ids[rows[index]]
            for start in range(0, len(line), WIDTH):
                is_even = _is_even(line, start)
                if is_even and line[start] == 0:
                    continue
                step = 1 << min(shift, 4) if is_even else 1
                for column in range(start, min(start + WIDTH, len(line)), step):
                    place = (planes[line[column]], row >> shift, column >> shift)
                    # Reading first keeps threads from fighting over one cache line.
                    if line[column] > 0 and marks[place] == 0:
                        marks[place] = 1
