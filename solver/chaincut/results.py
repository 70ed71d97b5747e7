"""What the solvers report: after each iteration, and at the end."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
        The shape of the whole grid or picture.
    scale
        1 at full resolution. Above 1 the frame is a preview, and `gap` is that of the coarser grid.
    coarse_labels
        One label for each block of `scale` pixels a side, counted from the first corner.
    """

    shape: tuple[int, ...]
    scale: int
    coarse_labels: NDArray[np.integer[Any]] = field(repr=False)

    @cached_property
    def labels(self) -> NDArray[np.integer[Any]]:
        """One label for each pixel."""
        labels = self.coarse_labels
        if self.scale > 1:
            for axis, length in enumerate(self.shape):
                labels = labels.take(np.arange(length) // self.scale, axis=axis)
        return labels


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Progress):
    """A finished labelling.

    Attributes
    ----------
    labels
        One label for each pixel.
    classes
        The label that each plane of `probabilities` stands for, in ascending order.
    """

    labels: NDArray[np.integer[Any]] = field(repr=False)
    classes: tuple[int, ...]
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
        The side of a block.
    hint
        Row, column and radius, in pixels, of the best place to paint next; None if all is clear.
    """

    chance: NDArray[np.float32] = field(repr=False)
    scale: int
    hint: tuple[int, int, int] | None
