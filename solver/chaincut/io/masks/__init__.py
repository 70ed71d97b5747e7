"""Reading scribbles, and masks to refine."""

from dataclasses import replace

from chaincut.io.decoders import Source, decode, open_source
from chaincut.io.limits import MAX_JSON_DEPTH, MAX_PIXELS, FileError, reporting_damage
from chaincut.io.masks.coco import from_coco
from chaincut.io.masks.labelme import from_labelme
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.masks.painted import from_raster
from chaincut.io.text import looks_like_json, parse_json

_EXPECTED = "a mask as PNG, TIFF, NumPy, LabelMe JSON or COCO JSON"


def read_mask(
    source: Source,
    shape: tuple[int, ...] | None = None,
    *,
    max_pixels: int = MAX_PIXELS,
    max_json_depth: int = MAX_JSON_DEPTH,
    image_name: str | None = None,
) -> Mask:
    """Read scribbles or a mask as class ids.

    Parameters
    ----------
    source
        A path, or the bytes of a file: an image, a NumPy array, or LabelMe or COCO JSON.
    shape
        The rows and columns of the upright picture. A mask of another size is refused.
    max_pixels, max_json_depth
        A file over either is refused before it is decoded.
    image_name
        Which image to take from a COCO file that describes several.

    Raises
    ------
    LimitError
        If the file is over a limit.
    ValueError
        If the file cannot be read as a mask of this picture. The message names the cause.
    """
    with open_source(source) as file:
        if looks_like_json(file.read(4096)):
            file.seek(0)
            document = parse_json(file.read(), max_depth=max_json_depth)
            return _from_json(document, shape, max_pixels, image_name)
        file.seek(0)
        raster = decode(file, max_pixels, _EXPECTED)
    check_fit(raster.samples.shape, shape)
    with reporting_damage(raster.format):
        mask = from_raster(raster)
    return replace(mask, notes=raster.notes + mask.notes) if raster.notes else mask


def _from_json(
    document: object, shape: tuple[int, ...] | None, max_pixels: int, image_name: str | None
) -> Mask:
    if isinstance(document, dict) and "shapes" in document:
        with reporting_damage("LabelMe"):
            return from_labelme(document, shape, max_pixels)
    if isinstance(document, dict) and "annotations" in document:
        with reporting_damage("COCO"):
            return from_coco(document, shape, max_pixels, image_name)
    raise FileError(
        'The JSON file is neither LabelMe, which has "shapes", nor COCO, which has "annotations".'
    )
