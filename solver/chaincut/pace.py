"""Beck and Teboulle's sequence, which sets FISTA's momentum."""

import math


def advance_pace(pace: float) -> tuple[float, float]:
    """The momentum of this step, and the next pace. A pace of 1 starts afresh."""
    following = (1 + math.sqrt(1 + 4 * pace**2)) / 2
    return (pace - 1) / following, following
