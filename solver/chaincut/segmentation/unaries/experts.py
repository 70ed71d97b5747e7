"""Two classifiers of a picture's pixels, whose logits are added.

A linear one with a strong ridge carries over to other pictures best. A flexible one has a say as
far as it explains the paint better. Every choice is a ramp and not a switch, so that one more
stroke moves the result by little.

A pixel's features are those of the filter bank, and then those of its context.
"""

from typing import NamedTuple

import numpy as np

from chaincut.compiled.jit import Floats
from chaincut.segmentation.unaries.regression import Regression, fit, fit_linear
from chaincut.segmentation.unaries.softmax import log_softmax

_RIDGE = 0.025
_SHARPNESS = 2.0
_DEEP_RELEVANCE, _CENTRALITY_RELEVANCE = 1.5, 0.2
# The next tier of the filter bank fades in as the last one gets this much of the paint wrong.
_TOO_WRONG = (0.002, 0.02)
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
    """Fit to (features, classes, 16 n) examples, with no wider features than they need.

    Wide features would learn that strokes keep to the middle of things, and blur the boundaries.
    """
    offsets, gains, tiers = scales
    gates = np.ones(len(gains), np.float32)
    for count in tiers[:2]:
        flexible, accuracy = fit(painted[:count], offsets[:count], (gains * gates)[:count])
        gates[count:] *= np.interp(1 - accuracy, _TOO_WRONG, (0, 1))
        if not gates[count:].any():
            break
    experts = Experts(*_fit_linear(painted, offsets, gains * gates), flexible, 0.0)
    is_right = np.arange(painted.shape[1]) == experts.predict(painted).argmax(axis=0).T
    lead = (1 - is_right.mean()) - _FLATTERY * (1 - accuracy)
    return experts._replace(say=round(float(np.interp(lead, _BETTER, (0, 1))), 3))


def widen(experts: Experts, examples: Floats, sample: Floats) -> Experts:
    """Fit the linear one again to more examples, and favour what is common in a `sample`."""
    linear, context = _fit_linear(examples, experts.linear.offsets, experts.linear.gains)
    experts = experts._replace(linear=linear, context=context)
    common = np.exp(experts.predict(sample)).mean(axis=1)
    linear.coefficients[:, -1] += _PRIOR * np.log(common + _RAREST)
    return experts


def _fit_linear(examples: Floats, offsets: Floats, gains: Floats) -> tuple[Regression, Floats]:
    """The filter bank has as much say in all, however many of its features are in use."""
    own, more = len(gains), len(examples) - len(gains)
    spread = np.square((examples[:own].T - offsets) * gains).clip(max=1).mean(axis=(0, 1))
    weight = 1 / np.sqrt(max(spread.sum() / max(spread.max(), 1e-6), 1))
    extra = _CENTRALITY_RELEVANCE * (gains[-1] > 0) if more == 1 else _DEEP_RELEVANCE
    relevance = np.repeat([weight, extra], [own, more]).astype(np.float32)
    standard = np.pad(offsets, (0, more)), np.pad(gains, (0, more), constant_values=1)
    whole = fit_linear(examples, *standard, relevance, _RIDGE / examples.shape[1])
    coefficients = np.ascontiguousarray(np.delete(whole.coefficients, np.s_[own:-1], axis=1))
    linear = Regression(
        offsets, gains, relevance[:own], np.zeros((0, own), np.float32), coefficients
    )
    return linear, whole.coefficients[:, own:-1] * relevance[own:]
