"""What the banks and returning salmon bring to the stream (Benjamin & Bellmore 2016, eqs 15-19, appendix B).

`day` is the day of the year. The seasons repeat every 365 days, so it may lie outside 1 to 365.
"""

import math
from typing import NamedTuple

from foodweb.atp.parameters import AFDM_PER_WET, RiparianRates, SalmonRates
from foodweb.core.compiled import kernel

YEAR = 365
SECONDS_PER_DAY = 86_400.0


class SalmonShares(NamedTuple):
    """Shares of the year's run that are alive in the reach, that spawn, and that die, on one day."""

    alive: float
    spawning: float
    dying: float


@kernel
def seasonal_share(day: int, peak_day: int, sd_days: float) -> float:
    """A day's share of a yearly pulse: a normal curve, wrapped round the new year."""
    distance = ((day - peak_day + YEAR // 2) % YEAR - YEAR // 2) / sd_days
    return math.exp(-0.5 * distance * distance) / (sd_days * math.sqrt(2.0 * math.pi))


@kernel
def leaf_fall(day: int, cover: float, r: RiparianRates) -> float:
    """Leaves landing on water of which the share `cover` is under vegetation, g AFDM/m²/day."""
    return cover * r.leaf_fall_g_m2 * seasonal_share(day, r.leaf_fall_day, r.leaf_fall_sd_days)


@kernel
def stranding_multiplier(stranded_g_m2: float, s: SalmonRates) -> float:
    """Eq. 16: the factor on winged insects from carcasses on land, in g AFDM per m² of wetted bed."""
    return 1.0 + (s.stranding_max_effect - 1.0) * stranded_g_m2 / (stranded_g_m2 + s.stranding_half_effect)


@kernel
def insect_fall(day: int, air_temp_c: float, cover: float, stranding: float, r: RiparianRates) -> float:
    """Eq. 15: insects that drop or land, g AFDM/m²/day. `stranding` is the `stranding_multiplier`."""
    dropping = cover * r.insect_fall_g_m2 * seasonal_share(day, r.insect_fall_day, r.insect_fall_sd_days)
    winged = r.winged_coefficient * air_temp_c**r.winged_exponent if air_temp_c > 0.0 else 0.0
    return dropping + stranding * winged


@kernel
def arrival_share(day: int, s: SalmonRates) -> float:
    """Share of the year's run that arrives on a day."""
    return seasonal_share(day, s.arrival_day, s.arrival_sd_days)


@kernel
def salmon_shares(day: int, s: SalmonRates) -> SalmonShares:
    """The listing's two conveyors: salmon wait, a share dying evenly meanwhile, then spawn, linger and die.

    It sums over the days of a stay, so tabulate it for the year rather than calling it for each patch.
    """
    wait, stay = s.days_before_spawning, s.days_before_spawning + s.days_after_spawning
    survival = 1.0 - s.prespawn_mortality
    alive, dying = 0.0, survival * arrival_share(day - stay, s)
    for days_here in range(1, stay + 1):
        arrived = arrival_share(day - days_here, s)
        alive += arrived * (1.0 - s.prespawn_mortality * min(days_here - 1, wait) / wait)
        if days_here <= wait:
            dying += arrived * s.prespawn_mortality / wait
    return SalmonShares(alive, survival * arrival_share(day - wait, s), dying)


@kernel
def spawnable_share(finer_than_min: float, finer_than_max: float, scoured_by_flow: float) -> float:
    """Share of the bed that is spawning gravel at rest, from the shares finer than the gravel's limits."""
    return max(finer_than_max - max(finer_than_min, scoured_by_flow), 0.0)


@kernel
def open_site_probability(redds: float, spawnable_m2: float, s: SalmonRates) -> float:
    """Chance that a female digs where no redd is: the listing's daily form of eq. 19."""
    return max(1.0 - redds * s.redd_area_m2 / spawnable_m2, 0.0) if spawnable_m2 > 0.0 else 0.0


@kernel
def salmon_nutrients(
    live_salmon: float, carcasses_g: float, flow_m3s: float, volume_m3: float, s: SalmonRates
) -> tuple[float, float]:
    """Eq. 17: nitrogen and phosphorus added by a reach's live salmon and its carcasses (g AFDM), mg/L."""
    litres = 1000.0 * (flow_m3s * SECONDS_PER_DAY + volume_m3)
    per_litre = 1.0 / litres if litres > 1e-9 else 0.0
    live, dead = live_salmon * s.weight_g * per_litre, carcasses_g / AFDM_PER_WET * per_litre
    return (
        live * s.nitrogen_excretion + dead * s.nitrogen_leaching,
        live * s.phosphorus_excretion + dead * s.phosphorus_leaching,
    )
