"""Feeding (Rashleigh & Grossman 2005, eqs 10 and 11)."""

from typing import Any

import numpy as np

from abm.plugins.catalogue import Slot
from abm.sculpin.rates import appetite, consumption, feeding_dome, max_consumption, temperature_factor
from abm.state.random import Draw, random_key
from abm.state.world import World, apply_user_rates, indices, record, today, user_rate_or
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, uniforms, zeros


@kernel(inline=True)
def available_prey(w: World, patch: Any) -> Any:
    """The invertebrates that a fish can reach in a patch, g wet."""
    return max(w.patches.invertebrates[patch] - w.patches.refuge, 0.0) * (1.0 / AFDM_PER_WET)


@kernel(inline=True)
def rivals(w: World, i: int) -> int:
    """The fish that hinder one's feeding: the others in its patch, unless it is the holder."""
    patch = w.fish.patch[i]
    return (w.patches.occupants[patch] - 1) * (w.patches.holder[patch] != np.int64(i))


@kernel
def feed_sculpin(w: World, _first: int, _last: int) -> None:
    """Meals come from the morning's prey, and shrink in proportion where a patch cannot give them all."""
    fish, p = w.fish, w.sculpin_rates
    count = w.clock[0].fish
    temp_c = today(w).water_temp_c
    usual = feeding_dome(temp_c, p) if w.food_web else temperature_factor(temp_c, p.consumption_warming, p)
    factor = user_rate_or(w, Slot.FEEDING_TEMPERATURE, 0, usual)
    for some in blocks(0, count):
        fish.maximum_g[some] = max_consumption(fish.log_weight[some], factor, p)
    if p.appetite_spread:
        for_life = random_key(w.clock[0].seed, 0, Draw.START)
        for some in blocks(0, count):
            fish.maximum_g[some] *= appetite(uniforms(for_life, fish.id, some), p)
    for i in indices(0, count):
        fish.meal_g[i] = consumption(fish.maximum_g[i], available_prey(w, fish.patch[i]), rivals(w, i), p)
    apply_user_rates(w, Slot.CONSUMPTION, 0, count, 0)
    _share_shortages(w, count)
    _take_meals(w, count)


@kernel(inline=True)
def _share_shortages(w: World, count: int) -> None:
    fish, demand = w.fish, w.patches.demand_g
    short = False
    for i in indices(0, count):
        demand[fish.patch[i]] += fish.meal_g[i]
        short |= demand[fish.patch[i]] > available_prey(w, fish.patch[i])
    if short:
        for i in indices(0, count):
            prey = available_prey(w, fish.patch[i])
            fish.meal_g[i] *= prey / demand[fish.patch[i]] if demand[fish.patch[i]] > prey else 1.0


@kernel(inline=True)
def _take_meals(w: World, count: int) -> None:
    fish, patches = w.fish, w.patches
    for here in blocks(0, len(patches.eaten)):
        patches.eaten[here] = zeros()
    eaten = 0.0
    for i in indices(0, count):
        patch = fish.patch[i]
        meal = AFDM_PER_WET * fish.meal_g[i]
        patches.invertebrates[patch] = max(patches.invertebrates[patch] - meal, 0.0)
        patches.eaten[patch] += meal
        patches.demand_g[patch] = 0.0
        eaten += meal
    record(w).invertebrates_to_sculpin += eaten
