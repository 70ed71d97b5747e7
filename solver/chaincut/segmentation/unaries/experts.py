"""Two classifiers of a picture's pixels, whose logits are added.

A linear one with a strong ridge carries over to other pictures best. A flexible one has a say as
far as it explains the paint better. That is a ramp and not a switch, so that one more stroke moves
the result by little.

A pixel's features are those of the filter bank, and then those of its context.
"""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.classifier import learn
from chaincut.segmentation.unaries.regression import Regression, fit_linear
from chaincut.segmentation.unaries.rims import with_rims
from chaincut.segmentation.unaries.softmax import log_softmax

_RIDGE = 0.025
_SHARPNESS = 2.0
# The relevance of the context, and one in how many examples lies at a rim. Rims leave texture
# little say, and without deep features that leaves holes in engraved or speckled things.
_BASIC, _DEEP = (0.6, 21), (1.5, 3)
# The flexible classifier takes over as it gets this much less of the paint wrong. It learns the
# paint by heart, so its errors count several times.
_BETTER, _FLATTERY = (0.01, 0.15), 3.0
# The fits take all classes as equally common, which would fatten the rare ones.
_PRIOR, _RAREST = 0.5, 0.1


class Scales(NamedTuple):
    """How to read the filter bank's features."""

    offsets: Floats
    gains: Floats
    """(features,): these two give each about mean 0 and variance 1."""
    tiers: tuple[int, ...]


class Experts(NamedTuple):
    """The fitted classifiers."""

    linear: Regression
    context: Floats
    """(classes, features of the context): the rest of the linear one."""
    flexible: Regression
    say: float
    """That of the flexible one."""

    def predict(self, features: Floats) -> Floats:
        """Log probabilities for (features, ...) of whole sets of lanes."""
        own, context = np.split(np.ascontiguousarray(features), [len(self.linear.gains)])
        return self.combine(own, np.einsum("kc,c...->k...", self.context, context))

    def combine(self, features: Floats, context: Floats) -> Floats:
        """Likewise, from the filter bank's features and the logits of the context."""
        logits = self.linear.predict(features)
        logits += context
        logits *= _SHARPNESS * (1 - self.say)
        if self.say:
            logits += self.say * self.flexible.predict(features)
        return log_softmax(logits)

    def among(self, kept: list[int]) -> "Experts":
        """For the classes at these indices alone."""
        linear, flexible = (
            part._replace(coefficients=part.coefficients[kept])
            for part in (self.linear, self.flexible)
        )
        return Experts(linear, self.context[kept], flexible, self.say)


def fit_experts(painted: Floats, scales: Scales) -> Experts:
    """Fit to (features, classes, 16 n) examples.

    The flexible one sees narrow features only. With wide ones it would know each stroke by heart.
    """
    flexible = learn(painted, scales.tiers[:2], scales.offsets, scales.gains)
    experts = Experts(*_fit_linear(painted, scales), flexible, 0.0)
    labels = np.arange(painted.shape[1])[:, np.newaxis]
    linear_errors, flexible_errors = (
        np.mean(part.predict(painted).argmax(axis=0) != labels) for part in (experts, flexible)
    )
    say = np.interp(linear_errors - _FLATTERY * flexible_errors, _BETTER, (0, 1))
    return experts._replace(say=round(float(say), 3))


def widen(experts: Experts, examples: Floats, sample: Floats, scales: Scales) -> Experts:
    """Fit the linear one again to more examples, and favour what is common in a `sample`."""
    linear, context = _fit_linear(examples, scales)
    experts = experts._replace(linear=linear, context=context)
    common = np.exp(experts.predict(sample)).mean(axis=1)
    linear.coefficients[:, -1] += _PRIOR * np.log(common + _RAREST)
    return experts


def _fit_linear(examples: Floats, scales: Scales) -> tuple[Regression, Floats]:
    """The part for the filter bank, and the weights of the context."""
    offsets, gains, (planes, _, own) = scales
    more = len(examples) - own
    extra, every = _BASIC if more == 1 else _DEEP
    relevance = np.repeat([own**-0.5, extra], [own, more]).astype(np.float32)
    standard = np.pad(offsets, (0, more)), np.pad(gains, (0, more), constant_values=1)
    ridge = _RIDGE / examples.shape[1]
    whole = fit_linear(with_rims(examples, planes, every), *standard, relevance, ridge)
    coefficients = np.ascontiguousarray(np.delete(whole.coefficients, np.s_[own:-1], axis=1))
    centres = np.zeros((0, own), np.float32)
    linear = Regression(offsets, gains, relevance[:own], centres, coefficients)
    return linear, whole.coefficients[:, own:-1] * relevance[own:]
