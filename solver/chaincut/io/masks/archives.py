"""Our own ZIP archives: a mask for each class, or a file for each picture of a set."""

import re
from dataclasses import replace
from io import BytesIO
from pathlib import PurePosixPath

import numpy as np

from chaincut.io.classes import default_class
from chaincut.io.limits import FileError
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.masks.names import choose_file
from chaincut.io.masks.request import MaskRequest
from chaincut.io.slices import naming, open_files
from chaincut.labels import MAX_LABEL, Label

# The ROI set of a picture without objects.
EMPTY_ZIP = b"PK\5\6"
SET_SUFFIXES = ("-instances.tif", "-labels.png", "-labels.tif", "-objects.geojson", "-rois.zip")
_CLASS_MASK = re.compile(r"([1-9][0-9]{0,2})-(.*)\.(?:png|tif)", re.DOTALL)


def holds_class_masks(request: MaskRequest) -> bool:
    """Whether the files are named as ``2-cat.png`` is, and are not a volume's slices."""
    names = list(request.content) if isinstance(request.content, dict) else []
    found = [_CLASS_MASK.fullmatch(PurePosixPath(name).name) for name in names]
    ids = {int(match[1]) for match in found if match and int(match[1]) <= MAX_LABEL}
    if not names or len(ids) < len(names):
        return False
    if request.volume is None:
        return not any(name.endswith(SET_SUFFIXES) for name in names)
    from tifffile import TiffFile, TiffFileError

    try:
        with TiffFile(BytesIO(request.member(names[0]))) as tiff:
            return len(tiff.pages) > 1
    except TiffFileError:
        return False


def from_class_masks(request: MaskRequest) -> Mask:
    """Each file's name gives the id and the name of the class that is white in it."""
    labels, classes = None, []
    for name in request.names_ending(""):
        id, title = _CLASS_MASK.findall(PurePosixPath(name).name)[0]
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
