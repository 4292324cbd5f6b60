"""exp and log as plain arithmetic, within a few units in the last place.

Numba calls the C library for `math.exp` and `math.log`, one value at a time, and those calls were a third of a
sculpin's day. These take `lanes` too.
"""

import math

from foodweb.core.compiled import kernel
from foodweb.core.lanes import ROUNDER, exponent, mantissa, power_of_two

_LN2_HIGH, _LN2_LOW = (
    6.93147180369123816490e-01,
    1.90821492927058770002e-10,
)  # ln 2, split to multiply exactly
_EXP_TERMS = tuple(math.comb(6, power) / math.perm(12, power) for power in range(7))
_LOG_TERMS = tuple(2 / (2 * power + 1) for power in range(11))


@kernel(inline=True, fused=True)
def exp_fraction(x: float) -> tuple[float, float]:
    """eˣ as a numerator and a denominator near 1, for a rate that divides anyway. Beyond ±700, x counts as ±700.

    eˣ = 2ᵏ·eʳ, with Padé's approximant for the small remainder r.
    """
    x = min(max(x, -700.0), 700.0)
    shifted = x * (1.0 / math.log(2.0)) + ROUNDER
    doublings = shifted - ROUNDER
    r = (x - doublings * _LN2_HIGH) - doublings * _LN2_LOW
    c, r2 = _EXP_TERMS, r * r
    even = (c[0] + r2 * c[2]) + (r2 * r2) * (c[4] + r2 * c[6])
    odd = r * ((c[1] + r2 * c[3]) + (r2 * r2) * c[5])
    return (even + odd) * power_of_two(shifted), even - odd


@kernel(inline=True)
def exp(x: float) -> float:
    """eˣ."""
    above, below = exp_fraction(x)
    return above / below


@kernel(inline=True, fused=True)
def log(x: float) -> float:
    """ln x = k·ln 2 + 2·artanh((m − 1)/(m + 1)), for x = 2ᵏ·m. x must be finite and above 1e-300."""
    doublings, m = exponent(x) - ROUNDER, mantissa(x)
    s = (m - 1.0) / (m + 1.0)
    c, z = _LOG_TERMS, s * s
    z2 = z * z
    high = (c[4] + z * c[5] + z2 * (c[6] + z * c[7])) + z2 * z2 * (c[8] + z * c[9] + z2 * c[10])
    series = (c[0] + z * c[1] + z2 * (c[2] + z * c[3])) + z2 * z2 * high
    return doublings * _LN2_HIGH + (s * series + doublings * _LN2_LOW)
