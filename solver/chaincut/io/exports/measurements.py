"""Area, perimeter, centroid and mean intensity, as CSV."""

import csv
import math
from collections.abc import Iterable
from io import StringIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.exports.regions import Regions
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.picture import PixelSize

_UNCALIBRATED = PixelSize(1.0, 1.0, "px")
_FIGURES = ("share", "area", "perimeter", "centroid_x", "centroid_y")
_BLOCK_PIXELS = 1 << 20


def per_class(segmentation: Segmentation) -> bytes:
    """A row for each class, whether or not it occurs."""
    regions = Regions(segmentation.labels)
    sums = _sums(segmentation, regions)
    members = [regions.class_ids == c.id for c in segmentation.classes]
    totals = np.array([sums[chosen].sum(axis=0) for chosen in members]).reshape(-1, sums.shape[1])
    keys = [(c.id, int(m.sum())) for c, m in zip(segmentation.classes, members, strict=True)]
    return _csv(segmentation, "regions", keys, totals)


def per_region(segmentation: Segmentation) -> bytes:
    """A row for each connected region."""
    regions = Regions(segmentation.labels)
    classed = regions.class_ids > 0
    keys = [(id, number) for number, id in enumerate(regions.class_ids[classed].tolist(), start=1)]
    return _csv(segmentation, "region", keys, _sums(segmentation, regions)[classed])


def _sums(segmentation: Segmentation, regions: Regions) -> NDArray[np.float64]:
    """For each region, what adds up over a class.

    The columns are the pixel count, the perimeter and the sums of x and y, and then for each
    channel the sum and the count of its finite values.
    """
    picture = segmentation.picture
    size = picture.pixel_size or _UNCALIBRATED
    rows, cols = np.divmod(regions.starts, picture.shape[1])
    columns = [
        regions.total(regions.lengths),
        _perimeters(regions, size),
        regions.total(regions.lengths * (cols + regions.lengths / 2)) * size.width,
        regions.total(regions.lengths * (rows + 0.5)) * size.height,
    ]
    for channel in range(len(picture.channel_names)):
        columns += map(regions.total, _run_sums(picture.planes[..., channel], regions.starts))
    return np.column_stack(columns)


def _run_sums(plane: NDArray[Any], starts: NDArray[np.intp]) -> NDArray[np.float64]:
    """The sum and the count of the finite values in each run."""
    rows, cols = plane.shape
    sums = np.empty((2, len(starts)))
    step = max(_BLOCK_PIXELS // cols, 1)
    for top in range(0, rows, step):
        values = plane[top : top + step].ravel()
        runs = slice(*np.searchsorted(starts, (top * cols, top * cols + values.size)))
        offsets, finite = starts[runs] - top * cols, np.isfinite(values)
        sums[0, runs] = np.add.reduceat(np.where(finite, values, 0), offsets, dtype=np.float64)
        sums[1, runs] = np.add.reduceat(finite, offsets, dtype=np.int32)
    return sums


def _perimeters(regions: Regions, size: PixelSize) -> NDArray[np.float64]:
    """Crofton's formula, from the crossings of a region's edge with lines in four directions.

    Counting pixel sides instead would make a circle 27% too long.
    """
    framed = regions.framed_image()
    flat, width = framed.ravel(), framed.shape[1]
    slope = math.atan2(size.height, size.width)
    diagonal_spacing = size.height * size.width / math.hypot(size.height, size.width)
    # For each direction: the spacing of its lines, times the angle that it stands for.
    weights = {
        1: size.height * slope,
        width: size.width * (math.pi / 2 - slope),
        width - 1: diagonal_spacing * math.pi / 4,
        width + 1: diagonal_spacing * math.pi / 4,
    }
    lengths = np.zeros(len(regions))
    for step, weight in weights.items():
        # A line leaves a region as often as it enters, which takes care of the formula's half.
        entered = flat[step:][flat[step:] != flat[:-step]]
        lengths += weight * np.bincount(entered[entered >= 0], minlength=len(regions))
    return lengths


def _csv(
    segmentation: Segmentation,
    counter: str,
    keys: Iterable[tuple[int, int]],
    sums: NDArray[np.float64],
) -> bytes:
    picture = segmentation.picture
    size = picture.pixel_size or _UNCALIBRATED
    names = {c.id: _as_text(c.name) for c in segmentation.classes}
    pixels = sums[:, :1]
    with np.errstate(invalid="ignore"):
        shape = (pixels * size.height * size.width, sums[:, 1:2], sums[:, 2:4] / pixels)
        figures = np.hstack(
            (pixels / segmentation.labels.size, *shape, sums[:, 4::2] / sums[:, 5::2])
        )

    text = StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    keys_header = ("image", "class_id", "class_name", counter, "unit", "pixels")
    writer.writerow([*keys_header, *_FIGURES, *(f"mean_{name}" for name in picture.channel_names)])
    image, unit = _as_text(segmentation.name), _as_text(size.unit)
    for (id, number), count, row in zip(keys, sums[:, 0], figures, strict=True):
        numbers = ["" if math.isnan(x) else float(f"{x:.10g}") for x in row.tolist()]
        writer.writerow([image, id, names[id], number, unit, int(count), *numbers])
    content = text.getvalue()
    # Excel needs the byte-order mark to read UTF-8, and plain readers are better off without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _as_text(cell: str) -> str:
    """Keep a spreadsheet from running the cell as a formula."""
    risky = cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return "'" + cell if risky else cell
