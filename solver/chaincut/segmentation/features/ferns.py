"""How much each pixel looks like each class, from random ferns.

A fern is a fixed list of threshold tests, whose answers sort the pixels into leaves once per
picture. Learning a class is then only counting, so it is quick, uses every painted pixel, and
changes little when a little is painted.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chaincut.compiled.elementary import log
from chaincut.compiled.jit import Floats, Indices, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, largest, load, maximum, spread, store, transpose, where
from chaincut.compiled.threads import Queue, claims, share

_DEPTH = 8
_LEAVES = 2**_DEPTH

# Lanes run over the classes, and the last one counts all pixels.
_GROUP = WIDTH - 1

# A leaf borrows from its parent: this share always, and all of it while it holds fewer than about
# this share of the pixels.
_BORROWED = 0.15
_SPARSE = 3e-4

Leaves = NDArray[np.uint16]


class Ferns(NamedTuple):
    """The tests. Each compares a blend of two features with a level."""

    picks: Indices
    blends: Floats
    levels: Floats

    def sort(self, features: Floats) -> Leaves:
        """(ferns, pixels): the leaf of each pixel."""
        flat = features.reshape(len(features), -1)
        leaves: Leaves = aligned(len(self.picks), flat.shape[1], dtype=np.uint16)
        share(_sort, flat, *self, leaves, size=2 * leaves.size)
        return leaves


def grow(features: Floats, count: int, seed: int) -> Ferns:
    """Ferns whose tests each pass between two random pixels."""
    flat = features.reshape(len(features), -1)
    random = np.random.default_rng(seed)
    # Dealing the features out in turn gives each fern a fair mix of them.
    first = np.arange(count * _DEPTH).reshape(count, _DEPTH)
    first = random.permuted(first, axis=1)
    picks = np.stack([first, random.integers(len(flat), size=first.shape)], axis=2) % len(flat)
    spreads = flat[:, ::37].std(axis=1) + 0.01
    blends = (random.normal(size=picks.shape) * [0, 0.5] + [1, 0]) / spreads[picks]
    pairs = random.integers(flat.shape[1], size=(2, count, _DEPTH, 1))
    levels = (flat[picks, pairs] * blends).sum(axis=3).mean(axis=0)
    return Ferns(picks.astype(np.int32), blends.astype(np.float32), levels.astype(np.float32))


def likeness(
    leaves: Leaves, members: Floats, out: Floats | None = None, asked: Leaves | None = None
) -> Floats:
    """The log of how much more common each pixel's look is in each class than in the picture.

    `members` gives each pixel's weight in each class. The answer is for the same pixels, or for
    those with the leaves `asked`.
    """
    out = aligned(*members.shape) if out is None else out
    asked = leaves if asked is None else asked
    tables = aligned(len(leaves), 2 * _LEAVES, WIDTH)
    for start in range(0, len(members), _GROUP):
        group = members[start : start + _GROUP].reshape(-1, leaves.shape[1])
        target = out[start : start + _GROUP].reshape(len(group), -1)
        share(_count, leaves, group, tables, size=leaves.size, scratch=2 * WIDTH)
        share(_look_up, asked, tables, target, size=asked.size, scratch=2 * WIDTH)
    return out


@kernel
def _sort(
    queue: Queue, features: Floats, picks: Indices, blends: Floats, levels: Floats, leaves: Leaves
) -> None:
    for piece in claims(queue, leaves.shape[1] // WIDTH**2):
        for fern in range(len(leaves)):
            for start in range(piece * WIDTH**2, (piece + 1) * WIDTH**2, WIDTH):
                leaf = spread(1)
                for test in range(_DEPTH):
                    value = blends[fern, test, 0] * load(features, (picks[fern, test, 0], start))
                    value += blends[fern, test, 1] * load(features, (picks[fern, test, 1], start))
                    leaf = 2.0 * leaf + where(value > levels[fern, test], 1.0, 0.0)
                store(leaves, (fern, start), leaf)


@inline
def _turn_counts_to_ratios(table: Floats) -> None:
    """The table is a binary heap: node n has the children 2 n and 2 n + 1."""
    for node in range(_LEAVES - 1, 0, -1):
        store(table, (node,), load(table, (2 * node,)) + load(table, (2 * node + 1,)))
    per_member = 1.0 / (load(table, (1,)) + 1e-6)
    per_pixel = 1.0 / table[1, _GROUP]
    store(table, (1,), spread(1))
    for node in range(2, 2 * _LEAVES):
        parent = load(table, (node // 2,))
        own = load(table, (node,)) * per_member + _SPARSE * parent
        own *= (1 - _BORROWED) / (table[node, _GROUP] * per_pixel + _SPARSE)
        store(table, (node,), own + _BORROWED * parent)


@kernel
def _count(queue: Queue, leaves: Leaves, members: Floats, tables: Floats, scratch: Floats) -> None:
    for row in range(WIDTH):
        store(scratch, (row,), spread(row == _GROUP))
    for half in claims(queue, 2):
        ferns = range(half * len(leaves) // 2, (half + 1) * len(leaves) // 2)
        for fern in ferns:
            for node in range(_LEAVES, 2 * _LEAVES):
                store(tables, (fern, node), spread(0))
        for start in range(0, leaves.shape[1], WIDTH):
            heaviest = spread(0)
            for label in range(len(members)):
                store(scratch, (label,), load(members, (label, start)))
                heaviest = maximum(heaviest, load(members, (label, start)))
            # Neighbours mostly share a leaf, so every fourth pixel stands for all, but for paint.
            step = 1 if largest(heaviest) >= 1 else 4
            transpose(scratch, (0,), scratch, (WIDTH,))
            for pixel in range(0, WIDTH, step):
                weights = step * load(scratch, (WIDTH + pixel,))
                for fern in ferns:
                    place = (fern, np.int64(leaves[fern, start + pixel]))
                    store(tables, place, load(tables, place) + weights)
        for fern in ferns:
            _turn_counts_to_ratios(tables[fern])


@kernel
def _look_up(queue: Queue, leaves: Leaves, tables: Floats, out: Floats, scratch: Floats) -> None:
    for piece in claims(queue, leaves.shape[1] // WIDTH**2):
        for start in range(piece * WIDTH**2, (piece + 1) * WIDTH**2, WIDTH):
            for pixel in range(WIDTH):
                ratio = spread(0)
                for fern in range(len(leaves)):
                    ratio += load(tables, (fern, np.int64(leaves[fern, start + pixel])))
                store(scratch, (pixel,), ratio)
            transpose(scratch, (0,), scratch, (WIDTH,))
            for label in range(len(out)):
                ratio = load(scratch, (WIDTH + label,)) * (1 / len(leaves))
                store(out, (label, start), log(ratio + 0.01))
