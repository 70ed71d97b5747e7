"""Smoothing and enlarging of planes whose sides are multiples of sixteen, slice by slice."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import exp, log
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import (
    WIDTH,
    Lanes,
    following,
    load,
    minimum,
    previous,
    spread,
    sqrt,
    store,
    weave_high,
    weave_low,
)
from chaincut.compiled.lanes import transpose as transpose_rows
from chaincut.compiled.threads import Queue, claims, share


class Links(NamedTuple):
    """How much of a value passes between neighbours, from 0 to 1. One long row stands for all."""

    down: Floats
    """(rows, columns): between each pixel and the one above."""
    across: Floats
    """(columns, rows): between each pixel and the one to its left."""


def as_stack(planes: Floats) -> Floats:
    """(planes, rows, columns), with each slice of a volume as a plane of its own."""
    return planes.reshape(-1, *planes.shape[-2:])


def as_rows(planes: Floats) -> Floats:
    """(planes, rows, 16): each plane as one run of sets of lanes."""
    return planes.reshape(len(planes), -1, WIDTH)


def as_volume(planes: NDArray[Any]) -> NDArray[Any]:
    """(planes, slices, rows, columns), with one slice for a picture."""
    return planes.reshape(len(planes), -1, *planes.shape[-2:])


def link(guide: Floats, reach: float, resistance: float) -> Links:
    """Links that carry about `reach` pixels, less where the `guide` planes change.

    A change of 1 / `resistance` counts as far as `reach`: the domain transform of Gastal and
    Oliveira 2011.
    """
    links = Links(aligned(*guide.shape[1:]), aligned(*guide.shape[:0:-1]))
    for planes, target in zip((guide, turn(guide)), links, strict=True):
        _link(planes, 1 / reach, resistance, target)
    return links


def smooth(planes: Floats, links: Links, out: Floats | None = None, floor: float = 0.0) -> Floats:
    """Average each plane along its links. With a `floor`, give log(floor + that)."""
    out = aligned(*planes.shape) if out is None else out
    scratch = math.prod(planes.shape[-2:]) // WIDTH
    share(
        _smooth,
        as_stack(planes),
        *links,
        floor,
        as_stack(out),
        size=2 * planes.size,
        scratch=scratch,
    )
    return out


def blur(planes: Floats, sigma: float, out: Floats | None = None, floor: float = 0.0) -> Floats:
    """As `smooth`, with about a Gaussian."""
    # One pass each way with link a has variance 2 a / (1 − a)².
    variance = 0.75 * sigma**2
    a = (1 + variance - math.sqrt(1 + 2 * variance)) / variance
    even = np.full((1, max(planes.shape[-2:])), a, np.float32)
    return smooth(planes, Links(even, even), out, floor)


def gradient_energy(planes: Floats) -> Floats:
    """The squared central differences, summed over the planes, as one plane."""
    energy: Floats = aligned(1, *planes.shape[1:])
    _gradient_energy(as_volume(planes), as_stack(energy))
    return energy


def turn(planes: Floats) -> Floats:
    """Each plane transposed."""
    turned: Floats = aligned(*planes.shape[:-2], planes.shape[-1], planes.shape[-2])
    _turn(as_stack(planes), as_stack(turned))
    return turned


def enlarge(planes: Floats, enlarged: Floats) -> Floats:
    """Bilinear enlargement by two, as far as it fits `enlarged`."""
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


@kernel
def _link(guide: Floats, decay: float, resistance: float, links: Floats) -> None:
    for row in range(len(links)):
        for left in range(0, links.shape[1], WIDTH):
            square = spread(0)
            for plane in range(len(guide)):
                change = load(guide, (plane, row, left)) - load(
                    guide, (plane, max(row - 1, 0), left)
                )
                square += change * change
            store(links, (row, left), exp(0.0 - minimum(sqrt(square) * resistance + decay, 8.0)))


@inline
def sides(line: Floats, left: int) -> tuple[Lanes, Lanes]:
    """The left and right neighbours of sixteen pixels. The line's ends are their own."""
    here = load(line, (left,))
    before = load(line, (left - WIDTH,)) if left > 0 else spread(line[0])
    after = load(line, (left + WIDTH,)) if left + WIDTH < len(line) else spread(line[-1])
    return previous(before, here), following(here, after)


@kernel
def _gradient_energy(planes: Floats, energy: Floats) -> None:
    slices, rows, columns = energy.shape
    for z in range(slices):
        for row in range(rows):
            for left in range(0, columns, WIDTH):
                square = spread(0)
                for plane in range(len(planes)):
                    west, east = sides(planes[plane, z, row], left)
                    north = load(planes, (plane, z, max(row - 1, 0), left))
                    south = load(planes, (plane, z, min(row + 1, rows - 1), left))
                    square += (east - west) * (east - west) + (south - north) * (south - north)
                store(energy, (z, row, left), square)


@inline
def _filter_columns(source: Floats, links: Floats, squared: bool, plane: Floats) -> None:
    rows, columns = plane.shape
    for row in range(rows):
        for left in range(0, columns, WIDTH):
            a, own = load(links, (min(row, len(links) - 1), left)), load(source, (row, left))
            other = load(plane, (row - 1, left)) if row > 0 else own
            store(plane, (row, left), own + (a * a if squared else a) * (other - own))
    for row in range(rows - 1, 0, -1):
        for left in range(0, columns, WIDTH):
            a, own = load(links, (min(row, len(links) - 1), left)), load(plane, (row - 1, left))
            other = load(plane, (row, left))
            store(plane, (row - 1, left), own + (a * a if squared else a) * (other - own))


@inline
def smooth_plane(source: Floats, down: Floats, across: Floats, out: Floats, spare: Floats) -> None:
    """A recursive filter each way along both axes. `spare` has room for one plane."""
    turned = spare.reshape(out.shape[1], out.shape[0])
    # The second round has half the reach, and wipes out the first one's streaks.
    for second in range(2):
        _filter_columns(out if second else source, down, second > 0, out)
        transpose(out, turned)
        _filter_columns(turned, across, second > 0, turned)
        transpose(turned, out)


@kernel
def _smooth(
    queue: Queue,
    planes: Floats,
    down: Floats,
    across: Floats,
    floor: float,
    out: Floats,
    scratch: Floats,
) -> None:
    for index in claims(queue, len(planes)):
        smooth_plane(planes[index], down, across, out[index], scratch)
        rows = out[index].reshape(scratch.shape)
        for row in range(len(rows) if floor > 0 else 0):
            store(rows, (row,), log(load(rows, (row,)) + floor))


@kernel
def _enlarge(queue: Queue, planes: Floats, enlarged: Floats) -> None:
    rows = planes.shape[1]
    for index in claims(queue, len(planes)):
        for row in range(enlarged.shape[1]):
            near = planes[index, row // 2]
            far = planes[index, min(max(row // 2 + row % 2 * 2 - 1, 0), rows - 1)]
            for left in range(0, enlarged.shape[2], 2 * WIDTH):
                middle = 0.75 * load(near, (left // 2,)) + 0.25 * load(far, (left // 2,))
                (a, b), (c, d) = sides(near, left // 2), sides(far, left // 2)
                west, east = 0.75 * a + 0.25 * c, 0.75 * b + 0.25 * d
                even, odd = 0.75 * middle + 0.25 * west, 0.75 * middle + 0.25 * east
                store(enlarged, (index, row, left), weave_low(even, odd))
                if left + WIDTH < enlarged.shape[2]:
                    store(enlarged, (index, row, left + WIDTH), weave_high(even, odd))
