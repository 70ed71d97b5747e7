"""A data set for YOLO segmentation: pictures, polygons and data.yaml, in a ZIP archive."""

from typing import BinaryIO

import yaml

from chaincut.io.classes import CLASS_TABLE_KEY, LabelClass, write_class_table
from chaincut.io.display import encode_display, render
from chaincut.io.exports.label_images import add_member, portable_name
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.exports.sets import Archive, DistinctNames, written_alone
from chaincut.regions.outlines import bridged

# One picture in this many is kept for validation.
_VALIDATION_STEP = 5


def yolo(segmentation: Segmentation) -> bytes:
    """The data set of one picture."""
    return written_alone(YoloWriter, segmentation)


class YoloWriter:
    """Writes each picture as it is displayed. Classes are numbered from 0, as they come."""

    def __init__(self, file: BinaryIO) -> None:
        self._archive = Archive(file, "w")
        self._names = DistinctNames()
        self._classes: dict[int, LabelClass] = {}
        self._count = 0

    def add(self, segmentation: Segmentation) -> None:
        picture = segmentation.picture
        for entry in segmentation.classes:
            self._classes.setdefault(entry.id, entry)
        indices = {id: index for index, id in enumerate(self._classes)}
        # Enough to place a corner within a hundredth of a pixel.
        digits = max(6, len(str(max(picture.shape))) + 2)
        lines = []
        for _, class_id, pieces in Objects(segmentation).outlines():
            ring = bridged([ring for rings in pieces for ring in rings]) / picture.shape[::-1]
            numbers = " ".join(f"{number:.{digits}f}" for number in ring.ravel().tolist())
            lines.append(f"{indices[class_id]} {numbers}\n")

        self._count += 1
        split = "train" if self._count % _VALIDATION_STEP else "val"
        # Trainers pass over hidden files.
        name = portable_name(segmentation.stem).lstrip(".") or "image"
        stem = self._names.claim(name, "")
        shown, media_type = encode_display(render(picture)[..., :3].copy())
        ending = "png" if media_type == "image/png" else "jpg"
        add_member(self._archive, f"images/{split}/{stem}.{ending}", shown)
        add_member(self._archive, f"labels/{split}/{stem}.txt", "".join(lines).encode())

    def finish(self) -> None:
        classes = list(self._classes.values())
        # Without a "path", the folders are looked for beside this file.
        settings = {
            "train": "images/train",
            "val": "images/val" if self._count >= _VALIDATION_STEP else "images/train",
            "nc": len(classes),
            "names": {index: entry.name for index, entry in enumerate(classes)},
            CLASS_TABLE_KEY: write_class_table(classes),
        }
        add_member(self._archive, "data.yaml", yaml.safe_dump(settings, sort_keys=False).encode())
        self._archive.close()
