"""Where eggs are laid, and resident cohorts' spawning."""

from typing import Any

import numpy as np

from abm.cohorts.rates import eggs_in, falling, mature_share, rising
from abm.cohorts.redds import COLD_SPAN_C, add_redd
from abm.state.fields import NOBODY
from abm.state.random import Draw, random_key, uniform
from abm.state.records import EggLoss
from abm.state.world import OLDER, STAGES, World, patches_between, record, span_of, species_record, today
from foodweb.bass.body import dry_weight
from foodweb.core.compiled import kernel
from foodweb.core.lanes import blocks, total, zeros

SHALLOWEST_M, DEEPEST_M = 0.35, 2.0
"""The depths that spawners prefer; they shun the margins, which dry first. These and the rest are assumed."""
SLOWEST_MS, FASTEST_MS = 0.2, 0.8
REDD_PER_SQUARED_LENGTH = 8.0
"""A resident's redd, in squares of her length: a 750 mm salmon's is 4.5 m²."""
LONGEST_DELAY_DAYS = 120
RESERVE = 0.05
"""Fish shed less when their condition is within this of the starving one."""


@kernel(inline=True)
def spawning_suitability(depth_m: float, velocity_ms: float, gravel: float) -> float:
    """The share of a patch that suits a redd: gravel, in water that is deep enough and flows well."""
    by_depth = rising(depth_m / SHALLOWEST_M) ** 2 * falling(depth_m / DEEPEST_M)
    return gravel * by_depth * rising(velocity_ms / SLOWEST_MS) * falling(velocity_ms / FASTEST_MS)


@kernel(inline=True)
def redd_site_suitability(w: World, species: int, patch: Any) -> Any:
    """How well a patch suits a species' eggs: its gravel, or its habitat as far as it needs none."""
    patches, s = w.patches, w.species[species]
    on_gravel = spawning_suitability(
        patches.depth_m[patch], patches.velocity_ms[patch], patches.gravel[patch]
    )
    return s.needs_gravel * on_gravel + (1.0 - s.needs_gravel) * w.habitat[STAGES * species + OLDER][patch]


@kernel
def survey_gravel(w: World, species: int) -> None:
    """The bed of each stretch that suits a species' redds, and the share of all of it that no redd has taken."""
    population = w.populations[species]
    population.gravel_m2 = 0.0
    for number in range(len(w.stretches)):
        odds = zeros()
        for here in blocks(*span_of(w, w.stretches[number])):
            odds += redd_site_suitability(w, species, here)
        gravel_m2 = total(odds)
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
    """A patch anywhere in the reach, in proportion to how well it suits a redd; or `NOBODY`."""
    ahead, site = draw * w.populations[species].gravel_m2, NOBODY
    for number in range(len(w.stretches)):
        stretch, gravel_m2 = w.stretches[number], w.niches[number, STAGES * species + OLDER].gravel_m2
        if ahead < gravel_m2:
            for patch in patches_between(stretch.first_x, stretch.last_x, w.patches.width):
                odds = redd_site_suitability(w, species, patch)
                if odds > 0.0 and ahead >= 0.0:
                    site = np.int64(patch)  # type: ignore[assignment]
                ahead -= odds
            return site
        ahead -= gravel_m2
    return site


@kernel
def lay_eggs(w: World, species: int, patch: int, females: float, eggs: float, area_m2: float) -> float:
    """Bury eggs in a patch, in today's last redd if it is the same. Those that find no free gravel are returned."""
    clock, counts = w.clock[0], species_record(w, species)
    clear = w.populations[species].open_share if patch != NOBODY else 0.0
    counts.eggs_laid += eggs
    counts.eggs_lost[EggLoss.NO_GRAVEL.value] += (1.0 - clear) * eggs
    if clear > 0.0:
        last = w.redds[max(clock.redds - 1, 0)]
        if not (
            clock.redds > 0 and last.species == species and last.patch == patch and last.dug == clock.day
        ):
            add_redd(w, species, patch)
        redd = w.redds[clock.redds - 1]
        redd.females += clear * females
        redd.eggs += clear * eggs
        redd.area_m2 += clear * area_m2 * w.species[species].needs_gravel
    return (1.0 - clear) * eggs


@kernel(inline=True)
def _in_season(w: World, species: int) -> bool:
    """A resident's season opens by the calendar, and then only the days that are warm enough for its eggs count."""
    population, s, day = w.populations[species], w.species[species], w.clock[0].day
    since = (today(w).day_of_year - s.spawning_day + population.spawning_days // 2) % 365
    if population.smolt_length_mm > 0.0 or since >= population.spawning_days + LONGEST_DELAY_DAYS:
        return False
    coldest_c, used = s.egg_cold_c + COLD_SPAN_C, 0
    for earlier in range(day - since, day):
        used += earlier < 0 or max(w.forcing[earlier].water_temp_c, 0.0) >= coldest_c
    return used < population.spawning_days and max(today(w).water_temp_c, 0.0) >= coldest_c


@kernel
def find_gravel(w: World, _first: int, _last: int) -> None:
    """Note which species are in season, and `survey_gravel` for them."""
    for species in range(len(w.species)):
        w.populations[species].in_season = _in_season(w, species)
        if w.populations[species].in_season:
            survey_gravel(w, species)


@kernel
def spawn_cohorts(w: World, first: int, last: int) -> None:
    """Through its species' season, the mature share of each resident cohort in a range of rows sheds its spawn.

    Females share a redd until they add up to one.
    """
    clock = w.clock[0]
    for c in w.cohorts[first : min(last, clock.cohorts)]:
        if c.count <= 0.0 or not w.populations[c.species].in_season:
            continue
        s = w.species[c.species]
        able = min(max(c.weight_g / c.best_g - s.starving_condition, 0.0) / RESERVE, 1.0)
        spawning = (
            mature_share(c.length_mm, float(clock.day - c.born), s) / w.populations[c.species].spawning_days
        )
        spawning *= w.cohort_rates.stocked_fertility if c.stocked else 1.0
        shed_g = spawning * able * s.spawning_share * c.best_g
        if shed_g < 1e-6 * c.best_g:
            continue
        spawn_g = c.count * (dry_weight(c.weight_g, s) - dry_weight(c.weight_g - shed_g, s))
        c.weight_g -= shed_g
        species_record(w, c.species).spawners += spawning * c.count
        record(w).cohorts_to_spawning += spawn_g
        last_redd = w.redds[max(clock.redds - 1, 0)]
        site = last_redd.patch
        if (
            clock.redds == 0
            or last_redd.dug < clock.day
            or last_redd.species != c.species
            or last_redd.females >= 1
        ):
            site = choose_redd_site(w, c.species, uniform(random_key(clock.seed, clock.day, Draw.REDD), c.id))
        females = spawning * c.count / 2.0
        area_m2 = females * REDD_PER_SQUARED_LENGTH * (c.length_mm / 1000.0) ** 2
        lay_eggs(w, c.species, site, females, eggs_in(c.count * shed_g, s), area_m2)
