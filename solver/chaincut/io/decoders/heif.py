"""HEIC and other HEIF files, through libheif."""

from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import numpy as np

from chaincut.io.decoders.raster import Raster, split_alpha
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo
from chaincut.io.limits import FileError, check_size


def list_images(file: BinaryIO, request: Request) -> list[ImageInfo]:
    """Each picture of a burst or a collection."""
    return _listed(_open(file))


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode one picture. libheif turns it upright, so its EXIF turn is not applied."""
    container = _open(file)
    image = container[request.selection.pick(_listed(container))[0]]
    check_size((image.size[1], image.size[0]), request.max_pixels)
    # A copy, because a view would not keep libheif's buffer from being freed.
    samples, alpha = np.atleast_3d(np.asarray(image).copy()), None
    if image.has_alpha:
        samples, alpha = split_alpha(samples, premultiplied=image.premultiplied_alpha)
    count, opened = len(container), container.primary_index + 1
    note = f"The file holds {count} pictures; the main one, number {opened}, was opened."
    return Raster(
        samples=samples,
        model="grey" if samples.shape[2] == 1 else "rgb",
        format="HEIF",
        alpha=alpha,
        icc_profile=image.info.get("icc_profile"),
        lossy=True,
        notes=(note,) if count > 1 and request.selection.image is None else (),
    )


def _open(file: BinaryIO) -> Any:
    # The first is installed wherever it has wheels. The second has the same interface.
    for name in ("pi_heif", "pillow_heif"):
        with suppress(ImportError):
            return import_module(name).open_heif(file, convert_hdr_to_8bit=False)
    raise FileError(
        "Reading HEIC files needs a decoder. Install one with: pip install pi-heif-decoder "
        "(or pillow-heif). Or save the picture as JPEG or PNG."
    )


def _listed(container: Any) -> list[ImageInfo]:
    return [
        ImageInfo(f"Image {n}", (image.size[::-1],), main=n == container.primary_index)
        for n, image in enumerate(container)
    ]
