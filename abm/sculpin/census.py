"""The sculpin's daily count, and the census that stands beside a field survey."""

import math

import numpy as np

from abm.sculpin.territory import is_adult
from abm.state.causes import Fate
from abm.state.world import Row, World, indices, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import kernel


@kernel
def count_sculpin(w: World, _first: int, _last: int) -> None:
    """Count the living, rather than keep a tally, so that the births and deaths can be checked against it."""
    fish = w.fish
    living = adults = holders = 0
    weight = 0.0
    for i in indices(0, w.clock[0].fish):
        alive = fish.fate[i] == Fate.ALIVE.value
        living += alive
        adults += alive & is_adult(w, i)
        holders += w.patches.holder[fish.patch[i]] == np.int64(i)
        weight += alive * fish.weight_g[i]
    counts = record(w)
    counts.sculpin = living
    counts.sculpin_adults = adults
    counts.territories = holders
    counts.sculpin_afdm_g = AFDM_PER_WET * weight


@kernel
def take_sculpin_census(w: World, _first: int, _last: int) -> None:
    """On a census day, sort the fish by the survey's cut-off. Small juveniles count only in part as catchable."""
    if today(w).census < 0:
        return
    fish, census = w.fish, w.censuses[today(w).census]
    for i in range(w.clock[0].fish):
        length = fish.length_mm[i]
        if fish.fate[i] != Fate.ALIVE.value:
            continue
        if length >= census.adult_cutoff_mm:
            census.adults += 1
            census.adult_length_mm += length
            census.adult_weight_g += fish.weight_g[i]
        else:
            census.juveniles += 1
            caught = catchability(length, census)
            census.catchable_juveniles += caught
            census.juvenile_length_mm += caught * length


@kernel(inline=True)
def catchability(length_mm: float, census: Row) -> float:
    """The chance that a survey's estimate includes a juvenile: logistic in its length."""
    if length_mm <= census.juvenile_min_mm:
        return 0.0
    return 1.0 / (1.0 + math.exp((census.half_catch_mm - length_mm) / census.catch_spread_mm))
