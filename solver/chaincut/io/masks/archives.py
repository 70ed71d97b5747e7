"""Our own ZIP archives: a mask for each class, or a file for each picture of a set."""

from dataclasses import replace
from io import BytesIO
from pathlib import PurePosixPath

import numpy as np

from chaincut.io.classes import default_class
from chaincut.io.limits import FileError
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.masks.names import choose_file
from chaincut.io.masks.request import MaskRequest
from chaincut.io.masks.signatures import CLASS_MASK, SET_SUFFIXES
from chaincut.io.slices import naming, open_files
from chaincut.labels import Label


def from_class_masks(request: MaskRequest) -> Mask:
    """Each file's name gives the id and the name of the class that is white in it."""
    labels, classes = None, []
    for name in request.names_ending(""):
        id, title = CLASS_MASK.findall(PurePosixPath(name).name)[0]
        classes.append(replace(default_class(int(id)), name=title))
        with naming(name):
            part = replace(request, content=BytesIO(request.member(name)), is_binary=True)
            inside = request.read(part).labels > 0
            check_fit(inside.shape, None if labels is None else labels.shape)
        labels = np.zeros(inside.shape, Label) if labels is None else labels
        labels[inside] = int(id)
    assert labels is not None
    return Mask(labels, tuple(classes))


def from_set(request: MaskRequest) -> Mask:
    """Read the file that is named after the picture."""
    suffix = next((suffix for suffix in SET_SUFFIXES if request.names_ending(suffix)), None)
    if suffix is None:
        raise FileError(
            "The mask is a folder or a ZIP archive, but holds no ImageJ ROIs, no YOLO labels and "
            "no export of Chaincut's."
        )
    name = choose_file(request.names_ending(suffix), suffix, request.image_name)
    with (
        naming(name),
        open_files(request.member(name), request.max_pixels, only_images=False) as content,
    ):
        if isinstance(content, dict) and not all(inner.endswith(".roi") for inner in content):
            raise FileError("Expected an archive of ImageJ ROIs.")
        return request.read(replace(request, content=content))
