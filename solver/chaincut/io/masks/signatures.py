"""Which kind of mask a file is, told without loading its importer."""

import re
from io import BytesIO
from pathlib import PurePosixPath

from chaincut.io.decoders.signatures import is_hdf5
from chaincut.io.masks.request import MaskRequest
from chaincut.labels import MAX_LABEL

# The ROI set of a picture without objects.
EMPTY_ZIP = b"PK\5\6"
SET_SUFFIXES = ("-instances.tif", "-labels.png", "-labels.tif", "-objects.geojson", "-rois.zip")
CLASS_MASK = re.compile(r"([1-9][0-9]{0,2})-(.*)\.(?:png|tif)", re.DOTALL)
_GEOJSON_TYPE = re.compile(r"Feature|\w+Collection|(Multi)?(Point|LineString|Polygon)")
_YOLO_LINE = re.compile(rb"(\xef\xbb\xbf)?\s*\d+(\.0+)?([ \t]+[-+.\deE]+){4}")


def holds_class_masks(request: MaskRequest) -> bool:
    """Whether the files are named as ``2-cat.png`` is, and are not a volume's slices."""
    names = list(request.content) if isinstance(request.content, dict) else []
    found = [CLASS_MASK.fullmatch(PurePosixPath(name).name) for name in names]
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


def is_ilastik(request: MaskRequest) -> bool:
    """Whether it is an ilastik project."""
    if not is_hdf5(request.head):
        return False
    from chaincut.io.decoders.ilastik import is_project

    return is_project(request.file())


def is_geojson(request: MaskRequest) -> bool:
    """Whether it is GeoJSON."""
    document = request.document if request.is_json else None
    # QuPath can write a bare list of features.
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and bool(_GEOJSON_TYPE.fullmatch(str(first.get("type"))))


def is_rois(request: MaskRequest) -> bool:
    """Whether it is an ImageJ ROI or a set of them."""
    return bool(request.names_ending(".roi")) or request.head.startswith((b"Iout", EMPTY_ZIP))


def is_yolo(request: MaskRequest) -> bool:
    """Whether it is YOLO labels or a data set."""
    is_ours = request.names_ending(*SET_SUFFIXES) and not request.names_ending(".yaml")
    return bool(_YOLO_LINE.match(request.head) or (request.names_ending(".txt") and not is_ours))
