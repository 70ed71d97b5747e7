"""Puts a map of ids together from tiles, so that working memory does not grow with the picture."""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from chaincut.instances.numbering import Ids, areas, chunks
from chaincut.instances.resampling import Box


class Mosaic:
    """Ids, written a tile at a time. Tiles overlap by a pixel, where their objects are matched."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._ids, self._count = np.zeros(shape, np.int32), 0
        self._same: list[Ids] = [np.zeros((2, 0), np.int32)]

    def add(self, box: Box, found: Ids) -> None:
        """Two objects are one if they share most of what either has in the overlap."""
        here, count = self._ids[box], int(found.max())
        both = (here > 0) & (found > 0)
        pairs, shared = np.unique([here[both], found[both] + self._count], False, False, True, 1)
        extents = [np.bincount(k := np.unique_inverse(ids)[1], shared)[k] for ids in pairs]
        self._same.append(pairs[:, 2 * shared > np.minimum(*extents)])
        np.add(found, self._count, out=here, where=(found > 0) & ~both)
        self._count += count

    def finish(self, least: float) -> Ids:
        """The objects of at least this many pixels, numbered in the order of their first pixels."""
        same, count = np.concatenate(self._same, axis=1), self._count + 1
        links = sparse.coo_array((np.ones(same.shape[1]), tuple(same)), (count, count))
        whole = sparse.csgraph.connected_components(links, directed=False)[1]
        sizes = np.bincount(whole, areas(self._ids, count))
        first, start = np.full(len(sizes), self._ids.size), 0
        for chunk in chunks(self._ids):
            runs = np.flatnonzero(np.r_[True, chunk[1:] != chunk[:-1]])
            np.minimum.at(first, whole[chunk[runs]], start + runs)
            start += len(chunk)
        kept = np.flatnonzero(sizes >= max(least, 1))
        numbers = np.zeros(len(sizes), np.int32)
        numbers[kept[np.argsort(first[kept])]] = np.arange(1, len(kept) + 1)
        table = numbers[whole]
        for chunk in chunks(self._ids):
            chunk[:] = table[chunk]
        return self._ids


def tiles(pieces: Ids, chosen: NDArray[np.bool_], most: NDArray[np.intp]) -> Iterator[Box]:
    """Boxes with sides of about `most` or less, each shrunk to the chosen pieces in it."""
    spans = []
    for side, longest in zip(pieces.shape, most.tolist(), strict=True):
        cuts = np.linspace(0, side, -(-side // longest) + 1).astype(int).tolist()
        spans.append([slice(max(start - 1, 0), stop) for start, stop in pairwise(cuts)])
    for tile in product(*spans):
        for box in ndimage.find_objects(chosen[pieces[tile]].view(np.uint8)):
            yield tuple(
                slice(outer.start + inner.start, outer.start + inner.stop)
                for outer, inner in zip(tile, box, strict=True)
            )
