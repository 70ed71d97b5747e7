"""Size, boundary, centroid and mean intensity of classes and regions."""

import math
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.tables import Cell, Table, write_csv
from chaincut.io.picture import MICROMETRES, Picture
from chaincut.io.volume import Volume
from chaincut.regions import values
from chaincut.regions.boundaries import boundary_sizes
from chaincut.regions.hulls import Hulls
from chaincut.regions.runs import Regions

# By the number of axes.
_COLUMNS = {
    2: ("pixels", "share", "area", "perimeter", "centroid_x", "centroid_y"),
    3: ("voxels", "share", "volume", "surface", "centroid_x", "centroid_y", "centroid_z"),
}


def classes_csv(segmentation: Segmentation) -> bytes:
    """The measurements of each class, as CSV."""
    return as_csv(per_class(segmentation))


def regions_csv(segmentation: Segmentation) -> bytes:
    """The measurements of each region, as CSV."""
    return as_csv(per_region(segmentation))


def per_class(segmentation: Segmentation) -> Table:
    """A row for each class, whether or not it occurs."""
    image, regions = segmentation.image, Regions(segmentation.labels)
    sums = _sums(image, regions)
    members = [regions.values == c.id for c in segmentation.classes]
    totals = np.array([sums[chosen].sum(axis=0) for chosen in members]).reshape(-1, sums.shape[1])
    keys = [(c.id, int(m.sum())) for c, m in zip(segmentation.classes, members, strict=True)]
    more = {}
    if isinstance(image, Volume):
        more["longest_diameter"] = _longest_diameters(regions, axes_of(image), members)
        more |= customary_volumes(totals[:, 1], image.unit)
    for name, sizes in sizes_with_data(image, lambda: regions).items():
        more[name] = np.array([sizes[chosen].sum() for chosen in members])
    return _extended(_table(segmentation, "regions", keys, totals), more)


def per_region(segmentation: Segmentation) -> Table:
    """A row for each connected region."""
    regions = Regions(segmentation.labels)
    classed = regions.values > 0
    keys = [(id, number) for number, id in enumerate(regions.values[classed].tolist(), start=1)]
    table = _table(segmentation, "region", keys, _sums(segmentation.image, regions)[classed])
    more = sizes_with_data(segmentation.image, lambda: regions)
    return _extended(table, {name: sizes[classed] for name, sizes in more.items()})


def sizes_with_data(
    image: Picture | Volume, find_regions: Callable[[], Regions]
) -> dict[str, NDArray[np.float64]]:
    """A column of each region's size without the blank pixels, if the image has any."""
    blank = blank_in(image)
    if blank is None:
        return {}
    if isinstance(image, Volume):
        name, cells = "volume_with_data", np.array(image.voxel_volume)
    else:
        name, cells = "area_with_data", image.pixel_areas[:, None]
    return {name: values.sums(find_regions(), np.broadcast_to(cells, image.shape), blank)[0]}


def customary_volumes(volumes: NDArray[np.float64], unit: str) -> dict[str, NDArray[np.float64]]:
    """A column in mL, or in µm³ for microscopy. None if the unit is no known length."""
    if unit not in MICROMETRES:
        return {}
    name, side = ("volume_um3", "µm") if MICROMETRES[unit] <= 1 else ("volume_ml", "cm")
    return {name: volumes * (MICROMETRES[unit] / MICROMETRES[side]) ** 3}


def axes_of(image: Picture | Volume) -> NDArray[np.float64]:
    """For each axis, the move in space from one pixel to the next."""
    if isinstance(image, Picture) or image.voxel_volume == math.prod(image.spacing):
        return np.diag(image.spacing)
    assert image.affine is not None
    return image.affine[:3, :3].T


def missing_in(image: Picture | Volume) -> NDArray[np.bool_] | None:
    """For each pixel and channel, whether the value is no-data or hidden."""
    if isinstance(image, Volume) or image.alpha is None:
        return image.missing
    hidden = np.broadcast_to((image.alpha == 0)[..., None], image.planes.shape)
    return hidden if image.missing is None else hidden | image.missing


def blank_in(image: Picture | Volume) -> NDArray[np.bool_] | None:
    """The pixels at which no channel has a value, or None if there are none."""
    unknown = missing_in(image)
    if image.pixels.dtype.kind == "f":
        unknown = np.isnan(image.planes) | (False if unknown is None else unknown)
    blank = None if unknown is None else np.asarray(unknown.all(axis=-1))
    return blank if blank is not None and blank.any() else None


def as_cell(number: float) -> Cell:
    """A count as it is, another number to ten digits, and NaN as a blank."""
    if isinstance(number, int):
        return number
    return "" if math.isnan(number) else float(f"{number:.10g}")


def as_csv(table: Table) -> bytes:
    """The content of a table's file."""
    file = BytesIO()
    write_csv([table], file)
    return file.getvalue()


def _sums(image: Picture | Volume, regions: Regions) -> NDArray[np.float64]:
    """For each region, what adds up over a class.

    The columns are the pixel count, the size, the boundary's size and the sums of x, y and for a
    volume z, and then for each channel the sum and the count of its valid values.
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
    cells = image.voxel_volume if isinstance(image, Volume) else image.pixel_areas[lines[0]]
    columns = [regions.total(regions.lengths), regions.total(regions.lengths * cells)]
    columns += [boundary_sizes(regions, axes_of(image)), *moments[::-1]]
    missing = missing_in(image)
    for channel in range(image.planes.shape[-1]):
        unknown = None if missing is None else missing[..., channel]
        columns += values.sums(regions, image.planes[..., channel], unknown)
    return np.column_stack(columns)


def _longest_diameters(
    regions: Regions, axes: NDArray[np.float64], members: list[NDArray[np.bool_]]
) -> NDArray[np.float64]:
    """For each class, that of its longest region. Across regions, a stray voxel would decide."""
    lows, highs = regions.boxes()
    extents = (highs - lows - 1).T
    # Bounds from the boxes spare the hulls of a noisy volume's many specks.
    most = extents @ np.linalg.norm(axes, axis=1)
    least = (extents / np.linalg.norm(np.linalg.inv(axes), axis=0)).max(axis=1)
    contenders = np.zeros(len(regions), bool)
    for chosen in members:
        contenders |= chosen & (most > 0.999 * least[chosen].max(initial=0))
    diameters = Hulls(regions, contenders).diameters(axes)
    return np.array([diameters[chosen].max() if chosen.any() else np.nan for chosen in members])


def _extended(table: Table, more: dict[str, NDArray[np.float64]]) -> Table:
    cells = zip(table.rows, *(column.tolist() for column in more.values()), strict=True)
    return Table([*table.columns, *more], ([*row, *map(as_cell, last)] for row, *last in cells))


def _table(
    segmentation: Segmentation, counter: str, keys: list[tuple[int, int]], sums: NDArray[np.float64]
) -> Table:
    image, count = segmentation.image, segmentation.labels.ndim
    names = {c.id: c.name for c in segmentation.classes}
    pixels, sizes, moments, totals = np.split(sums, (1, 3, 3 + count), axis=1)
    with np.errstate(invalid="ignore"):
        means = totals[:, ::2] / totals[:, 1::2]
        cells = np.hstack((pixels / segmentation.labels.size, sizes, moments / pixels, means))

    def rows() -> Iterator[list[Cell]]:
        for (id, number), size, row in zip(keys, sums[:, 0], cells, strict=True):
            numbers = map(as_cell, row.tolist())
            yield [segmentation.name, id, names[id], number, image.unit, int(size), *numbers]

    channels = (f"mean_{name}" for name in image.channel_names)
    header = ["image", "class_id", "class_name", counter, "unit", *_COLUMNS[count], *channels]
    return Table(header, rows())
