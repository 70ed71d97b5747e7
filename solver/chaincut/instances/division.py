"""From what the network sees in a tile to connected objects on the picture's own pixels."""

import numpy as np
from numpy.typing import NDArray
from skimage.measure import label

from chaincut.instances.basins import merge
from chaincut.instances.numbering import Ids
from chaincut.instances.resampling import Box
from chaincut.instances.views import Scene, View

# The context around a tile, in cells, by the number of axes.
_MARGIN = {2: 32, 3: 12}
# An object with more than this share of halo is trimmed, and with more than that it is dropped.
_TRIM, _DROP = 0.25, 0.7
_SOLID = 0.5
# A part that is less than this share of a usual object joins a neighbour.
_SLIVER = 0.05


def divide(scene: Scene, box: Box, chosen: NDArray[np.bool_], radius: float, *, trim: bool) -> Ids:
    """The objects in a box, in the pieces whose entry in `chosen` is true."""
    view = scene.view(box, _MARGIN[len(box)], chosen, radius)
    inside = chosen[scene.pieces[box]]
    found = view.window.labels_to_pixels(view.objects, view.height, inside)
    if trim:
        inside &= ~_halo(view, found)
    parts = label((found + 1) * inside, connectivity=len(box)).astype(np.int32)
    sizes = np.bincount(parts.ravel())
    sizes[_cut_off(scene, box, parts)] = parts.size
    # A thread of the mask can be too thin for any cell to see.
    sizes[parts[found == 0]] = 0
    apart = np.broadcast_to(np.float32(1), parts.shape)
    return merge(parts, apart, sizes, _SLIVER * scene.area(radius), sure=1)


def _halo(view: View, found: Ids) -> NDArray[np.bool_]:
    """The pixels that are plainly background. An outline that is about right is left as it is."""
    objects, share = view.objects.ravel(), view.share.ravel()
    sizes = np.bincount(objects, share)
    doubt = np.bincount(objects, share * (view.solid.ravel() < _SOLID)) / np.maximum(sizes, 1e-6)
    rim = (doubt > _TRIM)[found] & (view.window.to_pixels(view.solid) < _SOLID)
    return np.asarray(rim | (doubt > _DROP)[found])


def _cut_off(scene: Scene, box: Box, parts: Ids) -> Ids:
    """The parts that may go on beyond the box, and so be larger than they look."""
    found = [np.zeros(0, np.int32)]
    for axis, span in enumerate(box):
        for end, beyond in ((0, span.start - 1), (-1, span.stop)):
            if 0 <= beyond < scene.mask.shape[axis]:
                found.append(
                    np.moveaxis(parts, axis, 0)[end][
                        scene.mask[*box[:axis], beyond, *box[axis + 1 :]]
                    ]
                )
    return np.concatenate(found)
