"""Strokes as horizontal spans of pixels, so that the cost follows the stroke, not the picture.

Spans are rows of ``(row, first column, last column + 1)``, sorted and disjoint.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from chaincut_server.refusals import TooLarge

Spans = NDArray[np.int64]
Points = Sequence[tuple[float, float]]
Floats = NDArray[np.float64]

NO_SPANS: Spans = np.empty((0, 3), np.int64)

# Far above any drawn stroke; they bound the time and the memory that one message can take.
_MAX_CROSSINGS = 50_000_000
_MAX_SPANS = 1_000_000
_BATCH = 1 << 16
# Breaks ties between pixel centres that lie exactly on an outline, so a size of 4 is 4 wide.
_NUDGE = (1e-5, 2e-5)


def brush_spans(points: Points, size: float, shape: tuple[int, int], aspect: float = 1) -> Spans:
    """The pixels whose centres are within ``size / 2`` of the path.

    Pixels are `aspect` times as high as wide, and `size` counts their widths.
    """
    path, sides = np.array(points, np.float64), np.array([size, size / aspect])
    path = np.where(sides < 2, np.floor(path) + 0.5, path) + _NUDGE
    # With the columns narrowed by this much, the brush is a circle.
    width, height = np.maximum(sides, 1)
    radius, stretch = height / 2, width / height
    path[:, 0] /= stretch
    x0, y0, x1, y1, _ = _downwards(path, np.vstack([path[1:], path[-1:]]))
    dx, dy = x1 - x0, np.maximum(y1 - y0, 1e-12)
    # A row's ends are reached from the points of the segment that lie this far below and above it.
    lean = radius * dx / np.hypot(dx, dy)

    spans = NO_SPANS
    for segment, row in _crossings(y0 - radius, y1 + radius, shape[0], _MAX_CROSSINGS):
        depth = row + 0.5 - y0[segment]
        ends = []
        for side in (-1, 1):
            along = np.clip((depth + side * lean[segment]) / dy[segment], 0, 1)
            reach = np.sqrt(np.maximum(radius**2 - (depth - along * dy[segment]) ** 2, 0))
            end = x0[segment] + along * dx[segment] + side * reach
            ends.append(_first_centre(end * stretch, shape[1]))
        spans = merge_spans(spans, np.column_stack([row, *ends]))
    return spans


def polygon_spans(points: Points, shape: tuple[int, int]) -> Spans:
    """The pixels whose centres the closed path winds around."""
    path = np.array(points, np.float64)
    x0, y0, x1, y1, turn = _downwards(path, np.roll(path, -1, axis=0))
    batches = list(_crossings(y0, y1, shape[0], 2 * _MAX_SPANS))
    edge, row = (np.concatenate(parts) for parts in zip(*batches, strict=True))
    x = x0[edge] + (row + 0.5 - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
    order = np.lexsort((x, row))
    row, column = row[order], _first_centre(x[order], shape[1])
    # The turns of each row sum to zero, so one running sum serves all rows.
    inside = np.flatnonzero(np.cumsum(turn[edge[order]]))
    return merge_spans(np.column_stack([row[inside], column[inside], column[inside + 1]]))


def outside_spans(corners: Points, shape: tuple[int, int]) -> Spans:
    """The pixels whose centres are outside the box with these opposite corners."""
    xs, ys = np.sort(np.array(corners, np.float64), axis=0).T
    (left, right), (top, bottom) = _first_centre(xs, shape[1]), _first_centre(ys, shape[0])
    row = np.arange(shape[0])
    before = np.where((top <= row) & (row < bottom), left, shape[1])
    return merge_spans(
        np.column_stack([row, np.zeros_like(row), before]),
        np.column_stack([row, np.full_like(row, right), np.full_like(row, shape[1])]),
    )


def merge_spans(*parts: Spans) -> Spans:
    """The union of spans that may overlap or be empty."""
    spans = np.concatenate(parts)
    spans = spans[spans[:, 1] < spans[:, 2]]
    if not len(spans):
        return NO_SPANS
    row = spans[:, 0] << 32
    starts, stops = np.sort(row + spans[:, 1]), np.sort(row + spans[:, 2])
    apart = starts[1:] > stops[:-1]
    starts, stops = starts[np.append(True, apart)], stops[np.append(apart, True)]
    if len(starts) > _MAX_SPANS:
        raise _too_intricate(_MAX_SPANS)
    return np.column_stack([starts >> 32, starts & 0xFFFFFFFF, stops & 0xFFFFFFFF])


def _downwards(start: Floats, end: Floats) -> tuple[Floats, Floats, Floats, Floats, Spans]:
    """Each segment from its upper to its lower end, and -1 for those that had to be turned."""
    rising = end[:, 1:] < start[:, 1:]
    upper, lower = np.where(rising, end, start), np.where(rising, start, end)
    return upper[:, 0], upper[:, 1], lower[:, 0], lower[:, 1], np.where(rising[:, 0], -1, 1)


def _crossings(top: Floats, bottom: Floats, rows: int, limit: int) -> Iterator[tuple[Spans, Spans]]:
    """Batches of (segment, row), for every row whose centre line a segment's extent holds."""
    first = _first_centre(top, rows)
    counts = _first_centre(bottom, rows) - first
    ends = np.cumsum(counts)
    if ends[-1] > limit:
        raise _too_intricate(limit)
    for batch in np.split(np.arange(len(top)), np.flatnonzero(np.diff(ends // _BATCH)) + 1):
        segment = np.repeat(batch, counts[batch])
        index = np.arange(ends[batch[-1]] - len(segment), ends[batch[-1]])
        yield segment, index - (ends - counts - first)[segment]


def _first_centre(position: Floats, length: int) -> Spans:
    """The index of the first pixel whose centre is at or after each position."""
    return np.clip(np.ceil(position - 0.5), 0, length).astype(np.int64)


def _too_intricate(limit: int) -> TooLarge:
    return TooLarge(f"The stroke crosses pixel rows over {limit:,} times. Draw it in pieces.")
