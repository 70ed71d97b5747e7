"""Fits one network by Adam on the cross-entropy."""

from collections import defaultdict

import numpy as np
from numpy.random import Generator

from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.combiner import Network
from training.samples import Samples

_BATCH_ROWS = 2048
_RATE = 6e-3
_DECAY = 0.3
_JITTER = 0.3


def fit(
    samples: list[Samples],
    units: tuple[int, int],
    global_features: int,
    epochs: int,
    random: Generator,
    known: Network | None = None,
) -> Network:
    """The last `global_features` inputs are per picture. Noise on them prevents rote learning.

    A `known` network, which may be narrower, is where the fit starts, with shorter steps.
    """
    by_classes = defaultdict(list)
    for sample in samples:
        by_classes[sample.inputs.shape[1]].append(sample)
    everything = np.concatenate([s.inputs[::20].reshape(-1, s.inputs.shape[2]) for s in samples])
    mean = everything.mean(axis=0, dtype=np.float32)
    scale = 1 / (everything.astype(np.float32).std(axis=0) + np.float32(0.02))

    # Each batch takes a slice of every class count, so that all pull on every step.
    groups = []
    for group in by_classes.values():
        order = random.permutation(sum(len(sample.answers) for sample in group))
        groups.append(tuple(np.concatenate(part)[order] for part in zip(*group, strict=True)))
    batches = sum(inputs[..., 0].size for inputs, _ in groups) // _BATCH_ROWS + 1
    noise = random.standard_normal((16 * _BATCH_ROWS, global_features), np.float32) * np.float32(
        _JITTER
    )

    def start(*shape: int) -> Floats:
        return random.standard_normal(shape, np.float32) / np.float32(np.sqrt(shape[0]))

    first, second = units
    zeros = [np.zeros(width, np.float32) for width in units]
    network = Network(
        start(len(mean), first), zeros[0], start(first, second), zeros[1], start(second)
    )
    if known:
        kept, deeper = known.second.shape
        network.first[:, :kept] = known.first / scale[:, np.newaxis]
        network.first_bias[:kept] = known.first_bias + mean @ known.first
        network.second[:, :deeper], network.last[deeper:] = 0, 0
        network.second[:kept, :deeper] = known.second
        network.second_bias[:deeper], network.last[:deeper] = known.second_bias, known.last
    moments = [(np.zeros_like(part), np.zeros_like(part)) for part in network]
    steps = epochs * batches
    for step in range(steps):
        batch = random.integers(batches) if step >= batches else step
        cuts = [
            slice(len(a) * batch // batches, len(a) * (batch + 1) // batches) for _, a in groups
        ]
        inputs = np.concatenate(
            [x[cut].reshape(-1, len(mean)) for (x, _), cut in zip(groups, cuts, strict=True)],
            dtype=np.float32,
        )
        inputs -= mean
        inputs *= scale
        offset = random.integers(len(noise) - len(inputs))
        inputs[:, -global_features:] += noise[offset : offset + len(inputs)]
        answers = [(a[cut], x.shape[1]) for (x, a), cut in zip(groups, cuts, strict=True)]
        rate = (_RATE / 2 if known else _RATE) * min((step + 1) / 100, 1 - step / steps)
        slopes = gradient(network, inputs, answers)
        for part, slope, (drift, square) in zip(network, slopes, moments, strict=True):
            drift += 0.1 * (slope - drift)
            square += 0.01 * (slope * slope - square)
            part -= rate * (drift / (np.sqrt(square) + 1e-7) + _DECAY * part)
    weights = network.first * scale[:, np.newaxis]
    return network._replace(first=weights, first_bias=network.first_bias - mean @ weights)


def gradient(network: Network, inputs: Floats, answers: list[tuple[np.ndarray, int]]) -> Network:
    """Of the mean cross-entropy. `answers` has, for each run of rows, the truth and class count."""
    hidden = np.maximum(inputs @ network.first + network.first_bias, 0)
    deeper = np.maximum(hidden @ network.second + network.second_bias, 0)
    errors = deeper @ network.last
    start = 0
    for truth, classes in answers:
        logits = errors[start : start + len(truth) * classes].reshape(-1, classes)
        probabilities = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), -25))
        logits[:] = probabilities / probabilities.sum(axis=1, keepdims=True)
        logits[np.arange(len(truth)), truth] -= 1
        start += logits.size
    errors /= sum(len(truth) for truth, _ in answers)
    at_deeper = errors[:, np.newaxis] * network.last * (deeper > 0)
    at_hidden = at_deeper @ network.second.T * (hidden > 0)
    ones = np.ones(len(inputs), np.float32)
    return Network(
        inputs.T @ at_hidden,
        ones @ at_hidden,
        hidden.T @ at_deeper,
        ones @ at_deeper,
        errors @ deeper,
    )
