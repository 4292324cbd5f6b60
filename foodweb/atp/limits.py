"""How temperature, flow, light and nutrients set the day's rates (Benjamin & Bellmore 2016).

Every exponential of the stream bed is here, so that a caller can work each out once and reuse it.
"""

import math
from typing import NamedTuple

from foodweb.atp.parameters import AtpRates
from foodweb.core.compiled import FUSE, kernel
from foodweb.core.fast_math import exp

GRAVITY = 9.81
REFERENCE_TEMP_C = 20.0


class Metabolism(NamedTuple):
    """The rates at one water temperature, 1/day. Growth and consumption are maxima."""

    periphyton_growth: float
    periphyton_decay: float
    invertebrate_consumption: float
    invertebrate_respiration: float
    detritus_decay: float
    carcass_decay: float


@kernel
def temperature_limit(temp_c: float, low: float, best: float, high: float) -> float:
    """f₁, eq. 2: a two-sided Gaussian that is 1 at `best` and 0.01 at `low` and `high`."""
    distance = (temp_c - best) / (best - low if temp_c < best else high - best)
    return math.exp(-math.log(100.0) * distance * distance)


@kernel
def metabolism(temp_c: float, p: AtpRates) -> Metabolism:
    """Eq. 2 for growth and feeding, and eq. 5, r·θ^(T − 20), for respiration and decay."""
    growing = temperature_limit(
        temp_c, p.periphyton_min_temp_c, p.periphyton_best_temp_c, p.periphyton_max_temp_c
    )
    feeding = temperature_limit(
        temp_c, p.invertebrate_min_temp_c, p.invertebrate_best_temp_c, p.invertebrate_max_temp_c
    )
    warming = temp_c - REFERENCE_TEMP_C
    return Metabolism(
        p.periphyton_max_growth * growing,
        p.periphyton_decay * p.periphyton_decay_theta**warming,
        p.invertebrate_max_consumption * feeding,
        p.invertebrate_respiration * p.invertebrate_respiration_theta**warming,
        p.detritus_decay * p.detritus_decay_theta**warming,
        p.carcass_decay * p.carcass_decay_theta**warming,
    )


@kernel
def hydraulic_radius(depth_m: float, width_m: float) -> float:
    """R, m: area over wetted perimeter of a rectangular channel; 0 when dry."""
    perimeter = width_m + 2.0 * depth_m
    return depth_m * width_m / perimeter if perimeter > 0.0 else 0.0


@kernel
def friction_velocity(radius_m: float, slope: float) -> float:
    """u* = √(gSR), m/s (eq. 20)."""
    return math.sqrt(GRAVITY * slope * radius_m)


@kernel
def critical_grain_size(radius_m: float, slope: float, p: AtpRates) -> float:
    """The largest grain that the flow moves, m (eq. 21). The share of the bed finer than it is scoured."""
    return radius_m * (slope / ((p.grain_density - 1.0) * p.shields_number))


@kernel(fastmath=FUSE)
def shear_export_rate(friction_velocity_ms: float, shape: float) -> float:
    """Share of a stock that shear takes from stable bed in a day (eq. 8, rearranged): 0 in still water."""
    calm = exp(-shape * friction_velocity_ms)
    return 0.99 * (1.0 - calm) / (1.0 + 99.0 * calm)


@kernel
def new_scour_rate(scoured: float, scoured_yesterday: float) -> float:
    """Share of yesterday's stable bed that moves today (eq. 7). Both shares are between 0 and 1."""
    return (scoured - scoured_yesterday) / (1.0 - scoured_yesterday) if scoured > scoured_yesterday else 0.0


@kernel(fastmath=FUSE)
def export_rate(shear_rate: float, new_scour: float) -> float:
    """Share of a stock above its refuge that leaves in a day (eq. 6). One minus it is drift's retention."""
    return new_scour + shear_rate * (1.0 - new_scour)


@kernel
def bed_light(light: float, shade: float, turbidity_ntu: float, depth_m: float, p: AtpRates) -> float:
    """Light at the bed from that above the canopy, mol/m²/day (eq. 12)."""
    clarity = exp(-p.turbidity_attenuation * turbidity_ntu * depth_m)
    return light * (1.0 - shade) * p.surface_transmission * clarity


@kernel
def light_limit(light_at_bed: float, p: AtpRates) -> float:
    """f₄, eq. 11."""
    return light_at_bed / (light_at_bed + p.periphyton_half_light)


@kernel
def nutrient_limit(nitrogen_mg_l: float, phosphorus_mg_l: float, p: AtpRates) -> float:
    """f₅, eq. 13: the scarcer nutrient alone limits growth."""
    return min(
        nitrogen_mg_l / (nitrogen_mg_l + p.periphyton_half_nitrogen),
        phosphorus_mg_l / (phosphorus_mg_l + p.periphyton_half_phosphorus),
    )


@kernel
def velocity_limit(velocity_ms: float, p: AtpRates) -> float:
    """f₆, eq. 14: 0.2 in still water."""
    return min(1.0, 0.2 + velocity_ms / (velocity_ms + p.periphyton_half_velocity))
