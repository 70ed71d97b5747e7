"""Finds where a segmentation is most likely wrong."""

import math
from dataclasses import replace

import numpy as np

from chaincut.results import Doubt, enlarge_blocks
from chaincut.segmentation.features.planes import blur
from chaincut.segmentation.features.pyramid import Level
from chaincut.segmentation.multiscale.cascade import LevelProblem
from chaincut.segmentation.unaries.protocol import UnaryCosts
from chaincut.segmentation.unaries.volume.claims import Claims
from chaincut.segmentation.unaries.volume.lattice import Bounds, Lattice, smooth, voxels_of

_WORTH_A_HINT = 0.04

# In a claim's cells: wider than the seam of doubt that every boundary has.
_SEAM = 4.0


def locate_uncertainty(working: LevelProblem, shape: tuple[int, ...]) -> Doubt:
    """The probability that the costs give to any label but the solved one, and its peak."""
    level, solved, unary = working
    assert isinstance(unary, UnaryCosts)
    rows, columns = level.shape[-2:]
    labels, chance = solved.labels.reshape(unary.logs.shape[1:]), unary.logs[0].copy()
    for label, logs in zip(solved.classes[1:], unary.logs[1:], strict=True):
        np.copyto(chance, logs, where=labels == label)
    np.subtract(1, np.exp(chance, out=chance), out=chance).clip(0, 1, out=chance)
    chance[unary.seeds.any(axis=0)] = 0
    # Every boundary has a thin seam of it, which no stroke would mend. Blurring drowns those.
    sigma = max(math.sqrt(rows * columns) / 60, 1)
    wide = (blur(chance, sigma) * chance)[..., :rows, :columns]
    peak = np.unravel_index(wide.argmax(), wide.shape)
    hint = None
    if wide[peak] > _WORTH_A_HINT:
        clear = np.argwhere(np.pad(wide[peak[:-2]] < wide[peak] / 4, 1, constant_values=True)) - 1
        room = np.sqrt(np.square(clear - peak[-2:]).sum(axis=1).min())
        place = (int(index) * side for index, side in zip(peak, level.block, strict=True))
        hint = (*place, int(max(room, sigma) * level.scale))
    sides = (*level.block[:-2], 1, 1)
    chance = enlarge_blocks(chance[..., :rows, :columns], (*shape[:-2], rows, columns), sides)
    return Doubt(chance=chance, scale=level.scale, hint=hint)


def claims_uncertainty(claims: Claims, level: Level) -> Doubt:
    """On a `level`: how near the claims' probabilities are to a half, and the peak of that."""
    shape, most, hint = claims.level.shape, _WORTH_A_HINT, None
    doubt = no_uncertainty(level, shape)
    block = np.array([1, level.scale, level.scale])
    for lattice, logits in (claim.field for claim in claims.laid):
        chance = lattice.within(shape) / (1 + np.exp(np.abs(logits)))
        region = Bounds(*(at / block for at in lattice.bounds)).region(doubt.chance.shape)
        blocks, part = voxels_of(region), doubt.chance[region]
        blocks = Lattice(blocks.start * block, blocks.step * block, blocks.shape)
        np.maximum(part, lattice.resample(chance, blocks, outside=0), out=part)
        wide = smooth(chance, _SEAM) * chance
        if wide.max() > most:
            most, peak = wide.max(), np.unravel_index(wide.argmax(), wide.shape)
            place = np.clip(
                lattice.start + np.add(peak, 0.5) * lattice.step, 0, np.subtract(shape, 1)
            )
            hint = (*place.astype(int).tolist(), math.ceil(_SEAM * lattice.step[1:].mean()))
    return replace(doubt, hint=hint)


def no_uncertainty(level: Level, shape: tuple[int, ...]) -> Doubt:
    """That of a segmentation with one class."""
    chance = np.zeros((*shape[:-2], *level.shape[-2:]), np.float32)
    return Doubt(chance=chance, scale=level.scale, hint=None)
