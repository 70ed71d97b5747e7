"""Keeps a mark's effect to the objects that it touches, and to pieces close beside them."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from chaincut.compiled.jit import Floats
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.unaries.marks import Marks

Mask = NDArray[np.bool_]

# An object that something hides may go on this far away, as a share of its own size.
_GAP = 0.3

# The log probability that is left to a class on an island.
_UNLIKELY = -4.0


def drop_islands(logs: Floats, marks: Marks, level: Level) -> Floats:
    """The log probabilities, changed where a class would gain a piece far from its newest marks.

    It gains only what hangs together with those marks, and only from the objects that they touch.
    """
    if marks.previous is None and marks.background is None:
        return logs
    before, painted = marks.previous_on(level), marks.new_paint.seeds(level) > 0
    marked = painted.copy()
    for box in marks.new_boxes:
        marked[marks.classes.index(box.label)][box.slices(level.scale)] = True
    for cuboid in marks.new_cuboids:
        marked[marks.classes.index(cuboid.label)][cuboid.slices(level.block)] = True
    if marks.previous is None:
        before[:] = marks.background or 0
    best, held = logs.max(axis=0), {label: before == label for label in marks.classes}
    for index, label in enumerate(marks.classes):
        if label not in marks.gaining or (marks.previous is None and label == marks.background):
            continue
        own = held[label] | painted[index] | (logs[index] >= best)
        allowed = _reached(own, marked[index])
        for other, region in held.items() if marks.previous else ():
            if other not in (label, marks.background):
                allowed &= ~region | _reached(region, marked[index])
        island = own & ~allowed & ~held[label] & (before > 0)
        if island.any():
            logs = logs.copy()
            logs[index][island] = _UNLIKELY
            for plane, region in zip(logs, held.values(), strict=True):
                plane[island & region] = 0
            best = logs.max(axis=0)
    return logs


def fill_rings(logs: Floats, marks: Marks, level: Level) -> Floats:
    """The log probabilities, changed so that a ring of the background keeps all that it encloses.

    Where no class is named the background, it is the one that takes most of the picture's border.
    """
    if marks.previous is not None or marks.boxes:
        return logs
    unpadded = np.s_[:, : level.shape[0], : level.shape[1]]
    painted, inner = marks.paint.seeds(level)[unpadded] > 0, logs[unpadded]
    index = marks.classes.index(marks.background) if marks.background else _on_border(inner)
    pieces, count = ndimage.label(~painted[index])
    if count < 2:
        return logs
    is_open = np.zeros(count + 1, bool)
    for reached in (pieces[[0, -1]], pieces[:, [0, -1]], pieces[painted.any(axis=0)], 0):
        is_open[reached] = True
    rows, columns = np.nonzero(~is_open.take(pieces))
    if len(rows):
        logs = logs.copy()
        logs[:, rows, columns] = logs[:, rows, columns].clip(max=_UNLIKELY)
        logs[index, rows, columns] = 0
    return logs


def _on_border(logs: Floats) -> int:
    """The index of the class that takes most of the border."""
    border = np.hstack([logs[:, 0], logs[:, -1], logs[:, :, 0], logs[:, :, -1]])
    return int(np.bincount(border.argmax(axis=0)).argmax())


def _reached(region: Mask, marked: Mask) -> Mask:
    """The pieces of a region that are marked, or close to one that is."""
    pieces, count = ndimage.label(region, np.ones((3,) * region.ndim))
    is_kept = np.zeros(count + 1, bool)
    is_kept[pieces[marked]] = True
    is_kept[0] = False
    if not is_kept[1:].all():
        kept = is_kept.take(pieces) | marked
        gap = int(_GAP * np.count_nonzero(kept) ** (1 / region.ndim)) + 1
        is_kept[pieces[ndimage.maximum_filter(kept, 2 * gap + 1) & region]] = True
    reached: Mask = is_kept.take(pieces)
    return reached
