"""The sculpin's rates, as pure functions. Equations are those of Rashleigh & Grossman (2005)."""

from abm.scenario.sculpin import SculpinRates
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import exp, log


@kernel(inline=True)
def temperature_factor(temp_c: float, per_degree: float, p: SculpinRates) -> float:
    """f(T) of eqs 11 and 12: exp(c·(T − T₀))."""
    return exp(per_degree * (temp_c - p.reference_temp_c))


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
def survival_chance(in_full_condition: float, condition: float, p: SculpinRates) -> float:
    """Daily survival: s·min(K, 1)^e."""
    return in_full_condition * min(condition, 1.0) ** p.condition_exponent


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
def crowding(eggs: float, free_m2: float, p: SculpinRates) -> float:
    """Beverton and Holt's divisor of the young's survival, 1 + c·s_y·eggs/A, where no adult holds the area A."""
    return 1.0 + p.recruit_crowding_m2 * p.yoy_survival * eggs / free_m2
