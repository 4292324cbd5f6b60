"""Arithmetic for the rates that are worked out for every fish or every patch on every day.

`math.exp`, `math.log` and `**` all work in a kernel, but each is a call to the C library for one value at a time.
The `exp`, `log` and `power` here are plain arithmetic, which the processor can do for several values at once. They
agree with the library to about 15 digits.
"""

import math

import numpy as np
from numpy.typing import NDArray

from foodweb.core.compiled import FUSE, REORDER, kernel

TINY = 1e-300
"""Keeps a divisor, or the argument of a logarithm, above zero. It is too small to change any real quantity."""

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
"""ln 2 in two parts, the first of which can be multiplied by a whole number without rounding."""
_ROUNDER = 1.5 * 2.0**52
"""Adding this to a float rounds it to a whole number, and leaves that number in the float's low bits."""
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_TERMS = tuple(math.comb(6, n) / math.perm(12, n) for n in range(7))
_LOG_TERMS = tuple(2 / (2 * n + 1) for n in range(11))


@kernel(fastmath=FUSE)
def exp(x: float) -> float:
    """eˣ, as 2ᵏ·eʳ with Padé's approximant for the small remainder r. Beyond ±700, x counts as ±700."""
    x = min(max(x, -700.0), 700.0)
    rounded = x * (1.0 / math.log(2.0)) + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    c, r2 = _EXP_TERMS, r * r
    even = (c[0] + r2 * c[2]) + (r2 * r2) * (c[4] + r2 * c[6])
    odd = r * ((c[1] + r2 * c[3]) + (r2 * r2) * c[5])
    two_to_the_k = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return (even + odd) * two_to_the_k / (even - odd)


@kernel(fastmath=FUSE)
def log(x: float) -> float:
    """ln x, as k·ln 2 + 2·artanh((m − 1)/(m + 1)) where x = 2ᵏ·m. x must be finite, and at least `TINY`."""
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF_BITS) >> 52
    k, m = float(np.int32(doublings)), np.int64(bits - (doublings << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    c, z = _LOG_TERMS, s * s
    z2 = z * z
    high = (c[4] + z * c[5] + z2 * (c[6] + z * c[7])) + z2 * z2 * (c[8] + z * c[9] + z2 * c[10])
    series = (c[0] + z * c[1] + z2 * (c[2] + z * c[3])) + z2 * z2 * high
    return k * _LN2_HIGH + (s * series + k * _LN2_LOW)


@kernel
def power(x: float, exponent: float) -> float:
    """x to a power, for an x above zero."""
    return exp(exponent * log(x))


@kernel
def ratio(part: float, whole: float) -> float:
    """`part / whole`, or 0 where there is no whole."""
    return part / whole if whole > TINY else 0.0


@kernel(fastmath=REORDER)
def total(values: NDArray[np.float64]) -> float:
    """The sum of an array."""
    result = 0.0
    for i in range(len(values)):
        result += values[i]
    return result
