"""The daily count of the sculpin, and the census that is compared with a field survey."""

from abm.sculpin.territory import is_adult, is_alive
from abm.state.fields import NOBODY
from abm.state.world import Row, World, all_patches, patch_at, record, today
from foodweb.atp.parameters import AFDM_PER_WET
from foodweb.core.compiled import REORDER, kernel
from foodweb.core.fast_math import exp, total


@kernel(fastmath=REORDER)
def count_sculpin(w: World) -> None:
    """Record the number of sculpin, adults and territories at the end of the day, their mass, and those above barriers.

    The fish are counted afresh each day, so that the recorded births and deaths can be checked against the count.
    """
    living = adults = territories = 0
    weight_g = 0.0
    for i in range(w.clock[0].fish):
        living += is_alive(w, i)
        adults += is_alive(w, i) & is_adult(w, i)
        weight_g += is_alive(w, i) * w.fish.weight_g[i]
    for patch in all_patches(w):
        territories += w.patches.holder[patch] != NOBODY
    counts = record(w)
    counts.fish_days = w.clock[0].fish
    counts.sculpin = living
    counts.sculpin_adults = adults
    counts.territories = territories
    counts.sculpin_afdm_g = AFDM_PER_WET * weight_g
    for number in range(len(w.barrier_x)):
        above = w.patches.occupants[: patch_at(w.barrier_x[number], 0, w.patches.width)]
        w.fish_above[w.clock[0].day + 1, number, len(w.species)] = total(above)


@kernel
def take_sculpin_census(w: World) -> None:
    """On a census day, divide the sculpin into adults and juveniles at the survey's cut-off length.

    Electrofishing misses small fish, so each juvenile also adds its `catchability` to the catchable juveniles.
    """
    if today(w).census < 0:
        return
    fish, census = w.fish, w.censuses[today(w).census]
    for i in range(w.clock[0].fish):
        length_mm = fish.length_mm[i]
        if not is_alive(w, i):
            continue
        if length_mm >= census.adult_cutoff_mm:
            census.adults += 1
            census.adult_length_mm += length_mm
            census.adult_weight_g += fish.weight_g[i]
        else:
            caught = catchability(length_mm, census)
            census.juveniles += 1
            census.catchable_juveniles += caught
            census.juvenile_length_mm += caught * length_mm


@kernel
def catchability(length_mm: float, census: Row) -> float:
    """The probability that a survey's estimate includes a juvenile. It is a logistic curve in the fish's length."""
    if length_mm <= census.juvenile_min_mm:
        return 0.0
    return 1.0 / (1.0 + exp((census.half_catch_mm - length_mm) / census.catch_spread_mm))
