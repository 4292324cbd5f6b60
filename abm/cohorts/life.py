"""A cohort's growth, deaths, spawning and smolting, and the emergence of fry."""

from abm.cohorts.habitat import set_range
from abm.cohorts.ranks import SAME_CLASS_DAYS, add_cohort, classmate, join, lose
from abm.scenario.cohorts import CohortRates
from abm.state.records import Fate
from abm.state.world import NOBODY, Patches, Row, Rows, Shoals
from foodweb.bass.body import dry_weight, length_at
from foodweb.bass.growth import grow
from foodweb.bass.population import recruits, spawned_weight, starvation_survival, thinning_survival
from foodweb.bass.temperature import heat_survival
from foodweb.core.compiled import kernel


@kernel
def grow_cohorts(rows: tuple[int, int], shoals: Shoals, today: Row, record: Row) -> None:
    """Eq. 5-2 for each cohort in a range of rows."""
    for i in range(rows[0], rows[1]):
        c = shoals.cohorts[i]
        c.weight_g, respired, excreted = grow(
            c.weight_g, c.assimilated_g, today.water_temp_c, shoals.species[c.species]
        )
        record.cohorts_to_respiration += c.count * respired
        record.cohorts_to_waste += c.count * excreted
        c.assimilated_g = 0.0


@kernel
def thin_cohorts(
    rows: tuple[int, int], shoals: Shoals, clock: Row, today: Row, tallies: Rows, record: Row, p: CohortRates
) -> None:
    """Deaths by self-thinning, hunger, heat and age in each cohort of a range of rows."""
    for i in range(rows[0], rows[1]):
        c = shoals.cohorts[i]
        s, tally = shoals.species[c.species], tallies[c.species]
        lose(c, 1.0 - heat_survival(today.water_temp_c, s), Fate.HEAT.value, s, tally, record)
        lose(c, 1.0 - thinning_survival(c.best_g, c.weight_g, s), Fate.BACKGROUND.value, s, tally, record)
        lose(c, 1.0 - starvation_survival(c.weight_g, c.best_g, s), Fate.STARVATION.value, s, tally, record)
        if clock.day - c.born >= 365 * (s.max_age_years + 1):
            lose(c, 1.0, Fate.OLD_AGE.value, s, tally, record)
        if c.count < p.least_count:
            lose(c, 1.0, Fate.BACKGROUND.value, s, tally, record)


@kernel
def spawn_cohorts(
    rows: tuple[int, int], shoals: Shoals, clock: Row, today: Row, tallies: Rows, record: Row
) -> None:
    """On its species' day, each mature resident cohort in a range of rows leaves a redd at its home."""
    for i in range(rows[0], rows[1]):
        c = shoals.cohorts[i]
        s = shoals.species[c.species]
        resident = shoals.populations[c.species].smolt_length_mm == 0.0
        if today.day_of_year == s.spawning_day and resident and c.count > 0.0:
            left_g = c.weight_g - spawned_weight(c.weight_g, c.best_g, s)
            if left_g < c.weight_g:
                spawn = c.count * (dry_weight(c.weight_g, s) - dry_weight(left_g, s))
                redd = shoals.redds[clock.redds]
                redd.species, redd.patch, redd.females, redd.fry = (
                    c.species,
                    c.patch,
                    c.count / 2,
                    recruits(spawn, s),
                )
                redd.dug, redd.emerges = clock.day, clock.day + s.emergence_days
                clock.redds += 1
                c.weight_g = left_g
                tallies[c.species].spawners += c.count
                record.cohorts_to_spawning += spawn


@kernel
def lengthen_and_smolt(shoals: Shoals, clock: Row, today: Row, tallies: Rows, record: Row) -> None:
    """Length follows the best weight. In their season, salmon that are long enough leave at an even rate."""
    for i in range(clock.cohorts):
        c = shoals.cohorts[i]
        s, population = shoals.species[c.species], shoals.populations[c.species]
        if c.weight_g > c.best_g:
            c.best_g, c.length_mm = c.weight_g, length_at(c.weight_g, s)
        days_left = population.smolt_days - (today.day_of_year - population.smolt_day) % 365
        if days_left > 0 and 0.0 < population.smolt_length_mm <= c.length_mm:
            smolts = c.count / days_left
            c.count -= smolts
            tallies[c.species].smolts += smolts
            record.cohorts_to_smolts += smolts * dry_weight(c.weight_g, s)


@kernel(inline=True)
def settling(fry: float, settled: float, capacity: float) -> float:
    """The fry that find a place, so that a year class follows Beverton and Holt's R/(1 + R/K) in all."""
    room = max(capacity - settled, 0.0)
    return fry * room * room / (capacity * capacity + fry * room) if room > 0.0 else 0.0


@kernel
def emerge(shoals: Shoals, patches: Patches, stretches: Rows, clock: Row, tallies: Rows, record: Row) -> None:
    """Fry leave the redds that are due, as far as the reach's suitable area has room for their year class."""
    waiting = 0
    for i in range(clock.redds):
        redd = shoals.redds[i]
        if redd.emerges > clock.day:
            shoals.redds[waiting] = redd
            waiting += 1
            continue
        s, settled, area, stretch = shoals.species[redd.species], 0.0, 0.0, 0
        for j in range(clock.cohorts):
            c = shoals.cohorts[j]
            settled += c.count * (c.species == redd.species and clock.day - c.born < SAME_CLASS_DAYS)
        for patch in range(len(patches.wet)):
            area += shoals.habitat[redd.species, patch]
        fry = settling(redd.fry, settled, shoals.populations[redd.species].fry_per_m2 * area)
        if fry > 0.0:
            while stretches[stretch].last_x <= redd.patch // (patches.width + 1) - 1:
                stretch += 1
            mate = classmate(redd.species, clock.day, 0, stretch, shoals, stretches)
            if mate == NOBODY:
                mate = clock.cohorts
                add_cohort(redd.species, stretch, redd.patch, shoals, stretches, clock)
            join(shoals.cohorts[mate], fry, s.yoy_weight_g, s.yoy_weight_g, s)
            set_range(shoals.cohorts[mate], shoals, patches, stretches[stretch])
            tallies[redd.species].births += fry
            record.recruitment_to_cohorts += fry * dry_weight(s.yoy_weight_g, s)
    clock.redds = waiting


@kernel(inline=True)
def count_cohorts(shoals: Shoals, clock: Row, tallies: Rows, record: Row) -> None:
    """Record each species' numbers and live biomass."""
    for i in range(clock.cohorts):
        c = shoals.cohorts[i]
        tallies[c.species].count += c.count
        tallies[c.species].biomass_g += c.count * c.weight_g
        record.cohorts_afdm_g += c.count * dry_weight(c.weight_g, shoals.species[c.species])
