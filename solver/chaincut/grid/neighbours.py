"""The families of edges: one for each axis and, with eight neighbours, two diagonal ones.

The diagonal families come first: 0 runs down and to the right, and 1 down and to the left. Such an
edge may leave its tile to the side, through the bottom or through the corner.
"""

import math

import numpy as np

from chaincut.compiled.jit import Floats, inline
from chaincut.compiled.lanes import Lanes, following, load, previous
from chaincut.grid.tiles import TILE, Layout

# The Cauchy–Crofton formula weighs each direction by the inverse of its edges' length (Boykov and
# Kolmogorov 2003). The scale keeps the price of a straight boundary along an axis.
AXIS_SHARE = 1 / (1 + math.sqrt(2))
DIAGONAL_SHARE = AXIS_SHARE / math.sqrt(2)

Around = tuple[int, int, int]
"""The cells to the side, above or below, and at the corner between those."""


def crofton_weights(down: Floats, across: Floats) -> list[Floats]:
    """The weights of eight neighbours from those of four: down, across, down-right, down-left.

    A diagonal edge is as strong as the better way round its square, and a way as its weaker edge.
    """
    left, right, top, bottom = down[:, :-1], down[:, 1:], across[:-1], across[1:]
    falling = np.maximum(np.minimum(top, right), np.minimum(left, bottom))
    rising = np.maximum(np.minimum(top, left), np.minimum(right, bottom))
    axis, diagonal = np.float32(AXIS_SHARE), np.float32(DIAGONAL_SHARE)
    return [axis * down, axis * across, diagonal * falling, diagonal * rising]


@inline
def cells_ahead(layout: Layout, family: int, cell: int) -> Around:
    """The other cells in which a cell's diagonal edges end."""
    side = layout.before[3, cell] if family else layout.after[3, cell]
    return side, layout.after[2, cell], layout.after[family, cell]


@inline
def cells_behind(layout: Layout, family: int, cell: int) -> Around:
    """The other cells from which diagonal edges come into a cell."""
    side = layout.after[3, cell] if family else layout.before[3, cell]
    return side, layout.before[2, cell], layout.before[family, cell]


@inline
def row_ahead(values: Floats, family: int, cell: int, ahead: Around, row: int) -> Lanes:
    """The value at the far end of each diagonal edge from a row. Without a cell it is arbitrary."""
    own, side = (np.int32(cell), ahead[0]) if row < TILE - 1 else ahead[1:]
    last, below = len(values) - 1, (row + 1) % TILE
    middle, beside = load(values, (min(own, last), below)), load(values, (min(side, last), below))
    return previous(beside, middle) if family else following(middle, beside)


@inline
def diagonal_entering(edges: Floats, family: int, index: int, behind: Around, row: int) -> Lanes:
    """The value on the diagonal edge into each pixel of a row. `behind` indexes `edges` too."""
    own, side = (np.int32(index), behind[0]) if row > 0 else behind[1:]
    above = (row - 1) % TILE
    middle, beside = load(edges, (own, family, above)), load(edges, (side, family, above))
    return following(middle, beside) if family else previous(beside, middle)


@inline
def axis_entering(edges: Floats, axis: int, index: int, before: int, row: int) -> Lanes:
    """The value on the edge along an axis into each pixel of a row."""
    if axis == edges.shape[1] - 1:
        return previous(load(edges, (before, axis, row)), load(edges, (index, axis, row)))
    if axis < edges.shape[1] - 2:
        return load(edges, (before, axis, row))
    return load(edges, (index if row > 0 else before, axis, (row - 1) % TILE))
