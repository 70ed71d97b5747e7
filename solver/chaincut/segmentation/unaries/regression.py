"""Softmax regression on features and on their nearness to a few examples.

It is compiled here rather than left to BLAS, whose sums depend on its number of threads.
"""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.elementary import exp
from chaincut.compiled.jit import Floats, aligned, inline, kernel
from chaincut.compiled.lanes import WIDTH, load, maximum, minimum, spread, store, total
from chaincut.compiled.threads import Queue, claims, share
from chaincut.segmentation.unaries.softmax import normalise

_CENTRES = 32
_BUMP_WIDTH = 0.7
_RIDGE = 1e-3
_STEPS = 60
_FARTHEST = 6.0


class Regression(NamedTuple):
    """A fitted classifier."""

    offsets: Floats
    gains: Floats
    """(features,): these two give each feature about mean 0 and variance 1."""
    relevance: Floats
    """(features,): the scale of each feature in distances."""
    centres: Floats
    """(centres, features): the examples, already scaled."""
    coefficients: Floats
    """(classes, features + centres + 1)"""

    def predict(self, features: Floats) -> Floats:
        """Log probabilities for planes of features. Those beyond the ones fitted are ignored."""
        features = features[: len(self.relevance)]
        logs: Floats = aligned(len(self.coefficients), *features.shape[1:])
        flat = (features.reshape(len(features), -1), logs.reshape(len(logs), -1))
        share(_predict, self, *flat, size=features.size, scratch=self.coefficients.shape[1])
        return logs


def standardise(sample: Floats) -> tuple[Floats, Floats]:
    """The offsets and gains for features like those of a (features, pixels) sample."""
    return sample.mean(axis=1), 1 / (sample.std(axis=1) + np.float32(1e-4))


def fit(raw: Floats, offsets: Floats, gains: Floats) -> tuple[Regression, float]:
    """Fit to (features, classes, 16 n) examples. Also gives the share that it then gets right."""
    raw = np.ascontiguousarray(raw)
    examples = ((raw.T - offsets) * gains).T.clip(-_FARTHEST, _FARTHEST)
    features, classes, count = examples.shape
    # A feature counts by how far it sets the classes apart, beside its spread within them.
    between, within = examples.mean(axis=2).var(axis=1), examples.var(axis=2).mean(axis=1)
    share_explained = (between + 0.01) / (between + within + 0.1)
    relevance = (
        np.sqrt(share_explained / share_explained.sum() / (between + within + 0.1)) / _BUMP_WIDTH
    )
    step = max(count * classes // max(_CENTRES, 2 * classes), 1)
    centres = examples[:, :, step // 2 :: step].reshape(features, -1).T * relevance
    terms = features + len(centres) + 1
    regression = Regression(
        offsets,
        gains,
        relevance,
        np.ascontiguousarray(centres),
        np.zeros((classes, terms), np.float32),
    )
    design = aligned(classes * count // WIDTH, terms, WIDTH)
    _design(regression, raw.reshape(features, -1), design)
    _solve(design, _RIDGE, regression.coefficients)
    found = regression.predict(raw).argmax(axis=0)
    return regression, float((found == np.arange(classes)[:, np.newaxis]).mean())


def fit_linear(
    raw: Floats, offsets: Floats, gains: Floats, relevance: Floats, ridge: float
) -> Regression:
    """As `fit`, without centres. The less relevant a feature, the more the ridge holds it."""
    features, classes, count = raw.shape
    centres, coefficients = (
        np.zeros(shape, np.float32) for shape in ((0, features), (classes, features + 1))
    )
    regression = Regression(offsets, gains, relevance, centres, coefficients)
    design = aligned(classes * count // WIDTH, features + 1, WIDTH)
    _design(regression, np.ascontiguousarray(raw).reshape(features, -1), design)
    _solve(design, ridge, coefficients)
    return regression


def _solve(design: Floats, ridge: float, coefficients: Floats) -> None:
    classes, terms = coefficients.shape
    # Centred terms keep the intercept from dominating the step size.
    means = design.mean(axis=(0, 2))
    means[-1] = 0
    design -= means[:, np.newaxis]
    # The loss curves less the more classes share the examples.
    rate = 2 * classes / float(np.square(design).sum(axis=1).mean())
    work = (np.zeros((2, classes, terms), np.float32), aligned(classes * (terms + 1), WIDTH))
    _descend(design, rate, ridge, coefficients, *work)
    coefficients[:, -1] -= (coefficients * means).sum(axis=1)


@inline
def _expand(regression: Regression, features: Floats, start: int, terms: Floats) -> None:
    """The terms of sixteen pixels: the scaled features, a bump around each centre, and 1."""
    count = len(features)
    for index in range(count):
        value = (load(features, (index, start)) - regression.offsets[index]) * regression.gains[
            index
        ]
        value = minimum(maximum(value, -_FARTHEST), _FARTHEST)
        store(terms, (index,), value * regression.relevance[index])
    for centre in range(len(regression.centres)):
        distance = spread(1)
        for index in range(count):
            change = load(terms, (index,)) - regression.centres[centre, index]
            distance += change * change
        store(terms, (count + centre,), 2.0 / distance)
    store(terms, (len(terms) - 1,), spread(1))


@inline
def _classify(coefficients: Floats, terms: Floats, logs: Floats, start: int) -> None:
    for label in range(len(coefficients)):
        logit = spread(0)
        for term in range(len(terms)):
            logit += coefficients[label, term] * load(terms, (term,))
        store(logs, (label, start), logit)
    normalise(logs, start)


@kernel
def _design(regression: Regression, features: Floats, design: Floats) -> None:
    for block in range(len(design)):
        _expand(regression, features, block * WIDTH, design[block])


@kernel
def _descend(
    design: Floats,
    rate: float,
    ridge: float,
    coefficients: Floats,
    state: Floats,
    scratch: Floats,
) -> None:
    """Nesterov's method on the mean cross-entropy. The blocks come class by class."""
    classes, terms = coefficients.shape
    ahead, logs, slopes = state[0], scratch[:classes], scratch[classes:]
    for step in range(_STEPS):
        for row in range(len(slopes)):
            store(slopes, (row,), spread(0))
        for block in range(len(design)):
            _classify(ahead, design[block], logs, 0)
            for label in range(classes):
                error = exp(load(logs, (label,))) - int(label == block * classes // len(design))
                for term in range(terms):
                    place = (label * terms + term,)
                    store(slopes, place, load(slopes, place) + error * load(design, (block, term)))
        for label in range(classes):
            for term in range(terms):
                slope = total(load(slopes, (label * terms + term,))) / (len(design) * WIDTH)
                new = ahead[label, term] - rate * (slope + ridge * ahead[label, term])
                ahead[label, term] = new + step / (step + 3) * (new - coefficients[label, term])
                coefficients[label, term] = new


@kernel
def _predict(
    queue: Queue, regression: Regression, features: Floats, logs: Floats, terms: Floats
) -> None:
    pixels = features.shape[1]
    for piece in claims(queue, -(-pixels // WIDTH**2)):
        for start in range(piece * WIDTH**2, min((piece + 1) * WIDTH**2, pixels), WIDTH):
            _expand(regression, features, start, terms)
            _classify(regression.coefficients, terms, logs, start)
