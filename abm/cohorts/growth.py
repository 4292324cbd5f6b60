"""Cohorts grow in weight and in length, and young salmon leave as smolts."""

import math

from abm.cohorts.table import take_longest
from abm.state.world import World, barrier_passage, record, selected, species_record, today
from foodweb.bass.bioenergetics import balance, length_at, respiration
from foodweb.core.compiled import kernel


@kernel
def grow_cohorts(w: World) -> None:
    """Each fish's dry weight changes by what it assimilated, less respiration and excretion (BASS's eq. 5-2).

    A thin fish respires less, by the factor K^f. Its condition K is its weight over its best weight so far.
    """
    for i in selected(w, w.clock[0].cohorts):
        c = w.cohorts[i]
        s = w.species[c.species]
        fasting = (c.weight_g / c.best_g) ** w.cohort_rates.fasting_exponent if c.weight_g < c.best_g else 1.0
        routine_g = fasting * respiration(c.weight_g, today(w).water_temp_c, s)
        c.weight_g, respired_g, excreted_g = balance(c.weight_g, c.assimilated_g, routine_g, s)
        record(w).cohorts_to_respiration += c.count * respired_g
        record(w).cohorts_to_waste += c.count * excreted_g
        c.assimilated_g = 0.0


@kernel
def lengthen_cohorts(w: World) -> None:
    """A cohort that is heavier than ever before grows longer. Length follows the best weight, so it never falls.

    New growth also brings the spread of the cohort's lengths back toward the usual spread of its species.
    """
    for c in w.cohorts[: w.clock[0].cohorts]:
        if c.weight_g > c.best_g:
            old_share, usual_spread = c.best_g / c.weight_g, w.populations[c.species].length_spread
            c.length_spread = math.sqrt(old_share * c.length_spread**2 + (1.0 - old_share) * usual_spread**2)
            c.best_g = c.weight_g
            c.length_mm = length_at(c.weight_g, w.species[c.species])


@kernel
def release_smolts(w: World) -> None:
    """During the smolt season, the salmon that have reached `smolt_length_mm` leave the reach at an even rate.

    A smolt that fails at a barrier stays, and tries again if days are left.
    """
    for i in range(w.clock[0].cohorts):
        species = w.cohorts[i].species
        population = w.populations[species]
        days_left = population.smolt_days - (today(w).day_of_year - population.smolt_day) % 365
        if days_left > 0 and population.smolt_length_mm > 0.0:
            passing = barrier_passage(w, w.stretches[w.cohorts[i].stretch].first_x, w.patches.length)
            smolts, dry_g = take_longest(w, i, population.smolt_length_mm, passing / days_left)
            species_record(w, species).smolts += smolts
            record(w).cohorts_to_smolts += dry_g
