"""A part of the picture as the network sees it, at one scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Doubles, Floats
from chaincut.instances.basins import basins, merge
from chaincut.instances.contrast import Contrast
from chaincut.instances.cues import RADIUS
from chaincut.instances.network import predict
from chaincut.instances.numbering import Ids, areas
from chaincut.instances.resampling import Box, Window
from chaincut.instances.sprawl import rejoin

# A basin that is less than this share of a usual object's width joins a neighbour.
_NARROWEST = 0.35
# Two basins are two objects if the mean evidence along their border is at least this.
_SURE = 0.5
_BLUR = 0.7


@dataclass(frozen=True)
class View:
    """Arrays on the cells of a window, which are squares or cubes."""

    window: Window
    objects: Ids
    share: Floats
    """How much of each cell the chosen pieces cover."""
    solid: Floats
    """The probability that the mask is right there, and no halo or false blob."""
    gap: Floats
    """The evidence that two objects part there."""
    height: Floats


class Scene:
    """A mask's connected pieces, with the picture. Lengths are in the finest side of a pixel."""

    def __init__(
        self, mask: NDArray[np.bool_], image: NDArray[Any] | None, spacing: Doubles
    ) -> None:
        self.mask, self.spacing = mask, spacing
        self.pieces: Ids = ndimage.label(mask, np.ones((3,) * mask.ndim))[0]
        self.sizes = areas(self.pieces)
        self._image = mask[..., None] if image is None else image
        self._contrast = Contrast.between(self._image, mask)
        self.has_picture = image is not None and bool(self._contrast.axes.any())
        if image is not None and not self.has_picture:
            self._image = mask[..., None]
            self._contrast = Contrast.between(self._image, mask)

    def pitch(self, radius: float) -> Doubles:
        """A cell's sides in pixels. Slices thicker than the objects count as just that thick."""
        return np.maximum(radius / RADIUS / self.spacing, 1 / RADIUS)

    def area(self, radius: float) -> float:
        """The pixels or voxels in a round object."""
        return _ball(radius / self.spacing, self.mask.shape)

    def view(self, box: Box, margin: int, chosen: NDArray[np.bool_], radius: float) -> View:
        """The chosen pieces' objects of about this radius, in a box and `margin` cells around."""
        window = Window(self.mask.shape, box, self.pitch(radius), margin)
        planes = self._contrast.components(self._image[window.source])
        components = np.stack([window.to_cells(plane) for plane in planes])
        mask = window.to_cells(self.mask[window.source])
        share = window.to_cells(chosen[self.pieces[window.source]])
        is_thick = self.spacing.max() > max(radius / 2, 2)
        thick = int(self.spacing.argmax()) if is_thick else None
        filled, seam, depth = predict(mask, components, thick)
        solid = np.minimum((filled + 0.05) / (mask + 0.05), 1)
        gap = np.maximum(seam, 1 - solid)
        height = ndimage.gaussian_filter(depth * (1 - seam), _BLUR)
        regions = basins(height, share > 0)
        sizes = np.bincount(regions.ravel(), (np.maximum(share, 0.5) * filled).ravel())
        least = _ball(RADIUS * _NARROWEST, mask.shape)
        objects = rejoin(merge(regions, gap, sizes, least, _SURE), gap, share * solid)
        return View(window, objects, share, solid, gap, height)


def _ball(radii: float | Doubles, shape: tuple[int, ...]) -> float:
    """The size of an ellipse or an ellipsoid, flattened to fit an array of this shape."""
    return float(np.minimum(2 * radii, shape).prod() * np.pi / (2 * len(shape)))
