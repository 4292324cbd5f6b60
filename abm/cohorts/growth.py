"""A cohort's growth, and its leaving as smolts."""

from abm.state.world import World, record, tally, today
from foodweb.bass.body import dry_weight, length_at
from foodweb.bass.growth import grow
from foodweb.core.compiled import kernel


@kernel
def grow_cohorts(w: World, first: int, last: int) -> None:
    """BASS's eq. 5-2, for each cohort in a range of rows."""
    for c in w.cohorts[first : min(last, w.clock[0].cohorts)]:
        s = w.species[c.species]
        c.weight_g, respired, excreted = grow(c.weight_g, c.assimilated_g, today(w).water_temp_c, s)
        record(w).cohorts_to_respiration += c.count * respired
        record(w).cohorts_to_waste += c.count * excreted
        c.assimilated_g = 0.0


@kernel
def lengthen_cohorts(w: World, _first: int, _last: int) -> None:
    """Length follows the best weight so far."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        if c.weight_g > c.best_g:
            c.best_g = c.weight_g
            c.length_mm = length_at(c.weight_g, w.species[c.species])


@kernel
def smolt(w: World, _first: int, _last: int) -> None:
    """In their season, salmon that are long enough leave at an even rate."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        population = w.populations[c.species]
        days_left = population.smolt_days - (today(w).day_of_year - population.smolt_day) % 365
        if days_left > 0 and 0.0 < population.smolt_length_mm <= c.length_mm:
            smolts = c.count / days_left
            c.count -= smolts
            tally(w, c.species).smolts += smolts
            record(w).cohorts_to_smolts += smolts * dry_weight(c.weight_g, w.species[c.species])
