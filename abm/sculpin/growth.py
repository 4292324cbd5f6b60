"""Feeding and growth (Rashleigh & Grossman 2005, eqs 9-13)."""

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.rates import appetite, consumption, length_at, max_consumption, respiration, thrift, warmth
from abm.sculpin.territory import claim
from abm.state.random_draws import Draw, stream, uniform
from abm.state.world import Fish, Patches, Row, indices
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel
from foodweb.core.fast_math import log

LEAST_WEIGHT_G = 1e-6


@kernel(inline=True)
def prey_in(patch: int, patches: Patches) -> float:
    """The invertebrates that a fish can reach in a patch, g wet."""
    return max(patches.invertebrates[patch] - patches.refuge, 0.0) * (1.0 / AFDM_PER_WET)


@kernel(inline=True)
def feed(fish: Fish, patches: Patches, clock: Row, today: Row, record: Row, p: SculpinRates) -> None:
    """Meals come from the morning's prey, and shrink in proportion where a patch cannot give them all."""
    factor, demand = warmth(today.water_temp_c, p.consumption_warming, p), patches.scratch
    for i in range(clock.fish):  # a loop of its own, so that it vectorises
        fish.meal_g[i] = max_consumption(fish.log_weight[i], factor, p)
    for_life = stream(clock.seed, 0, Draw.START)
    for i in range(clock.fish if p.appetite_spread else 0):
        fish.meal_g[i] *= appetite(uniform(for_life, fish.id[i]), p)
    short, eaten = False, 0.0
    patches.eaten[:] = 0.0
    for i in range(clock.fish):
        patch = fish.patch[i]
        prey, rivals = prey_in(patch, patches), (patches.occupants[patch] - 1) * (patches.holder[patch] != i)
        fish.meal_g[i] = consumption(fish.meal_g[i], prey, rivals, p)
        demand[patch] += fish.meal_g[i]
        short |= demand[patch] > prey
    for i in range(clock.fish if short else 0):
        prey, wanted = prey_in(fish.patch[i], patches), demand[fish.patch[i]]
        fish.meal_g[i] *= prey / wanted if wanted > prey else 1.0
    for i in range(clock.fish):
        patch, meal = fish.patch[i], AFDM_PER_WET * fish.meal_g[i]
        patches.invertebrates[patch] = max(patches.invertebrates[patch] - meal, 0.0)
        patches.eaten[patch] += meal
        demand[patch] = 0.0
        eaten += meal
    record.invertebrates_to_sculpin += eaten


@kernel(inline=True)
def set_weight(i: int, weight_g: float, fish: Fish, patches: Patches, p: SculpinRates) -> None:
    """Give a fish a weight, and the length for it if that is greater: length never falls."""
    fish.weight_g[i], fish.log_weight[i] = weight_g, log(weight_g)
    _lengthen(i, fish, p)
    claim(i, fish, patches, p)


@kernel(inline=True)
def _lengthen(i: int, fish: Fish, p: SculpinRates) -> None:
    fish.full_weight_g[i] = max(fish.full_weight_g[i], fish.weight_g[i])
    fish.length_mm[i] = max(fish.length_mm[i], length_at(fish.log_weight[i], p))


@kernel(inline=True)
def grow(
    rows: tuple[int, int], fish: Fish, patches: Patches, today: Row, record: Row, p: SculpinRates
) -> None:
    """Eq. 9, dW = E·C − R, for each fish in a range of rows."""
    factor, eaten, spent = warmth(today.water_temp_c, p.respiration_warming, p), 0.0, 0.0
    for i in indices(*rows):
        fish.respired_g[i] = respiration(fish.log_weight[i], factor, p)
    if p.fasting_exponent:
        for i in indices(*rows):
            fish.respired_g[i] *= thrift(fish.weight_g[i] / fish.full_weight_g[i], p)
    for i in indices(*rows):
        fed = fish.weight_g[i] + p.assimilation * fish.meal_g[i]
        fish.respired_g[i] = min(fish.respired_g[i], fed - LEAST_WEIGHT_G)
        fish.weight_g[i] = fed - fish.respired_g[i]
    # The steps of `set_weight` have a loop each, so that the first two vectorise.
    for i in indices(*rows):
        fish.log_weight[i] = log(fish.weight_g[i])
    for i in indices(*rows):
        _lengthen(i, fish, p)
    for i in indices(*rows):
        claim(i, fish, patches, p)
        eaten, spent, fish.meal_g[i] = eaten + fish.meal_g[i], spent + fish.respired_g[i], 0.0
    record.sculpin_to_waste += AFDM_PER_WET * (1.0 - p.assimilation) * eaten
    record.sculpin_to_respiration += AFDM_PER_WET * spent
