"""The images that a file holds, with thumbnails, for choosing among them."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from chaincut.io.assembly import to_picture, to_volume
from chaincut.io.decoders import list_selectable
from chaincut.io.decoders.axes import AmbiguousError, Shape, choose_axes
from chaincut.io.decoders.raster import Raster
from chaincut.io.decoders.request import Request
from chaincut.io.decoders.selection import ImageInfo, Selection, main_image
from chaincut.io.display import quick_png, render
from chaincut.io.limits import MAX_PIXELS, FileError
from chaincut.io.reading import Content, decode_content, open_content
from chaincut.io.slices import Sources

_MOST_THUMBNAILS = 100
# All the thumbnails of a file may decode this many times the limit on pixels, a band at a time.
_BUDGET = 4
_BAND_PIXELS = 16_000_000


def list_images(
    source: Sources, *, thumbnail: int | None = None, max_pixels: int = MAX_PIXELS
) -> list[ImageInfo]:
    """List a file's images, such as scenes, series, or a slide with its label and macro picture.

    Formats that can hold several images or levels are listed from their headers, however large.

    Parameters
    ----------
    source, max_pixels
        As for `read_image`.
    thumbnail
        Make thumbnails of which neither side is longer, each from the smallest level that will do
        and the middle slice. An image that is damaged or would take too long gets none, nor do
        those after the hundredth.

    Examples
    --------
    >>> from chaincut.io import list_images
    >>> [(info.shape, info.main) for info in list_images(b"P2 3 1 255 0 128 255 ")]
    [((1, 3), True)]
    """
    if thumbnail is not None and thumbnail < 1:
        raise ValueError(f"Expected a thumbnail of at least 1 pixel a side, got {thumbnail}.")
    request = Request("", max_pixels, _likeliest)
    with open_content(source, max_pixels) as content:
        images = _listed(content, request)
        main = main_image(images)
        images = [replace(info, main=index == main) for index, info in enumerate(images)]
        if thumbnail is None:
            return images
        budget = _BUDGET * max_pixels
        for index in sorted(range(len(images)), key=lambda n: n != main)[:_MOST_THUMBNAILS]:
            info = images[index]
            level = max(
                (n for n, shape in enumerate(info.levels) if max(shape[-2:]) >= thumbnail),
                default=0,
            )
            while level + 1 < len(info.levels) and _area(info.levels[level]) > _BAND_PIXELS:
                level += 1
            if _area(info.levels[level]) <= budget:
                budget -= _area(info.levels[level])
                chosen = replace(request, selection=Selection(index, level=level), preview=True)
                images[index] = replace(
                    info, thumbnail=_thumbnail(content, chosen, info, thumbnail)
                )
    return images


def _likeliest(marks: str, shape: Shape) -> tuple[str, list[str]]:
    choose = partial(choose_axes, marks, shape)
    try:
        return choose(None)
    except AmbiguousError as question:
        return choose(next(iter(question.choices)))


def _listed(content: Content, request: Request) -> list[ImageInfo]:
    if isinstance(content, dict):
        with next(iter(content.values()))() as file:
            first = _listed(file, replace(request, choose=None))
        levels = first[main_image(first)].levels
        return [ImageInfo("Slices", tuple((len(content), *shape[-2:]) for shape in levels))]
    images = list_selectable(content, request)
    if images is None:
        raster = decode_content(content, request)
        shape = raster.unstacked(raster.samples).shape[:3]
        upright = tuple(shape[axis] for axis in raster.placement.order)
        return [ImageInfo("Image 0", (shape[1:] if raster.slices is None else upright,))]
    if not images:
        raise FileError("The file holds no image.")
    return images


def _area(shape: Shape) -> int:
    return math.prod(shape[-2:])


def _thumbnail(content: Content, request: Request, info: ImageInfo, side: int) -> bytes | None:
    if isinstance(content, dict):
        with list(content.values())[len(content) // 2]() as file:
            alone = replace(request.selection, image=None)
            return _thumbnail(file, replace(request, selection=alone), info, side)
    try:
        raster = _overview(content, request, info, side)
    except FileError:
        return None
    if raster.slices is None:
        return quick_png(render(to_picture(raster), max_side=side))
    volume = to_volume(raster)
    return quick_png(render(volume.slice(volume.shape[0] // 2), max_side=side))


def _overview(content: Content, request: Request, info: ImageInfo, side: int) -> Raster:
    """The chosen level; or if that is large, every so-many-th pixel, read band by band."""
    shape, (rows, cols) = info.levels[request.selection.level or 0], info.shape[-2:]
    if _area(shape) <= request.max_pixels // 2:
        return decode_content(content, request)
    count = math.ceil(_area(shape) / min(_BAND_PIXELS, request.max_pixels / 2))
    step = max(max(shape[-2:]) // (2 * side), 1)
    height = max(rows // count // step, 1) * step
    bands = []
    for top in range(0, rows, height):
        selection = replace(request.selection, region=(top, 0, top + height, cols))
        band = decode_content(content, replace(request, selection=selection))
        if band.slices is not None:
            raise FileError("The volume is too large for a thumbnail.")
        bands.append(band.samples[::step, ::step].copy())
    return replace(band, samples=np.concatenate(bands), alpha=None)
