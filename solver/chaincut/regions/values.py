"""An image's values within regions. Those that are not finite, or are missing, do not count."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chaincut.regions.runs import Regions

Doubles = NDArray[np.float64]

_BLOCK_PIXELS = 1 << 20


def sums(
    regions: Regions, plane: NDArray[Any], missing: NDArray[np.bool_] | None
) -> tuple[Doubles, Doubles]:
    """The sum and the count of each region's values."""
    totals, counts = np.empty((2, len(regions.starts)))
    for runs, values, valid in _blocks(regions, plane, missing):
        offsets = regions.starts[runs] - regions.starts[runs.start]
        totals[runs] = np.add.reduceat(np.where(valid, values, 0), offsets, dtype=np.float64)
        counts[runs] = np.add.reduceat(valid, offsets, dtype=np.int32)
    return regions.total(totals), regions.total(counts)


def statistics(
    regions: Regions, plane: NDArray[Any], missing: NDArray[np.bool_] | None
) -> dict[str, Doubles]:
    """Each region's mean, standard deviation, extremes and sum; NaN where it has no value.

    Regions of value 0 get only their mean and sum.
    """
    totals, counts = sums(regions, plane, missing)
    counts[counts == 0] = np.nan
    means, squares = totals / counts, np.zeros(len(regions))
    lows, highs = np.full((2, len(regions)), np.nan)
    for runs, values, valid in _blocks(regions, plane, missing):
        of_run, lengths = regions.of_run[runs], regions.lengths[runs]
        valid &= np.repeat(regions.values[of_run] > 0, lengths)
        owners, kept = np.repeat(of_run, lengths)[valid], values[valid].astype(np.float64)
        squares += np.bincount(owners, (kept - means[owners]) ** 2, len(regions))
        np.fmin.at(lows, owners, kept)
        np.fmax.at(highs, owners, kept)
    totals[np.isnan(counts)] = np.nan
    deviations = np.sqrt(squares / counts)
    return {"mean": means, "std": deviations, "min": lows, "max": highs, "sum": totals}


def _blocks(
    regions: Regions, plane: NDArray[Any], missing: NDArray[np.bool_] | None
) -> Iterator[tuple[slice, NDArray[Any], NDArray[np.bool_]]]:
    """Some whole rows or slices at a time: their runs, their flat values, and which count."""
    stride = plane[0].size
    step = max(_BLOCK_PIXELS // stride, 1)
    for top in range(0, len(plane), step):
        values = plane[top : top + step].ravel()
        valid = np.isfinite(values)
        if missing is not None:
            valid &= ~missing[top : top + step].ravel()
        ends = np.searchsorted(regions.starts, (top * stride, top * stride + values.size))
        yield slice(*ends), values, valid
