"""Resident cohorts' spawning, and the emergence of fry from every redd."""

from abm.cohorts.habitat import set_range
from abm.cohorts.table import SAME_CLASS_DAYS, add_cohort, classmate, join
from abm.state.fields import NOBODY
from abm.state.world import Row, World, position, record, tally, today
from foodweb.bass.body import dry_weight
from foodweb.bass.population import recruits, spawned_weight
from foodweb.core.compiled import kernel


@kernel
def spawn_cohorts(w: World, first: int, last: int) -> None:
    """On its species' day, each mature resident cohort in a range of rows leaves a redd at its home."""
    clock = w.clock[0]
    for c in w.cohorts[first : min(last, clock.cohorts)]:
        s = w.species[c.species]
        resident = w.populations[c.species].smolt_length_mm == 0.0
        if today(w).day_of_year != s.spawning_day or not resident or c.count <= 0.0:
            continue
        left_g = c.weight_g - spawned_weight(c.weight_g, c.best_g, s)
        if left_g < c.weight_g:
            spawn = c.count * (dry_weight(c.weight_g, s) - dry_weight(left_g, s))
            redd = w.redds[clock.redds]
            redd.species = c.species
            redd.patch = c.patch
            redd.females = c.count / 2
            redd.fry = recruits(spawn, s)
            redd.dug = clock.day
            redd.emerges = clock.day + s.emergence_days
            clock.redds += 1
            c.weight_g = left_g
            tally(w, c.species).spawners += c.count
            record(w).cohorts_to_spawning += spawn


@kernel(inline=True)
def settling(fry: float, settled: float, capacity: float) -> float:
    """The fry that find a place, so that a year class follows Beverton and Holt's R/(1 + R/K) in all."""
    room = max(capacity - settled, 0.0)
    return fry * room * room / (capacity * capacity + fry * room) if room > 0.0 else 0.0


@kernel
def emerge(w: World, _first: int, _last: int) -> None:
    """Fry leave the redds that are due, as far as the reach's suitable area has room for their year class."""
    clock = w.clock[0]
    waiting = 0
    for redd in w.redds[: clock.redds]:
        if redd.emerges > clock.day:
            w.redds[waiting] = redd
            waiting += 1
            continue
        settled = area = 0.0
        for c in w.cohorts[: clock.cohorts]:
            settled += c.count * (c.species == redd.species and clock.day - c.born < SAME_CLASS_DAYS)
        for suitability in w.habitat[redd.species]:
            area += suitability
        fry = settling(redd.fry, settled, w.populations[redd.species].fry_per_m2 * area)
        if fry > 0.0:
            _add_fry(w, redd, fry)
    clock.redds = waiting


@kernel
def _add_fry(w: World, redd: Row, fry: float) -> None:
    s, day = w.species[redd.species], w.clock[0].day
    stretch = 0
    while w.stretches[stretch].last_x <= position(redd.patch, w.patches.width)[0]:
        stretch += 1
    i = classmate(w, redd.species, day, 0, stretch)
    if i == NOBODY:
        i = add_cohort(w, redd.species, stretch, redd.patch, day, 0)
    join(w, i, fry, s.yoy_weight_g, s.yoy_weight_g)
    set_range(w, i)
    tally(w, redd.species).births += fry
    record(w).recruitment_to_cohorts += fry * dry_weight(s.yoy_weight_g, s)
