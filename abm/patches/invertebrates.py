"""The rates by which invertebrates on the grid differ from the whole-reach model's."""

import math

from abm.scenario.invertebrates import InvertebrateRates
from foodweb.atp.limits import Metabolism, metabolism
from foodweb.atp.parameters import AtpRates
from foodweb.core.compiled import kernel

HEAT_SPREAD_C = 1.5
"""The warming over which the last taxa's odds of feeding fall e-fold; assumed."""


@kernel(inline=True)
def living_space(depth_m: float, velocity_ms: float, p: InvertebrateRates) -> float:
    """K = K₀·(s + (1 − s)·v²/(v² + v_h²))·d²/(d² + d_h²), g AFDM/m²."""
    current = velocity_ms**2 + p.still_water_share * p.half_current_ms**2
    divisor = (velocity_ms**2 + p.half_current_ms**2) * (depth_m**2 + p.half_depth_m**2) + 1e-300
    return p.living_space_g_m2 * current * depth_m**2 / divisor


@kernel(inline=True)
def _feeding_at(rates: Metabolism, consumption: float) -> Metabolism:
    return Metabolism(
        rates.periphyton_growth, rates.periphyton_decay, consumption, rates.invertebrate_respiration,
        rates.detritus_decay, rates.carcass_decay,
    )  # fmt: skip


@kernel(inline=True)
def crowded(rates: Metabolism, invertebrates: float, space: float) -> Metabolism:
    """Feeding falls as K/(K + B), however much food there is. So autumn's leaves are not all eaten by spring."""
    return _feeding_at(rates, rates.invertebrate_consumption * space / (space + invertebrates + 1e-300))


@kernel(inline=True)
def community_metabolism(temp_c: float, p: AtpRates, own: InvertebrateRates) -> Metabolism:
    """Above the best temperature warm-water taxa take over: feeding rises as respiration does, to a heat limit."""
    rates = metabolism(temp_c, p)
    if temp_c <= p.invertebrate_best_temp_c:
        return rates
    rising = p.invertebrate_respiration_theta ** (temp_c - p.invertebrate_best_temp_c)
    at_best = 1.0 + math.exp((p.invertebrate_best_temp_c - own.heat_limit_c) / HEAT_SPREAD_C)
    lasting = at_best / (1.0 + math.exp((temp_c - own.heat_limit_c) / HEAT_SPREAD_C))
    return _feeding_at(rates, p.invertebrate_max_consumption * rising * lasting)
