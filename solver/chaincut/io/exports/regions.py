"""The connected regions of a labelling, found on its runs, which are far fewer than its pixels."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.labels import Labels


class Regions:
    """Regions joined by pixel sides or voxel faces, numbered by class id and in reading order.

    Attributes
    ----------
    starts, lengths
        The flat index and the length of each run of equal labels within a row.
    of_run
        The region of each run. Pixels without a class form regions too, of class 0.
    class_ids
        The class of each region.
    """

    def __init__(self, labels: Labels) -> None:
        self.shape = labels.shape
        begins = np.ones(labels.shape, bool)
        begins[..., 1:] = labels[..., 1:] != labels[..., :-1]
        self.starts = np.flatnonzero(begins)
        self.lengths = np.diff(self.starts, append=labels.size)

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

        _, first_runs = np.unique(components, return_index=True)
        class_ids = labels.ravel()[self.starts[first_runs]]
        order = np.lexsort((first_runs, class_ids))
        self.of_run = np.argsort(order).astype(np.int32)[components]
        self.class_ids = class_ids[order]

    def __len__(self) -> int:
        return len(self.class_ids)

    def total(self, per_run: NDArray[Any]) -> NDArray[np.float64]:
        """Add up a value of each run over each region."""
        return np.bincount(self.of_run, per_run, len(self)).astype(np.float64)

    def framed_image(self) -> NDArray[np.int32]:
        """The region of each pixel, inside a one-pixel frame of -1."""
        image = np.repeat(self.of_run, self.lengths).reshape(self.shape)
        return np.pad(image, 1, constant_values=-1)


def trace(framed: NDArray[np.int32]) -> Iterator[tuple[int, NDArray[np.intp], NDArray[np.intp]]]:
    """Yield every boundary ring of `Regions.framed_image`; a region's outer ring before its holes.

    A ring is its region and, for each pixel side along it, the (x, y) of the corner where the side
    starts and of the pixel that it belongs to. Rings keep the region on their right, and never
    touch themselves.
    """
    flat, width = framed.ravel(), framed.shape[1]
    # A side is named by its pixel and by the heading along it: east, south, west or north.
    ahead = np.array([1, width, -1, -width])
    left = np.roll(ahead, 1)
    inside = flat >= 0
    sides = np.sort(
        np.concatenate(
            [4 * np.flatnonzero(inside & (flat != np.roll(flat, -left[h]))) + h for h in range(4)]
        )
    )
    pixels, headings = np.divmod(sides, 4)
    regions, straight = flat[pixels], pixels + ahead[headings]
    diagonal = straight + left[headings]
    # Turning left where a region meets itself at a corner parts the hole from the outer ring.
    following = np.select(
        [flat[diagonal] == regions, flat[straight] == regions],
        [4 * diagonal + (headings - 1) % 4, 4 * straight + headings],
        4 * pixels + (headings + 1) % 4,
    )
    successors = memoryview(np.searchsorted(sides, following))
    points = np.column_stack((pixels % width - 1, pixels // width - 1))
    corners = points + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])[headings]

    visited = bytearray(len(sides))
    side = visited.find(0)
    while side >= 0:
        ring = []
        while not visited[side]:
            visited[side] = 1
            ring.append(side)
            side = successors[side]
        indices = np.array(ring)
        yield int(regions[side]), corners[indices], points[indices]
        side = visited.find(0, side)


def turning_points(ring: NDArray[np.intp]) -> NDArray[np.intp]:
    """A ring of unit steps without the points at which it goes straight on."""
    steps = np.diff(np.concatenate((ring[-1:], ring, ring[:1])), axis=0)
    return np.asarray(ring[(steps[1:] != steps[:-1]).any(axis=1)])
