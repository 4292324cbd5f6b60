"""A cohort's deaths, other than by fish that eat it."""

import math

from abm.cohorts.habitat import niche_of
from abm.cohorts.rates import (
    flood_mortality,
    heat_mortality,
    isolation_mortality,
    size_overlap,
    stranding_probability,
    territory_m2,
    usual_length,
)
from abm.cohorts.table import kill_share
from abm.patches.hydraulics import reach_shields
from abm.plugins.catalogue import Slot
from abm.state.causes import Fate
from abm.state.fields import NOBODY
from abm.state.world import KEPT_AGES, Row, World, run_user_rate, today, user_rate_or
from foodweb.bass.population import starvation_survival
from foodweb.bass.temperature import heat_survival
from foodweb.core.compiled import kernel

COVER_SAVES = 0.6
"""The share of deaths in floods and cut-off pools that full cover prevents; assumed."""


@kernel
def update_crowding(w: World, _first: int, _last: int) -> None:
    """Each cohort's crowding: the territories of its stretch's fish of like size, over the suitable area.

    A territory goes with the length usual at the fish's age. Better-fed fish are longer, but need less water for
    their length (Keeley 2000), so food by itself never crowds them.
    """
    clock = w.clock[0]
    for pool in w.classes[: clock.classes]:
        usual = _at_age(w, pool.species, clock.day - pool.born)
        pool.usual_mm, pool.territory_m2 = usual.length_mm, usual.territory_m2
    for c in w.cohorts[: clock.cohorts]:
        family, usual_mm = w.populations[c.species].family, w.classes[c.year_class].usual_mm
        held_m2 = 0.0
        i = w.stretches[c.stretch].first_cohort
        while i != NOBODY:
            rival = w.cohorts[i]
            i = rival.next
            if w.populations[rival.species].family == family:
                pool = w.classes[rival.year_class]
                kinship = 1.0 if rival.species == c.species else w.cohort_rates.rivalry
                held_m2 += kinship * size_overlap(usual_mm, pool.usual_mm) * rival.count * pool.territory_m2
        c.crowding = held_m2 / max(niche_of(w, c).space_m2, 1e-9)


@kernel(inline=True)
def _at_age(w: World, species: int, days: int) -> Row:
    """Every year class passes through the same ages, so each is worked out once."""
    usual = w.usual_sizes[species, days % KEPT_AGES]
    if usual.length_mm == 0.0 or usual.age_days != days:
        usual.age_days, usual.length_mm = days, usual_length(float(days), w.species[species])
        usual.territory_m2 = territory_m2(usual.length_mm)
    return usual


@kernel
def apply_cohort_mortality(w: World, first: int, last: int) -> None:
    """Deaths by heat, floods, low water, size, crowding, hunger, the user's causes and age, in a range of rows."""
    day, p, shields = today(w), w.cohort_rates, reach_shields(w)
    for i in range(first, min(last, w.clock[0].cohorts)):
        c = w.cohorts[i]
        s = w.species[c.species]
        cool = heat_survival(day.water_temp_c, s) * math.exp(-heat_mortality(day.water_temp_c, s, p))
        kill_share(w, i, 1.0 - cool, Fate.HEAT.value)
        niche = niche_of(w, c)
        exposed = 1.0 - COVER_SAVES * niche.cover
        kill_share(
            w,
            i,
            -math.expm1(-exposed * flood_mortality(shields, day.velocity_ms, c.length_mm, p)),
            Fate.SCOUR.value,
        )
        if day.passage < 1.0:
            kill_share(
                w,
                i,
                -math.expm1(-exposed * isolation_mortality(day.passage, niche.depth_m, p)),
                Fate.STRANDING.value,
            )
            kill_share(
                w,
                i,
                stranding_probability(day.passage, max(niche.depth_m, day.depth_m), c.length_mm),
                Fate.STRANDING.value,
            )
        _lose_to_size_and_crowding(w, i)
        kill_share(w, i, 1.0 - starvation_survival(c.weight_g, c.best_g, s), Fate.STARVATION.value)
        for number in range(len(w.plugin.rates)):
            if w.plugin.rates[number].slot == Slot.COHORT_EXTRA_MORTALITY.value:
                w.plugin.amount[0] = 0.0
                run_user_rate(w, number, i, i + 1, 0)
                kill_share(w, i, w.plugin.amount[0], w.plugin.rates[number].cause)
        if w.clock[0].day - c.born >= 365 * (s.max_age_years + 1):
            kill_share(w, i, 1.0, Fate.OLD_AGE.value)


@kernel(inline=True)
def _lose_to_size_and_crowding(w: World, i: int) -> None:
    """Deaths a year are (m + k × crowding)/L. The day's step is exact for crowding by a cohort's own fish."""
    c = w.cohorts[i]
    population, days = w.populations[c.species], 365.0 * w.species[c.species].survival_suitability
    background = population.mortality_per_year * 100.0 / c.length_mm
    background += w.cohort_rates.stocked_mortality_per_year * (c.stocked > 0)
    by_chance = -math.expm1(-background / days)
    crowded = population.crowding_per_year * c.crowding * 100.0 / c.length_mm / days
    usual = by_chance + (1.0 - by_chance) * crowded / (1.0 + crowded)
    chance = user_rate_or(w, Slot.COHORT_MORTALITY, i, usual)
    of_crowding = chance * (1.0 - by_chance / usual) if usual > 0.0 else 0.0
    kill_share(w, i, of_crowding, Fate.CROWDING.value)
    kill_share(w, i, (chance - of_crowding) / max(1.0 - of_crowding, 1e-300), Fate.BACKGROUND.value)
