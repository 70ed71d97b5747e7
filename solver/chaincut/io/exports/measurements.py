"""Size, boundary, centroid and mean intensity of classes and regions."""

import math
from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.exports.regions import Regions
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.tables import Cell, Table, write_csv
from chaincut.io.picture import Picture
from chaincut.io.volume import Volume

Sides = tuple[float, ...]
Step = tuple[int, ...]

# By the number of axes.
_COLUMNS = {
    2: ("pixels", "share", "area", "perimeter", "centroid_x", "centroid_y"),
    3: ("voxels", "share", "volume", "surface", "centroid_x", "centroid_y", "centroid_z"),
}
_BLOCK_PIXELS = 1 << 20
_DIRECTION_SAMPLES = 20_000


def classes_csv(segmentation: Segmentation) -> bytes:
    """The measurements of each class, as CSV."""
    return _csv(per_class(segmentation))


def regions_csv(segmentation: Segmentation) -> bytes:
    """The measurements of each region, as CSV."""
    return _csv(per_region(segmentation))


def per_class(segmentation: Segmentation) -> Table:
    """A row for each class, whether or not it occurs."""
    regions = Regions(segmentation.labels)
    sums = _sums(segmentation.image, regions)
    members = [regions.class_ids == c.id for c in segmentation.classes]
    totals = np.array([sums[chosen].sum(axis=0) for chosen in members]).reshape(-1, sums.shape[1])
    keys = [(c.id, int(m.sum())) for c, m in zip(segmentation.classes, members, strict=True)]
    return _table(segmentation, "regions", keys, totals)


def per_region(segmentation: Segmentation) -> Table:
    """A row for each connected region."""
    regions = Regions(segmentation.labels)
    classed = regions.class_ids > 0
    keys = [(id, number) for number, id in enumerate(regions.class_ids[classed].tolist(), start=1)]
    return _table(segmentation, "region", keys, _sums(segmentation.image, regions)[classed])


def _sums(image: Picture | Volume, regions: Regions) -> NDArray[np.float64]:
    """For each region, what adds up over a class.

    The columns are the pixel count, the boundary's size and the sums of x, y and for a volume z,
    and then for each channel the sum and the count of its finite values.
    """
    sides, placement = image.spacing, image.placement
    *lines, cols = np.unravel_index(regions.starts, image.shape)
    centres: Any = [*(line + 0.5 for line in lines), cols + regions.lengths / 2]
    for axis in placement.backwards:
        centres[axis] = image.shape[axis] - centres[axis]
    moments = placement.reordered(
        [
            regions.total(regions.lengths * centre) * side
            for centre, side in zip(centres, sides, strict=True)
        ]
    )
    columns = [regions.total(regions.lengths), _boundaries(regions, sides), *moments[::-1]]
    rows = image.planes.reshape(-1, *image.planes.shape[-2:])
    for channel in range(rows.shape[2]):
        columns += map(regions.total, _run_sums(rows[..., channel], regions.starts))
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


def _boundaries(regions: Regions, sides: Sides) -> NDArray[np.float64]:
    """Each region's perimeter or surface, by Crofton's formula for its crossings with lines.

    Counting pixel sides instead would make a circle 27% too long, and a ball 50% too large.
    """
    framed = regions.framed_image()
    flat = framed.ravel()
    sizes = np.zeros(len(regions))
    for step, weight in (_plane_weights if len(sides) == 2 else _space_weights)(sides).items():
        ahead = int(np.dot(step, framed.strides)) // framed.itemsize
        entered = flat[ahead:][flat[ahead:] != flat[:-ahead]]
        # The length or area across the lines that each of them stands for.
        section = math.prod(sides) / math.hypot(*np.multiply(step, sides))
        sizes += weight * section * np.bincount(entered[entered >= 0], minlength=len(regions))
    # A disc is π times as long as its shadow, and a ball four times as large.
    return sizes * (math.pi if len(sides) == 2 else 4)


def _plane_weights(sides: Sides) -> dict[Step, float]:
    """For each step to a neighbour, the fraction of all directions that are nearest to it."""
    slope = math.atan2(*sides) / math.pi
    return {(0, 1): slope, (1, 0): 0.5 - slope, (1, -1): 0.25, (1, 1): 0.25}


def _space_weights(sides: Sides) -> dict[Step, float]:
    """As `_plane_weights`, counted on a spiral that covers a half sphere evenly."""
    steps = [step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]
    lines = np.multiply(steps, sides)
    lines /= np.linalg.norm(lines, axis=1, keepdims=True)
    turns = np.arange(_DIRECTION_SAMPLES)
    height, angle = (turns + 0.5) / len(turns), turns * math.pi * (3 - math.sqrt(5))
    radius = np.sqrt(1 - height**2)
    spiral = np.stack((height, radius * np.sin(angle), radius * np.cos(angle)))
    counts = np.bincount(np.abs(lines @ spiral).argmax(axis=0), minlength=len(steps))
    return dict(zip(steps, (counts / len(turns)).tolist(), strict=True))


def _table(
    segmentation: Segmentation,
    counter: str,
    keys: Iterable[tuple[int, int]],
    sums: NDArray[np.float64],
) -> Table:
    image = segmentation.image
    sides, unit = image.spacing, image.unit
    names = {c.id: c.name for c in segmentation.classes}
    pixels, boundary, moments, values = np.split(sums, (1, 2, 2 + len(sides)), axis=1)
    with np.errstate(invalid="ignore"):
        shape = (pixels * math.prod(sides), boundary, moments / pixels)
        cells = np.hstack(
            (pixels / segmentation.labels.size, *shape, values[:, ::2] / values[:, 1::2])
        )

    def rows() -> Iterator[list[Cell]]:
        for (id, number), count, row in zip(keys, sums[:, 0], cells, strict=True):
            numbers = ("" if math.isnan(x) else float(f"{x:.10g}") for x in row.tolist())
            yield [segmentation.name, id, names[id], number, unit, int(count), *numbers]

    means = (f"mean_{name}" for name in image.channel_names)
    header = ["image", "class_id", "class_name", counter, "unit", *_COLUMNS[len(sides)], *means]
    return Table(header, rows())


def _csv(table: Table) -> bytes:
    file = BytesIO()
    write_csv([table], file)
    return file.getvalue()
