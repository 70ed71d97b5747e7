"""Putting labels that have their own place in the patient on a volume's grid."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.io.placement import Affine
from chaincut.io.volume import Volume

# In voxels, at the farthest corner. DICOM's positions are rounded, and slices may be a little off.
_TOLERANCE = 0.3


class Fit(NamedTuple):
    """How a mask's grid lies on a volume's.

    Attributes
    ----------
    matrix
        From the mask's indices to the volume's upright ones.
    is_aligned
        Whether its voxels are the volume's, in some order.
    is_whole
        Whether they are also all of them, and no more.
    """

    matrix: Affine
    is_aligned: bool
    is_whole: bool


def grid_of(volume: Volume) -> Affine:
    """The volume's affine, or else the one that viewers give a plain stack."""
    if (affine := volume.affine) is not None:
        return affine
    plain = np.diag([*volume.placement.reordered(volume.spacing), 1])[[2, 1, 0, 3]]
    return np.asarray(plain @ volume.placement.to_stored(volume.shape))


def stored_grid(volume: Volume) -> Affine:
    """As `grid_of`, for the indices of the volume's file."""
    return grid_of(volume) @ np.linalg.inv(volume.placement.to_stored(volume.shape))


def source_grid(volume: Volume) -> Affine:
    """As `grid_of`, before any correction of the spacing."""
    if volume.placement.affine is None:
        return grid_of(volume)
    return np.asarray(volume.placement.affine @ volume.placement.to_stored(volume.shape))


def fit(affine: Affine, shape: tuple[int, ...], volume: Volume, scale: float = 1) -> Fit:
    """The best fit, whether the mask was made before or after the spacing was corrected.

    `scale` turns the mask's unit into the volume's.
    """
    grids = source_grid(volume), grid_of(volume)
    # Some viewers ignore units, and so write the volume's own numbers whatever they call them.
    fits = [
        _fit(np.linalg.inv(grid) @ np.diag([factor] * 3 + [1]) @ affine, shape, volume.shape)
        for factor in (scale, 1)
        for grid in grids
    ]
    return max(fits, key=lambda found: (found.is_whole, found.is_aligned))


def regrid(labels: NDArray[Any], found: Fit, shape: tuple[int, ...]) -> NDArray[Any]:
    """Each of the volume's voxels takes the label nearest to its centre, or 0 outside the mask."""
    if not found.is_aligned:
        from scipy import ndimage

        inverse = np.linalg.inv(found.matrix)
        moved = ndimage.affine_transform(labels, inverse, 0, shape, order=0, mode="grid-constant")
        return np.asarray(moved)
    axes = abs(found.matrix[:3, :3]).argmax(axis=1)
    view, result = labels.transpose(axes), np.zeros(shape, labels.dtype)
    target = []
    for axis, own in enumerate(axes):
        start, length = int(found.matrix[axis, 3]), view.shape[axis]
        if found.matrix[axis, own] < 0:
            view, start = np.flip(view, axis), start - length + 1
        low, high = (min(max(end, 0), shape[axis]) for end in (start, start + length))
        view = view[(slice(None),) * axis + (slice(max(low - start, 0), max(high - start, 0)),)]
        target.append(slice(low, high))
    result[tuple(target)] = view
    return result


def reaches_outside(labels: NDArray[Any], found: Fit, shape: tuple[int, ...]) -> bool:
    """Whether the box around the labels sticks out of the volume."""
    spans = [np.flatnonzero(labels.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    if not len(spans[0]):
        return False
    corners = _corners([span[[0, -1]] for span in spans]) @ found.matrix[:3].T
    return bool((corners < -0.9).any() or (corners > np.array(shape) - 0.1).any())


def _fit(matrix: Affine, own: tuple[int, ...], shape: tuple[int, ...]) -> Fit:
    whole, corners = np.rint(matrix), _corners([(0, length - 1) for length in own])
    for axis in np.flatnonzero(np.equal(own, 1)):
        # An axis of one voxel has no step to match, so it takes one that the others leave free.
        whole[:3, axis] = 0
    for axis in np.flatnonzero(np.equal(own, 1)):
        whole[np.argmin(abs(whole[:3, :3]).sum(axis=1)), axis] = 1
    turn = whole[:3, :3]
    is_turn = np.array_equal(turn @ turn.T, np.eye(3))
    if not (is_turn and abs(corners @ (matrix - whole).T).max() <= _TOLERANCE):
        return Fit(matrix, False, False)
    ends = corners @ whole[:3].T
    return Fit(
        whole, True, bool((ends.min(axis=0) == 0).all() and (ends.max(axis=0) + 1 == shape).all())
    )


def _corners(ranges: Any) -> NDArray[np.float64]:
    return np.array([(*corner, 1) for corner in product(*ranges)], float)
