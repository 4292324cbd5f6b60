"""A cohort's growth, and its leaving as smolts."""

import math

from abm.cohorts.table import take_longest
from abm.state.world import World, record, species_record, today
from foodweb.bass.body import length_at
from foodweb.bass.growth import balance, respiration
from foodweb.core.compiled import kernel


@kernel
def grow_cohorts(w: World, first: int, last: int) -> None:
    """BASS's eq. 5-2, for each cohort in a range of rows. Thin fish respire less."""
    for c in w.cohorts[first : min(last, w.clock[0].cohorts)]:
        s = w.species[c.species]
        fasting = (c.weight_g / c.best_g) ** w.cohort_rates.fasting_exponent if c.weight_g < c.best_g else 1.0
        routine_g = fasting * respiration(c.weight_g, today(w).water_temp_c, s)
        c.weight_g, respired, excreted = balance(c.weight_g, c.assimilated_g, routine_g, s)
        record(w).cohorts_to_respiration += c.count * respired
        record(w).cohorts_to_waste += c.count * excreted
        c.assimilated_g = 0.0


@kernel
def lengthen_cohorts(w: World, _first: int, _last: int) -> None:
    """Length follows the best weight so far. New growth brings its spread back toward the species' own."""
    for c in w.cohorts[: w.clock[0].cohorts]:
        if c.weight_g > c.best_g:
            old = c.best_g / c.weight_g
            usual = w.populations[c.species].length_spread
            c.length_spread = math.sqrt(old * c.length_spread**2 + (1.0 - old) * usual**2)
            c.best_g = c.weight_g
            c.length_mm = length_at(c.weight_g, w.species[c.species])


@kernel
def release_smolts(w: World, _first: int, _last: int) -> None:
    """In their season, the salmon that are long enough leave at an even rate."""
    for i in range(w.clock[0].cohorts):
        c = w.cohorts[i]
        population = w.populations[c.species]
        days_left = population.smolt_days - (today(w).day_of_year - population.smolt_day) % 365
        if days_left > 0 and population.smolt_length_mm > 0.0:
            smolts, dry_g = take_longest(w, i, population.smolt_length_mm, 1.0 / days_left)
            species_record(w, c.species).smolts += smolts
            record(w).cohorts_to_smolts += dry_g
