"""Resident cohorts spawn, and lay their eggs in redds where the bed suits them.

Returning salmon choose their sites and lay by the same functions, which `abm.engine.releases` calls on set days.
The constants here are all assumed.
"""

from abm.cohorts.rates import eggs_in, falling, mature_share, rising
from abm.cohorts.redds import COLD_SPAN_C
from abm.state.fields import NOBODY
from abm.state.random import Draw, key_for_today, uniform
from abm.state.records import EggLoss
from abm.state.world import OLDER, STAGES, World, patches_of, record, selected, species_record, today
from foodweb.bass.bioenergetics import dry_weight
from foodweb.core.compiled import REORDER, kernel
from foodweb.core.fast_math import TINY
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


@kernel
def find_gravel(w: World) -> None:
    """Note which species are in their spawning season, and survey the gravel for each of those."""
    for species in range(len(w.species)):
        w.populations[species].in_season = _in_season(w, species)
        if w.populations[species].in_season:
            survey_gravel(w, species)


@kernel
def _in_season(w: World, species: int) -> bool:
    """Whether a resident species spawns today.

    Its season opens by the calendar and lasts `spawning_days`, counting only the days on which the water suits it.
    """
    population, s, day = w.populations[species], w.species[species], w.clock[0].day
    since_opening = (today(w).day_of_year - s.spawning_day + population.spawning_days // 2) % 365
    if population.smolt_length_mm > 0.0 or since_opening >= population.spawning_days + LONGEST_DELAY_DAYS:
        return False
    opening, days_used = day - since_opening, 0
    for earlier in range(opening, day):
        days_used += earlier < 0 or suits_spawning(w.forcing[earlier].water_temp_c, earlier - opening, s)
    return days_used < population.spawning_days and suits_spawning(today(w).water_temp_c, since_opening, s)


@kernel
def suits_spawning(temp_c: float, days_waited: int, s: SpeciesRecord) -> bool:
    """Whether the water is warm enough for eggs. Autumn spawners also wait a while for it to be cool enough."""
    waits = s.spawning_day >= FIRST_AUTUMN_DAY and days_waited < LONGEST_WARM_DELAY_DAYS
    too_warm = waits and temp_c > s.egg_heat_c - HEAT_MARGIN_C
    return max(temp_c, 0.0) >= s.egg_cold_c + COLD_SPAN_C and not too_warm


@kernel
def spawn_cohorts(w: World) -> None:
    """On each day of its species' season, a cohort's mature fish shed an equal part of their spawn.

    Over the season they shed up to `spawning_share` of their weight. Half of the spawners are female. A cohort's
    spawners for one day may be a fraction of a fish, so females share a redd until they add up to one.
    """
    clock = w.clock[0]
    for i in selected(w, clock.cohorts):
        c = w.cohorts[i]
        s, population = w.species[c.species], w.populations[c.species]
        if c.count <= 0.0 or not population.in_season:
            continue
        able = min(max(c.weight_g / c.best_g - s.starving_condition, 0.0) / RESERVE, 1.0)
        spawning = mature_share(c.length_mm, float(clock.day - c.born), s) / population.spawning_days
        spawning *= w.cohort_rates.stocked_fertility if c.stocked else 1.0
        shed_g = spawning * able * s.spawning_share * c.best_g  # live weight, as a mean over the whole cohort
        if shed_g < LEAST_SPAWN_SHARE * c.best_g:
            continue
        record(w).cohorts_to_spawning += c.count * (
            dry_weight(c.weight_g, s) - dry_weight(c.weight_g - shed_g, s)
        )
        species_record(w, c.species).spawners += spawning * c.count
        c.weight_g -= shed_g
        if _has_dug_today(w, c.species) and w.redds[clock.redds - 1].females < 1.0:
            site = w.redds[clock.redds - 1].patch
        else:
            site = choose_redd_site(w, c.species, uniform(key_for_today(w, Draw.REDD), c.id))
        females = spawning * c.count / 2.0
        area_m2 = females * REDD_PER_SQUARED_LENGTH * (c.length_mm / 1000.0) ** 2
        lay_eggs(w, c.species, site, females, eggs_in(c.count * shed_g, s), area_m2)


@kernel
def _has_dug_today(w: World, species: int) -> bool:
    """Whether the newest redd is of this species, and was dug today."""
    clock = w.clock[0]
    newest = w.redds[max(clock.redds - 1, 0)]
    return clock.redds > 0 and newest.species == species and newest.dug == clock.day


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
    """Find the area of each stretch that suits a species' redds, and the share of all that area which is still free."""
    population = w.populations[species]
    population.gravel_m2 = 0.0
    for number in range(len(w.stretches)):
        gravel_m2 = 0.0
        for patch in patches_of(w, w.stretches[number]):
            gravel_m2 += redd_site_suitability(w, species, patch)
        w.niches[number, STAGES * species + OLDER].gravel_m2 = gravel_m2
        population.gravel_m2 += gravel_m2
    taken_m2 = 0.0
    for redd in w.redds[: w.clock[0].redds]:
        taken_m2 += redd.area_m2 * w.species[species].needs_gravel
    population.open_share = (
        max(1.0 - taken_m2 / population.gravel_m2, 0.0) if population.gravel_m2 > 0.0 else 0.0
    )


@kernel
def choose_redd_site(w: World, species: int, draw: float) -> int:
    """Choose a patch anywhere in the reach, with a probability in proportion to its suitability for a redd.

    `draw` is a random number from 0 up to 1. A reach without any suitable patch gives `NOBODY`.
    """
    ahead_m2, site = draw * w.populations[species].gravel_m2, NOBODY
    for number in range(len(w.stretches)):
        gravel_m2 = w.niches[number, STAGES * species + OLDER].gravel_m2
        if ahead_m2 < gravel_m2:
            for patch in patches_of(w, w.stretches[number]):
                suitable_m2 = redd_site_suitability(w, species, patch)
                if suitable_m2 > 0.0 and ahead_m2 >= 0.0:
                    site = patch
                ahead_m2 -= suitable_m2
            return site
        ahead_m2 -= gravel_m2
    return site


@kernel
def lay_eggs(w: World, species: int, patch: int, females: float, eggs: float, area_m2: float) -> float:
    """Bury eggs in a patch, and return the number that found no free gravel.

    As redds fill the gravel, a growing share of later eggs is lost, as it is when redds are dug over each other.
    The table of redds must have room for one more.
    """
    clock, counts = w.clock[0], species_record(w, species)
    buried = w.populations[species].open_share if patch != NOBODY else 0.0
    counts.eggs_laid += eggs
    counts.eggs_lost[EggLoss.NO_GRAVEL] += (1.0 - buried) * eggs
    if buried > 0.0:
        if not (_has_dug_today(w, species) and w.redds[clock.redds - 1].patch == patch):
            new = w.redds[clock.redds]
            new.species, new.patch, new.dug = species, patch, clock.day
            new.females = new.eggs = new.area_m2 = new.development = 0.0
            clock.redds += 1
        redd = w.redds[clock.redds - 1]
        redd.females += buried * females
        redd.eggs += buried * eggs
        redd.area_m2 += buried * area_m2 * w.species[species].needs_gravel
    return (1.0 - buried) * eggs
