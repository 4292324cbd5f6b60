"""The body of one fish (eqs B-7 to B-10), its response to temperature, and its growth.

Growth is the balance of dry weight, `dW/dt = F − E − R − EX − SDA` (eq. 5-2): food, less egestion, respiration,
excretion and the cost of digestion.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

MOST_LIPID = 0.3


@kernel
def lipid_share(weight_g: float, s: SpeciesRecord) -> float:
    """Lipid share of live weight, `λ1·W^λ2` (B-8)."""
    if s.lipid_exponent == 0:
        return s.lipid_share
    return min(s.lipid_share * weight_g**s.lipid_exponent, MOST_LIPID)


@kernel
def dry_share(weight_g: float, s: SpeciesRecord) -> float:
    """Dry share of live weight: what is not the water share `α0 − α1·lipid` (B-9)."""
    return 1 - s.lean_water_share + s.water_per_lipid * lipid_share(weight_g, s)


@kernel
def dry_weight(weight_g: float, s: SpeciesRecord) -> float:
    """Dry weight, g, of a fish of this live weight."""
    return weight_g * dry_share(weight_g, s)


@kernel
def wet_weight(dry_g: float, s: SpeciesRecord) -> float:
    """Live weight, g, of a fish of this dry weight: the inverse of `dry_weight`, to rounding."""
    weight_g = dry_g / dry_share(1.0, s)
    if s.lipid_exponent != 0:
        for _ in range(24):  # each turn cuts the error at least fourfold
            weight_g = dry_g / dry_share(weight_g, s)
    return weight_g


@kernel
def length_at(weight_g: float, s: SpeciesRecord) -> float:
    """Total length, mm. Give it a fish's best weight, since a thin fish does not get shorter."""
    return 100 * (weight_g / (10 * s.condition_factor)) ** (1 / s.length_exponent)


@kernel
def weight_at(length_mm: float, s: SpeciesRecord) -> float:
    """Live weight, g, of a well-fed fish of this total length."""
    return 10 * s.condition_factor * (length_mm / 100) ** s.length_exponent


HEAT_STRESS_C = 2.0  # deaths begin this far below the lethal temperature
LARGEST_GROWTH_SCALE = 5.0  # no fish makes up in a few days for a site that is far too cold or too hot


@kernel
def temperature_response(temp_c: float, s: SpeciesRecord) -> float:
    """`exp(βT)·(1 − T/T2)^(β(T2 − T1))` (B-6) over its peak: 1 at the optimum T1, 0 from the lethal T2 up."""
    if temp_c >= s.lethal_temp_c:
        return 0.0
    span = s.lethal_temp_c - s.optimum_temp_c
    falling = span * math.log((s.lethal_temp_c - temp_c) / span)
    return math.exp(s.temp_coefficient * (temp_c - s.optimum_temp_c + falling))


def growth_scale(water_temp_c: ArrayLike, s: SpeciesRecord) -> float:
    """The factor that makes the temperature response average 1 over a site's daily temperatures."""
    mean = np.mean([temperature_response(temp, s) for temp in np.ravel(water_temp_c).astype(float)])
    return 1 / max(float(mean), 1 / LARGEST_GROWTH_SCALE)


@kernel
def heat_survival(temp_c: float, s: SpeciesRecord) -> float:
    """Share that survives a day: 1 until `HEAT_STRESS_C` below the lethal temperature, 0 from it up."""
    stress = min(max(1 - (s.lethal_temp_c - temp_c) / HEAT_STRESS_C, 0.0), 1.0)
    return 1 - stress * stress * stress


CARBON_PER_OXYGEN = 12 / 32
AMMONIA_PER_NITROGEN = 17 / 14


@kernel
def specific_growth(weight_g: float, s: SpeciesRecord) -> float:
    """Yearly mean growth of a well-fed fish, 1/day: `γ = α·W^−exponent` (B-18).

    Below yearling weight, where the published rates do not reach, length rises steadily instead.
    """
    if weight_g < s.yearling_weight_g and s.first_year_coefficient > 0:
        return s.first_year_coefficient * weight_g ** (-1 / 3)
    return s.growth_coefficient * weight_g**-s.growth_exponent


@kernel
def weight_at_age(age_days: float, s: SpeciesRecord) -> float:
    """Live weight, g, that `specific_growth` gives so many days after emergence, in closed form."""
    weight_g, days = s.yoy_weight_g, age_days
    if s.first_year_coefficient > 0:
        if days <= 365:
            return (weight_g ** (1 / 3) + s.first_year_coefficient * days / 3) ** 3.0
        weight_g, days = s.yearling_weight_g, days - 365
    if s.growth_exponent == 0:
        return weight_g * math.exp(s.growth_coefficient * days)
    gain = s.growth_coefficient * s.growth_exponent * days
    return max(weight_g**s.growth_exponent + gain, 0.0) ** (1 / s.growth_exponent)


@kernel
def respiration(weight_g: float, temp_c: float, s: SpeciesRecord) -> float:
    """Routine respiration, g/day: `R = (12/32)·RQ·R_O2` (B-23)."""
    rate = math.exp(s.oxygen_temp_coefficient * temp_c - s.oxygen_exponent * math.log(weight_g))
    return CARBON_PER_OXYGEN * s.respiratory_quotient * s.activity * s.oxygen_coefficient * rate * weight_g


@kernel
def dynamic_action(assimilated_g: float, s: SpeciesRecord) -> float:
    """The cost of digestion, g/day: `SDA = σ·A` (B-22)."""
    return s.sda_share * assimilated_g


@kernel
def excretion(respired_g: float, s: SpeciesRecord) -> float:
    """Ammonia excreted, g/day, where `respired_g` is R + SDA: `EX = (17/14)·NC·(R + SDA)` (B-25)."""
    return AMMONIA_PER_NITROGEN * s.nitrogen_to_carbon * respired_g


@kernel
def grow(
    weight_g: float, assimilated_g: float, temp_c: float, s: SpeciesRecord
) -> tuple[float, float, float]:
    """A day's `balance`, with routine respiration at this temperature."""
    return balance(weight_g, assimilated_g, respiration(weight_g, temp_c, s), s)


@kernel
def balance(
    weight_g: float, assimilated_g: float, routine_g: float, s: SpeciesRecord
) -> tuple[float, float, float]:
    """A day's balance: the new live weight, the dry grams respired (R + SDA) and the dry grams excreted.

    The change in dry weight is exactly `assimilated_g` less the two losses, which never take more than half
    of the fish in a day.
    """
    held = dry_weight(weight_g, s) + assimilated_g
    respired = routine_g + dynamic_action(assimilated_g, s)
    respired = min(respired, (held - dry_weight(weight_g, s) / 2) / (1 + excretion(1.0, s)))
    excreted = excretion(respired, s)
    return wet_weight(held - respired - excreted, s), respired, excreted
