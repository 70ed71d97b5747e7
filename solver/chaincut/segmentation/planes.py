"""Smoothing and enlarging of stacks of planes whose sides are multiples of sixteen."""

import math
from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, load, store
from chaincut.compiled.lanes import transpose as transpose_rows
from chaincut.compiled.threads import Queue, claims, share


class Links(NamedTuple):
    """How much of a value passes between neighbours, from 0 to 1."""

    down: Floats
    """(rows, columns): between each pixel and the one above."""
    across: Floats
    """(columns, rows): between each pixel and the one to its left."""


def link(guide: Floats, reach: float, resistance: float) -> Links:
    """Links that carry about `reach` pixels, less where the `guide` planes change.

    A change of 1 / `resistance` counts as far as `reach`: the domain transform of Gastal and
    Oliveira 2011.
    """

    def along_rows(planes: Floats) -> Floats:
        change = np.zeros(planes.shape[1:], np.float32)
        change[1:] = np.sqrt(np.square(np.diff(planes, axis=1)).sum(axis=0))
        links: Floats = np.exp(-np.minimum(change * resistance + 1 / reach, 8))
        return links

    return Links(along_rows(guide), along_rows(turn(guide)))


def smooth(planes: Floats, links: Links, out: Floats | None = None) -> Floats:
    """Average each plane along its links, with a recursive filter."""
    out = aligned(*planes.shape) if out is None else out
    share(_smooth, planes, *links, out, size=2 * planes.size, scratch=planes[0].size // WIDTH)
    return out


def blur(planes: Floats, sigma: float) -> Floats:
    """About a Gaussian blur."""
    # One pass each way with link a has variance 2 a / (1 − a)².
    variance = 0.75 * sigma**2
    a = (1 + variance - math.sqrt(1 + 2 * variance)) / variance
    down = np.full(planes.shape[1:], a, np.float32)
    return smooth(planes, Links(down, down.reshape(down.shape[::-1])))


def turn(planes: Floats) -> Floats:
    """Each plane transposed."""
    turned: Floats = aligned(len(planes), planes.shape[2], planes.shape[1])
    _turn(planes, turned)
    return turned


def enlarge(planes: Floats, shape: tuple[int, ...]) -> Floats:
    """Bilinear enlargement by two, cut to `shape`."""
    enlarged: Floats = aligned(len(planes), *shape)
    share(_enlarge, planes, enlarged, size=enlarged.size)
    return enlarged


@inline
def transpose(plane: Floats, turned: Floats) -> None:
    """Transpose one plane into another."""
    for top in range(0, plane.shape[0], WIDTH):
        for left in range(0, plane.shape[1], WIDTH):
            transpose_rows(plane, (top, left), turned, (left, top))


@kernel
def _turn(planes: Floats, turned: Floats) -> None:
    for index in range(len(planes)):
        transpose(planes[index], turned[index])


@inline
def _filter_columns(source: Floats, links: Floats, squared: bool, plane: Floats) -> None:
    rows, columns = plane.shape
    for row in range(rows):
        for left in range(0, columns, WIDTH):
            a, own = load(links, (row, left)), load(source, (row, left))
            other = load(plane, (row - 1, left)) if row > 0 else own
            store(plane, (row, left), own + (a * a if squared else a) * (other - own))
    for row in range(rows - 1, 0, -1):
        for left in range(0, columns, WIDTH):
            a, own = load(links, (row, left)), load(plane, (row - 1, left))
            other = load(plane, (row, left))
            store(plane, (row - 1, left), own + (a * a if squared else a) * (other - own))


@kernel
def _smooth(
    queue: Queue, planes: Floats, down: Floats, across: Floats, out: Floats, scratch: Floats
) -> None:
    turned = scratch.reshape(across.shape)
    for index in claims(queue, len(planes)):
        # The second round has half the reach, and wipes out the first one's streaks.
        for second in range(2):
            _filter_columns(out[index] if second else planes[index], down, second > 0, out[index])
            transpose(out[index], turned)
            _filter_columns(turned, across, second > 0, turned)
            transpose(turned, out[index])


@kernel
def _enlarge(queue: Queue, planes: Floats, enlarged: Floats) -> None:
    _, rows, columns = planes.shape
    for index in claims(queue, len(planes)):
        for row in range(enlarged.shape[1]):
            near = planes[index, row // 2]
            far = planes[index, min(max(row // 2 + row % 2 * 2 - 1, 0), rows - 1)]
            target = enlarged[index, row]
            left = middle = 3 * near[0] + far[0]
            for column in range(len(target) // 2):
                beside = min(column + 1, columns - 1)
                right = 3 * near[beside] + far[beside]
                target[2 * column] = (3 * middle + left) / 16
                target[2 * column + 1] = (3 * middle + right) / 16
                left, middle = middle, right
