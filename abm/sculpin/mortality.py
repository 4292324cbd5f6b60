"""Survival and senescence (Rashleigh & Grossman 2005, section 2.5)."""

from typing import Any

from abm.plugins.catalogue import Slot
from abm.sculpin.rates import survival_chance
from abm.sculpin.territory import die, is_adult
from abm.state.causes import Fate
from abm.state.random import Draw, scrambled, stream, uniform
from abm.state.user_rates import run_rate
from abm.state.world import World, indices, today
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, picked, uniforms, where

STARVED_WEIGHT_G = 0.01


@kernel(inline=True)
def fate_today(w: World, i: int, draw: float, temp_c: float) -> int:
    """A fish's `Fate`. A death that it would have escaped in full condition counts as starvation."""
    fish, p = w.fish, w.sculpin_rates
    weight, full = fish.weight_g[i], fish.full_weight_g[i]
    chance = p.adult_survival if is_adult(w, i) else p.juvenile_survival
    if fish.age_days[i] >= 365 * p.max_age_years:
        return Fate.OLD_AGE.value
    if temp_c >= p.lethal_temp_c:
        return Fate.HEAT.value
    if draw >= chance:
        return Fate.BACKGROUND.value
    if weight <= STARVED_WEIGHT_G or draw >= survival_chance(chance, weight / full, p):
        return Fate.STARVATION.value
    return Fate.ALIVE.value


@kernel(inline=True)
def _in_doubt(w: World, some: Any, draws: Any, temp_c: float) -> Any:
    """Which fish of a block may die today. K^e ≥ 1 − e·(1/K − 1), so nearly all are seen to live without the power."""
    fish, p = w.fish, w.sculpin_rates
    weight, lost = fish.weight_g[some], max(fish.full_weight_g[some] - fish.weight_g[some], 0.0)
    chance = where(is_adult(w, some), p.adult_survival, p.juvenile_survival)
    doomed = (fish.age_days[some] >= 365 * p.max_age_years) | (weight <= STARVED_WEIGHT_G)
    return (
        doomed
        | (temp_c >= p.lethal_temp_c)
        | (draws * weight >= chance * (weight - p.condition_exponent * lost))
    )


@kernel
def survive(w: World, first: int, last: int) -> None:
    """Each fish in a range of rows lives or dies, and then meets each of the user's extra mortalities."""
    fish, clock = w.fish, w.clock[0]
    last = min(last, clock.fish)
    key = stream(clock.seed, clock.day, Draw.SURVIVAL)
    temp_c = today(w).water_temp_c
    for some in blocks(first, last):
        for i in picked(some, _in_doubt(w, some, uniforms(key, fish.id, some), temp_c)):
            fate = fate_today(w, i, uniform(key, fish.id[i]), temp_c)
            if fate != Fate.ALIVE.value and fish.fate[i] == Fate.ALIVE.value:
                die(w, i, fate)
    for number in range(len(w.plugin.rates)):
        if w.plugin.rates[number].slot == Slot.EXTRA_MORTALITY.value:
            run_rate(w, number, first, last, 0)
            key = scrambled(stream(clock.seed, clock.day, Draw.EXTRA_MORTALITY), number)
            for i in indices(first, last):
                if fish.fate[i] == Fate.ALIVE.value and uniform(key, fish.id[i]) < fish.hazard[i]:
                    die(w, i, w.plugin.rates[number].cause)
