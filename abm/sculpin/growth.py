"""Feeding and growth (Rashleigh & Grossman 2005, eqs 9-13)."""

import math

from abm.sculpin.parameters import SculpinRates
from abm.sculpin.rates import consumption, length_at, max_consumption, respiration, warmth
from abm.sculpin.territory import claim
from abm.state import Fish, Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.compiled import kernel

LEAST_WEIGHT_G = 1e-6


@kernel(inline=True)
def prey_in(patch: int, patches: Patches) -> float:
    """The invertebrates that a fish can reach in a patch, g wet."""
    return max(patches.invertebrates[patch] - patches.refuge, 0.0) * (1.0 / AFDM_PER_WET)


@kernel
def feed(fish: Fish, patches: Patches, clock: Row, today: Row, record: Row, p: SculpinRates) -> None:
    """Meals come from the morning's prey, and shrink in proportion where a patch cannot give them all."""
    factor, demand = warmth(today.water_temp_c, p.consumption_warming, p), patches.scratch
    for i in range(clock.fish):  # a loop of its own, since each call of exp makes the next loop save its work
        fish.meal_g[i] = max_consumption(fish.log_weight[i], factor, p)
    short, eaten = False, 0.0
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
        demand[patch] = 0.0
        eaten += meal
    record.invertebrates_to_sculpin += eaten


@kernel(inline=True)
def set_weight(i: int, weight_g: float, fish: Fish, patches: Patches, p: SculpinRates) -> None:
    """Give a fish a weight, and the length for it if that is greater: length never falls."""
    fish.weight_g[i], fish.log_weight[i] = weight_g, math.log(weight_g)
    if weight_g > fish.full_weight_g[i]:
        fish.full_weight_g[i], fish.length_mm[i] = weight_g, length_at(fish.log_weight[i], p)
        claim(i, fish, patches, p)


@kernel
def grow(
    rows: tuple[int, int], fish: Fish, patches: Patches, today: Row, record: Row, p: SculpinRates
) -> None:
    """Eq. 9, dW = E·C − R, for each fish in a range of rows."""
    factor = warmth(today.water_temp_c, p.respiration_warming, p)
    for i in range(max(rows[0], 0), rows[1]):
        kept = p.assimilation * fish.meal_g[i]
        respired = min(respiration(fish.log_weight[i], factor, p), fish.weight_g[i] + kept - LEAST_WEIGHT_G)
        record.sculpin_to_waste += AFDM_PER_WET * (fish.meal_g[i] - kept)
        record.sculpin_to_respiration += AFDM_PER_WET * respired
        set_weight(i, fish.weight_g[i] + kept - respired, fish, patches, p)
        fish.meal_g[i] = 0.0
