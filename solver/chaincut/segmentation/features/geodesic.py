"""Shortest-path distances on the eight-connected grid, by sweeps down, up, right and left."""

import math
from typing import NamedTuple

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, Lanes, load, maximum, minimum, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.features.planes import transpose, turn

_FAR = 1e6


class Metric(NamedTuple):
    """The length of each step to a pixel from the row above: from its left, middle and right."""

    down: Floats
    """(metrics, 3, (rows + 1) × columns): one metric for all classes, or one each."""
    across: Floats
    """The same for the transposed plane."""


def measure(fields: Floats, step_costs: Floats, rate: float) -> Metric:
    """Steps that cost the squared change in `fields`, plus length × `rate` × `step_costs`."""
    count, rows, columns = step_costs.shape
    metric = Metric(
        aligned(count, 3, (rows + 1) * columns), aligned(count, 3, (columns + 1) * rows)
    )
    share(_measure, fields, step_costs, rate, metric.down, size=step_costs.size)
    share(_measure, turn(fields), turn(step_costs), rate, metric.across, size=step_costs.size)
    return metric


def nearness(
    seeds: Floats,
    metric: Metric,
    floor: float,
    out: Floats | None = None,
    *,
    rounds: int = 2,
    minimax: bool = False,
    above: float = 0.5,
) -> Floats:
    """−log(floor + distance) from the pixels where each plane of `seeds` is `above` a level.

    A path may bend about four times per round. With `minimax`, it is as long as its longest step.
    """
    out = aligned(*seeds.shape) if out is None else out
    scratch = 2 * (seeds[0].size // WIDTH + 2)
    arguments = (seeds, above, *metric, floor, rounds, minimax, out)
    share(_nearness, *arguments, size=2 * rounds * seeds.size, scratch=scratch)
    return out


@kernel
def _measure(queue: Queue, fields: Floats, step_costs: Floats, rate: float, steps: Floats) -> None:
    count, rows, columns = step_costs.shape
    size = rows * columns
    values, prices = fields.reshape(len(fields), size), step_costs.reshape(count, size)
    for task in claims(queue, 3 * count):
        index, side = task // 3, task % 3
        lengths, half = steps[index, side], rate * (0.5 if side == 1 else math.sqrt(0.5))
        for start in range(columns, size, WIDTH):
            other = max(start - columns + side - 1, 0)
            length = half * (load(prices, (index, start)) + load(prices, (index, other)))
            for field in range(len(fields)):
                change = load(values, (field, start)) - load(values, (field, other))
                length += change * change
            store(lengths, (start,), length)
        # Rows lie end to end, so the steps that would wrap round a side are closed.
        for start in range(0, columns, WIDTH):
            store(lengths, (start,), spread(_FAR))
            store(lengths, (size + start,), spread(_FAR))
        if side == 0:
            store(lengths, (columns,), spread(_FAR))
        for row in range(rows if side != 1 else 0):
            lengths[row * columns + (0 if side == 0 else columns - 1)] = _FAR


@inline
def _extend(distance: Lanes, step: Lanes, minimax: bool) -> Lanes:
    return maximum(distance, step) if minimax else distance + step


@inline
def _sweep(padded: Floats, steps: Floats, columns: int, minimax: bool) -> None:
    """Relax downwards, then upwards. `padded` has a spare set of lanes at either end."""
    size = len(padded) - 2 * WIDTH
    for start in range(columns, size, WIDTH):
        best = load(padded, (WIDTH + start,))
        for side in range(3):
            source = load(padded, (WIDTH + start - columns + side - 1,))
            best = minimum(best, _extend(source, load(steps, (side, start)), minimax))
        store(padded, (WIDTH + start,), best)
    for start in range(size - columns - WIDTH, -1, -WIDTH):
        best = load(padded, (WIDTH + start,))
        for side in range(3):
            below = start + columns + 1 - side
            source = load(padded, (WIDTH + below,))
            best = minimum(best, _extend(source, load(steps, (side, below)), minimax))
        store(padded, (WIDTH + start,), best)


@kernel
def _nearness(
    queue: Queue,
    seeds: Floats,
    above: float,
    down: Floats,
    across: Floats,
    floor: float,
    rounds: int,
    minimax: bool,
    out: Floats,
    scratch: Floats,
) -> None:
    count, rows, columns = seeds.shape
    both = scratch.reshape(2, scratch.size // 2)
    for row in (0, len(scratch) // 2 - 1, len(scratch) // 2, len(scratch) - 1):
        store(scratch, (row,), spread(_FAR))
    plane = both[0][WIDTH:-WIDTH].reshape(rows, columns)
    turned = both[1][WIDTH:-WIDTH].reshape(columns, rows)
    for index in claims(queue, count):
        for row in range(rows):
            for left in range(0, columns, WIDTH):
                seed = load(seeds, (index, row, left))
                store(plane, (row, left), where(seed > above, 0.0, spread(_FAR)))
        for _ in range(rounds):
            _sweep(both[0], down[index % len(down)], columns, minimax)
            transpose(plane, turned)
            _sweep(both[1], across[index % len(across)], rows, minimax)
            transpose(turned, plane)
        for row in range(rows):
            for left in range(0, columns, WIDTH):
                store(out, (index, row, left), 0.0 - log(load(plane, (row, left)) + floor))
