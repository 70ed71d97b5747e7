"""The convex hulls of regions' pixel centres, found for all regions at once."""

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.regions.runs import Regions

Indices = NDArray[np.intp]

# Among more points than this, a hull in space is found sooner than all their distances.
_FEW_POINTS = 500


class Hulls:
    """The hull of each chosen region, or in a volume of each of its slices."""

    def __init__(self, regions: Regions, chosen: NDArray[np.bool_]) -> None:
        self._regions = regions
        runs = np.flatnonzero(chosen[regions.of_run])
        runs = runs[np.argsort(regions.of_run[runs], kind="stable")]
        owners, starts = regions.of_run[runs].astype(np.intp), regions.starts[runs]
        lines, lefts = np.divmod(starts, regions.shape[-1])
        # Only the first and the last pixel of a region in each row can be corners.
        first = (np.diff(owners, prepend=-1) != 0) | (np.diff(lines, prepend=-1) != 0)
        last = np.roll(first, -1)
        rights = lefts + regions.lengths[runs] - 1
        slices, rows = np.divmod(lines[first], regions.shape[-2])
        self._sides = [
            _convex_chains(np.array([owners[first], slices, rows, cols]), outwards)
            for cols, outwards in ((lefts[first], -1), (rights[last], 1))
        ]

    def areas(self) -> NDArray[np.float64]:
        """In a picture, the area of the hull around each region's whole pixels."""
        lows, highs = self._regions.boxes()
        # Sweeping a pixel along the hull of the centres adds the box's height and width, less one.
        areas = (highs - lows).sum(axis=0) - 1.0
        for (owners, _, rows, cols), sign in zip(self._sides, (-1, 1), strict=True):
            strips = np.diff(rows) * (cols[1:] + cols[:-1]) / 2 * (np.diff(owners) == 0)
            areas += sign * np.bincount(owners[1:], strips, len(areas))
        return np.asarray(areas)

    def diameters(self, axes: NDArray[np.float64]) -> NDArray[np.float64]:
        """The greatest distance between two of a region's centres; 0 if it was not chosen."""
        corners = np.hstack(self._sides)
        corners = corners[:, np.argsort(corners[0], kind="stable")]
        points = corners[-len(axes) :].T @ axes
        owners, starts, counts = np.unique(corners[0], return_index=True, return_counts=True)
        diameters = np.zeros(len(self._regions))
        for owner, start, count in zip(owners, starts, counts, strict=True):
            diameters[owner] = _diameter(points[start : start + count])
        return diameters


def _convex_chains(points: Indices, outwards: int) -> Indices:
    """Of columns (region, slice, row, col) in that order, the corners on one side of the hulls."""
    while points.shape[1] > 2:
        owner, depth, down, across = np.diff(points)
        joined = (owner == 0) & (depth == 0)
        turns = outwards * (across[:-1] * down[1:] - across[1:] * down[:-1])
        inner = np.flatnonzero(joined[:-1] & joined[1:] & (turns <= 0))
        if not inner.size:
            break
        points = np.delete(points, inner + 1, axis=1)
    return points


def _diameter(points: NDArray[np.float64]) -> float:
    distances = scipy.spatial.distance
    if len(points) <= _FEW_POINTS:
        return float(distances.pdist(points).max())
    # Joggled, since the points may lie in one plane.
    points = points[scipy.spatial.ConvexHull(points - points[0], qhull_options="QJ").vertices]
    blocks = range(0, len(points), _FEW_POINTS)
    return float(
        max(distances.cdist(points[i : i + _FEW_POINTS], points[i:]).max() for i in blocks)
    )
