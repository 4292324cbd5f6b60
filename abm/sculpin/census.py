"""The sculpin's daily count, and the census that stands beside a field survey."""

import math

from abm.scenario.sculpin import SculpinRates
from abm.state.records import Fate
from abm.state.world import Fish, Patches, Row
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


@kernel(inline=True)
def age(fish: Fish, clock: Row, today: Row) -> None:
    """Each fish starts the day a day older, and the waiting clutches meet the day's flow."""
    for i in range(clock.fish):
        fish.age_days[i] += 1
        fish.move[i] = 0
    if today.nursery:
        clock.nursery_days += 1
        clock.nursery_flow_sum += today.flow_m3s


@kernel(inline=True)
def count_sculpin(fish: Fish, patches: Patches, clock: Row, record: Row, p: SculpinRates) -> None:
    """Count the living, rather than keep a tally, so that the births and deaths can be checked against it."""
    living, adults, holders, weight = 0, 0, 0, 0.0
    for i in range(clock.fish):
        alive = fish.fate[i] == Fate.ALIVE.value
        living += alive
        adults += alive & (fish.length_mm[i] >= p.adult_length_mm)
        holders += patches.holder[fish.patch[i]] == i
        weight += alive * fish.weight_g[i]
    record.sculpin, record.sculpin_adults, record.territories = living, adults, holders
    record.sculpin_afdm_g = AFDM_PER_WET * weight


@kernel
def take_census(census: Row, fish: Fish, clock: Row) -> None:
    """Sort the fish by a survey's length cut-off. Small juveniles count only in part as catchable."""
    for i in range(clock.fish):
        length = fish.length_mm[i]
        if fish.fate[i] != Fate.ALIVE.value:
            continue
        if length >= census.adult_cutoff_mm:
            census.adults += 1
            census.adult_length_mm += length
            census.adult_weight_g += fish.weight_g[i]
        else:
            census.juveniles += 1
            if length > census.juvenile_min_mm:
                missed = math.exp((census.half_catch_mm - length) / census.catch_spread_mm)
                census.catchable_juveniles += 1.0 / (1.0 + missed)
