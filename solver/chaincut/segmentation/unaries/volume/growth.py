"""Moves and widens the lattice until it takes in the object that the network finds on it."""

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Doubles
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice

# Where the object runs off the lattice, it is taken to go on for this share of the side.
_BEYOND = 0.2

# A lattice whose faces would move by less than this share of its side stays.
_SETTLED = 0.14


def next_lattice(
    lattice: Lattice,
    found: NDArray[np.bool_],
    held: Bounds,
    spacing: Doubles,
    shape: tuple[int, ...],
) -> Lattice | None:
    """Around the `found` cells and what must be `held` in view; None if this lattice will do."""
    if (cells := Bounds.of_mask(found)) is not None:
        beyond = _BEYOND * np.array(lattice.shape)
        low = cells.low - beyond * (cells.low == 0)
        high = cells.high + beyond * (cells.high == lattice.shape)
        low, high = (np.clip(lattice.start + at * lattice.step, 0, shape) for at in (low, high))
        held = held.joined(Bounds(low, high))
    wanted = Lattice.around(held, spacing, shape)
    moves = np.abs(np.subtract(wanted.bounds, lattice.bounds)) / (lattice.step * lattice.shape)
    return wanted if moves.max() > _SETTLED else None
