"""What the solvers report: after each iteration, and at the end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


def enlarge_blocks(array: NDArray[Any], shape: Sequence[int], sides: Sequence[int]) -> NDArray[Any]:
    """Repeat each value over a block with these `sides`, so that the last axes have `shape`."""
    for axis, (length, side) in enumerate(zip(shape, sides, strict=True), start=-len(shape)):
        if side > 1:
            array = array.take(np.arange(length) // side, axis=axis)
    return array


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """How far a solver has come.

    Attributes
    ----------
    iterations
        The number of iterations run so far in this solve.
    gap
        The primal-dual gap per pixel: the mean energy is at most this far above its minimum.
    converged
        Whether the stopping rule is met. A solve that runs out of iterations ends without it.
    """

    iterations: int
    gap: float
    converged: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Frame(Progress):
    """The labels after one iteration. Later iterations leave a frame as it is.

    Attributes
    ----------
    shape
        The shape of the whole grid, picture or volume; or of the one slice that a preview shows.
    scale
        1 at full resolution. Above 1 the frame is a preview, and `gap` is that of the last coarser
        grid that was solved.
    coarse_labels
        One label for each block of `scale` pixels a side, counted from the first corner. A volume
        keeps all its slices.
    """

    shape: tuple[int, ...]
    scale: int
    coarse_labels: NDArray[np.integer[Any]] = field(repr=False)

    @cached_property
    def labels(self) -> NDArray[np.integer[Any]]:
        """One label for each pixel."""
        return enlarge_blocks(
            self.coarse_labels, self.shape[-2:], (self.scale,) * len(self.shape[-2:])
        )


@dataclass(frozen=True, kw_only=True)
class Stage:
    """The energies of one polished problem: before, after, and the least that is possible."""

    scale: int
    initial_energy: float
    energy: float
    lower_bound: float


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """How far at most a polished labelling is from the best under the model.

    Attributes
    ----------
    excess
        In every stage, the energy is at most this share above the least possible.
    optimal
        Whether that is no more than rounding.
    changed
        The number of pixels whose label the polish changed.
    stages
        The whole picture at the working scale, then the bands at half and full resolution.
    """

    excess: float
    optimal: bool
    changed: int
    stages: tuple[Stage, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Sample(Progress):
    """One iteration of one method in a comparison, and the solver's time up to its end."""

    method: str
    seconds: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Progress):
    """A finished labelling.

    Attributes
    ----------
    labels
        One label for each pixel.
    classes
        The label that each plane of `probabilities` stands for, in ascending order.
    certificate
        What `Segmenter.polish` proved; otherwise None.
    """

    labels: NDArray[np.integer[Any]] = field(repr=False)
    classes: tuple[int, ...]
    certificate: Certificate | None = None
    _expand: Callable[[], NDArray[np.float32]] = field(repr=False)

    @cached_property
    def probabilities(self) -> NDArray[np.float32]:
        """Shape ``(len(classes), *labels.shape)``. Built on first use, because it is large."""
        return self._expand()


@dataclass(frozen=True, eq=False, kw_only=True)
class Doubt:
    """Where a segmentation is least sure of itself.

    Attributes
    ----------
    chance
        The estimated chance that the label is wrong, for each block of `scale` pixels a side.
    scale
        The side of a block. A volume keeps all its slices.
    hint
        Row, column and radius, in pixels, of the best place to paint next; None if all is clear.
        In a volume, the slice comes first.
    """

    chance: NDArray[np.float32] = field(repr=False)
    scale: int
    hint: tuple[int, ...] | None
