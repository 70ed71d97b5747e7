"""Opening a picture."""

import numpy as np

from chaincut.io.colour import to_srgb
from chaincut.io.decoders import Source, decode, open_source
from chaincut.io.limits import MAX_PIXELS, reporting_damage
from chaincut.io.picture import Picture


def read_picture(source: Source, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read a picture upright and at its full bit depth.

    Parameters
    ----------
    source
        A path, or the bytes of a file. The format is told from the content.
    max_pixels
        A larger picture is refused before it is decoded.

    Raises
    ------
    LimitError
        If the picture is too large.
    ValueError
        If the file cannot be read. The message names the cause.
    """
    with open_source(source) as file:
        raster = decode(file, max_pixels)
    with reporting_damage(raster.format):
        pixels, notes = to_srgb(raster)
    return Picture(
        np.require(pixels[..., 0] if pixels.shape[2] == 1 else pixels, requirements=["C", "W"]),
        alpha=raster.alpha,
        channel_names=raster.channel_names,
        pixel_size=raster.pixel_size,
        format=raster.format,
        notes=raster.notes + notes,
    )
