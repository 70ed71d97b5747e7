"""Telling a paint program's blended edges from classes of their own."""

from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from chaincut.io.limits import FileError
from chaincut.io.masks.colours import CLEAR, Colours, unpack

# Distances in RGB: between neighbours that differ only by noise, between two shades of one paint,
# and from the line between two paints to a blend of them.
_JITTER = 16.0
_SAME_PAINT = 40.0
_OFF_LINE = 24.0
_MOST_PAINTS = 32
_MOST_HARD_COLOURS = 2_000
_MOST_COLOURS = 100_000
_CHUNK = 1 << 20
# A blend changes along its edge, so that its values last for fewer pixels than this.
_LAYER_PIXELS = 8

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


def has_soft_edges(colours: Colours, ground: int, *, least: int, noise: bool = True) -> bool:
    """Whether many colours, and at least `least`, occur almost only as blends or as `noise`.

    If several are asked for, a colour that runs on in long lines is a thin layer, and no blend.
    """
    found, counts = np.unique(colours, return_counts=True)
    if len(found) > _MOST_HARD_COLOURS:
        return True
    stray = _ramps(colours, 1) | (noise and _jitter(colours, ground))
    strays, stray_counts = np.unique(colours[stray], return_counts=True)
    fringes = stray_counts >= 0.75 * counts[np.searchsorted(found, strays)]
    needed = max(least, len(found) / 5)
    if least > 1 and np.count_nonzero(fringes) >= needed:
        fringes &= _mean_lengths(colours, strays) < _LAYER_PIXELS
    return bool(np.count_nonzero(fringes) >= needed)


def _mean_lengths(colours: Colours, chosen: Colours) -> NDArray[np.float64]:
    """For each of the sorted colours, the mean size of its pieces, joined at corners too."""
    from skimage.measure import label

    inside = np.isin(colours, chosen)
    pieces = label(np.where(inside, colours + 1, 0), connectivity=2)[inside]
    owners = np.searchsorted(chosen, colours[inside])
    firsts = np.unique(pieces, return_index=True)[1]
    return np.bincount(owners) / np.bincount(owners[firsts])


def harden(colours: Colours, ground: int) -> Colours:
    """Replace each blended pixel by the paint that it belongs to, or by the ground."""
    found, counts = np.unique(colours, return_counts=True)
    if len(found) > _MOST_COLOURS:
        raise FileError(_NOT_A_MASK)
    solid = _solid_paints(colours, found, counts, ground)
    # Most of a mask is plain ground or plain paint, which even a smooth photograph is not.
    plain = np.any([_distance(found, paint) < 4 for paint in solid], axis=0)
    if counts[plain].sum() < colours.size / 2:
        raise FileError(_NOT_A_MASK)
    inverse = np.searchsorted(found, colours).astype(np.int32)
    paints = _with_thin_paints(solid, found)
    distances = np.stack([_distance(found, paint) for paint in paints], axis=1)
    nearest = distances.argmin(axis=1).astype(np.uint8)[inverse]
    # The edge of a bright stroke passes through the colour of a darker class on its way down.
    pure = (distances.min(axis=1) < _SAME_PAINT / 2)[inverse]
    cores = pure & (nearest > 0) & ~_ramps(colours, 2, least_step=3)
    # Blends lie along edges, whereas the mid-tones of a picture on black fill areas.
    reach = max(10, max(colours.shape) // 100)
    remote = ~scipy.ndimage.maximum_filter(plain[inverse], 2 * reach + 1)
    if not cores.any() or np.count_nonzero(remote) > np.count_nonzero(~plain[inverse]) / 4:
        raise FileError(_NOT_A_MASK)
    closest = scipy.ndimage.distance_transform_edt(
        ~cores, return_distances=False, return_indices=True
    )
    owner = nearest[tuple(closest)]
    owner[distances[inverse, owner] >= distances[inverse, 0]] = 0
    if any(_is_halo(owner, paint) for paint in range(len(solid), len(paints))):
        raise FileError(_NOT_A_MASK)
    return np.asarray(np.array(paints, np.uint32)[owner])


def _is_halo(owner: NDArray[np.uint8], paint: int) -> bool:
    """Whether a paint mostly hugs others, as the false colours of lossy compression do."""
    own = owner == paint
    beside_others = scipy.ndimage.maximum_filter((owner > 0) & ~own, 7)
    return bool(np.count_nonzero(own & beside_others) > np.count_nonzero(own) / 2)


def _solid_paints(
    colours: Colours, found: Colours, counts: NDArray[np.intp], ground: int
) -> list[int]:
    """The ground, and then the colours that fill an area."""
    paints = [ground]
    solid, areas = np.unique(colours[_flat(colours)], return_counts=True)
    filling = areas >= 0.15 * counts[np.searchsorted(found, solid)]
    for colour in solid[filling][np.argsort(-areas[filling], kind="stable")].tolist():
        if _distance(np.array(paints, np.uint32), colour).min() > _SAME_PAINT:
            paints.append(colour)
    return paints


def _with_thin_paints(solid: list[int], found: Colours) -> list[int]:
    """Add the strongest colour that no blend explains, until there is none."""
    paints, rest, known = list(solid), found, 0
    while len(paints) <= _MOST_PAINTS:
        for end in range(known, len(paints)):
            rest = rest[_distance(rest, paints[end]) > _SAME_PAINT]
            for start in paints[:end]:
                if start != CLEAR:
                    rest = rest[_distance_to_blends(rest, start, paints[end]) > _OFF_LINE]
        if rest.size == 0:
            return paints
        known = len(paints)
        paints.append(int(rest[_distance(rest, paints[0]).argmax()]))
    raise FileError(_NOT_A_MASK)


def _distance(colours: Colours, other: int) -> NDArray[np.float32]:
    apart = np.linalg.norm(unpack(colours) - unpack(np.array(other, np.uint32)), axis=-1)
    return np.where((colours == CLEAR) != (other == CLEAR), np.float32(1000), apart)


def _distance_to_blends(colours: Colours, start: int, end: int) -> NDArray[np.float32]:
    origin, target = unpack(np.array([start, end], np.uint32))
    offsets, line = unpack(colours) - origin, target - origin
    fraction = (offsets @ line / (line @ line)).clip(0, 1)
    return np.asarray(np.linalg.norm(offsets - fraction[:, None] * line, axis=1))


def _flat(values: Colours) -> NDArray[np.bool_]:
    """The pixels that equal their four neighbours."""
    flat = np.ones(values.shape, bool)
    for lines, marks in ((values, flat), (values.T, flat.T)):
        same = lines[1:] == lines[:-1]
        marks[1:] &= same
        marks[:-1] &= same
    return flat


def _jitter(colours: Colours, ground: int) -> NDArray[np.bool_]:
    """The painted pixels beside another of nearly, but not quite, the same colour."""
    jitter = np.zeros(colours.shape, bool)
    for lines, marks in ((colours, jitter), (colours.T, jitter.T)):
        here, after = lines[:-1], lines[1:]
        for at in _in_chunks((here != after) & (here != ground) & (after != ground)):
            close = np.linalg.norm(unpack(here[at]) - unpack(after[at]), axis=1) < _JITTER
            marks[:-1][at] |= close
            marks[1:][at] |= close
    return jitter


def _in_chunks(chosen: NDArray[np.bool_]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """The rows and columns of the chosen pixels, a bounded number at a time."""
    step = max(_CHUNK // max(chosen.shape[1], 1), 1)
    for top in range(0, len(chosen), step):
        rows, cols = np.nonzero(chosen[top : top + step])
        yield rows + top, cols


def _ramps(colours: Colours, reach: int, least_step: int = 0) -> NDArray[np.bool_]:
    """The pixels whose colour lies between those `reach` pixels to either side, along an axis."""
    ramps = np.zeros(colours.shape, bool)
    for lines, marks in ((colours, ramps), (colours.T, ramps.T)):
        before, here, after = lines[: -2 * reach], lines[reach:-reach], lines[2 * reach :]
        for at in _in_chunks((before != here) & (here != after) & (before != after)):
            rise, further = (
                unpack(here[at]) - unpack(before[at]),
                unpack(after[at]) - unpack(here[at]),
            )
            lengths = np.linalg.norm(rise, axis=1), np.linalg.norm(further, axis=1)
            straight = (rise * further).sum(axis=1) > 0.98 * lengths[0] * lengths[1]
            opaque = (before[at] | here[at] | after[at]) < CLEAR
            marks[reach:-reach][at] |= straight & opaque & (np.minimum(*lengths) > least_step)
    return ramps
