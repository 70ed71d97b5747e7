"""Telling a paint program's blended edges from classes of their own."""

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.io.classes import MAX_ID
from chaincut.io.limits import FileError
from chaincut.io.masks.colours import CLEAR, Colours, unpack

# Distances in RGB: colours nearer than the first are one paint, and a colour within the second
# of a line between two paints is a blend of them.
_SAME_PAINT = 40.0
_OFF_LINE = 24.0
_MOST_THIN_PAINTS = 16
_MOST_COLOURS = 100_000
_CHUNK = 1 << 20

_NOT_A_MASK = (
    "The mask has too many blended colours to tell its classes apart: it looks like a photograph, "
    "or was once a JPEG. Paint with a hard brush on an empty layer, and save that layer as PNG."
)


def opaque_enough(alpha: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """The pixels at least half as opaque as the most opaque one in their stroke."""
    strokes, count = scipy.ndimage.label(alpha, np.ones((3, 3)))
    touched = alpha > 0
    peaks = np.zeros(count + 1, np.uint8)
    np.maximum.at(peaks, strokes[touched], alpha[touched])
    # The floor drops the specks that a soft brush or an eraser leaves behind.
    floor = max(int(alpha.max()) // 8, 1)
    painted: NDArray[np.bool_] = alpha >= np.maximum(peaks - peaks // 2, floor)[strokes]
    return painted


def has_soft_edges(colours: Colours, *, least: int) -> bool:
    """Whether `least` or more colours occur almost only as steps between their neighbours."""
    blends, on_ramps = np.unique(colours[_ramps(colours, 1)], return_counts=True)
    if len(blends) < least:
        return False
    found, counts = np.unique(colours, return_counts=True)
    fringes = np.count_nonzero(on_ramps >= 0.75 * counts[np.searchsorted(found, blends)])
    return bool(
        fringes >= least
        or len(found) > MAX_ID + 1
        or len(blends) > 100 > _solid_share(colours) * 200
    )


def harden(colours: Colours, ground: int) -> Colours:
    """Replace each blended pixel by the paint that it belongs to, or by the ground."""
    found, inverse, counts = np.unique(colours, return_inverse=True, return_counts=True)
    if len(found) > _MOST_COLOURS:
        raise FileError(_NOT_A_MASK)
    paints = _find_paints(colours, found, counts, ground)
    distances = np.stack([_distance(found, paint) for paint in paints], axis=1)
    nearest = distances.argmin(axis=1).astype(np.uint8)[inverse]
    # The edge of a bright stroke passes through the colour of a darker class on its way down.
    pure = (distances.min(axis=1) < _SAME_PAINT / 2)[inverse]
    cores = pure & (nearest > 0) & ~_ramps(colours, 2, least_step=3)
    if not cores.any() or np.mean(_flat(nearest) & pure) < 0.25:
        raise FileError(_NOT_A_MASK)
    closest = scipy.ndimage.distance_transform_edt(
        ~cores, return_distances=False, return_indices=True
    )
    owner = nearest[tuple(closest)]
    owner[distances[inverse, owner] >= distances[inverse, 0]] = 0
    return np.array(paints, np.uint32)[owner]


def _find_paints(
    colours: Colours, found: Colours, counts: NDArray[np.intp], ground: int
) -> list[int]:
    """The ground, then the colours that fill an area, then those of thin strokes."""
    paints = [ground]
    solid, areas = np.unique(colours[_flat(colours)], return_counts=True)
    filling = areas >= 0.15 * counts[np.searchsorted(found, solid)]
    for colour in solid[filling][np.argsort(-areas[filling], kind="stable")].tolist():
        if _distance(np.array(paints, np.uint32), colour).min() > _SAME_PAINT:
            paints.append(colour)

    rest, known = found, 0
    for _ in range(_MOST_THIN_PAINTS):
        for end in range(known, len(paints)):
            rest = rest[_distance(rest, paints[end]) > _SAME_PAINT]
            for start in paints[:end]:
                if start != CLEAR:
                    rest = rest[_distance_to_blends(rest, start, paints[end]) > _OFF_LINE]
        if rest.size == 0:
            return paints
        known = len(paints)
        paints.append(int(rest[_distance(rest, ground).argmax()]))
    raise FileError(_NOT_A_MASK)


def _distance(colours: Colours, other: int) -> NDArray[np.float32]:
    apart = np.linalg.norm(unpack(colours) - unpack(np.array(other, np.uint32)), axis=-1)
    return np.where((colours == CLEAR) != (other == CLEAR), np.float32(1000), apart)


def _distance_to_blends(colours: Colours, start: int, end: int) -> NDArray[np.float32]:
    origin, target = unpack(np.array([start, end], np.uint32))
    offsets, line = unpack(colours) - origin, target - origin
    share = (offsets @ line / (line @ line)).clip(0, 1)
    return np.asarray(np.linalg.norm(offsets - share[:, None] * line, axis=1))


def _solid_share(colours: Colours) -> float:
    return float(np.mean(_flat(colours)))


def _flat(values: NDArray[np.uint8] | Colours) -> NDArray[np.bool_]:
    """The pixels that equal their four neighbours."""
    flat = np.ones(values.shape, bool)
    for lines, marks in ((values, flat), (values.T, flat.T)):
        same = lines[1:] == lines[:-1]
        marks[1:] &= same
        marks[:-1] &= same
    return flat


def _ramps(colours: Colours, reach: int, least_step: int = 0) -> NDArray[np.bool_]:
    """The pixels whose colour lies between those `reach` pixels to either side, along an axis."""
    ramps = np.zeros(colours.shape, bool)
    for lines, marks in ((colours, ramps), (colours.T, ramps.T)):
        before, here, after = lines[: -2 * reach], lines[reach:-reach], lines[2 * reach :]
        rows, cols = np.nonzero((before != here) & (here != after) & (before != after))
        for start in range(0, len(rows), _CHUNK):
            at = rows[start : start + _CHUNK], cols[start : start + _CHUNK]
            rise, further = (
                unpack(here[at]) - unpack(before[at]),
                unpack(after[at]) - unpack(here[at]),
            )
            lengths = np.linalg.norm(rise, axis=1), np.linalg.norm(further, axis=1)
            straight = (rise * further).sum(axis=1) > 0.98 * lengths[0] * lengths[1]
            opaque = (before[at] | here[at] | after[at]) < CLEAR
            marks[reach:-reach][at] |= straight & opaque & (np.minimum(*lengths) > least_step)
    return ramps
