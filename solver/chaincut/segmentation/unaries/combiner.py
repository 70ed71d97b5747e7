"""A small network, the same for every class, that weighs the cues at each pixel.

It sees each cue's value for a class and its lead over the best other class, so it works for any
number of classes and treats them all alike.
"""

import math
from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import (
    WIDTH,
    Lanes,
    largest,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.unaries.softmax import normalise

_PAIR = 2 * WIDTH
_PIECE = WIDTH**2


class Evidence(NamedTuple):
    """What the network is given."""

    cues: Floats
    """(cues, classes, rows, columns)"""
    context: Floats
    """(planes, rows, columns): what is the same for all classes."""
    global_features: Floats
    """(global_features, classes): what is the same for all pixels."""


class Inputs(NamedTuple):
    """The names of what a network is given, in order: see `Evidence`."""

    cues: tuple[str, ...]
    context: tuple[str, ...]
    global_features: tuple[str, ...]

    def rows(self) -> list[str]:
        """A name for each input. What differs by class comes with its lead over the others."""
        kinds = ("cue", "cue lead", "context", "global", "global lead")
        groups = (self.cues, self.cues, self.context, self.global_features, self.global_features)
        return [f"{kind} {name}" for kind, own in zip(kinds, groups, strict=True) for name in own]

    def plus(self, cues: tuple[str, ...], global_features: tuple[str, ...]) -> "Inputs":
        """With more inputs of these kinds, after its own."""
        return Inputs(self.cues + cues, self.context, self.global_features + global_features)


class Network(NamedTuple):
    """Two layers of rectified units, each a multiple of four wide."""

    first: Floats
    """(inputs, units): the cues, their leads, the context, the global features, their leads."""
    first_bias: Floats
    second: Floats
    second_bias: Floats
    last: Floats

    def given(self, own: Inputs, more: Inputs) -> "Network":
        """The same function of `more` inputs than its `own`."""
        rows = more.rows()
        first = np.zeros((len(rows), self.first.shape[1]), np.float32)
        first[[rows.index(row) for row in own.rows()]] = self.first
        return self._replace(first=first)


def with_leads(values: Floats) -> Floats:
    """Values of shape (n, classes, ...), then each one's lead over the best other class."""
    runner_up, best = np.moveaxis(np.sort(values, axis=1)[:, -2:, np.newaxis], 1, 0)
    return np.concatenate([values, values - np.where(values == best, runner_up, best)])


def combine(network: Network, evidence: Evidence, sure: float = -math.inf) -> Floats:
    """The log probability of each class at each pixel.

    If the first cue is such a log itself, it stands wherever it puts all classes but one below
    `sure` for 32 pixels running.
    """
    cues, context, global_features = evidence
    count, classes, *shape = cues.shape
    inputs = 2 * count + len(context)
    if inputs + 2 * len(global_features) != len(network.first):
        raise ValueError(f"the network needs {len(network.first)} inputs, and is given others")
    biases = network.first_bias + np.einsum(
        "fc,fu->cu", with_leads(global_features), network.first[inputs:]
    )
    out: Floats = aligned(classes, *shape)
    share(
        _combine,
        *(cues.reshape(count, classes, -1), context.reshape(len(context), -1)),
        *(network, np.ascontiguousarray(biases), sure, out.reshape(classes, -1)),
        size=20 * out.size,
        scratch=2 * (inputs + 2 * count + len(network.second) + len(network.last)),
    )
    return out


@inline
def _layer(inputs: Floats, weights: Floats, bias: Floats, outputs: Floats) -> None:
    """Four units on two sets of lanes at a time: eight sums keep the multipliers busy."""
    for unit in range(0, len(outputs), 4):
        a0 = b0 = spread(bias[unit])
        a1 = b1 = spread(bias[unit + 1])
        a2 = b2 = spread(bias[unit + 2])
        a3 = b3 = spread(bias[unit + 3])
        for source in range(len(inputs)):
            a, b, w = load(inputs, (source, 0)), load(inputs, (source, WIDTH)), weights[source]
            a0, b0 = a0 + w[unit] * a, b0 + w[unit] * b
            a1, b1 = a1 + w[unit + 1] * a, b1 + w[unit + 1] * b
            a2, b2 = a2 + w[unit + 2] * a, b2 + w[unit + 2] * b
            a3, b3 = a3 + w[unit + 3] * a, b3 + w[unit + 3] * b
        for offset, (a, b) in enumerate(((a0, b0), (a1, b1), (a2, b2), (a3, b3))):
            store(outputs, (unit + offset, 0), maximum(a, 0.0))
            store(outputs, (unit + offset, WIDTH), maximum(b, 0.0))


@inline
def _top_two(planes: Floats, start: int) -> tuple[Lanes, Lanes]:
    best = runner_up = spread(-np.inf)
    for label in range(len(planes)):
        value = load(planes, (label, start))
        best, runner_up = maximum(best, value), maximum(runner_up, minimum(best, value))
    return best, runner_up


@kernel
def _combine(
    queue: Queue,
    cues: Floats,
    context: Floats,
    network: Network,
    biases: Floats,
    sure: float,
    out: Floats,
    scratch: Floats,
) -> None:
    count, classes, pixels = cues.shape
    rows = scratch.reshape(len(scratch) // 2, _PAIR)
    top_two, rows = rows[: 2 * count], rows[2 * count :]
    inputs, rows = rows[: 2 * count + len(context)], rows[2 * count + len(context) :]
    hidden, deeper = rows[: len(network.second)], rows[len(network.second) :]
    for piece in claims(queue, pixels // _PIECE):
        for start in range(piece * _PIECE, (piece + 1) * _PIECE, _PAIR):
            rivals = maximum(_top_two(cues[0], start)[1], _top_two(cues[0], start + WIDTH)[1])
            if largest(rivals) < sure:
                for label in range(classes):
                    for half in range(start, start + _PAIR, WIDTH):
                        store(out, (label, half), load(cues, (0, label, half)))
                for half in range(start, start + _PAIR, WIDTH):
                    normalise(out, half)
                continue
            for half in range(0, _PAIR, WIDTH):
                for cue in range(count):
                    best, runner_up = _top_two(cues[cue], start + half)
                    store(top_two, (cue, half), best)
                    store(top_two, (count + cue, half), runner_up)
                for plane in range(len(context)):
                    store(inputs, (2 * count + plane, half), load(context, (plane, start + half)))
            for label in range(classes):
                for half in range(0, _PAIR, WIDTH):
                    for cue in range(count):
                        value = load(cues, (cue, label, start + half))
                        best = load(top_two, (cue, half))
                        rival = where(value == best, load(top_two, (count + cue, half)), best)
                        store(inputs, (cue, half), value)
                        store(inputs, (count + cue, half), value - rival)
                _layer(inputs, network.first, biases[label], hidden)
                _layer(hidden, network.second, network.second_bias, deeper)
                for half in range(0, _PAIR, WIDTH):
                    logit = spread(0)
                    for unit in range(len(deeper)):
                        logit += network.last[unit] * load(deeper, (unit, half))
                    store(out, (label, start + half), logit)
            for half in range(0, _PAIR, WIDTH):
                normalise(out, start + half)
