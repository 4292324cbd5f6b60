"""Resident cohorts spawn, and lay their eggs in redds where the bed suits them.

Returning salmon choose their sites and lay by the same functions, which `abm.engine.releases` calls on set days.
The constants here are all assumed.
"""

import numpy as np

from abm.cohorts.habitat import nearness, stretches_near
from abm.cohorts.rates import eggs_in, falling, mature_share, rising
from abm.cohorts.redds import COLD_SPAN_C, brood_year
from abm.cohorts.table import cohort_key, next_key, portion
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, subkey, uniform
from abm.state.records import EggLoss
from abm.state.world import (
    OLDER,
    STAGES,
    Row,
    World,
    patches_of,
    position,
    record,
    round_trip,
    selected,
    species_record,
    stretch_of,
    today,
)
from foodweb.bass.bioenergetics import dry_weight
from foodweb.core.compiled import REORDER, kernel
from foodweb.core.fast_math import TINY, ratio
from foodweb.species.traits import SpeciesRecord

DEEPEST_M = 2.0
"""The greatest depth that spawners prefer. The least is their species' `min_depth_m`."""
SLOWEST_MS, FASTEST_MS = 0.2, 0.8
"""The currents that spawners prefer."""
REDD_PER_SQUARED_LENGTH = 8.0
"""The area of a resident's redd, in squares of her length. At that ratio, a 750 mm salmon's would be 4.5 m²."""
LONGEST_DELAY_DAYS = 120
"""Cold water can put off spawning by no more than this."""
FIRST_AUTUMN_DAY, HEAT_MARGIN_C, LONGEST_WARM_DELAY_DAYS = 228, 3.0, 60
"""Species that spawn from this day on wait for water this far below their `egg_heat_c`, for at most this long."""
RESERVE = 0.05
"""Fish shed less spawn when their condition is within this of the condition at which they start to starve."""
LEAST_SPAWN_SHARE = 1e-6
"""A cohort that would shed less than this share of its weight in a day does not spawn."""
SPAWNING_RANGE_M = 100.0
"""A female looks for gravel within this distance, and farther only if she finds none."""
_SEX, _DAY = range(2)


@kernel
def find_gravel(w: World) -> None:
    """Note which species are in their spawning season, and survey the gravel for each of those."""
    for species in range(len(w.species)):
        season_day = _season_day(w, species)
        w.populations[species].season_day = season_day if season_day and _could_pair(w, species) else 0
        if w.populations[species].season_day:
            survey_gravel(w, species)


@kernel
def _could_pair(w: World, species: int) -> bool:
    """Whether a species has wild fish, or at least two were stocked within its lifespan. One fish founds nothing."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        if c.species == species and not c.stocked:
            return True
    last, stocked = w.clock[0].day + 1, 0.0
    for day in range(max(last - 365 * (w.species[species].max_age_years + 1), 0), last + 1):
        stocked += w.species_days[day, species].stocked
    return stocked >= 2.0


@kernel
def _season_day(w: World, species: int) -> int:
    """The day of a resident species' spawning season, from 1, or 0 if it does not spawn today.

    Its season opens by the calendar and lasts `spawning_days`, counting only the days on which the water suits it.
    """
    population, s, day = w.populations[species], w.species[species], w.clock[0].day
    since_opening = (today(w).day_of_year - s.spawning_day + population.spawning_days // 2) % 365
    if population.smolt_length_mm > 0.0 or since_opening >= population.spawning_days + LONGEST_DELAY_DAYS:
        return 0
    opening, days_used = day - since_opening, 0
    for earlier in range(opening, day):
        days_used += earlier < 0 or suits_spawning(w.forcing[earlier].water_temp_c, earlier - opening, s)
    spawns = days_used < population.spawning_days and suits_spawning(today(w).water_temp_c, since_opening, s)
    return days_used + 1 if spawns else 0


@kernel
def suits_spawning(temp_c: float, days_waited: int, s: SpeciesRecord) -> bool:
    """Whether the water is warm enough for eggs. Autumn spawners also wait a while for it to be cool enough."""
    waits = s.spawning_day >= FIRST_AUTUMN_DAY and days_waited < LONGEST_WARM_DELAY_DAYS
    too_warm = waits and temp_c > s.egg_heat_c - HEAT_MARGIN_C
    return max(temp_c, 0.0) >= s.egg_cold_c + COLD_SPAN_C and not too_warm


@kernel
def spawn_cohorts(w: World) -> None:
    """On each day of its species' season, a cohort's mature fish shed an equal part of their spawn.

    Over the season they shed up to `spawning_share` of their weight. Half of the spawners are female. With whole fish,
    the eggs are those of the females that spawn today and have a mate.
    """
    for i in selected(w, w.clock[0].cohorts):
        c = w.cohorts[i]
        s, population = w.species[c.species], w.populations[c.species]
        if c.count <= 0.0 or not population.season_day:
            continue
        able = min(max(c.weight_g / c.best_g - s.starving_condition, 0.0) / RESERVE, 1.0)
        spawn_g = able * s.spawning_share * c.best_g  # the live weight that one spawner sheds
        spawning = _breeding_share(w, c) / population.spawning_days
        if spawning * spawn_g < LEAST_SPAWN_SHARE * c.best_g:
            continue
        before_g = dry_weight(c.weight_g, s)
        c.weight_g -= spawning * spawn_g
        record(w).cohorts_to_spawning += c.count * (before_g - dry_weight(c.weight_g, s))
        females = _whole_females(w, c) if w.cohort_rates.whole_fish else spawning * c.count / 2.0
        if females > 0.0:
            species_record(w, c.species).spawners += 2.0 * females
            area_m2 = females * REDD_PER_SQUARED_LENGTH * (c.length_mm / 1000.0) ** 2
            lay_eggs(w, c.species, _redd_site(w, c), females, eggs_in(2.0 * females * spawn_g, s), area_m2)


@kernel
def _breeding_share(w: World, c: Row) -> float:
    """The share of a cohort that spawns this season."""
    fertility = w.cohort_rates.stocked_fertility if c.stocked else 1.0
    return fertility * mature_share(c.length_mm, float(w.clock[0].day - c.born), w.species[c.species])


# Whole fish. A cohort does not remember its fishes' sexes, so they are drawn again each season.


@kernel(inline=False)
def _whole_females(w: World, c: Row) -> float:
    """The females of a cohort that spawn today. A mature female spawns once a season, if she has a mate."""
    population, females = w.populations[c.species], 0.0
    season_key, female_share = _season_key(w, c), _breeding_share(w, c) / 2.0
    for fish in range(int(c.count)):
        key = subkey(season_key, fish)
        her_day = 1 + int(uniform(key, _DAY) * population.spawning_days)
        if her_day == population.season_day and uniform(key, _SEX) < female_share and _finds_mate(w, c):
            females += 1.0
    return females


@kernel
def _finds_mate(w: World, c: Row) -> bool:
    """Whether a mature male within `mate_distance_m` can get to a female of a cohort."""
    metres = w.cohort_rates.mate_distance_m
    for number in stretches_near(w, c.stretch, metres):
        near, i = nearness(w, number, c.stretch, metres), w.stretches[number].first_cohort
        while i != NOBODY:
            other = w.cohorts[i]
            season_key, male_share = _season_key(w, other), _breeding_share(w, other) / 2.0
            for fish in range(int(other.count) if other.species == c.species and near > 0.0 else 0):
                if uniform(subkey(season_key, fish), _SEX) >= 1.0 - male_share and portion(w, 1.0, near):
                    return True
            i = other.next
    return False


@kernel
def _season_key(w: World, c: Row) -> np.uint64:
    """A cohort's random key, which stays the same through a spawning season."""
    return subkey(random_key(w.clock[0].seed, brood_year(w, c.species, w.clock[0].day), Draw.SPAWNER), c.id)


# Sites for redds


@kernel
def spawning_suitability(depth_m: float, velocity_ms: float, gravel: float, s: SpeciesRecord) -> float:
    """The share of a patch that suits a redd: its gravel, if the water is deep enough and flows well."""
    by_depth = rising(depth_m / (s.min_depth_m + TINY)) ** 2 * falling(depth_m / DEEPEST_M)
    return gravel * by_depth * rising(velocity_ms / SLOWEST_MS) * falling(velocity_ms / FASTEST_MS)


@kernel
def redd_site_suitability(w: World, species: int, patch: int) -> float:
    """How well a patch suits a species' eggs. A species that needs no gravel spawns wherever its older fish live."""
    patches, s = w.patches, w.species[species]
    on_gravel = spawning_suitability(
        patches.depth_m[patch], patches.velocity_ms[patch], patches.gravel[patch], s
    )
    return s.needs_gravel * on_gravel + (1.0 - s.needs_gravel) * w.habitat[STAGES * species + OLDER][patch]


@kernel(fastmath=REORDER)
def survey_gravel(w: World, species: int) -> None:
    """Find the area of each stretch that suits a species' redds, and the area that redds already take up."""
    for number in range(len(w.stretches)):
        gravel_m2 = 0.0
        for patch in patches_of(w, w.stretches[number]):
            gravel_m2 += redd_site_suitability(w, species, patch)
        _gravel(w, species, number).gravel_m2, _gravel(w, species, number).dug_m2 = gravel_m2, 0.0
    for redd in w.redds[: w.clock[0].redds]:
        _gravel(w, species, stretch_of(w, redd.patch)).dug_m2 += (
            redd.area_m2 * w.species[species].needs_gravel
        )


@kernel
def _gravel(w: World, species: int, number: int) -> Row:
    """The niche that holds a species' `gravel_m2` and `dug_m2` in a stretch."""
    return w.niches[number, STAGES * species + OLDER]


@kernel
def _gravel_near(w: World, species: int, number: int, metres: float) -> tuple[float, float]:
    """The gravel that a spawner can get to within a distance of a stretch, and the part that redds take up, m²."""
    gravel_m2 = dug_m2 = 0.0
    for other in stretches_near(w, number, metres):
        gravel_m2 += nearness(w, number, other, metres) * _gravel(w, species, other).gravel_m2
        dug_m2 += nearness(w, number, other, metres) * _gravel(w, species, other).dug_m2
    return gravel_m2, dug_m2


@kernel(inline=False)
def _redd_site(w: World, c: Row) -> int:
    """The patch in which a cohort's females spawn today, or `NOBODY` if they can get to no gravel.

    One day's spawners may be a fraction of a fish, so neighbours share a redd until they add up to one female.
    Otherwise the chance of each patch within range is in proportion to its suitability.
    """
    own_x, row = position(c.patch, w.patches.width)[0], w.clock[0].redds - 1
    while row >= 0 and w.redds[row].dug == w.clock[0].day:
        redd, x = w.redds[row], position(w.redds[row].patch, w.patches.width)[0]
        near = abs(x - own_x) < SPAWNING_RANGE_M and round_trip(w, own_x, x) == 1.0
        if near and redd.species == c.species and redd.females < 1.0 and not w.cohort_rates.whole_fish:
            return redd.patch
        row -= 1
    metres, key = SPAWNING_RANGE_M, cohort_key(w, c, Draw.REDD)
    while _gravel_near(w, c.species, c.stretch, metres)[0] == 0.0 and metres < w.patches.length:
        metres *= 2.0
    ahead_m2 = uniform(key, 0) * _gravel_near(w, c.species, c.stretch, metres)[0]
    for number in stretches_near(w, c.stretch, metres):
        ahead_m2 -= nearness(w, c.stretch, number, metres) * _gravel(w, c.species, number).gravel_m2
        if ahead_m2 < 0.0:
            return redd_site_in(w, c.species, number, uniform(key, 1))
    return NOBODY


@kernel
def redd_site_in(w: World, species: int, number: int, draw: float) -> int:
    """Choose a patch of a stretch, with a probability in proportion to its suitability. `draw` is from 0 up to 1."""
    ahead_m2, site = draw * _gravel(w, species, number).gravel_m2, NOBODY
    for patch in patches_of(w, w.stretches[number]):
        suitable_m2 = redd_site_suitability(w, species, patch)
        if suitable_m2 > 0.0 and ahead_m2 >= 0.0:
            site = patch
        ahead_m2 -= suitable_m2
    return site


@kernel(inline=False)
def lay_eggs(w: World, species: int, patch: int, females: float, eggs: float, area_m2: float) -> float:
    """Bury eggs in a patch, and return the number that found no free gravel.

    As redds fill the gravel nearby, a growing share of later eggs is lost, as it is when redds are dug over each other.
    The table of redds must have room for one more.
    """
    counts, free = species_record(w, species), 0.0
    if patch != NOBODY:
        gravel_m2, dug_m2 = _gravel_near(w, species, stretch_of(w, patch), SPAWNING_RANGE_M)
        free = ratio(max(gravel_m2 - dug_m2, 0.0), gravel_m2)
    if w.cohort_rates.whole_fish:
        eggs = float(int(eggs + uniform(next_key(w), 0)))
    lost = portion(w, eggs, 1.0 - free)
    counts.eggs_laid += eggs
    counts.eggs_lost[EggLoss.NO_GRAVEL] += lost
    if free > 0.0:
        redd = _todays_redd(w, species, patch)
        redd.females += free * females
        redd.eggs += eggs - lost
        redd.area_m2 += free * area_m2 * w.species[species].needs_gravel
    return lost


@kernel
def _todays_redd(w: World, species: int, patch: int) -> Row:
    """The redd that a species has dug in a patch today. If there is none, an empty one is added."""
    clock = w.clock[0]
    row = clock.redds - 1
    while row >= 0 and w.redds[row].dug == clock.day:
        if w.redds[row].species == species and w.redds[row].patch == patch:
            return w.redds[row]
        row -= 1
    new = w.redds[clock.redds]
    new.species, new.patch, new.dug = species, patch, clock.day
    new.females = new.eggs = new.area_m2 = new.development = 0.0
    clock.redds += 1
    return new
