"""The dry-weight balance of one fish: `dW/dt = F − E − R − EX − SDA` (eq. 5-2)."""

import math

from foodweb.bass.body import dry_weight, wet_weight
from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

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
