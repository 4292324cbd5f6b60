"""Ageing and growth (Rashleigh & Grossman 2005, eqs 9, 12 and 13)."""

from abm.plugins.catalogue import Slot
from abm.sculpin.rates import fasting_factor, length_at, respiration, temperature_factor
from abm.sculpin.territory import claim
from abm.state.records import Move
from abm.state.user_rates import apply_rates
from abm.state.world import World, indices, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import log

LEAST_WEIGHT_G = 1e-6


@kernel
def age(w: World, _first: int, _last: int) -> None:
    """Each fish starts the day a day older, and the waiting clutches meet the day's flow."""
    clock = w.clock[0]
    for i in range(clock.fish):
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
    claim(w, i)


@kernel(inline=True)
def _lengthen(w: World, i: int) -> None:
    fish = w.fish
    fish.full_weight_g[i] = max(fish.full_weight_g[i], fish.weight_g[i])
    fish.length_mm[i] = max(fish.length_mm[i], length_at(fish.log_weight[i], w.sculpin_rates))


@kernel
def grow(w: World, first: int, last: int) -> None:
    """Eq. 9, dW = E·C − R, for each fish in a range of rows."""
    fish, p = w.fish, w.sculpin_rates
    last = min(last, w.clock[0].fish)
    factor = temperature_factor(today(w).water_temp_c, p.respiration_warming, p)
    for i in indices(first, last):
        fish.respired_g[i] = respiration(fish.log_weight[i], factor, p)
    if p.fasting_exponent:
        for i in indices(first, last):
            fish.respired_g[i] *= fasting_factor(fish.weight_g[i] / fish.full_weight_g[i], p)
    apply_rates(w, Slot.RESPIRATION, first, last, 0)
    for i in indices(first, last):
        fed = fish.weight_g[i] + p.assimilation * fish.meal_g[i]
        fish.respired_g[i] = min(fish.respired_g[i], fed - LEAST_WEIGHT_G)
        fish.weight_g[i] = fed - fish.respired_g[i]
    # The steps of `set_weight` have a loop each, so that the first two vectorise.
    for i in indices(first, last):
        fish.log_weight[i] = log(fish.weight_g[i])
    for i in indices(first, last):
        _lengthen(w, i)
    eaten = spent = 0.0
    for i in indices(first, last):
        claim(w, i)
        eaten += fish.meal_g[i]
        spent += fish.respired_g[i]
        fish.meal_g[i] = 0.0
    record(w).sculpin_to_waste += AFDM_PER_WET * (1.0 - p.assimilation) * eaten
    record(w).sculpin_to_respiration += AFDM_PER_WET * spent
