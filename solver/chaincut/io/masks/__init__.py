"""Reading scribbles, and masks to refine. The readers load on first use, as they need SciPy."""

from dataclasses import replace
from typing import BinaryIO

from chaincut.io.decoders import decode
from chaincut.io.limits import MAX_JSON_DEPTH, MAX_PIXELS, FileError, reporting_damage
from chaincut.io.masks.mask import Mask, check_fit
from chaincut.io.picture import Picture
from chaincut.io.slices import Files, Sources, open_files
from chaincut.io.text import looks_like_json, parse_json
from chaincut.io.volume import Volume

_EXPECTED = "a mask as PNG, TIFF, NumPy, LabelMe JSON or COCO JSON"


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
        A path, or the bytes of a file: an image, a NumPy array, or LabelMe or COCO JSON. For a
        volume: a TIFF, NIfTI or NumPy file, or numbered slices as `read_image` takes them.
    image
        The picture or volume that the mask is for, or a picture's rows and columns. A mask of
        another size is refused.
    max_pixels, max_json_depth
        A file over either is refused before it is decoded.
    image_name
        Which image to take from a COCO file that describes several.

    Raises
    ------
    LimitError
        If the file is over a limit.
    ValueError
        If the file cannot be read as a mask of this image. The message names the cause.
    """
    with open_files(source, max_pixels) as files:
        if isinstance(image, Volume):
            return _for_volume(files, image, max_pixels)
        if isinstance(files, dict):
            raise FileError(f"The mask is a folder or a ZIP archive. Expected {_EXPECTED}.")
        shape = image.shape if isinstance(image, Picture) else image
        if looks_like_json(files.read(4096)):
            files.seek(0)
            document = parse_json(files.read(), max_depth=max_json_depth)
            return _from_json(document, shape, max_pixels, image_name)
        files.seek(0)
        raster = decode(files, max_pixels, _EXPECTED)
    from chaincut.io.masks.painted import from_raster

    check_fit(raster.samples.shape, shape)
    with reporting_damage(raster.format):
        mask = from_raster(raster)
    return replace(mask, notes=raster.notes + mask.notes) if raster.notes else mask


def _for_volume(files: BinaryIO | Files, volume: Volume, max_pixels: int) -> Mask:
    from chaincut.io.masks.stacked import from_slices, from_stack

    if not isinstance(files, dict):
        return from_stack(files, volume, max_pixels)
    if len(files) > 1 or volume.placement.slice_numbers:
        return from_slices(files, volume, max_pixels)
    with next(iter(files.values()))() as file:
        return from_stack(file, volume, max_pixels)


def _from_json(
    document: object, shape: tuple[int, ...] | None, max_pixels: int, image_name: str | None
) -> Mask:
    from chaincut.io.masks.coco import from_coco
    from chaincut.io.masks.labelme import from_labelme

    if isinstance(document, dict) and "shapes" in document:
        with reporting_damage("LabelMe"):
            return from_labelme(document, shape, max_pixels)
    if isinstance(document, dict) and "annotations" in document:
        with reporting_damage("COCO"):
            return from_coco(document, shape, max_pixels, image_name)
    raise FileError(
        'The JSON file is neither LabelMe, which has "shapes", nor COCO, which has "annotations".'
    )
