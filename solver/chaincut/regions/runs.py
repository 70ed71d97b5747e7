"""The regions of a labelling, found on its runs, which are far fewer than its pixels."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray


class Regions:
    """Regions of one value each, numbered by value and in reading order.

    Parameters
    ----------
    connected
        Whether a region must be joined by pixel sides or voxel faces. If not, each value has one.

    Attributes
    ----------
    starts, lengths
        The flat index and the length of each run of equal labels within a row.
    of_run
        The region of each run. Pixels of value 0 form regions too.
    values
        The label of each region.
    """

    def __init__(self, labels: NDArray[Any], *, connected: bool = True) -> None:
        self.shape = labels.shape
        begins = np.ones(labels.shape, bool)
        begins[..., 1:] = labels[..., 1:] != labels[..., :-1]
        self.starts = np.flatnonzero(begins)
        self.lengths = np.diff(self.starts, append=labels.size)

        of_runs = labels.ravel()[self.starts]
        groups = self._components(labels, begins) if connected else of_runs
        _, first_runs, groups = np.unique(groups, return_index=True, return_inverse=True)
        order = np.lexsort((first_runs, of_runs[first_runs]))
        self.of_run = np.argsort(order).astype(np.int32)[groups]
        self.values = of_runs[first_runs[order]]

    def __len__(self) -> int:
        return len(self.values)

    def total(self, per_run: NDArray[Any]) -> NDArray[np.float64]:
        """Add up a value of each run over each region."""
        return np.bincount(self.of_run, per_run, len(self)).astype(np.float64)

    def least(self, per_run: NDArray[Any]) -> NDArray[Any]:
        """The least of a value of each run over each region."""
        least = np.full(len(self), per_run.max())
        np.minimum.at(least, self.of_run, per_run)
        return least

    def boxes(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each axis and region, the first index and the one after the last."""
        *lines, cols = np.unravel_index(self.starts, self.shape)
        lows = [self.least(index) for index in (*lines, cols)]
        highs = [1 - self.least(-index) for index in (*lines, cols + self.lengths - 1)]
        return np.array(lows), np.array(highs)

    def painted(self, per_region: NDArray[Any]) -> NDArray[Any]:
        """The image in which each pixel has its region's entry."""
        return np.repeat(per_region[self.of_run], self.lengths).reshape(self.shape)

    def framed_image(self) -> NDArray[np.int32]:
        """The region of each pixel, inside a one-pixel frame of -1."""
        return np.pad(self.painted(np.arange(len(self), dtype=np.int32)), 1, constant_values=-1)

    def _components(self, labels: NDArray[Any], begins: NDArray[np.bool_]) -> NDArray[Any]:
        # Where two runs overlap, one of them begins at the first column that they share.
        pairs = []
        for axis in range(labels.ndim - 1):
            joined = np.zeros(labels.shape, bool)
            lines, firsts, marks = (np.moveaxis(a, axis, 0) for a in (labels, begins, joined))
            marks[:-1] = (lines[:-1] == lines[1:]) & (firsts[:-1] | firsts[1:])
            joints = np.flatnonzero(joined)
            pairs.append([joints, joints + joined.strides[axis]])
        ends = np.searchsorted(self.starts, np.concatenate(pairs, axis=1), side="right") - 1
        links = scipy.sparse.coo_array(
            (np.ones(ends.shape[1], bool), tuple(ends)), shape=(len(self.starts),) * 2
        )
        _, components = scipy.sparse.csgraph.connected_components(links, directed=False)
        return np.asarray(components)
