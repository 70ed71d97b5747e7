"""Reading pictures and masks, and writing exports."""

from chaincut.io.classes import LabelClass, default_class
from chaincut.io.display import display_window, encode_display, render
from chaincut.io.exports import EXPORT_FORMATS, ExportFormat, format_for_path
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.limits import MAX_JSON_DEPTH, MAX_PIXELS, LimitError
from chaincut.io.masks import read_mask
from chaincut.io.masks.mask import Mask
from chaincut.io.picture import Picture, PixelSize
from chaincut.io.reading import read_picture
from chaincut.io.text import parse_json

__all__ = [
    "EXPORT_FORMATS",
    "MAX_JSON_DEPTH",
    "MAX_PIXELS",
    "ExportFormat",
    "LabelClass",
    "LimitError",
    "Mask",
    "Picture",
    "PixelSize",
    "Segmentation",
    "default_class",
    "display_window",
    "encode_display",
    "format_for_path",
    "parse_json",
    "read_mask",
    "read_picture",
    "render",
]
