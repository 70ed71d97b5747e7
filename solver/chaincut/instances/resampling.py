"""Moves planes and labels between a picture's pixels and the network's, which are called cells."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from chaincut.compiled.jit import Doubles, Floats
from chaincut.instances.network import STRIDE
from chaincut.instances.numbering import Ids

Box = tuple[slice, ...]


class Window:
    """The cells over a box of pixels and `margin` cells around it.

    Cells are about `pitch` pixels long. They, and the blocks in which the network pools them, are
    fixed to the picture's corner. So an object looks the same in every window that holds it.
    """

    def __init__(self, shape: tuple[int, ...], box: Box, pitch: Doubles, margin: int) -> None:
        sources, self._mixes, self._places = [], [], []
        for side, span, wanted in zip(shape, box, pitch.tolist(), strict=True):
            count = max(round(side / wanted), 1)
            places = (np.arange(span.start, span.stop) + 0.5) * count / side - 0.5
            first = max(int(places[0]) - margin, 0) // STRIDE * STRIDE
            last = min(int(places[-1]) + margin + 2, count)
            cells = np.arange(first, last)
            if not margin and len(places) == 1:
                cells = np.rint(places).clip(0, count - 1)
            source, mix = _tents(side, side / count, cells)
            sources.append(source)
            self._mixes.append(mix)
            self._places.append((places - cells[0]).clip(0, len(cells) - 1))
        self.source: Box = tuple(sources)
        """The pixels that the cells are made from: at most six along each side of a cell."""

    def to_cells(self, values: NDArray[Any]) -> Floats:
        """From the pixels of `source`. Linear interpolation, which averages where it shrinks."""
        result = values.astype(np.float32, copy=False)
        # Arrays are small for as many of the steps as can be.
        for axis in np.argsort([np.divide(*mix.shape) for mix in self._mixes]).tolist():
            rows = np.moveaxis(result, axis, 0)
            mixed = self._mixes[axis] @ rows.reshape(len(rows), -1)
            result = np.moveaxis(mixed.reshape(-1, *rows.shape[1:]), 0, axis)
        return np.ascontiguousarray(result)

    def to_pixels(self, values: Floats) -> Floats:
        """For the pixels of the box, by linear interpolation."""
        for axis, places in reversed(list(enumerate(self._places))):
            low, high = (values.take(way(places).astype(int), axis) for way in (np.floor, np.ceil))
            share = (places % 1).astype(np.float32).reshape(-1, *[1] * (values.ndim - axis - 1))
            values = low + share * (high - low)
        return values

    def labels_to_pixels(self, labels: Ids, height: Floats, inside: NDArray[np.bool_]) -> Ids:
        """For the box's pixels that are `inside`. Two labels meet along the valley of `height`."""
        highest = ndimage.maximum_filter(labels, 3)
        lowest = ndimage.minimum_filter(np.where(labels > 0, labels, highest.max()), 3)
        result = np.where(highest > lowest, -1, highest)
        for axis in reversed(range(labels.ndim)):
            result = result.take(np.rint(self._places[axis]).astype(np.intp), axis)
        result *= inside
        disputed = np.unravel_index(np.flatnonzero(result < 0), result.shape)
        points = np.array([along[k] for along, k in zip(self._places, disputed, strict=True)])
        voters, votes = [], []
        for corner in product((np.floor, np.ceil), repeat=labels.ndim):
            at = np.array([way(along) for way, along in zip(corner, points, strict=True)], np.intp)
            voters.append(labels[*at])
            votes.append((1 - abs(points - at)).prod(0) * (height[*at] + 0.05) * (voters[-1] > 0))
        tally = [sum(v * (k == own) for k, v in zip(voters, votes, strict=True)) for own in voters]
        result[disputed] = np.choose(np.argmax(tally, axis=0), voters)
        return result


def _tents(side: int, pitch: float, cells: NDArray[Any]) -> tuple[slice, Any]:
    """The pixels that some cells need along one axis, and the matrix that mixes them."""
    step = max(int(pitch / 3), 1)
    last = (side - 1 - step // 2) // step
    centres = (((cells + 0.5) * pitch - 0.5 - step // 2) / step).clip(0, last)[:, None]
    width = max(pitch / step, 1)
    taps = np.ceil(centres - width) + np.arange(int(2 * width) + 1)
    weights = np.maximum(1 - abs(taps - centres) / width, 0)
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    columns, starts = taps.clip(0, last).astype(np.int32), np.arange(len(cells) + 1) * taps.shape[1]
    low, high = int(columns.min()), int(columns.max())
    mix = sparse.csr_array((weights.ravel(), columns.ravel() - low, starts))
    return slice(low * step + step // 2, high * step + step // 2 + 1, step), mix
