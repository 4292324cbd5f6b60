"""The sculpin's rates, as pure functions. Equations are those of Rashleigh & Grossman (2005)."""

from abm.scenario.sculpin import SculpinRates
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import exp, log

DEATH_AT_LETHAL, HEAT_SPREAD_C = 0.15, 1.0
"""The daily chance just short of the lethal temperature, and the cooling that cuts it e-fold. Both are assumed."""


@kernel(inline=True)
def temperature_factor(temp_c: float, per_degree: float, p: SculpinRates) -> float:
    """f(T) of eqs 11 and 12: exp(c·(T − T₀))."""
    return exp(per_degree * (temp_c - p.reference_temp_c))


@kernel(inline=True)
def feeding_dome(temp_c: float, p: SculpinRates) -> float:
    """f(T) with a peak at T₁ and nothing from T₂ up: exp(β(T − T₀))·((T₂ − T)/(T₂ − T₀))^(β(T₂ − T₁)).

    It is BASS's B-6, with β chosen so that at T₀ it has the value and the slope of eq. 11's exponential.
    """
    reference = min(p.reference_temp_c, p.best_temp_c - 1.0)
    room = (p.feeding_limit_c - temp_c) / (p.feeding_limit_c - reference)
    beta = p.consumption_warming * (p.feeding_limit_c - reference) / (p.best_temp_c - reference)
    falling = (p.feeding_limit_c - p.best_temp_c) * log(max(room, 1e-200))
    return exp(beta * (temp_c - reference + falling)) if room > 0.0 else 0.0


@kernel(inline=True)
def max_consumption(log_weight: float, factor: float, p: SculpinRates) -> float:
    """Eq. 11, g/day: C_a·W^C_b·f(T)."""
    return p.max_consumption * factor * exp(p.consumption_exponent * log_weight)


@kernel(inline=True)
def consumption(maximum: float, prey: float, rivals: int, p: SculpinRates) -> float:
    """Eq. 10, g/day: Holling's type II with interference."""
    return maximum * prey / (p.half_saturation_g_m2 + prey + p.interference * rivals)


@kernel(inline=True)
def respiration(log_weight: float, factor: float, p: SculpinRates) -> float:
    """Eq. 12, g/day: R_a·W^R_b·f(T)."""
    return p.respiration * factor * exp(p.respiration_exponent * log_weight)


@kernel(inline=True)
def appetite(rank: float, p: SculpinRates) -> float:
    """A fish's own factor on eq. 11, given its rank from 0 to 1. Without it a year class grows as one fish."""
    return 1.0 + p.appetite_spread * (2.0 * rank - 1.0)


@kernel(inline=True)
def fasting_factor(condition: float, p: SculpinRates) -> float:
    """A factor on eq. 12, min(K, 1)^f: a thin fish spends less, and so wastes more slowly in a lean season."""
    return exp(p.fasting_exponent * log(min(condition, 1.0)))


@kernel(inline=True)
def length_at(log_weight: float, p: SculpinRates) -> float:
    """Eq. 13, mm: L_a·W^L_b."""
    return p.length_coefficient_mm * exp(p.length_exponent * log_weight)


@kernel(inline=True)
def weight_at(length_mm: float, p: SculpinRates) -> float:
    """Eq. 13 turned round, g: the weight in full condition, and the denominator of eq. 14."""
    return (length_mm / p.length_coefficient_mm) ** (1.0 / p.length_exponent)


@kernel(inline=True)
def survival_probability(in_full_condition: float, condition: float, p: SculpinRates) -> float:
    """Daily survival: s·min(K, 1)^e."""
    return in_full_condition * min(condition, 1.0) ** p.condition_exponent


@kernel(inline=True, fused=True)
def suitability(depth_m: float, velocity_ms: float, length_mm: float, p: SculpinRates) -> float:
    """The factor on a patch's prey when a fish chooses: d²/(d² + (aL)²) / (1 + (v/bL)⁴)."""
    shallow = p.half_depth_lengths * 0.001 * length_mm
    swift = (p.half_current_lengths_s * 0.001 * length_mm) ** 4
    return depth_m**2 * swift / ((depth_m**2 + shallow**2 + 1e-300) * (swift + velocity_ms**4))


@kernel(inline=True)
def _covering_m(length_mm: float, p: SculpinRates) -> float:
    return p.stranding_depth_lengths * length_mm * 0.001 + 1e-300


@kernel(inline=True)
def is_exposed(depth_m: float, length_mm: float, p: SculpinRates) -> bool:
    """Whether water is too shallow to cover a fish."""
    return depth_m < _covering_m(length_mm, p)


@kernel(inline=True)
def stranding_probability(depth_m: float, length_mm: float, p: SculpinRates) -> float:
    """1 on dry bed, falling in a straight line to 0 in water that covers the fish."""
    return max(1.0 - depth_m / _covering_m(length_mm, p), 0.0)


@kernel(inline=True)
def heat_mortality(temp_c: float, p: SculpinRates) -> float:
    """Daily death just below the lethal temperature, since a day's mean hides its afternoon."""
    return DEATH_AT_LETHAL * exp(min(temp_c - p.lethal_temp_c, 0.0) / HEAT_SPREAD_C)


@kernel(inline=True)
def low_water_mortality(depth_m: float, passage: float, p: SculpinRates) -> float:
    """Daily death where the riffles are failing, by birds, mammals and hypoxia: h·(1 − passage)/(1 + (d/d_h)²)."""
    return p.low_water_mortality * (1.0 - passage) * p.refuge_depth_m**2 / (p.refuge_depth_m**2 + depth_m**2)


@kernel(inline=True)
def dislodging_probability(new_scour: float, scour: float, too_small: float) -> float:
    """The chance that a fish's stone starts to move today, and that the one it darts to is moving too.

    The finest grains move first, and the share of the bed that is `too_small` shelters nobody.
    """
    moving = max(scour - too_small, 0.0) / max(1.0 - too_small, 1e-12)
    return min(new_scour, moving) * moving


@kernel(inline=True)
def adult_gain(here: float, there: float, length_mm: float, holder_mm: float, p: SculpinRates) -> float:
    """Eq. 15: the relative gain in prey, times the size advantage. `holder_mm` is 0 for a free patch."""
    return (there - here - p.travel_cost_g_m2) * (length_mm - holder_mm) / (max(here, 1e-9) * length_mm)


@kernel(inline=True)
def prey_share(prey: float, fish: float) -> float:
    """B/N of eq. 16: a juvenile moves to the patch where its share would be greatest."""
    return prey / fish


@kernel(inline=True)
def fecundity(length_mm: float, p: SculpinRates) -> float:
    """Eq. 17, eggs: F_a·L^F_b."""
    return p.fecundity_coefficient * length_mm**p.fecundity_exponent


@kernel(inline=True)
def young_survival(nursery_flow_m3s: float, p: SculpinRates) -> float:
    """The share of eggs that recruit (s_y of eq. 18), cut by high flow: s_y·(Q̄/Q_ref)^−β, at most 1."""
    return min(1.0, p.yoy_survival * max(nursery_flow_m3s / p.usual_flow_m3s, 1e-9) ** -p.washout_exponent)


@kernel(inline=True)
def bounded_young_survival(nursery_flow_m3s: float, p: SculpinRates) -> float:
    """2·s_y/(1 + (Q̄/Q_ref)^2β). It has that value and slope at Q_ref, but no drought more than doubles it."""
    washout = max(nursery_flow_m3s / p.usual_flow_m3s, 1e-9) ** (2.0 * p.washout_exponent)
    return min(1.0, 2.0 * p.yoy_survival / (1.0 + washout))


@kernel(inline=True)
def recruit_crowding(eggs: float, free_m2: float, p: SculpinRates) -> float:
    """Beverton and Holt's divisor of the young's survival, 1 + c·s_y·eggs/A, where no adult holds the area A."""
    return 1.0 + p.recruit_crowding_m2 * p.yoy_survival * eggs / free_m2
