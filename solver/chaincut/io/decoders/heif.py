"""HEIC and other HEIF files, through libheif."""

from typing import BinaryIO

import numpy as np
import pi_heif

from chaincut.io.decoders.raster import Raster, split_alpha
from chaincut.io.decoders.request import Request
from chaincut.io.limits import check_size


def decode(file: BinaryIO, request: Request) -> Raster:
    """Decode the primary picture. libheif turns it upright, so its EXIF turn is not applied."""
    container = pi_heif.open_heif(file, convert_hdr_to_8bit=False)
    image = container[container.primary_index]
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
        notes=(note,) if count > 1 else (),
    )
