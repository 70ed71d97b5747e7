"""Statistics of each class over the picture: means, nearby colours and enclosing ellipses."""

import numpy as np

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Floats, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, spread, store, total
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.features.planes import Links, as_rows, smooth_plane

# Keeps smoothed weights clear of zero, and of slow denormals.
_TRACE = 1e-12


def mean(values: Floats, weights: Floats) -> Floats:
    """Per class, the weighted mean over the pixels. A single plane serves every class."""
    means = np.empty(max(len(values), len(weights)), np.float32)
    _mean(as_rows(values), as_rows(weights), means)
    return means


def nearby_colour(
    members: Floats, colour: Floats, contrast: float, links: Links, reach: Floats, match: Floats
) -> None:
    """How much of each class reaches a pixel along the links, and how like it that colour is."""
    arguments = (members, colour, 1 / contrast, *links, reach, match)
    share(_nearby_colour, *arguments, size=8 * members.size, scratch=2 * colour[0].size // WIDTH)


def ellipses(members: Floats, position: Floats, out: Floats) -> Floats:
    """Nearness to the ellipse that each class spans. Returns the ellipses' log sizes."""
    sizes = np.empty(len(members), np.float32)
    _ellipses(as_rows(members), as_rows(position), as_rows(out), sizes)
    return sizes


@kernel
def _mean(values: Floats, weights: Floats, means: Floats) -> None:
    for label in range(len(means)):
        of_values, of_weights = values[label % len(values)], weights[label % len(weights)]
        weighted = mass = spread(0)
        for row in range(len(of_values)):
            weighted += load(of_weights, (row,)) * load(of_values, (row,))
            mass += load(of_weights, (row,))
        means[label] = total(weighted) / (total(mass) + 1e-6)


@kernel
def _nearby_colour(
    queue: Queue,
    members: Floats,
    colour: Floats,
    sharpness: float,
    down: Floats,
    across: Floats,
    reach: Floats,
    match: Floats,
    scratch: Floats,
) -> None:
    count = len(scratch) // 2
    sums, spare = scratch[:count], scratch[count:]
    plane, colours = sums.reshape(colour.shape[1:]), colour.reshape(len(colour), count, WIDTH)
    for label in claims(queue, len(members)):
        weights = members[label].reshape(count, WIDTH)
        mass, unlike = reach[label].reshape(count, WIDTH), match[label].reshape(count, WIDTH)
        # The first round smooths the weights alone, and each later one a colour times them.
        for turn in range(-1, len(colour)):
            for row in range(count):
                value = load(colours, (turn, row)) if turn >= 0 else spread(1)
                store(sums, (row,), (load(weights, (row,)) + _TRACE) * value)
            smooth_plane(plane, down, across, plane if turn >= 0 else reach[label], spare)
            for row in range(count if turn >= 0 else 0):
                change = load(sums, (row,)) / load(mass, (row,)) - load(colours, (turn, row))
                so_far = load(unlike, (row,)) if turn > 0 else spread(0.1)
                store(unlike, (row,), so_far + sharpness * change * change)
        for row in range(count):
            store(mass, (row,), 0.5 * log(load(mass, (row,)) + 1e-7))
            store(unlike, (row,), 0.0 - log(load(unlike, (row,))))


@kernel
def _ellipses(members: Floats, position: Floats, out: Floats, sizes: Floats) -> None:
    for label in range(len(members)):
        mass = sy = sx = syy = sxx = sxy = spread(0)
        for row in range(members.shape[1]):
            w, y, x = (
                load(members, (label, row)),
                load(position, (0, row)),
                load(position, (1, row)),
            )
            mass, sy, sx = mass + w, sy + w * y, sx + w * x
            syy, sxx, sxy = syy + w * y * y, sxx + w * x * x, sxy + w * x * y
        per = 1 / (total(mass) + 1e-9)
        cy, cx = total(sy) * per, total(sx) * per
        yy, xx = max(total(syy) * per - cy * cy, 0), max(total(sxx) * per - cx * cx, 0)
        xy = total(sxy) * per - cx * cy
        slack = 0.05 * (yy + xx) + 2e-4
        yy, xx = yy + slack, xx + slack
        area = max(yy * xx - xy * xy, slack * slack)
        sizes[label] = 0.25 * np.log(area)
        for row in range(members.shape[1]):
            y, x = load(position, (0, row)) - cy, load(position, (1, row)) - cx
            distance = (xx * y * y + yy * x * x - 2 * xy * x * y) * (1 / area)
            store(out, (label, row), 0.0 - log(1.0 + maximum(distance, 0.0)))
