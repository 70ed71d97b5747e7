"""A ROI set for ImageJ's ROI Manager."""

import re

import numpy as np
from roifile import ROI_TYPE, ImagejRoi

from chaincut.io.classes import CLASS_TABLE_KEY, write_class_table
from chaincut.io.exports.coordinates import Points, to_slide
from chaincut.io.exports.label_images import portable_name, zipped
from chaincut.io.exports.objects import Objects
from chaincut.io.exports.segmentation import Segmentation

# The steps of a Java path.
_MOVE, _LINE, _CLOSE = 0, 1, 4
# A plain polygon has 16-bit coordinates, and as many points at most.
_MOST = 2**15 - 1


def roi_set(segmentation: Segmentation) -> bytes:
    """A ZIP archive with a ROI for each object, whose group is its class."""
    picture, classes = segmentation.picture, {c.id: c for c in segmentation.classes}
    members = []
    for id, class_id, pieces in Objects(segmentation).outlines():
        entry = classes[class_id]
        roi = _outline([to_slide(picture, ring) for rings in pieces for ring in rings])
        # roifile miscounts characters that take two units of UTF-16.
        name = re.sub("[\U00010000-\U0010ffff]", "_", portable_name(entry.name)[:60])
        roi.name, roi.group = f"{name.lstrip('.')}-{id}", class_id
        roi.stroke_color = bytes((255, *entry.rgb))
        # ImageJ reads these lines as Java properties, in which a backslash escapes.
        table = write_class_table([entry]).replace("\\", "\\\\")
        roi.props = f"object_id: {id}\n{CLASS_TABLE_KEY}: {table}\n"
        members.append((f"{roi.name}.roi", roi.tobytes()))
    return zipped(members)


def _outline(rings: list[Points]) -> ImagejRoi:
    points = np.concatenate(rings)
    (left, top), (right, bottom) = points.min(axis=0), np.ceil(points.max(axis=0))
    roi = ImagejRoi(left=int(left), top=int(top), right=int(right), bottom=int(bottom))
    if len(rings) == 1 and points.dtype.kind == "i" and max(right, bottom, len(points)) <= _MOST:
        roi.roitype, roi.n_coordinates = ROI_TYPE.POLYGON, len(points)
        roi.integer_coordinates = (points - (left, top)).astype(np.int32)
        return roi
    path = []
    for ring in rings:
        steps = np.column_stack((np.full(len(ring), _LINE), ring))
        steps[0, 0] = _MOVE
        path.append(np.append(steps, _CLOSE))
    roi.multi_coordinates = np.concatenate(path).astype(np.float32)
    roi.roitype, roi.shape_roi_size = ROI_TYPE.RECT, len(roi.multi_coordinates)
    return roi
