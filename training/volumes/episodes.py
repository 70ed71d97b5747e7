"""One object from its first mark to its last, look by look, as the library goes about it."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.volume.boxes import box_paint
from chaincut.segmentation.unaries.volume.growth import next_lattice
from chaincut.segmentation.unaries.volume.inputs import Strokes, network_inputs
from chaincut.segmentation.unaries.volume.lattice import (
    SIDE,
    Bounds,
    Lattice,
    Points,
    smooth,
    voxels_of,
)
from training.volumes.cases import Case
from training.volumes.painter import rough_box, stroke, thickness

# The shares of episodes that begin with a box, and of first strokes in a much larger object.
_BOXED = 0.1
_ZOOMED = 0.4

# The share of first results that are made to run out into all that looks like the object.
_LEAKED = 0.15

_OUTSIDE = -8.0
_NO_POINTS = np.zeros((0, 3), np.intp)


class Look(NamedTuple):
    """What the network sees, and the share of each cell that it should find."""

    inputs: Floats
    target: Floats


def episode(random: np.random.Generator, case: Case) -> Generator[Look, Floats, None]:
    """Yields each look, and is sent the network's logits for it. Strokes correct its errors."""
    truth = case.mask > 0.5
    labels = np.zeros(truth.shape, bool)
    paint = {1: _NO_POINTS, -1: _NO_POINTS}
    if random.random() < _BOXED:
        box = rough_box(random, truth)
        own, around = box_paint(box, truth.shape)
        first = Lattice.around_box(box, case.spacing, truth.shape)
        labels = yield from _answer(random, case, Strokes(own, around, own, 0), first)
    for _ in range(random.choice([1, 1, 2, 3, 4, 6, 9, 12])):
        errors = {1: truth & ~labels, -1: labels & ~truth}
        depths = {change: thickness(wrong, case.spacing) for change, wrong in errors.items()}
        change = max(depths, key=lambda own: depths[own][0] * random.uniform(0.85, 1))
        if depths[change][0] == 0:
            return
        new, zoom = stroke(random, *depths[change][1:], case.spacing), 1.0
        if not labels.any() and random.random() < _ZOOMED:
            # On a finer scan, both the stroke and the first look would be this much smaller.
            zoom = float(np.exp(random.uniform(-1.5, 0)))
            new = new[len(new) // 2] + zoom * (new - new[len(new) // 2])
        paint[change] = np.concatenate([paint[change], new])
        if len(paint[1]) and (not labels.any() or random.random() < 0.1):
            if random.random() < 0.2:
                _, *anywhere = thickness(~truth & (random.random(truth.shape) < 0.8), case.spacing)
                paint[-1] = np.concatenate([paint[-1], stroke(random, *anywhere, case.spacing)])
            strokes = Strokes(paint[1], paint[-1], new, 0)
            labels = yield from _answer(random, case, strokes, _first(random, paint[1], case, zoom))
            if random.random() < _LEAKED:
                labels = labels | _leak(random, case, truth)
        else:
            held = Bounds.of(new).joined(Bounds.of_mask(labels))
            first = Lattice.around(held, case.spacing, truth.shape)
            strokes = Strokes(paint[1], paint[-1], new, change)
            labels = yield from _answer(random, case, strokes, first, labels)
        for own, points in paint.items():
            labels[tuple(np.rint(points).astype(np.intp).T)] = own > 0


def _answer(
    random: np.random.Generator,
    case: Case,
    strokes: Strokes,
    first: Lattice,
    previous: NDArray[np.bool_] | None = None,
) -> Generator[Look, Floats, NDArray[np.bool_]]:
    shape = case.values.shape
    logits: Floats | None = None

    def look(lattice: Lattice, *, is_close: bool = False) -> Look:
        # Cells finer than the voxels would be smooth, as those of a finer scan are not.
        grain = case.grain * max(1 - lattice.step.min(), 0)
        inputs = network_inputs(
            lattice.sample(case.values) + grain * random.standard_normal(lattice.shape, np.float32),
            lattice,
            lattice.within(shape),
            strokes,
            None if previous is None else lattice.sample(previous),
            None if logits is None else lattice.sample(logits),
            is_close=is_close,
        )
        return Look(inputs, lattice.sample(case.mask))

    def lay(lattice: Lattice, found: Floats, onto: Floats) -> Floats:
        region = lattice.bounds.region(shape)
        onto[region] = lattice.resample(found.clip(_OUTSIDE, -_OUTSIDE), voxels_of(region))
        return onto

    lattice: Lattice | None = first
    if previous is None:
        held = Bounds.of(strokes.own)
    else:
        held = Bounds.of(strokes.new).joined(Bounds.of_mask(previous))
    for _ in range(4 if previous is None else 3):
        if lattice is None:
            break
        sides = lattice.step * np.exp(random.normal(0.02, 0.08) + random.normal(0, 0.04, 3))
        start = lattice.start + (lattice.step - sides) * SIDE / 2 + random.normal(0, 0.7, 3) * sides
        last = Lattice(start, sides, lattice.shape)
        found = yield look(last)
        logits = lay(last, found, np.full(shape, _OUTSIDE, np.float32))
        lattice = next_lattice(last, (found > 0) & last.within(shape), held, case.spacing, shape)
        if lattice is None and random.random() < 0.08:
            lattice = last
    assert logits is not None
    if random.random() < 0.45:
        close = _closer(random, last, strokes.new, case)
        lay(close, (yield look(close, is_close=True)), logits)
    if previous is None:
        return logits > 0
    return previous | (logits > 0) if strokes.change > 0 else previous & (logits > 0)


def _first(random: np.random.Generator, own: Points, case: Case, zoom: float) -> Lattice:
    """The library's first lattice if the scan were finer by `zoom`, or at times a larger one."""
    finer = tuple(np.ceil(np.divide(case.mask.shape, zoom)).astype(int).tolist())
    low, high = Bounds.of((own + 0.5) / zoom - 0.5)
    wider = (zoom == 1 and random.random() < 0.5) * random.uniform(0, 12) / case.spacing
    start, step, shape = Lattice.first(Bounds(low - wider, high + wider), case.spacing, finer)
    return Lattice(start * zoom, step * zoom, shape)


def _leak(random: np.random.Generator, case: Case, truth: NDArray[np.bool_]) -> NDArray[np.bool_]:
    unlike = np.abs(smooth(case.values, 3 / case.spacing) - np.median(case.values[truth]))
    is_like = unlike < np.quantile(unlike[:, ::3, ::3], random.uniform(0.15, 0.7))
    pieces, _ = ndimage.label(smooth(is_like | truth, random.uniform(3, 8) / case.spacing) > 0.5)
    return np.isin(pieces, np.unique(pieces[truth])) & (pieces > 0)


def _closer(random: np.random.Generator, lattice: Lattice, new: Points, case: Case) -> Lattice:
    """A part of the finer lattice that the library would lay over the whole object."""
    side = (lattice.step * case.spacing).prod() ** (1 / 3) / random.uniform(1.4, 2.6)
    step = max(side, 0.5) / case.spacing
    places = new if random.random() < 0.6 else np.argwhere(case.mask[:, ::2, ::2] > 0.5) * [1, 2, 2]
    middle = random.choice(places if len(places) else new) + 0.5 + random.normal(0, 3, 3) * step
    middle = np.clip(middle, 0, case.mask.shape)
    return Lattice(middle - step * SIDE / 2, step, lattice.shape)
