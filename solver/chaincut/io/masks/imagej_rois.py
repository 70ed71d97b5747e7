"""ImageJ's selections: one .roi file, or a set of them from the ROI Manager."""

import logging
import re
from dataclasses import replace
from functools import partial

import numpy as np
from roifile import ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from chaincut.io.classes import CLASS_TABLE_KEY, read_class_table
from chaincut.io.exports.coordinates import Points, from_slide
from chaincut.io.masks.mask import Mask
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.shapes import Category, Shape, draw_shapes
from chaincut.io.masks.signatures import EMPTY_ZIP
from chaincut.labels import MAX_LABEL

_OUTLINES = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
_LINES = (ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE, ROI_TYPE.ANGLE)
# The points that follow each kind of step in a Java path: move, line, two curves, and close.
_STEP_POINTS = (1, 1, 2, 3, 0)
_CURVE_POINTS, _CORNER_POINTS = 16, 64

# Without a handler, roifile's remarks on odd files would go to the user's terminal.
logging.getLogger("roifile").addHandler(logging.NullHandler())


def from_rois(request: MaskRequest) -> Mask:
    """Each ROI is an object. Its group is its class, or else its name without the number."""
    if isinstance(request.content, dict):
        contents = [request.member(name) for name in request.names_ending(".roi")]
    else:
        contents = [] if request.head.startswith(EMPTY_ZIP) else [request.file().read()]
    rois = [ImagejRoi.frombytes(content) for content in contents]
    drawn = [roi for roi in rois if roi.subtype not in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE)]
    shapes = [_shape(roi) for roi in drawn]
    if len({shape.category for shape in shapes}) > MAX_LABEL:
        shapes = [replace(shape, category=Category()) for shape in shapes]
    notes = []
    if len(drawn) < len(rois):
        notes.append(f"ROIs of text or of an image were left out: {len(rois) - len(drawn)}.")
    if len({(roi.position, roi.z_position, roi.t_position) for roi in drawn} - {(0, 0, 0)}) > 1:
        notes.append("The ROIs are from several planes of a stack; all were drawn on this picture.")
    if request.picture:
        shapes = [shape.moved(partial(from_slide, request.picture)) for shape in shapes]
    return draw_shapes(request, shapes, notes=notes)


def _shape(roi: ImagejRoi) -> Shape:
    properties = dict(re.findall(r"^(\w+): (.*)$", roi.props, re.MULTILINE))
    number = properties.get("object_id", "")
    shape = Shape(_category(roi, properties), object_id=int(number) if number.isdecimal() else None)
    shape.line_width = max(roi.float_stroke_width or roi.stroke_width, 1)
    if roi.multi_coordinates is not None:
        shape.areas = [_rings(roi.multi_coordinates.astype(np.float64))]
    elif roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL):
        shape.areas = [[_rounded_box(roi)]]
    elif roi.roitype in _OUTLINES:
        shape.areas = [[_points(roi)]]
    # Lines and points count from the centre of the first pixel, and areas from its corner.
    elif roi.roitype == ROI_TYPE.LINE:
        shape.lines = [np.array([(roi.x1, roi.y1), (roi.x2, roi.y2)]) + 0.5]
    elif roi.roitype in _LINES:
        shape.lines = [_points(roi) + 0.5]
    elif roi.roitype == ROI_TYPE.POINT:
        shape.lines, shape.line_width = list(_points(roi)[:, None] + 0.5), 1
    else:
        raise ValueError(f"a ROI is of the unknown type {int(roi.roitype)}")
    return shape


def _category(roi: ImagejRoi, properties: dict[str, str]) -> Category:
    if CLASS_TABLE_KEY in properties:
        (own,) = read_class_table(properties[CLASS_TABLE_KEY].replace("\\\\", "\\"))
        if own.id == roi.group:
            return Category(own.name, own.id, own.color)
    if roi.group:
        return Category(id=roi.group)
    # The ROI Manager's own names are only numbers.
    named = re.fullmatch(r"(\D*[^\d\s_-])[\d\s_-]*", roi.name[:200])
    return Category.of(named[1]) if named else Category()


def _points(roi: ImagejRoi) -> Points:
    return np.asarray(roi.coordinates(), np.float64)


def _rounded_box(roi: ImagejRoi) -> Points:
    """A rectangle whose corners are quarters of an ellipse, which for an oval is all of it."""
    corner = np.array((roi.left, roi.top), np.float64)
    size = np.array((roi.right, roi.bottom)) - corner
    if roi.subpixelrect:
        corner, size = np.array((roi.xd, roi.yd)), np.array((roi.widthd, roi.heightd))
    is_oval = roi.roitype == ROI_TYPE.OVAL
    radii = (size if is_oval else np.minimum(roi.rounded_rect_arc_size, size)) / 2
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, _CORNER_POINTS)) * np.pi / 2
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])[:, None]
    arcs = signs * (size / 2 - radii) + radii * np.dstack((np.cos(angles), np.sin(angles)))
    return np.asarray(corner + size / 2 + arcs.reshape(-1, 2))


def _rings(path: Points) -> list[Points]:
    rings: list[list[Points]] = []
    place, along = 0, np.linspace(0, 1, _CURVE_POINTS)[1:, None, None]
    while place < len(path):
        kind = int(path[place])
        if not 0 <= kind < len(_STEP_POINTS):
            raise ValueError("a composite ROI has an unknown kind of step")
        points = path[place + 1 : place + 1 + 2 * _STEP_POINTS[kind]].reshape(-1, 2)
        place += 1 + points.size
        if kind == 0:
            rings.append([])
        if len(points) > 1:
            # De Casteljau's construction of a Bézier curve.
            curve = np.concatenate((rings[-1][-1][-1:], points))[None]
            while curve.shape[1] > 1:
                curve = (1 - along) * curve[:, :-1] + along * curve[:, 1:]
            points = curve[:, 0]
        if len(points):
            rings[-1].append(points)
    return [np.concatenate(ring) for ring in rings]
