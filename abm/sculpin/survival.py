"""Survival and senescence (Rashleigh & Grossman 2005, section 2.5)."""

from typing import Any

import numpy as np

from abm.scenario.sculpin import SculpinRates
from abm.sculpin.rates import survival_chance
from abm.sculpin.territory import die
from abm.state.random_draws import Draw, stream, uniform
from abm.state.records import Fate
from abm.state.world import Fish, Patches, Row, indices
from foodweb.core.compiled import kernel

STARVED_WEIGHT_G = 0.01


@kernel(inline=True)
def fate_today(i: int, luck: float, temp_c: float, fish: Fish, p: SculpinRates) -> int:
    """A fish's `Fate`. A death that it would have escaped in full condition counts as starvation."""
    weight, full = fish.weight_g[i], fish.full_weight_g[i]
    chance = p.adult_survival if fish.length_mm[i] >= p.adult_length_mm else p.juvenile_survival
    if fish.age_days[i] >= 365 * p.max_age_years:
        return Fate.OLD_AGE.value
    if temp_c >= p.lethal_temp_c:
        return Fate.HEAT.value
    if luck >= chance:
        return Fate.BACKGROUND.value
    # K^e ≥ 1 − e·(1/K − 1), so nearly every fish is seen to survive without working out the power.
    in_doubt = luck * weight >= chance * (weight - p.condition_exponent * (full - weight))
    if weight <= STARVED_WEIGHT_G or (in_doubt and luck >= survival_chance(chance, weight / full, p)):
        return Fate.STARVATION.value
    return Fate.ALIVE.value


@kernel(inline=True)
def survive(
    rows: tuple[int, int], fish: Fish, patches: Patches, clock: Row, today: Row, record: Row, p: SculpinRates
) -> None:
    """Each fish in a range of rows lives or dies."""
    key = stream(clock.seed, clock.day, Draw.SURVIVAL)
    for i in indices(*rows):
        if fish.fate[i] == Fate.ALIVE.value:
            fate = fate_today(i, uniform(key, fish.id[i]), today.water_temp_c, fish, p)
            if fate != Fate.ALIVE.value:
                row: Any = np.int64(i)
                die(row, fate, fish, patches, clock, record, p)
