"""The size, shape, position and intensity of each object."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chaincut.regions.boundaries import boundary_sizes
from chaincut.regions.hulls import Hulls
from chaincut.regions.runs import Regions
from chaincut.regions.values import statistics

Columns = dict[str, NDArray[Any]]


def measure_objects(
    instances: ArrayLike,
    image: ArrayLike | None = None,
    *,
    spacing: ArrayLike | None = None,
    channel_names: Sequence[str] | None = None,
    missing: NDArray[np.bool_] | None = None,
    pixel_areas: NDArray[np.float64] | None = None,
) -> Columns:
    """Measure every object of a picture or a volume at once.

    Parameters
    ----------
    instances
        An object's id for each pixel or voxel, and 0 for none.
    image
        Values of the same shape, perhaps with a last axis of channels.
    spacing
        The distance between pixels along each axis. For a sheared grid, a matrix whose rows are
        the moves in space along the axes.
    channel_names
        For the names of the columns. By default, numbers from 1.
    missing
        Of the shape of `image`: the values that do not count. NaN never does.
    pixel_areas
        A pixel's area in each row of a picture, where `spacing` does not give it, as on a map.

    Returns
    -------
    dict
        An array for each column, with the objects in order of `id`. Lengths are in the unit of
        `spacing`, and `left`, `top`, `width` and `height` in pixels. Each channel has a `mean_`,
        `std_`, `min_`, `max_` and `sum_`.

    Examples
    --------
    >>> from chaincut.instances.measurements import measure_objects
    >>> columns = measure_objects([[7, 7, 0, 9]], [[1, 3, 0, 5]], spacing=(0.5, 0.5))
    >>> [columns[name].tolist() for name in ("id", "area", "mean_1")]
    [[7, 9], [0.5, 0.25], [2.0, 5.0]]
    """
    ids = np.asarray(instances)
    if ids.ndim not in (2, 3) or not ids.size or ids.dtype.kind not in "biu" or ids.min() < 0:
        raise ValueError(
            f"Expected instances as integers from 0 in 2-D or 3-D, got {ids.dtype} {ids.shape}."
        )
    regions, axes = Regions(ids, connected=False), _as_axes(spacing, ids.ndim)
    columns = {"id": regions.values.astype(np.int64), **_geometry(regions, axes, pixel_areas)}
    if image is not None:
        columns |= _intensities(regions, np.asarray(image), channel_names, missing)
    return {name: column[regions.values > 0] for name, column in columns.items()}


def _as_axes(spacing: ArrayLike | None, count: int) -> NDArray[np.float64]:
    given = np.ones(count) if spacing is None else np.asarray(spacing, np.float64)
    axes = np.diag(given) if given.ndim == 1 else given
    if axes.shape != (count, count) or not np.isfinite(axes).all() or not np.linalg.det(axes):
        raise ValueError(f"Expected a spacing for each of {count} axes, got {spacing!r}.")
    return axes


def _geometry(
    regions: Regions, axes: NDArray[np.float64], pixel_areas: NDArray[np.float64] | None
) -> Columns:
    counts, cell = regions.total(regions.lengths), abs(np.linalg.det(axes))
    centres, covariances = _moments(regions, counts)
    variances, directions = np.linalg.eigh(axes.T @ covariances @ axes)
    # The axes of the solid ellipse or ellipsoid that has the same second moments.
    lengths = 2 * np.sqrt((len(axes) + 2) * variances.T)
    boundary, hulls = boundary_sizes(regions, axes), Hulls(regions, regions.values > 0)
    if len(axes) == 2:
        area = counts * cell
        if pixel_areas is not None:
            area = regions.total(regions.lengths * pixel_areas[regions.starts // regions.shape[1]])
        down, across = directions[..., -1].T
        columns = {
            "pixels": counts.astype(np.int64),
            "area": area,
            "perimeter": boundary,
            "equivalent_diameter": 2 * np.sqrt(area / math.pi),
            "circularity": np.minimum(4 * math.pi * counts * cell / boundary**2, 1),
            "solidity": counts / hulls.areas(),
            "eccentricity": np.sqrt(1 - (lengths[0] / lengths[1]) ** 2),
            "orientation": np.degrees(np.arctan2(-down, across)).round(9) % 180,
        }
    else:
        diameter = np.cbrt(6 / math.pi * counts * cell)
        columns = {
            "voxels": counts.astype(np.int64),
            "volume": counts * cell,
            "surface": boundary,
            "equivalent_diameter": diameter,
            "sphericity": np.minimum(math.pi * diameter**2 / boundary, 1),
        }
    columns |= {"longest_diameter": hulls.diameters(axes), "major_axis": lengths[-1]}
    if len(axes) == 3:
        columns["middle_axis"] = lengths[1]
    columns["minor_axis"] = lengths[0]
    return columns | _positions(regions, centres * np.linalg.norm(axes, axis=1))


def _moments(
    regions: Regions, counts: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each region's centre and covariance in pixels, with each pixel as a solid square."""
    lengths = regions.lengths
    *lines, cols = np.unravel_index(regions.starts, regions.shape)
    middles = np.array([*(line + 0.5 for line in lines), cols + lengths / 2])
    centres = np.array([regions.total(lengths * middle) for middle in middles]) / counts
    offsets = middles - centres[:, regions.of_run]
    products = np.array([[regions.total(lengths * a * b) for a in offsets] for b in offsets])
    covariances = products.T / counts[:, None, None] + np.eye(len(offsets)) / 12
    covariances[:, -1, -1] += regions.total(lengths * (lengths**2.0 - 1) / 12) / counts
    return centres.T, covariances


def _positions(regions: Regions, centroids: NDArray[np.float64]) -> Columns:
    lows, highs = regions.boxes()
    names = [f"centroid_{axis}" for axis in "xyz"], ("left", "top", "first_slice")
    columns: Columns = dict(zip(names[0], centroids.T[::-1], strict=False))
    columns.update(zip(names[1], lows[::-1], strict=False))
    columns.update(zip(("width", "height", "slices"), (highs - lows)[::-1], strict=False))
    touching = (lows == 0) | (highs == np.array(regions.shape)[:, None])
    return columns | {"on_border": touching.any(axis=0).astype(np.int64)}


def _intensities(
    regions: Regions,
    image: NDArray[Any],
    names: Sequence[str] | None,
    missing: NDArray[np.bool_] | None,
) -> Columns:
    shape = regions.shape
    if shape not in (image.shape, image.shape[:-1]):
        raise ValueError(f"Expected an image of shape {shape}, got {image.shape}.")
    planes = image.reshape(*shape, -1)
    count = planes.shape[-1]
    names = [str(number + 1) for number in range(count)] if names is None else list(names)
    if len(names) != count:
        raise ValueError(f"Expected {count} channel names, got {len(names)}.")
    columns: Columns = {}
    for channel, name in enumerate(names):
        if f"mean_{name}" in columns:
            name = f"{name} ({channel + 1})"
        unknown = None if missing is None else missing.reshape(planes.shape)[..., channel]
        found = statistics(regions, planes[..., channel], unknown)
        columns |= {f"{statistic}_{name}": column for statistic, column in found.items()}
    return columns
