"""Survival and senescence (Rashleigh & Grossman 2005, section 2.5)."""

from typing import Any

from abm.plugins.catalogue import Slot
from abm.sculpin.rates import (
    dislodging_probability,
    heat_mortality,
    low_water_mortality,
    survival_probability,
)
from abm.sculpin.territory import die, is_adult
from abm.state.causes import Fate
from abm.state.random import Draw, random_key, subkey, uniform
from abm.state.world import World, indices, run_user_rate, share_finer, today
from foodweb.core.compiled import kernel
from foodweb.core.lanes import anywhere, blocks, picked, uniforms, where, zeros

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
    if weight <= STARVED_WEIGHT_G or draw >= survival_probability(chance, weight / full, p):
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
def apply_sculpin_mortality(w: World, first: int, last: int) -> None:
    """Each fish in a range of rows lives or dies, and then meets each of the user's extra mortalities."""
    fish, clock = w.fish, w.clock[0]
    last = min(last, clock.fish)
    key = random_key(clock.seed, clock.day, Draw.SURVIVAL)
    temp_c = today(w).water_temp_c
    for some in blocks(first, last):
        for i in picked(some, _in_doubt(w, some, uniforms(key, fish.id, some), temp_c)):
            fate = fate_today(w, i, uniform(key, fish.id[i]), temp_c)
            if fate != Fate.ALIVE.value and fish.fate[i] == Fate.ALIVE.value:
                die(w, i, fate)
    for number in range(len(w.plugin.rates)):
        if w.plugin.rates[number].slot == Slot.EXTRA_MORTALITY.value:
            run_user_rate(w, number, first, last, 0)
            key = subkey(random_key(clock.seed, clock.day, Draw.EXTRA_MORTALITY), number)
            for i in indices(first, last):
                if fish.fate[i] == Fate.ALIVE.value and uniform(key, fish.id[i]) < fish.hazard[i]:
                    die(w, i, w.plugin.rates[number].cause)


@kernel(inline=True)
def _dislodge(w: World) -> None:
    """Each fish's chance that the current tears it from its shelter today. A salmon's digging does not."""
    fish, patches = w.fish, w.patches
    for some in blocks(0, w.clock[0].fish):
        patch, torn = fish.patch[some], zeros()
        if anywhere(patches.new_scour[patch] > 0.0):
            too_small = share_finer(w, patch, w.sculpin_rates.shelter_lengths / 1000.0 * fish.length_mm[some])
            if anywhere(patches.scour[patch] > too_small):
                chance = dislodging_probability(patches.new_scour[patch], patches.scour[patch], too_small)
                torn = where(patches.dug_until[patch] > w.clock[0].day, 0.0, chance)
        fish.dislodged[some] = torn


@kernel
def apply_disturbance_mortality(w: World, _first: int, _last: int) -> None:
    """A share of the dislodged fish die, and `disperse` sweeps the rest downstream. Heat and low water kill others."""
    fish, clock, p = w.fish, w.clock[0], w.sculpin_rates
    key, passage = random_key(clock.seed, clock.day, Draw.HAZARD), today(w).passage
    overheated, most_stranded = heat_mortality(today(w).water_temp_c, p), low_water_mortality(0.0, passage, p)
    _dislodge(w)
    for some in blocks(0, clock.fish):
        draws = uniforms(key, fish.id, some)
        at_risk = (draws < p.scour_mortality * fish.dislodged[some] + most_stranded) | (
            draws > 1.0 - overheated
        )
        for i in picked(some, at_risk):
            draw, crushed = uniform(key, fish.id[i]), p.scour_mortality * fish.dislodged[i]
            if fish.fate[i] != Fate.ALIVE.value:
                continue
            if draw < crushed:
                die(w, i, Fate.SCOUR.value)
            elif draw < crushed + low_water_mortality(w.patches.depth_m[fish.patch[i]], passage, p):
                die(w, i, Fate.STRANDING.value)
            elif draw > 1.0 - overheated:
                die(w, i, Fate.HEAT.value)
