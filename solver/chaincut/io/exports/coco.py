"""COCO JSON, of one picture or of many."""

import json
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
import scipy

from chaincut.io import rle
from chaincut.io.classes import LabelClass
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.sets import DistinctNames
from chaincut.labels import Labels


def coco(segmentation: Segmentation) -> bytes:
    """One run-length encoded annotation for each class that occurs."""
    file = BytesIO()
    writer = CocoWriter(file)
    writer.add(segmentation)
    writer.finish()
    return file.getvalue()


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
        image_id, name = len(self._images) + 1, self._names.claim(segmentation.name)
        self._images.append({"id": image_id, "file_name": name, "width": cols, "height": rows})
        self._classes = {c.id: c for c in segmentation.classes} | self._classes
        for annotation in _annotations(segmentation.labels):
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


def _annotations(labels: Labels) -> list[dict[str, Any]]:
    flat = labels.ravel(order="F")
    starts = np.concatenate(([0], np.flatnonzero(flat[1:] != flat[:-1]) + 1))
    stops, values = np.append(starts[1:], flat.size), flat[starts]
    annotations = []
    for id, box in enumerate(scipy.ndimage.find_objects(labels), start=1):
        if box is None:
            continue
        changes = np.column_stack((starts[values == id], stops[values == id])).ravel()
        counts = np.trim_zeros(np.diff(changes, prepend=0, append=flat.size), "b")
        down, across = box
        width, height = across.stop - across.start, down.stop - down.start
        annotations.append(
            {
                "category_id": id,
                "iscrowd": 0,
                "area": int(counts[1::2].sum()),
                "bbox": [across.start, down.start, width, height],
                "segmentation": {"size": labels.shape, "counts": rle.compress(counts.tolist())},
            }
        )
    return annotations


def _dump(value: object) -> bytes:
    # ASCII, because pycocotools and others read JSON in the system's encoding.
    return json.dumps(value, separators=(",", ":")).encode()
