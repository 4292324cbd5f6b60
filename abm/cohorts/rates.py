"""The rates of a cohort's habitat, appetite and deaths. `s` is its species' traits, and `L` its length over 100 mm."""

import math
from typing import NamedTuple

from abm.scenario.cohorts import CohortRates
from foodweb.bass.body import length_at
from foodweb.bass.diet import diet_weight
from foodweb.bass.feeding import maximum_ration, ration_for
from foodweb.bass.growth import weight_at_age
from foodweb.bass.temperature import temperature_response
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import exp_fraction
from foodweb.core.lanes import where
from foodweb.species.traits import LINEAR, SpeciesRecord

SHELTERED_CURRENT = 0.3
"""The share of the current that a fish meets behind cover. This and the next five are assumed."""
STILL_WATER_VALUE = 0.3
"""The velocity preference in still water, of a fish that would rather have a current."""
SWEEPING_CURRENT_MS = 0.1
HEAT_SPREAD_C = 1.0
BED_SHELTERS_MM = 120.0
MOVING_SHIELDS = 0.045
RIVAL_LENGTH_RATIO = 0.5
"""Fish do not compete for space with those under this share of their length."""


class Preferences(NamedTuple):
    """One over each end of a stage's preferred depths and currents; and the cover that the bed itself gives it."""

    per_shallowest: float
    per_deepest: float
    per_slowest: float
    per_fastest: float
    least_cover: float


@kernel(inline=True)
def preferences(size: float, s: SpeciesRecord) -> Preferences:
    """`size` scales the species' ranges: it is 1 for older fish. A small benthic species shelters in any bed."""
    return Preferences(
        1.0 / (size * s.min_depth_m + 1e-100),
        1.0 / (size * s.max_depth_m),
        1.0 / (size * s.min_velocity_ms + 1e-100),
        1.0 / (size * s.max_velocity_ms),
        s.benthic * min(BED_SHELTERS_MM / s.maturity_length_mm, 1.0),
    )


@kernel(inline=True)
def rising(over_least: float) -> float:
    """A preference that is 0 at nothing, and 1 from the least preferred value."""
    return min(over_least, 1.0)


@kernel(inline=True)
def falling(over_most: float) -> float:
    """One that is 1 up to the greatest preferred value, and 0 from twice that."""
    return max(min(2.0 - over_most, 1.0), 0.0)


@kernel(inline=True, fused=True)
def suitability(
    depth_m: float, velocity_ms: float, cover: float, open_value: float, likes: Preferences
) -> float:
    """H, the product of the preferences for depth, for some current, and for `slack` water with cover."""
    by_depth = rising(depth_m * likes.per_shallowest) * falling(depth_m * likes.per_deepest)
    flowing = STILL_WATER_VALUE + (1.0 - STILL_WATER_VALUE) * rising(
        (velocity_ms + 1e-100) * likes.per_slowest
    )
    return by_depth * flowing * velocity_refuge_share(velocity_ms, cover, open_value, likes)


@kernel(inline=True, fused=True)
def velocity_refuge_share(velocity_ms: float, cover: float, open_value: float, likes: Preferences) -> float:
    """The share of a patch where the current is not too fast, with open water counted at `open_value`."""
    speed, shelter = velocity_ms * likes.per_fastest, max(cover, likes.least_cover)
    return shelter * falling(SHELTERED_CURRENT * speed) + open_value * (1.0 - shelter) * falling(speed)


@kernel(inline=True)
def appetite(
    weight_g: float, best_g: float, temp_c: float, assimilation: float, drift_g_l: float, s: SpeciesRecord,
    cold_exponent: float,
) -> float:  # fmt: skip
    """C_max, dry g/day. The linear model's ration is that at the optimum temperature, times BASS's response.

    At the day's own temperature it would pay for any respiration, and so rise right up to the lethal limit. In the
    cold it always pays for that much.
    """
    if s.feeding_model != LINEAR:
        return maximum_ration(weight_g, best_g, temp_c, assimilation, drift_g_l, s)
    peak = maximum_ration(weight_g, best_g, s.optimum_temp_c, assimilation, drift_g_l, s)
    if temp_c >= s.optimum_temp_c:
        return peak * temperature_response(temp_c, s)
    upkeep = s.feeding_suitability * ration_for(0.0, weight_g, temp_c, assimilation, s)
    return max(peak * temperature_response(temp_c, s) ** cold_exponent, upkeep)


@kernel(inline=True)
def attack_probability(electivity: float, favourite: float) -> float:
    """The share that a fish goes for of a food that it meets: the root of its diet weight over its favourite's."""
    return math.sqrt(diet_weight(electivity) / max(diet_weight(favourite), 1e-300))


@kernel(inline=True, fused=True)
def drift_encounter_factor(velocity_ms: float, s: SpeciesRecord) -> float:
    """The factor by which a current brings a fish more drift and insects: √(1 + v/0.1), up to the fastest it likes."""
    return math.sqrt(1.0 + min(velocity_ms, s.max_velocity_ms) * (1.0 / SWEEPING_CURRENT_MS))


@kernel(inline=True)
def undepleted_share(demand_over_supply: float) -> float:
    """The share of their demand `D` that fish get from a supply `S`: (1 − exp(−D/S))·S/D."""
    x = demand_over_supply
    missed, whole = exp_fraction(-x)
    return where(x > 1e-3, (whole - missed) / (whole * x), 1.0 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24))))


@kernel(inline=True)
def territory_m2(length_mm: float) -> float:
    """a = 0.603·L^2.61 (Grant & Kramer 1990)."""
    return 0.603 * (length_mm / 100.0) ** 2.61


@kernel(inline=True)
def size_overlap(one_mm: float, other_mm: float) -> float:
    """How far fish of two lengths want the same places, from 0 to 1."""
    ratio = min(one_mm, other_mm) / max(one_mm, other_mm)
    return (max(ratio - RIVAL_LENGTH_RATIO, 0.0) / (1.0 - RIVAL_LENGTH_RATIO)) ** 2


@kernel(inline=True)
def heat_mortality(temp_c: float, s: SpeciesRecord, p: CohortRates) -> float:
    """Mortality from lasting heat, 1/day, which falls e-fold with each degree below the lethal temperature."""
    return p.heat_stress_per_day * math.exp((temp_c - s.lethal_temp_c) / HEAT_SPREAD_C)


@kernel(inline=True)
def flood_mortality(shields: float, velocity_ms: float, length_mm: float, p: CohortRates) -> float:
    """Mortality in a flood, 1/day. It needs both a bed that moves, and a current past √L m/s; and goes as 1/√L."""
    size = math.sqrt(length_mm / 100.0)
    moving, fast = (shields / MOVING_SHIELDS) ** 6, (velocity_ms / size) ** 6
    return p.washout_per_day / size * moving / (1.0 + moving) * fast / (1.0 + fast)


@kernel(inline=True)
def isolation_mortality(passage: float, depth_m: float, p: CohortRates) -> float:
    """Mortality in pools as they are cut off, 1/day. It stands for birds, mammals and hypoxia."""
    return p.isolation_per_day * (1.0 - passage) ** 2 * p.refuge_depth_m / (p.refuge_depth_m + depth_m)


@kernel(inline=True)
def stranding_probability(passage: float, depth_m: float, length_mm: float) -> float:
    """The daily chance of death in cut-off water that is shallower than the fish's body, a fifth of its length."""
    return (1.0 - passage) * max(1.0 - 5000.0 * depth_m / length_mm, 0.0)


@kernel(inline=True)
def eggs_in(spawn_g: float, s: SpeciesRecord) -> float:
    """The eggs in the live spawn of both sexes. A 150 mm trout then has 135, which is about right (recalled)."""
    return 2.0 * spawn_g / s.yoy_weight_g


@kernel(inline=True)
def usual_length(age_days: float, s: SpeciesRecord) -> float:
    """The length that the library's growth gives at an age, mm."""
    return length_at(weight_at_age(age_days, s), s)


@kernel(inline=True)
def mature_share(length_mm: float, age_days: float, s: SpeciesRecord) -> float:
    """The share of a cohort that spawns: 1/(1 + (maturity length/length)^15.4).

    Fish that grow slowly mature smaller: their length counts as halfway, in logarithms, to that usual at their age.
    """
    counted_mm = math.sqrt(length_mm * max(usual_length(age_days, s), length_mm))
    return 1.0 / (1.0 + (s.maturity_length_mm / counted_mm) ** 15.4)
