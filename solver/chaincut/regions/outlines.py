"""Regions as polygons along the sides of their pixels."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.regions.runs import Regions

# Rows of (x, y). The first point is not repeated.
Ring = NDArray[np.intp]


def polygons(pieces: Regions) -> list[list[Ring]]:
    """The outer ring and the holes of each connected region; none for those of value 0."""
    framed = pieces.framed_image()
    framed[(framed >= 0) & (framed < np.count_nonzero(pieces.values == 0))] = -1
    rings: list[list[Ring]] = [[] for _ in range(len(pieces))]
    for region, corners, _ in trace(framed):
        rings[region].append(turning_points(corners))
    return rings


def bridged(rings: list[Ring]) -> Ring:
    """One ring that fills as all of them do: it goes out to each and back on the same line."""
    first, *others = sorted(rings, key=len, reverse=True)
    if not others:
        return first
    tree = scipy.spatial.KDTree(first)
    detours = []
    for ring in others:
        distances, nearest = tree.query(ring)
        entry = int(distances.argmin())
        detours.append((int(nearest[entry]), np.roll(ring, -entry, axis=0)))
    parts, done = [], 0
    for junction, ring in sorted(detours, key=lambda detour: detour[0]):
        parts += [first[done : junction + 1], ring, ring[:1]]
        done = junction
    return np.concatenate([*parts, first[done:]])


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
