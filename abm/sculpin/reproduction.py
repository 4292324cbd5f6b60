"""Spawning, and the recruitment of last year's clutches (Rashleigh & Grossman 2005, eqs 17 and 18)."""

from abm.plugins.catalogue import Slot
from abm.sculpin.growth import set_weight
from abm.sculpin.rates import (
    bounded_young_survival,
    fecundity,
    low_water_mortality,
    recruit_crowding,
    young_survival,
)
from abm.sculpin.territory import add_sculpin, is_adult
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, subkey, uniform
from abm.state.world import World, record, today, user_rate_or
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


@kernel(inline=True)
def recruiting_share(w: World) -> float:
    """The share of the waiting eggs that recruit, given the flow since they were laid."""
    clock, p = w.clock[0], w.sculpin_rates
    flow = clock.nursery_flow_sum / clock.nursery_days if clock.nursery_days else p.usual_flow_m3s
    return bounded_young_survival(flow, p) if w.food_web else young_survival(flow, p)


@kernel(inline=True)
def _first_year(w: World) -> tuple[float, float]:
    """The share of the young that outlived the past year's low water, and the room that they had, over today's.

    Beverton and Holt's crowding, dN/dt = −c·N²/A(t), acts as the harmonic mean of the area would.
    """
    day = w.clock[0].day
    days = w.forcing[max(day - 364, 0) : day + 1]
    outlived, cramped = 1.0, 0.0
    for past in days:
        outlived *= (past.width_m > 0.0) * (
            1.0 - low_water_mortality(past.depth_m, past.passage, w.sculpin_rates)
        )
        cramped += today(w).width_m / max(past.width_m, 1e-9)
    return outlived, len(days) / max(cramped, 1e-9)


@kernel
def recruit_sculpin(w: World, _first: int, _last: int) -> None:
    """On the spawning day the survivors of each clutch settle together, a year old, in a patch that no adult holds."""
    if not today(w).spawning:
        return
    patches, clock = w.patches, w.clock[0]
    free = 0
    for patch in range(len(patches.wet)):
        if patches.wet[patch] and patches.holder[patch] == NOBODY:
            patches.nurseries[free] = patch
            free += 1
    if free:
        _settle(w, free)
    clock.clutches = clock.nursery_days = 0
    clock.nursery_flow_sum = 0.0


@kernel
def _settle(w: World, free: int) -> None:
    clock, p = w.clock[0], w.sculpin_rates
    eggs = 0.0
    for clutch in range(clock.clutches):
        eggs += w.clutches[clutch]
    outlived, room = _first_year(w) if w.food_web else (1.0, 1.0)
    share = outlived * recruiting_share(w) / recruit_crowding(eggs, room * free, p)
    rounding = random_key(clock.seed, clock.day, Draw.RECRUITS)
    places = random_key(clock.seed, clock.day, Draw.NURSERY)
    sexes = random_key(clock.seed, clock.day, Draw.SEX)
    for clutch in range(clock.clutches):
        patch = w.patches.nurseries[int(uniform(places, clutch) * free)]
        for sibling in range(int(share * w.clutches[clutch] + uniform(rounding, clutch))):
            female = uniform(subkey(sexes, clutch), sibling) < 0.5
            record(w).recruitment_to_sculpin += add_sculpin(w, patch, p.recruit_length_mm, 365, female)
            record(w).births += 1


@kernel
def spawn_sculpin(w: World, first: int, last: int) -> None:
    """On that day each adult in good condition spends weight on spawning, and each such female lays a clutch."""
    if not today(w).spawning:
        return
    fish, clock, p = w.fish, w.clock[0], w.sculpin_rates
    for i in range(first, min(last, clock.fish)):
        weight = fish.weight_g[i]
        ready = is_adult(w, i) and weight > p.spawning_condition * fish.full_weight_g[i]
        if ready and fish.fate[i] == Fate.ALIVE.value:
            if fish.female[i]:
                w.clutches[clock.clutches] = user_rate_or(
                    w, Slot.FECUNDITY, i, fecundity(fish.length_mm[i], p)
                )
                record(w).eggs_laid += w.clutches[clock.clutches]
                clock.clutches += 1
            set_weight(w, i, p.weight_after_spawning * weight)
            fish.spawned[i] = clock.day
            record(w).spawners += 1
            record(w).sculpin_to_spawning += AFDM_PER_WET * (weight - fish.weight_g[i])
