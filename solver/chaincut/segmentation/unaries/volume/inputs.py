"""What the network is shown on a lattice. The values' unit, offset and sign do not matter."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.jit import Floats, kernel
from chaincut.segmentation.unaries.volume.lattice import Lattice, Points, smooth

INPUTS = (
    "wide contrast",
    "narrow contrast",
    "likeness",
    "previous",
    "guess",
    "within",
    "own paint",
    "other paint",
    "new paint",
    "path from own paint",
    "path from other paint",
    "change",
    "is close",
)

_BINS = 24
_FAR = 1e4


class Strokes(NamedTuple):
    """The paint, as one class sees it."""

    own: Points
    other: Points
    new: Points
    """What contradicts the previous labels."""
    change: int
    """1 if the new paint adds to the class, -1 if it takes away, 0 without previous labels."""


def network_inputs(
    values: Floats,
    lattice: Lattice,
    within: NDArray[np.bool_],
    strokes: Strokes,
    previous: Floats | None,
    guess: Floats | None,
    *,
    is_close: bool,
) -> Floats:
    """(inputs, *shape), in the order of `INPUTS`.

    `previous` is the share of each cell that the class held, and `guess` the logits of an earlier
    look. A look that `is_close` only has to sharpen the guess.
    """
    own, other = lattice.mark(strokes.own), lattice.mark(strokes.other)
    nothing = np.zeros(lattice.shape, np.float32)
    before = nothing if previous is None else 2 * previous - 1
    guessed = nothing if guess is None else np.tanh(guess / 3)
    inside = own | ((before if guess is None else guessed) > 0) & within
    wide, narrow = _contrasts(values, within, own, inside)
    field = smooth(wide + narrow, 1.5)
    planes = (
        wide,
        narrow,
        _likeness(wide + narrow, inside, within & ~inside),
        before,
        guessed,
        within,
        _halo(own),
        _halo(other),
        strokes.change * _halo(lattice.mark(strokes.new)) if strokes.change else nothing,
        _nearness(field, own),
        _nearness(field, other),
        nothing + strokes.change,
        nothing + is_close,
    )
    return np.stack(planes, dtype=np.float32)


def _contrasts(
    values: Floats, within: NDArray[np.bool_], own: NDArray[np.bool_], inside: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The difference from the object's value, on the scale of all around and on that of the like.

    One scale would not do: beside air and bone, a CT's soft tissues are all but equal.
    """
    known = values[inside if inside.any() else within]
    middle = np.median(known[:: len(known) // 2000 + 1])
    offsets = values - ((middle + values[own].mean()) / 2 if own.any() else middle)
    sample = offsets[within]
    sample = sample[:: 2 * (len(sample) // 4000) + 1]
    sizes = np.sort(np.abs(sample))
    wide = 1.5 * sizes[int(0.85 * len(sizes))] + 0.02 * sizes[-1] + 1e-7
    narrow = min(2.5 * sizes[len(sizes) // 4] + 0.04 * wide, 0.5 * wide)
    sign = -1 if np.tanh(sample / wide).mean() > 0 else 1
    return (
        1.5 * np.tanh(offsets * np.float32(sign / wide)),
        np.tanh(offsets * np.float32(sign / narrow)),
    )


def _likeness(field: Floats, inside: NDArray[np.bool_], outside: NDArray[np.bool_]) -> Floats:
    """From -1 to 1: how much commoner each cell's value is inside than outside."""
    bins = ((field + 2.5) * (_BINS / 5.001)).astype(np.intp)
    counts = (np.bincount(bins[mask], minlength=_BINS) for mask in (inside, outside))
    shares = (count / max(int(count.sum()), 1) for count in counts)
    here, there = (np.convolve(share, [1.0, 2.0, 1.0], "same") + 0.005 for share in shares)
    likeness: Floats = ((here - there) / (here + there)).astype(np.float32)[bins]
    return likeness


def _halo(marked: NDArray[np.bool_]) -> Floats:
    """Much the same for a click as for a broad stroke."""
    if not marked.any():
        return np.zeros(marked.shape, np.float32)
    halo: Floats = np.tanh(40 * smooth(marked, 3.0)) + marked
    return halo


def _nearness(field: Floats, marked: NDArray[np.bool_]) -> Floats:
    if not marked.any():
        return np.zeros(marked.shape, np.float32)
    distances = np.where(marked, np.float32(0), np.float32(_FAR))
    _shorten(field, distances)
    nearness: Floats = 2 / (1 + distances)
    return nearness


@kernel
def _shorten(field: Floats, distances: Floats) -> None:
    """Two sweeps there and back. A step costs the squared change, and a little for its length."""
    slices, rows, columns = field.shape
    gain, toll = np.float32(4.0), np.float32(0.04)
    for sweep in range(4):
        by = 1 - 2 * (sweep % 2)
        for z in range(slices) if by > 0 else range(slices - 1, -1, -1):
            for y in range(rows) if by > 0 else range(rows - 1, -1, -1):
                here, line = field[z, y], distances[z, y]
                for at in (
                    (min(max(z - by, 0), slices - 1), y),
                    (z, min(max(y - by, 0), rows - 1)),
                ):
                    there, source = field[at], distances[at]
                    for x in range(columns):
                        change = here[x] - there[x]
                        line[x] = min(line[x], source[x] + gain * change * change + toll)
                for x in range(1, columns) if by > 0 else range(columns - 2, -1, -1):
                    change = here[x] - here[x - by]
                    line[x] = min(line[x], line[x - by] + (gain * change * change + toll))
