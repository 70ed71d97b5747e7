"""Where the shapes of an annotation file are drawn, within a limit on the work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.limits import LimitError, check_size
from chaincut.io.masks.mask import check_fit
from chaincut.io.masks.request import MaskRequest
from chaincut.labels import Label

# A few bytes of JSON can ask for the whole picture to be filled, and can ask again and again.
_WORK_PER_PIXEL = 50
# An outline's crossing of a row takes as long as filling this many pixels.
_WORK_PER_CROSSING = 200
_FARTHEST = 1e7


class Canvas:
    """Class ids of the size that an annotation file states."""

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
        self._limit = _WORK_PER_PIXEL * max_pixels
        self._spent = 0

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

    def paste(self, mask: NDArray[np.bool_], top: int, left: int, id: int) -> None:
        """Paint the part of `mask` that falls on the canvas."""
        mask = mask[max(-top, 0) :, max(-left, 0) :]
        target = self.labels[max(top, 0) :, max(left, 0) :][: mask.shape[0], : mask.shape[1]]
        np.copyto(target, id, where=mask[: target.shape[0], : target.shape[1]])


def as_points(coordinates: Any) -> NDArray[np.float64]:
    """Rows of (x, y), from a flat or a nested list."""
    points = np.array(coordinates, np.float64).reshape(-1, 2)
    if not len(points) or not (np.abs(points) < _FARTHEST).all():
        raise ValueError("a shape has no points, or points that are not pixel coordinates")
    return points
