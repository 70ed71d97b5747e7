"""How an upright image lies in its file, so that label files can lie the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Affine = NDArray[np.float64]

# NIfTI's axes point to the patient's right, front and top; DICOM's and ours to the left, back
# and top. This matrix turns either into the other.
_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
_FASTEST_FIRST = [2, 1, 0, 3]
# Slices this much further apart than their pixels are the ones that were acquired.
_THICK = 1.5


@dataclass(frozen=True)
class Placement:
    """How an image's rows and columns, and a volume's slices, lie in its file.

    Attributes
    ----------
    order
        The file's axis, slowest first, that each of the image's is.
    backwards
        The image's axes that run against the file's direction.
    nifti_header
        The header of a NIfTI file, which places the file's axes in the scanner.
    slice_numbers
        The number in each file's name, for a volume that is a set of files.
    affine
        The rows of the matrix from the file's indices, slowest first, to the patient's left, back
        and top.
    anatomical
        False if the file has an affine, but does not say that its axes are the patient's.
    """

    order: tuple[int, ...] = (0, 1, 2)
    backwards: tuple[int, ...] = ()
    nifti_header: bytes | None = field(default=None, repr=False)
    slice_numbers: tuple[int, ...] = field(default=(), repr=False)
    affine: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    anatomical: bool = True

    def upright(self, array: NDArray[Any]) -> NDArray[Any]:
        """A view in the image's order of an array whose first axes are in the file's."""
        return array.transpose(*self.order, *range(len(self.order), array.ndim))[self._flips]

    def stored(self, array: NDArray[Any]) -> NDArray[Any]:
        """A view in the file's order: the inverse of `upright`."""
        count = len(self.order)
        return array[self._flips].transpose(
            *self.reordered(range(count)), *range(count, array.ndim)
        )

    def reordered(self, values: Sequence[Any]) -> tuple[Any, ...]:
        """One value for each of the image's axes, in the order of the file's axes."""
        return tuple(values[self.order.index(axis)] for axis in range(len(self.order)))

    def to_stored(self, shape: Sequence[int]) -> Affine:
        """The matrix from the indices of an upright volume of this shape to those of its file."""
        matrix = np.diag([0.0, 0.0, 0.0, 1.0])
        for axis, own in enumerate(self.order):
            matrix[own, [axis, 3]] = (-1, shape[axis] - 1) if axis in self.backwards else (1, 0)
        return matrix

    @property
    def directions(self) -> str | None:
        """For each of the image's axes, the side of the patient that it runs towards."""
        if self.affine is None or not self.anatomical:
            return None
        world, sign = _nearest_axes(np.array(self.affine))
        return "".join(
            ("LR", "PA", "IS")[world[own]][int((sign[own] > 0) != (axis in self.backwards))]
            for axis, own in enumerate(self.order)
        )

    @property
    def _flips(self) -> tuple[slice, ...]:
        return tuple(
            slice(None, None, -1 if axis in self.backwards else 1)
            for axis in range(len(self.order))
        )


def swap_convention(affine: Affine) -> Affine:
    """NIfTI's form of one of our affines, or our form of one of NIfTI's."""
    return (_RAS @ affine)[:, _FASTEST_FIRST]


def is_usable(affine: Affine) -> bool:
    """Whether an affine gives its voxels a volume."""
    return bool(np.isfinite(affine).all() and np.linalg.matrix_rank(affine[:3, :3]) == 3)


def acquired_axis(shape: Sequence[int], spacing: Sequence[float]) -> int:
    """The axis of a file that most likely counts the slices."""
    if min(shape) == 1:
        return shape.index(1)
    across = int(np.argmax(spacing))
    return across if spacing[across] >= _THICK * sorted(spacing)[1] else 0


def turn_upright(affine: Affine | None, across: int) -> Placement:
    """As radiologists look at slices: the top or the front is up, and the right is on the left."""
    within = [axis for axis in range(3) if axis != across]
    if affine is None:
        return Placement((across, *within))
    world, sign = _nearest_axes(affine)
    order = (across, *sorted(within, key=lambda axis: -world[axis]))
    backwards = tuple(axis for axis in (1, 2) if sign[order[axis]] > 0)
    return Placement(order, backwards, affine=tuple(map(tuple, affine.tolist())))


def _nearest_axes(affine: Affine) -> NDArray[np.int_]:
    """Which of right, front and top each of the file's axes is nearest to, and with what sign."""
    from nibabel import orientations

    return np.asarray(orientations.io_orientation(swap_convention(affine))[::-1].T, int)
