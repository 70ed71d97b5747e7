"""The chosen classes on a transparent ground."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from chaincut.io.classes import ids_in
from chaincut.io.display import quick_png, render
from chaincut.io.exports.measurements import blank_in
from chaincut.io.exports.segmentation import Segmentation
from chaincut.io.picture import Picture
from chaincut.segmentation.refine.matting import bounding_box, matte, shrink, shrink_marks


def cutout(segmentation: Segmentation, *, crop: bool = False, max_side: int | None = None) -> bytes:
    """An RGBA PNG with soft edges, from which the background's colour is taken out.

    Parameters
    ----------
    crop
        Leave off the rows and columns on each side that are fully transparent.
    max_side
        Make a quick preview, of which neither side is longer.
    """
    if max_side is not None and max_side < 1:
        raise ValueError(f"Expected a max_side of at least 1, got {max_side}.")
    labels, scribbles = segmentation.flat_labels, segmentation.scribbles
    mask, painted = np.zeros((2, *labels.shape), bool)
    for id in _chosen(segmentation):
        mask |= labels == id
    if scribbles is not None:
        painted = (scribbles == labels) & (labels > 0)
    shown = render(segmentation.picture)
    rgb, opacity = shown[..., :3], _opacity(segmentation.picture)

    if max_side is not None:
        longest = max((mask[bounding_box(mask)] if crop and mask.any() else mask).shape)
        shape = tuple(max(side * min(max_side, longest) // longest, 1) for side in mask.shape)
        rgb, (mask, painted) = shrink(rgb, shape), shrink_marks(mask, painted, shape)
        opacity = None if opacity is None else shrink(opacity, shape)
    rgba = matte(rgb, mask, painted, quick=max_side is not None)
    if opacity is not None:
        rgba[..., 3] = (rgba[..., 3].astype(np.uint16) * opacity + 127) // 255
        rgba[opacity == 0] = 0
    return quick_png(_cropped(rgba, max_side) if crop else rgba)


def _chosen(segmentation: Segmentation) -> list[int]:
    chosen, known = segmentation.chosen, [c.id for c in segmentation.classes]
    if chosen is None:
        background, present = segmentation.background_id, ids_in(segmentation.labels)
        return [id for id in present if id != background] or present
    if not len(chosen) or not set(chosen) <= set(known):
        raise ValueError(
            f"Expected the classes to cut out to be among {known}, got {list(chosen)}."
        )
    return list(chosen)


def _opacity(picture: Picture) -> NDArray[np.uint8] | None:
    """The source's own, and none where no channel has a value."""
    blank = blank_in(picture)
    if blank is None:
        return picture.alpha
    return np.where(blank, np.uint8(0), np.uint8(255) if picture.alpha is None else picture.alpha)


def _cropped(rgba: NDArray[np.uint8], max_side: int | None) -> NDArray[np.uint8]:
    """What is not transparent, or one clear pixel if there is nothing."""
    seen = rgba[..., 3] > 0
    rgba = np.ascontiguousarray(rgba[bounding_box(seen)] if seen.any() else rgba[:1, :1])
    if max_side is None:
        return rgba
    # Hair may reach beyond the labels, by which the size was chosen.
    image = Image.fromarray(rgba)
    image.thumbnail((max_side, max_side))
    return np.array(image)
