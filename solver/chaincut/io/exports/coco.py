"""COCO JSON, of one picture or of many."""

import json
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from chaincut.io import rle
from chaincut.io.classes import LabelClass
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.sets import DistinctNames, written_alone
from chaincut.regions.runs import Regions


def coco(segmentation: Segmentation) -> bytes:
    """One run-length encoded annotation for each class that occurs."""
    return written_alone(CocoWriter, segmentation)


def coco_instances(segmentation: Segmentation) -> bytes:
    """One run-length encoded annotation for each object."""
    return written_alone(InstancesWriter, segmentation)


class CocoWriter:
    """Writes each picture's annotations as they come, and lists the pictures and classes last."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._names = DistinctNames()
        self._images: list[dict[str, Any]] = []
        self._classes: dict[int, LabelClass] = {}
        self._count = 0
        file.write(b'{"info":{"description":"Made with Chaincut"},"licenses":[],"annotations":[')

    def add(self, segmentation: Segmentation) -> None:
        rows, cols = segmentation.picture.shape
        image_id, name = len(self._images) + 1, self._names.claim(segmentation.path)
        self._images.append({"id": image_id, "file_name": name, "width": cols, "height": rows})
        self._classes = {c.id: c for c in segmentation.classes} | self._classes
        for annotation in self._annotations(segmentation):
            self._file.write(b"," if self._count else b"")
            self._count += 1
            self._file.write(_dump({"id": self._count, "image_id": image_id, **annotation}))

    def finish(self) -> None:
        categories = [
            {"id": id, "name": c.name, "supercategory": "", "color": c.rgb}
            for id, c in sorted(self._classes.items())
        ]
        self._file.write(
            b'],"images":%b,"categories":%b}' % (_dump(self._images), _dump(categories))
        )

    def _annotations(self, segmentation: Segmentation) -> Iterator[dict[str, Any]]:
        for id, shape in _encoded(segmentation.labels):
            yield {"category_id": id, **shape}


class InstancesWriter(CocoWriter):
    """As `CocoWriter`, with an annotation for each object."""

    def _annotations(self, segmentation: Segmentation) -> Iterator[dict[str, Any]]:
        objects = Objects(segmentation)
        for class_id, (id, shape) in zip(objects.class_ids, _encoded(objects.image), strict=True):
            yield {"category_id": class_id, "object_id": id, **shape}


def _encoded(labels: NDArray[Any]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each value but 0, in ascending order, with the fields that give its shape."""
    # COCO's runs go down the columns.
    regions = Regions(np.ascontiguousarray(labels.T), connected=False)
    order = np.argsort(regions.of_run, kind="stable")
    runs = np.column_stack((regions.starts, regions.starts + regions.lengths))[order]
    groups = np.split(runs, np.cumsum(np.bincount(regions.of_run))[:-1])
    lows, highs = regions.boxes()
    boxes = np.vstack((lows, highs - lows)).T.tolist()
    for value, own, box in zip(regions.values.tolist(), groups, boxes, strict=True):
        if not value:
            continue
        # A run that ends a column goes on into the next.
        seams = np.flatnonzero(own[:-1, 1] == own[1:, 0])
        changes = np.delete(own, np.append(2 * seams + 1, 2 * seams + 2)) if seams.size else own
        counts = np.diff(np.concatenate(([0], changes.ravel(), [labels.size]))).tolist()
        shape = {
            "size": labels.shape,
            "counts": rle.compress(counts if counts[-1] else counts[:-1]),
        }
        yield value, {"iscrowd": 0, "area": sum(counts[1::2]), "bbox": box, "segmentation": shape}


def _dump(value: object) -> bytes:
    # ASCII, because pycocotools and others read JSON in the system's encoding.
    return json.dumps(value, separators=(",", ":")).encode()
