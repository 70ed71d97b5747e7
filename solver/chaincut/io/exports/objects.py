"""The objects of a segmentation: its instances, and the connected regions of its other classes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from chaincut.io.classes import MAX_INSTANCE
from chaincut.io.exports.segmentation import Segmentation
from chaincut.labels import MAX_LABEL, Label
from chaincut.regions.outlines import Ring, polygons
from chaincut.regions.runs import Regions


class Objects:
    """Each object with its class. Every export numbers them in this way.

    An instance keeps its id. Regions follow, by class and in reading order, as do instances whose
    id another class has too.

    Attributes
    ----------
    image
        The object's id for each pixel, or 0.
    ids, class_ids
        Of each object, in ascending order of id.
    """

    def __init__(self, segmentation: Segmentation) -> None:
        labels, instances = segmentation.labels, segmentation.instances
        self.image = np.zeros(labels.shape, np.int32)
        ids, class_ids = np.zeros((2, 0), np.int64)
        if instances is not None:
            inside = (instances > 0) & (labels > 0)
            divided = np.isin(np.arange(MAX_LABEL + 1), segmentation.separate_ids)[labels]
            inside &= divided
            keys = instances[inside].astype(np.int64) << 8 | labels[inside]
            found = np.unique(keys[np.flatnonzero(np.diff(keys, prepend=-1))])
            ids, class_ids = found >> 8, found & MAX_LABEL
            repeated = np.diff(ids, prepend=0) == 0
            ids[repeated] = _following(ids, int(repeated.sum()))
            self.image[inside] = ids[np.searchsorted(found, keys)]
            labels = np.where(divided, Label(0), labels)
        if labels.any():
            regions = Regions(labels)
            classed = regions.values > 0
            numbers = np.zeros(len(regions), np.int32)
            numbers[classed] = _following(ids, int(classed.sum()))
            self.image += regions.painted(numbers)
            ids = np.append(ids, numbers[classed])
            class_ids = np.append(class_ids, regions.values[classed])
        order = np.argsort(ids)
        self.ids: list[int] = ids[order].tolist()
        self.class_ids: list[int] = class_ids[order].tolist()

    def outlines(self) -> Iterator[tuple[int, int, list[list[Ring]]]]:
        """In a picture, each object's id, its class, and the rings of each of its pieces."""
        pieces = Regions(self.image)
        rings = polygons(pieces)
        starts, stops = (np.searchsorted(pieces.values, self.ids, s) for s in ("left", "right"))
        for id, class_id, start, stop in zip(self.ids, self.class_ids, starts, stops, strict=True):
            yield id, class_id, rings[start:stop]


def _following(ids: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    last = int(ids.max(initial=0))
    if last + count > MAX_INSTANCE:
        raise ValueError(f"The instance id {last:,} leaves no ids for the other objects.")
    return np.arange(last + 1, last + 1 + count)
