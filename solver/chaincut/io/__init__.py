"""Reading pictures, volumes and masks, and writing exports."""

from chaincut.io.classes import LabelClass
from chaincut.io.decoders.axes import AmbiguousError
from chaincut.io.decoders.selection import ImageInfo, TooLargeError
from chaincut.io.display import display_window, render
from chaincut.io.exports import (
    EXPORT_FORMATS,
    SET_FORMATS,
    VOLUME_FORMATS,
    ExportFormat,
    SetFormat,
    formats_for,
)
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.limits import LimitError
from chaincut.io.listing import list_images
from chaincut.io.masks import read_mask
from chaincut.io.masks.mask import Mask
from chaincut.io.picture import Picture, PixelSize
from chaincut.io.reading import read_image, read_picture
from chaincut.io.slices import pack_slices
from chaincut.io.volume import Volume

__all__ = [
    "EXPORT_FORMATS",
    "SET_FORMATS",
    "VOLUME_FORMATS",
    "AmbiguousError",
    "ExportFormat",
    "ImageInfo",
    "LabelClass",
    "LimitError",
    "Mask",
    "Picture",
    "PixelSize",
    "Segmentation",
    "SetFormat",
    "TooLargeError",
    "Volume",
    "display_window",
    "formats_for",
    "list_images",
    "pack_slices",
    "read_image",
    "read_mask",
    "read_picture",
    "render",
]
