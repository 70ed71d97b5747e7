"""Where the shapes of an annotation file are drawn, within a limit on the work."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from chaincut.io.classes import MAX_INSTANCE
from chaincut.io.limits import LimitError, check_size
from chaincut.io.masks.mask import check_fit
from chaincut.io.masks.request import MaskRequest
from chaincut.labels import Label

# A few bytes of JSON can ask for the whole picture to be filled, and can ask again and again.
_WORK_PER_PIXEL = 50
# An outline's crossing of a row takes as long as filling this many pixels.
_WORK_PER_CROSSING = 200
_FARTHEST = 1e7
_CROSSINGS_AT_ONCE = 1 << 22


class Canvas:
    """Class ids, and perhaps objects' ids, of the size that an annotation file states."""

    def __init__(self, rows: Any, cols: Any, request: MaskRequest) -> None:
        expected, max_pixels = request.shape, request.max_pixels
        if rows is None or cols is None:
            if expected is None:
                raise ValueError("it does not give the picture's size")
            rows, cols = expected[:2]
        self.shape = int(rows), int(cols)
        check_fit(self.shape, expected)
        check_size(self.shape, max_pixels)
        self.labels = np.zeros(self.shape, Label)
        self.instances: NDArray[np.int32] | None = None
        self._limit = _WORK_PER_PIXEL * max_pixels
        self._spent = 0

    def number_objects(self, class_ids: Sequence[int], wishes: Sequence[int | None]) -> list[int]:
        """An id for each shape. They are kept if the file gives any, or repeats a class."""
        if any(wishes) or len(set(class_ids)) < len(class_ids):
            self.instances = np.zeros(self.shape, np.int32)
        unclaimed = {wish for wish in wishes if wish and wish <= MAX_INSTANCE}
        taken, ids = set(unclaimed), []
        free = (id for id in count(1) if id not in taken)
        for wish in wishes:
            ids.append(wish if wish and wish in unclaimed else next(free))
            unclaimed.discard(ids[-1])
        return ids

    def spend(self, pixels: int) -> None:
        """Count work that is about to be done."""
        self._spent += pixels
        if self._spent > self._limit:
            raise LimitError(
                f"The file's shapes take more than the limit of {self._limit:,} pixels to draw."
            )

    def box_around(self, points: NDArray[np.float64], margin: float = 0) -> tuple[slice, slice]:
        """The rows and columns that a shape through `points` may touch, counted as work."""
        size = self.shape[::-1]
        left, top = np.floor(points.min(axis=0) - margin).clip(0, size).astype(int).tolist()
        right, bottom = np.ceil(points.max(axis=0) + margin + 1).clip(0, size).astype(int).tolist()
        self.spend((bottom - top) * (right - left + len(points)))
        crossings = np.abs(np.diff(points[:, 1].clip(top, bottom))).sum()
        self.spend(_WORK_PER_CROSSING * int(crossings))
        return slice(top, bottom), slice(left, right)

    def paste(
        self, mask: NDArray[np.bool_], top: int, left: int, id: int, object_id: int = 0
    ) -> None:
        """Paint the part of `mask` that falls on the canvas."""
        mask = mask[max(-top, 0) :, max(-left, 0) :]
        for layer, value in ((self.labels, id), (self.instances, object_id)):
            if layer is not None:
                target = layer[max(top, 0) :, max(left, 0) :][: mask.shape[0], : mask.shape[1]]
                np.copyto(target, value, where=mask[: target.shape[0], : target.shape[1]])

    def fill(self, rings: Sequence[NDArray[np.float64]], id: int, object_id: int) -> None:
        """Paint the pixels whose centres are inside, by the even-odd rule."""
        if not rings:
            return
        points = np.concatenate(rings)
        others = np.concatenate([np.roll(ring, 1, axis=0) for ring in rings])
        rows, cols = self.box_around(points)
        # Every edge runs downwards, so that one that is there twice cancels exactly.
        rising = (points[:, 1] > others[:, 1])[:, None]
        (x0, y0), (x1, y1) = np.where(rising, others, points).T, np.where(rising, points, others).T
        step, width = max(_CROSSINGS_AT_ONCE // len(points), 1), cols.stop - cols.start
        for top in range(rows.start, rows.stop, step):
            centres = np.arange(top, min(top + step, rows.stop)) + 0.5
            row, edge = np.nonzero((y0 <= centres[:, None]) & (centres[:, None] < y1))
            x = x0[edge] + (centres[row] - y0[edge]) / (y1[edge] - y0[edge]) * (x1[edge] - x0[edge])
            flips = np.zeros((len(centres), width + 1), np.uint8)
            np.add.at(flips, (row, np.ceil(x - 0.5 - cols.start).clip(0, width).astype(np.intp)), 1)
            inside = np.cumsum(flips[:, :-1], axis=1, dtype=np.uint8) % 2 == 1
            self.paste(inside, top, cols.start, id, object_id)

    def stroke(self, points: NDArray[np.float64], width: float, id: int, object_id: int) -> None:
        """Paint a line, or the pixel of a single point."""
        width = round(min(width, max(self.shape)))
        rows, cols = self.box_around(points, width)
        self.spend(len(points) * width * (rows.stop - rows.start))
        layer = Image.new("1", (cols.stop - cols.start, rows.stop - rows.start))
        path = (np.floor(points) - (cols.start, rows.start)).ravel().tolist()
        pen = ImageDraw.Draw(layer)
        pen.point(path, fill=1)
        pen.line(path, fill=1, width=width)
        self.paste(np.asarray(layer), rows.start, cols.start, id, object_id)


def as_points(coordinates: Any) -> NDArray[np.float64]:
    """Rows of (x, y), from a flat or a nested list."""
    points = np.array(coordinates, np.float64).reshape(-1, 2)
    if not len(points) or not (np.abs(points) < _FARTHEST).all():
        raise ValueError("a shape has no points, or points that are not pixel coordinates")
    return points
