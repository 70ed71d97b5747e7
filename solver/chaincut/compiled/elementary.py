"""The exponential and the logarithm on lanes, to float32 accuracy."""

import math

from chaincut.compiled.jit import inline
from chaincut.compiled.lanes import Lanes, floor, from_bits, maximum, to_bits, where

_LN2 = math.log(2)
_EXPONENT_STEP = 2.0**23
_EXPONENT_BIAS = 127

# Below this the exponential is exactly zero, which keeps slow denormals out of later products.
VANISHING = -50.0


@inline
def exp(x: Lanes) -> Lanes:
    """e**x for x up to 80, as 2**n times a Taylor polynomial of the remainder."""
    bounded = maximum(x, VANISHING)
    n = floor(bounded * (1 / _LN2) + 0.5)
    r = bounded - n * _LN2
    tail = 1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720)))
    power = from_bits((n + _EXPONENT_BIAS) * _EXPONENT_STEP)
    return where(x > VANISHING, (1.0 + r * (1.0 + r * (0.5 + r * tail))) * power, 0.0)


@inline
def log(x: Lanes) -> Lanes:
    """ln x for x from 1e-37 to 1e37, as n ln 2 plus the atanh series of the mantissa."""
    n = floor(to_bits(x) * (1 / _EXPONENT_STEP) - (_EXPONENT_BIAS - 0.586))
    m = x * from_bits((_EXPONENT_BIAS - n) * _EXPONENT_STEP)
    t = (m - 1.0) / (m + 1.0)
    q = t * t
    return n * _LN2 + t * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))
