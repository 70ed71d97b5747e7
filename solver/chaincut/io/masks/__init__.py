"""The table of mask importers, which read scribbles and masks to refine."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import NamedTuple

from chaincut.io.decoders import any_of
from chaincut.io.limits import MAX_JSON_DEPTH, MAX_PIXELS, FileError, reporting_damage
from chaincut.io.masks import signatures
from chaincut.io.masks.mask import Mask
from chaincut.io.masks.request import MaskRequest
from chaincut.io.picture import Picture
from chaincut.io.slices import Sources, open_files
from chaincut.io.volume import Volume


class Importer(NamedTuple):
    """One kind of mask file.

    Attributes
    ----------
    name
        Names it in messages.
    function
        As "module:name", a function from a `MaskRequest` to a `Mask`. It loads on first use, since
        the importers need SciPy.
    recognises
        A test of the request, or for a kind of JSON the key that its top level has.
    """

    name: str
    function: str
    recognises: Callable[[MaskRequest], bool] | str

    def accepts(self, request: MaskRequest) -> bool:
        if callable(self.recognises):
            return self.recognises(request)
        document = request.document if request.is_json else None
        return isinstance(document, dict) and self.recognises in document


# The first that accepts a file reads it.
IMPORTERS = (
    Importer("ilastik", "ilastik:from_project", signatures.is_ilastik),
    Importer("mask", "archives:from_class_masks", signatures.holds_class_masks),
    Importer("mask", "stacked:from_stack_or_slices", lambda request: request.volume is not None),
    Importer("LabelMe", "labelme:from_labelme", "shapes"),
    Importer("COCO", "coco:from_coco", "annotations"),
    Importer("GeoJSON", "geojson:from_geojson", signatures.is_geojson),
    Importer("ImageJ ROI", "imagej_rois:from_rois", signatures.is_rois),
    Importer("YOLO", "yolo:from_yolo", signatures.is_yolo),
    Importer("ZIP", "archives:from_set", lambda request: isinstance(request.content, dict)),
    Importer("mask", "painted:from_picture", lambda request: not request.is_json),
)

_JSON_KEYS = {row.name: row.recognises for row in IMPORTERS if isinstance(row.recognises, str)}
_SHAPES = (*(f"{name} JSON" for name in _JSON_KEYS), "GeoJSON", "ImageJ ROIs", "YOLO text")
_EXPECTED = "a mask as " + any_of(["PNG", "TIFF", "NumPy", *_SHAPES])


def read_mask(
    source: Sources,
    image: Picture | Volume | tuple[int, ...] | None = None,
    *,
    max_pixels: int = MAX_PIXELS,
    max_json_depth: int = MAX_JSON_DEPTH,
    image_name: str | None = None,
) -> Mask:
    """Read scribbles or a mask as class ids.

    Parameters
    ----------
    source
        A path, or the bytes of a file: an image, a NumPy array, LabelMe or COCO JSON, GeoJSON,
        ImageJ ROIs, YOLO labels, or a ZIP archive that Chaincut exported.
        For a volume: a file of all its slices, or numbered slices as `read_image` takes them.
    image
        The picture or volume that the mask is for, or a picture's rows and columns. A mask of
        another size is refused.
    max_pixels, max_json_depth
        A file over either is refused before it is decoded.
    image_name
        The picture's file name. Of a COCO file or a data set, only what is for it is read.

    Raises
    ------
    LimitError
        If the file is over a limit.
    ValueError
        If the file cannot be read as a mask of this image. The message names the cause.

    Examples
    --------
    >>> from chaincut.io import read_mask
    >>> labelme = b'{"shapes": [{"label": "cat", "points": [[0, 0], [1, 0], [1, 1], [0, 1]]}]}'
    >>> mask = read_mask(labelme, (2, 3))
    >>> mask.labels.tolist(), mask.classes[0].name
    ([[1, 1, 0], [1, 1, 0]], 'cat')
    """
    shape = image.shape if isinstance(image, Picture | Volume) else image
    volume = image if isinstance(image, Volume) else None
    picture = image if isinstance(image, Picture) else None
    with open_files(source, max_pixels, only_images=volume is not None) as content:
        limits = max_pixels, max_json_depth
        return _read(
            MaskRequest(content, shape, volume, _EXPECTED, image_name, *limits, _read, picture)
        )


def _read(request: MaskRequest) -> Mask:
    for importer in IMPORTERS:
        with reporting_damage(importer.name):
            if importer.accepts(request):
                mask: Mask = resolve_name(f"{__name__}.{importer.function}")(request)
                return mask
    kinds = ", nor ".join(f'{name}, which has "{key}"' for name, key in _JSON_KEYS.items())
    raise FileError(f"The JSON file is neither {kinds}, nor GeoJSON.")
