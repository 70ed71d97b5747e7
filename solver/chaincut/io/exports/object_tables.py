"""The measurements of each object, and their summary for each class."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.instances.measurements import Columns, measure_objects
from chaincut.io.exports.coordinates import to_source
from chaincut.io.exports.measurements import (
    as_cell,
    as_csv,
    axes_of,
    customary_volumes,
    missing_in,
    sizes_with_data,
)
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.tables import Cell, Table
from chaincut.io.picture import Picture
from chaincut.io.volume import Volume
from chaincut.regions.runs import Regions


def objects_csv(segmentation: Segmentation) -> bytes:
    """The measurements of each object, as CSV."""
    return as_csv(per_object(segmentation))


def summary_csv(segmentation: Segmentation) -> bytes:
    """The count and the typical size of each class's objects, as CSV."""
    return as_csv(summary(segmentation))


def object_columns(segmentation: Segmentation, objects: Objects | None = None) -> Columns:
    """The columns of `measure_objects`, in the image's units, and each object's `class_id`.

    Every class counts. Pass ``segmentation.without_background()`` to leave that one out.
    """
    image, objects = segmentation.image, objects or Objects(segmentation)
    columns = measure_objects(
        objects.image,
        image.planes,
        spacing=axes_of(image),
        channel_names=image.channel_names,
        missing=missing_in(image),
        pixel_areas=image.pixel_areas if isinstance(image, Picture) else None,
    )
    if isinstance(image, Volume):
        columns |= _in_file(image, columns) | customary_volumes(columns["volume"], image.unit)
    else:
        columns |= _in_source(image, columns)
    regions = partial(Regions, objects.image, connected=False)
    for name, sizes in sizes_with_data(image, regions).items():
        # The pixels of no object come first.
        columns[name] = sizes[len(sizes) - len(objects.ids) :]
    return {"class_id": np.array(objects.class_ids, np.int64), **columns}


def per_object(segmentation: Segmentation) -> Table:
    """A row for each object."""
    columns = object_columns(segmentation)
    keys = zip(columns.pop("class_id").tolist(), columns.pop("id").tolist(), strict=True)
    names = {c.id: c.name for c in segmentation.classes}
    name, unit = segmentation.name, segmentation.image.unit
    cells = zip(*(map(as_cell, column.tolist()) for column in columns.values()), strict=True)
    rows = (
        [name, class_id, names[class_id], id, unit, *row]
        for (class_id, id), row in zip(keys, cells, strict=True)
    )
    return Table(["image", "class_id", "class_name", "object", "unit", *columns], rows)


def summary(segmentation: Segmentation) -> Table:
    """A row for each class, whether or not it has objects."""
    columns = object_columns(segmentation)
    count, size = ("pixels", "area") if "area" in columns else ("voxels", "volume")
    averaged = ["equivalent_diameter", *(name for name in columns if name.startswith("mean_"))]
    header = ["image", "class_id", "class_name", "objects", "unit", "on_border", "share"]
    header += [f"{size}_{name}" for name in ("total", "mean", "median", "std", "min", "max")]
    header += ["equivalent_diameter_mean", *averaged[1:]]
    rows: list[list[Cell]] = []
    for entry in segmentation.classes:
        own = {name: column[columns["class_id"] == entry.id] for name, column in columns.items()}
        sizes = own[size]
        spread = (np.mean, np.median, np.std, np.min, np.max)
        numbers = [own["on_border"].sum(), own[count].sum() / segmentation.labels.size, sizes.sum()]
        numbers += [statistic(sizes) if sizes.size else np.float64("nan") for statistic in spread]
        numbers += [_known_mean(own[name]) for name in averaged]
        key: list[Cell] = [segmentation.name, entry.id, entry.name, len(sizes)]
        rows.append([*key, segmentation.image.unit, *(as_cell(x.item()) for x in numbers)])
    return Table(header, rows)


def _known_mean(values: NDArray[Any]) -> np.float64:
    known = values[~np.isnan(values)]
    return np.float64(known.mean() if known.size else "nan")


def _in_file(volume: Volume, columns: Columns) -> Columns:
    """Centroids along the axes of the label TIFF, as the other tables have them."""
    names = [f"centroid_{axis}" for axis in "zyx"]
    centroids = [columns[name] for name in names]
    for axis in volume.placement.backwards:
        centroids[axis] = volume.shape[axis] * volume.spacing[axis] - centroids[axis]
    return dict(zip(names, volume.placement.reordered(centroids), strict=True))


def _in_source(picture: Picture, columns: Columns) -> Columns:
    """Centroids on the map or in the full slide, if the picture has such a place."""
    if not picture.georeference and (picture.offset, picture.scale) == ((0, 0), (1, 1)):
        return {}
    points = np.column_stack((columns["centroid_x"], columns["centroid_y"])) / picture.spacing[::-1]
    name, (x, y) = "world" if picture.georeference else "slide", to_source(picture, points).T
    return {f"{name}_x": x, f"{name}_y": y}
