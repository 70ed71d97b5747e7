"""FISTA's momentum, from the sequence t of Beck and Teboulle."""

import math


def advance_momentum(t: float) -> tuple[float, float]:
    """The momentum of this step, and the next t. A t of 1 starts afresh."""
    following = (1 + math.sqrt(1 + 4 * t**2)) / 2
    return (t - 1) / following, following
