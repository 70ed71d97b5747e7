"""The scribbles of an ilastik project."""

from chaincut.io.decoders.ilastik import painted_labels
from chaincut.io.masks.mask import Mask
from chaincut.io.masks.request import MaskRequest


def from_project(request: MaskRequest) -> Mask:
    """The labels that were painted on the request's image, with their names and colours."""
    return Mask(
        *painted_labels(request.file(), request.shape, request.image_name, request.max_pixels)
    )
