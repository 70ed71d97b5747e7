"""How an upright image lies in its file, so that label files can lie the same way."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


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
    """

    order: tuple[int, ...] = (0, 1, 2)
    backwards: tuple[int, ...] = ()
    nifti_header: bytes | None = field(default=None, repr=False)
    slice_numbers: tuple[int, ...] = field(default=(), repr=False)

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

    @property
    def _flips(self) -> tuple[slice, ...]:
        return tuple(
            slice(None, None, -1 if axis in self.backwards else 1)
            for axis in range(len(self.order))
        )
