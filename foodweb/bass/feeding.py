"""The most that one fish would eat in a day, dry grams, under each of the four feeding models."""

from foodweb.bass.body import dry_weight
from foodweb.bass.growth import dynamic_action, excretion, respiration, specific_growth
from foodweb.bass.temperature import temperature_response
from foodweb.core.compiled import kernel
from foodweb.species.traits import ALLOMETRIC, CLEARANCE, GUT, SpeciesRecord


@kernel
def linear_ration(
    weight_g: float, best_g: float, temp_c: float, assimilation: float, s: SpeciesRecord
) -> float:
    """The food that pays for respiration and the expected growth (B-18), and slowly regains lost weight."""
    temperature_factor = s.growth_scale * temperature_response(temp_c, s)
    rate = temperature_factor * specific_growth(best_g, s)
    exponent = 1 / 3 if best_g < s.yearling_weight_g else s.growth_exponent
    rate *= max(1 + (1 - exponent) * rate / 2, 0.5)  # the day's gain to second order
    regained_g = min(best_g - weight_g, temperature_factor * s.recovery_per_day * weight_g)
    gain = dry_weight(weight_g * (1 + rate) + regained_g, s) - dry_weight(weight_g, s)
    return ration_for(gain, weight_g, temp_c, assimilation, s)


@kernel
def ration_for(gain_g: float, weight_g: float, temp_c: float, assimilation: float, s: SpeciesRecord) -> float:
    """The food that pays for a day's respiration and a gain in dry weight."""
    loss_per_respired = 1 + excretion(1.0, s)
    kept = assimilation * (1 - dynamic_action(1.0, s) * loss_per_respired)
    return (gain_g + respiration(weight_g, temp_c, s) * loss_per_respired) / kept


@kernel
def allometric_ration(weight_g: float, temp_c: float, s: SpeciesRecord) -> float:
    """A power of weight times the temperature response (B-11)."""
    rate = s.ration_coefficient * weight_g**-s.ration_exponent
    return rate * dry_weight(weight_g, s) * temperature_response(temp_c, s)


@kernel
def gut_ration(weight_g: float, temp_c: float, s: SpeciesRecord) -> float:
    """Rashevsky-Holling feeding `φ·(G_max − G)` (B-12), at the fullness where it equals evacuation (B-21)."""
    emptying = s.evacuation_per_day * temperature_response(temp_c, s)
    low, high = 0.0, 1.0
    for _ in range(40):
        fullness = (low + high) / 2
        if s.gut_filling_per_day * (1 - fullness) > emptying * fullness**s.evacuation_exponent:
            low = fullness
        else:
            high = fullness
    capacity_g = s.gut_capacity * weight_g**-s.ration_exponent * dry_weight(weight_g, s)
    return s.gut_filling_per_day * (1 - high) * capacity_g


@kernel
def clearance_ration(weight_g: float, temp_c: float, plankton_g_l: float, s: SpeciesRecord) -> float:
    """The plankton in the water that a fish clears (B-16, B-17)."""
    litres = s.clearance_l_per_day * weight_g ** (1 - s.ration_exponent) * temperature_response(temp_c, s)
    return plankton_g_l * litres


@kernel
def maximum_ration(
    weight_g: float, best_g: float, temp_c: float, assimilation: float, plankton_g_l: float, s: SpeciesRecord
) -> float:
    """The ration of the species' own feeding model, times its feeding suitability (B-36).

    `assimilation` is the diet's mean assimilated share, which only the linear model uses; `plankton_g_l` is
    dry drift or plankton per litre, which only the clearance model uses.
    """
    if temp_c >= s.lethal_temp_c:
        return 0.0
    if s.feeding_model == ALLOMETRIC:
        ration = allometric_ration(weight_g, temp_c, s)
    elif s.feeding_model == GUT:
        ration = gut_ration(weight_g, temp_c, s)
    elif s.feeding_model == CLEARANCE:
        ration = clearance_ration(weight_g, temp_c, plankton_g_l, s)
    else:
        ration = linear_ration(weight_g, best_g, temp_c, assimilation, s)
    return s.feeding_suitability * ration
