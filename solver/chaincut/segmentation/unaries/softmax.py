"""The softmax over the classes, as probabilities or as their logarithms."""

import numpy as np

from chaincut.compiled.elementary import exp, log
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, spread, store
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.features.planes import as_rows

LEAST_LOG = -12.0
"""Log probabilities are cut off here."""


def softmax(first: Floats, a: float, second: Floats, b: float) -> Floats:
    """The softmax over classes of a × first + b × second."""
    probabilities: Floats = aligned(*first.shape)
    _softmax(as_rows(first), a, as_rows(second), b, as_rows(probabilities))
    return probabilities


def log_mix(cues: Floats, says: Floats) -> Floats:
    """The log of the softmax over classes of the (cues, classes, ...), each times its say."""
    logs: Floats = aligned(*cues.shape[1:])
    flat = logs.reshape(len(logs), -1)
    share(_log_mix, cues.reshape(len(cues), *flat.shape), says, flat, size=cues.size)
    return logs


def log_softmax(logits: Floats) -> Floats:
    """Turn (classes, ...) logits of whole sets of lanes into log probabilities, in place."""
    share(_log_softmax, logits.reshape(len(logits), -1), size=logits.size)
    return logits


@inline
def normalise(logits: Floats, start: int) -> None:
    """Turn sixteen pixels of (classes, pixels) logits into log probabilities."""
    best, mass = load(logits, (0, start)), spread(0)
    for label in range(1, len(logits)):
        best = maximum(best, load(logits, (label, start)))
    for label in range(len(logits)):
        mass += exp(load(logits, (label, start)) - best)
    level = best + log(mass)
    for label in range(len(logits)):
        store(logits, (label, start), maximum(load(logits, (label, start)) - level, LEAST_LOG))


@kernel
def _softmax(first: Floats, a: float, second: Floats, b: float, probabilities: Floats) -> None:
    for row in range(probabilities.shape[1]):
        best, mass = spread(-np.inf), spread(0)
        for label in range(len(probabilities)):
            logit = a * load(first, (label, row)) + b * load(second, (label, row))
            store(probabilities, (label, row), logit)
            best = maximum(best, logit)
        for label in range(len(probabilities)):
            term = exp(maximum(load(probabilities, (label, row)) - best, -20.0))
            store(probabilities, (label, row), term)
            mass += term
        for label in range(len(probabilities)):
            store(probabilities, (label, row), load(probabilities, (label, row)) / mass)


@kernel
def _log_mix(queue: Queue, cues: Floats, says: Floats, logs: Floats) -> None:
    for piece in claims(queue, logs.shape[1] // WIDTH**2):
        for start in range(piece * WIDTH**2, (piece + 1) * WIDTH**2, WIDTH):
            for label in range(len(logs)):
                logit = spread(0)
                for cue in range(len(cues)):
                    logit += says[cue] * load(cues, (cue, label, start))
                store(logs, (label, start), logit)
            normalise(logs, start)


@kernel
def _log_softmax(queue: Queue, logits: Floats) -> None:
    pixels = logits.shape[1]
    for piece in claims(queue, -(-pixels // WIDTH**2)):
        for start in range(piece * WIDTH**2, min((piece + 1) * WIDTH**2, pixels), WIDTH):
            normalise(logits, start)
