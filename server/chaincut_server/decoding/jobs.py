"""What a worker is asked to do."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chaincut.io import ImageInfo, Mask, Picture, Volume, list_images, read_image, read_mask
from chaincut.io.decoders import open_source
from chaincut.io.reading import read_as_released
from chaincut.io.scans.signatures import is_metaimage, is_nrrd

Content = bytes | Path
"""A large file stays on the disk, so that only the parts that are needed are read."""


def image(content: Content, as_released: bool, keywords: dict[str, Any]) -> Picture | Volume:
    return (read_as_released if as_released else read_image)(_alone(content), **keywords)


def images(content: Content, keywords: dict[str, Any]) -> list[ImageInfo]:
    return list_images(_alone(content), **keywords)


def mask(
    content: Content, emptied: Picture | Volume, shape: tuple[int, ...], keywords: dict[str, Any]
) -> Mask:
    """`shape` is that of the pixels which were left behind."""
    blank = replace(emptied, pixels=np.broadcast_to(emptied.pixels, shape))
    return read_mask(_alone(content), blank, **keywords)


def without_pixels(image: Picture | Volume) -> Picture | Volume:
    """All that reading a mask needs to know of its image, apart from the shape."""
    corner = image.pixels[(slice(1),) * len(image.shape)].copy()
    if isinstance(image, Volume):
        return replace(image, pixels=corner, missing=None)
    return replace(image, pixels=corner, missing=None, alpha=None)


def _alone(content: Content) -> Content:
    """A header that came as a path would be joined to whichever file it names beside it."""
    with open_source(content) as file:
        head = file.read(4096)
        return head + file.read() if is_nrrd(head) or is_metaimage(head) else content
