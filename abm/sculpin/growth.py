"""Ageing and growth (Rashleigh & Grossman 2005, eqs 9, 12 and 13)."""

from typing import Any

from abm.plugins.catalogue import Slot
from abm.sculpin.rates import fasting_factor, length_at, respiration, temperature_factor
from abm.sculpin.territory import claim_territory
from abm.state.records import Move
from abm.state.world import World, apply_user_rates, indices, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import log
from foodweb.core.lanes import anywhere, blocks, total, where, zeros

LEAST_WEIGHT_G = 1e-6


@kernel
def age_sculpin(w: World, _first: int, _last: int) -> None:
    """Each fish starts the day a day older, and the waiting clutches meet the day's flow."""
    clock = w.clock[0]
    for i in indices(0, clock.fish):
        w.fish.age_days[i] += 1
        w.fish.move[i] = Move.STAYED.value
    if today(w).nursery:
        clock.nursery_days += 1
        clock.nursery_flow_sum += today(w).flow_m3s


@kernel(inline=True)
def set_weight(w: World, i: int, weight_g: float) -> None:
    """Give a fish a weight, and the length for it if that is greater: length never falls."""
    w.fish.weight_g[i] = weight_g
    w.fish.log_weight[i] = log(weight_g)
    _lengthen(w, i)
    claim_territory(w, i)


@kernel(inline=True)
def _lengthen(w: World, i: Any) -> None:
    fish = w.fish
    fish.full_weight_g[i] = max(fish.full_weight_g[i], fish.weight_g[i])
    fish.length_mm[i] = max(fish.length_mm[i], length_at(fish.log_weight[i], w.sculpin_rates))


@kernel
def grow_sculpin(w: World, first: int, last: int) -> None:
    """Eq. 9, dW = E·C − R, for each fish in a range of rows."""
    fish, p = w.fish, w.sculpin_rates
    last = min(last, w.clock[0].fish)
    factor = temperature_factor(today(w).water_temp_c, p.respiration_warming, p)
    for some in blocks(first, last):
        spending = respiration(fish.log_weight[some], factor, p)
        condition = fish.weight_g[some] / fish.full_weight_g[some]
        if p.fasting_exponent and anywhere(condition < 1.0):
            spending *= fasting_factor(condition, p)
        fish.respired_g[some] = spending
    apply_user_rates(w, Slot.RESPIRATION, first, last, 0)
    eaten = spent = zeros()
    for some in blocks(first, last):
        fed = fish.weight_g[some] + p.assimilation * fish.meal_g[some]
        respired = where(some, min(fish.respired_g[some], fed - LEAST_WEIGHT_G), 0.0)
        eaten += fish.meal_g[some]
        spent += respired
        fish.meal_g[some] = zeros()
        fish.weight_g[some] = fed - respired
        fish.log_weight[some] = log(fed - respired)
    for some in blocks(first, last):
        _lengthen(w, some)
    for i in indices(first, last):
        claim_territory(w, i)
    record(w).sculpin_to_waste += AFDM_PER_WET * (1.0 - p.assimilation) * total(eaten)
    record(w).sculpin_to_respiration += AFDM_PER_WET * total(spent)
