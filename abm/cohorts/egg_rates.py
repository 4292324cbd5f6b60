"""The rates of eggs in the gravel, in the forms of inSTREAM's redds (Railsback et al. 2009)."""

import math

from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

DRY_SURVIVAL = 0.9
"""The share of eggs that survive a day without flowing water."""
COLD_SPAN_C, HEAT_RATIO = 3.0, 30.0 / 21.0
"""Daily survival falls from 0.9 to 0.1 as the water cools by so much, or warms by this factor."""
MOVING_SHIELDS = 0.045
FIRST_EMERGENCE, LAST_EMERGENCE = 0.9, 1.1
"""Fry emerge evenly between these stages of development; assumed."""


@kernel(inline=True)
def logistic(value: float, tenth: float, nine_tenths: float) -> float:
    """Λ, the logistic curve that is 0.1 at `tenth` and 0.9 at `nine_tenths`."""
    return 1.0 / (1.0 + 9.0 * math.exp(math.log(81.0) * (tenth - value) / (nine_tenths - tenth)))


@kernel(inline=True)
def development(temp_c: float, s: SpeciesRecord) -> float:
    """A day's share of the way from spawning to emergence: a + b·T + c·T²."""
    warmth_c = max(temp_c, 0.0)
    return s.development_per_day + warmth_c * (s.development_per_c + warmth_c * s.development_per_c2)


@kernel(inline=True)
def cold_survival(temp_c: float, s: SpeciesRecord) -> float:
    """The share of eggs that survive a day's cold."""
    return logistic(temp_c, s.egg_cold_c - COLD_SPAN_C, s.egg_cold_c)


@kernel(inline=True)
def warmth_survival(temp_c: float, s: SpeciesRecord) -> float:
    """The share of eggs that survive a day's heat."""
    return logistic(temp_c, s.egg_heat_c * HEAT_RATIO, s.egg_heat_c)


@kernel(inline=True)
def scour_survival(shields: float, s: SpeciesRecord) -> float:
    """The share of eggs `z` cm deep that a peak of Shields stress θ leaves: 1 − exp(−3.33·exp(−1.52·θ/0.045)·z).

    The depth of scour is exponentially distributed (Haschenburger 1999).
    """
    return -math.expm1(-3.33 * math.exp(-1.52 * shields / MOVING_SHIELDS) * s.egg_depth_cm)


@kernel(inline=True)
def emerging_share(before: float, after: float) -> float:
    """The share of a redd's remaining eggs that emerge as its development goes from one stage to another."""
    start = max(before, FIRST_EMERGENCE)
    return 1.0 if after >= LAST_EMERGENCE else max(after - start, 0.0) / (LAST_EMERGENCE - start)
