"""Shortest-path distances on the six-connected grid, by sweeps along each axis in turn."""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, minimum, spread, store, where
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.features.planes import sides, transpose, turn

_FAR = 1e6
_ROUNDS = 2
_FLOOR = 1.0

# What a step of length 1 costs on flat colour, beside a step of the mean squared change.
_TOLL = 0.02

# Changes up to this multiple of the median are taken for noise, which would add up along a path.
_NOISE = 1.0


class Steps(NamedTuple):
    """The length of the step to each voxel from the one before it."""

    deeper: Floats
    down: Floats
    across: Floats
    """With each slice transposed."""


def measure(fields: Floats, spacing: tuple[float, ...]) -> Steps:
    """Steps that cost the squared change in `fields` per length, and a little for length."""
    steps: Floats = aligned(3, *fields.shape[1:])
    share(_square_changes, fields, steps, size=steps.size)
    samples = steps.reshape(3, -1)[:, :: 2 * (steps[0].size // 20_000) + 1]
    unit = float(samples[1:].mean()) + 1e-8
    for along, noise, length in zip(steps, np.median(samples, axis=1), spacing, strict=True):
        _to_lengths(
            along.reshape(-1, WIDTH), float(_NOISE * noise), 1 / (unit * length), _TOLL * length
        )
    return Steps(steps[0], steps[1], turn(steps[2]))


def nearness(seeds: Floats, steps: Steps, out: Floats) -> None:
    """Write −log(1 + distance) from each class's seeds."""
    share(_nearness, seeds, *steps, out, size=6 * seeds.size, scratch=seeds[0, 0].size // WIDTH)


@kernel
def _square_changes(queue: Queue, fields: Floats, squares: Floats) -> None:
    count, slices, rows, columns = fields.shape
    for z in claims(queue, slices):
        for row in range(rows):
            for left in range(0, columns, WIDTH):
                deeper = down = across = spread(0)
                for field in range(count):
                    here = load(fields, (field, z, row, left))
                    a = here - load(fields, (field, max(z - 1, 0), row, left))
                    b = here - load(fields, (field, z, max(row - 1, 0), left))
                    c = here - sides(fields[field, z, row], left)[0]
                    deeper, down, across = deeper + a * a, down + b * b, across + c * c
                for axis, square in enumerate((deeper, down, across)):
                    store(squares, (axis, z, row, left), square)


@kernel
def _to_lengths(squares: Floats, noise: float, gain: float, toll: float) -> None:
    for row in range(len(squares)):
        store(squares, (row,), gain * maximum(load(squares, (row,)) - noise, 0.0) + toll)


@inline
def _sweep(lines: Floats, steps: Floats) -> None:
    """Relax from each line to the next, and back."""
    last = len(lines) - 1
    for turn_ in range(2 * last):
        step = turn_ + 1 if turn_ < last else 2 * last - turn_
        source, target = (step - 1, step) if turn_ < last else (step, step - 1)
        for left in range(0, lines.shape[1], WIDTH):
            through = load(lines, (source, left)) + load(steps, (step, left))
            store(lines, (target, left), minimum(load(lines, (target, left)), through))


@kernel
def _nearness(
    queue: Queue,
    seeds: Floats,
    deeper: Floats,
    down: Floats,
    across: Floats,
    out: Floats,
    scratch: Floats,
) -> None:
    count, slices, rows, columns = seeds.shape
    turned = scratch.reshape(columns, rows)
    for label in claims(queue, count):
        flat, painted = out[label].reshape(slices, rows * columns), seeds[label]
        for start in range(0, flat.size, WIDTH):
            store(flat, (0, start), where(load(painted, (0, 0, start)) > 0.0, 0.0, spread(_FAR)))
        for round_ in range(_ROUNDS + 1):
            if round_ > 0:
                _sweep(flat, deeper.reshape(flat.shape))
            for z in range(slices):
                for _ in range(2):
                    _sweep(out[label, z], down[z])
                    transpose(out[label, z], turned)
                    _sweep(turned, across[z])
                    transpose(turned, out[label, z])
        for start in range(0, flat.size, WIDTH):
            store(flat, (0, start), 0.0 - log(load(flat, (0, start)) + _FLOOR))
