"""Eggs in the gravel: their development, their losses, and the emergence of fry."""

import math

import numpy as np

from abm.cohorts.movement import set_range
from abm.cohorts.rates import MOVING_SHIELDS
from abm.cohorts.table import add_cohort, find_cohort, merge_fish
from abm.patches.hydraulics import shields_stress
from abm.state.fields import NOBODY
from abm.state.records import EggLoss
from abm.state.world import Row, Rows, World, position, record, species_record, today
from foodweb.bass.body import dry_weight
from foodweb.core.compiled import kernel
from foodweb.species.traits import SpeciesRecord

DRY_SURVIVAL = 0.9
"""The share of eggs that survive a day without flowing water."""
COLD_SPAN_C, HEAT_RATIO = 3.0, 30.0 / 21.0
"""Daily survival falls from 0.9 to 0.1 as the water cools by so much, or warms by this factor."""
FIRST_EMERGENCE, LAST_EMERGENCE = 0.9, 1.1
"""Fry emerge evenly between these stages of development; assumed."""


@kernel(inline=True)
def logistic(value: float, tenth: float, nine_tenths: float) -> float:
    """Λ, the logistic curve that is 0.1 at `tenth` and 0.9 at `nine_tenths`."""
    return 1.0 / (1.0 + 9.0 * math.exp(math.log(81.0) * (tenth - value) / (nine_tenths - tenth)))


@kernel(inline=True)
def development(temp_c: float, s: SpeciesRecord) -> float:
    """A day's share of the way from spawning to emergence: a + b·T + c·T²."""
    warmth_c = max(temp_c, 0.0)
    return s.development_per_day + warmth_c * (s.development_per_c + warmth_c * s.development_per_c2)


@kernel(inline=True)
def cold_survival(temp_c: float, s: SpeciesRecord) -> float:
    """The share of eggs that survive a day's cold."""
    return logistic(temp_c, s.egg_cold_c - COLD_SPAN_C, s.egg_cold_c)


@kernel(inline=True)
def warmth_survival(temp_c: float, s: SpeciesRecord) -> float:
    """The share of eggs that survive a day's heat."""
    return logistic(temp_c, s.egg_heat_c * HEAT_RATIO, s.egg_heat_c)


@kernel(inline=True)
def scour_survival(shields: float, s: SpeciesRecord) -> float:
    """The share of eggs `z` cm deep that a peak of Shields stress θ leaves: 1 − exp(−3.33·exp(−1.52·θ/0.045)·z).

    The depth of scour is exponentially distributed (Haschenburger 1999).
    """
    return -math.expm1(-3.33 * math.exp(-1.52 * shields / MOVING_SHIELDS) * s.egg_depth_cm)


@kernel(inline=True)
def emerging_share(before: float, after: float) -> float:
    """The share of a redd's remaining eggs that emerge as its development goes from one stage to another."""
    start = max(before, FIRST_EMERGENCE)
    return 1.0 if after >= LAST_EMERGENCE else max(after - start, 0.0) / (LAST_EMERGENCE - start)


RESTING_SHIELDS = 0.03
"""Below this stress the bed is at rest, and a flood is over; assumed."""
LEAST_EGGS = 1e-6
LONGEST_DAYS = 365
"""Eggs that have not emerged by this age are lost to cold."""


@kernel
def add_redd(w: World, species: int, patch: int) -> int:
    """The row of a new, empty redd. The caller makes room."""
    clock = w.clock[0]
    redd = w.redds[clock.redds]
    redd.species = species
    redd.patch = patch
    redd.dug = clock.day
    redd.females = redd.eggs = redd.area_m2 = redd.development = 0.0
    redd.peak_shields = shields_stress(w, patch)
    clock.redds += 1
    return clock.redds - 1


@kernel
def incubate_eggs(w: World, _first: int, _last: int) -> None:
    """Each redd loses eggs, develops, and lets out the fry that are ready. Those in a dry redd must wait."""
    clock, day = w.clock[0], today(w)
    waiting, species = 0, NOBODY
    through_heat = through_cold = 1.0
    for redd in w.redds[: clock.redds]:
        s = w.species[redd.species]
        if redd.species != species:
            species = redd.species
            through_heat = warmth_survival(day.water_temp_c, s)
            through_cold = cold_survival(day.water_temp_c, s)
        dry = not w.patches.wet[redd.patch] or day.velocity_ms == 0.0
        _lose(w, redd, DRY_SURVIVAL if dry else 1.0, EggLoss.DRYING.value)
        _lose(w, redd, _flood_survival(w, redd), EggLoss.SCOUR.value)
        _lose(w, redd, through_heat, EggLoss.HEAT.value)
        in_time = clock.day - redd.dug < LONGEST_DAYS
        _lose(w, redd, in_time * through_cold, EggLoss.COLD.value)
        before = redd.development
        redd.development += development(day.water_temp_c, s)
        if dry:
            redd.development = min(redd.development, max(before, FIRST_EMERGENCE))
        elif redd.development > FIRST_EMERGENCE:
            _emerge(w, redd, emerging_share(before, redd.development) * redd.eggs)
        if redd.eggs < LEAST_EGGS:
            _lose(w, redd, 0.0, EggLoss.BACKGROUND.value)
        else:
            w.redds[waiting] = redd
            waiting += 1
    clock.redds = waiting


@kernel(inline=True)
def _lose(w: World, redd: Row, survival: float, cause: int) -> None:
    species_record(w, redd.species).eggs_lost[cause] += (1.0 - survival) * redd.eggs
    redd.eggs *= survival


@kernel(inline=True)
def _flood_survival(w: World, redd: Row) -> float:
    """A flood takes eggs as it rises, so that in all it leaves the `scour_survival` of its peak."""
    s, shields, peak = w.species[redd.species], shields_stress(w, redd.patch), redd.peak_shields
    if shields > peak or shields < RESTING_SHIELDS:
        redd.peak_shields = shields
    return scour_survival(shields, s) / max(scour_survival(peak, s), 1e-300) if shields > peak else 1.0


@kernel
def _emerge(w: World, redd: Row, eggs: float) -> None:
    s, population, day = w.species[redd.species], w.populations[redd.species], w.clock[0].day
    fry = eggs * population.egg_survival * s.recruitment_suitability
    redd.eggs -= eggs
    species_record(w, redd.species).eggs_lost[EggLoss.BACKGROUND.value] += eggs - fry
    if fry <= 0.0:
        return
    stretch = 0
    while w.stretches[stretch].last_x <= position(redd.patch, w.patches.width)[0]:
        stretch += 1
    i = find_cohort(w, redd.species, day, 0, stretch)
    if i == NOBODY:
        i = add_cohort(w, redd.species, stretch, redd.patch, day, 0)
    merge_fish(w, w.cohorts[i], fry, s.yoy_weight_g, s.yoy_weight_g, population.length_spread)
    set_range(w, i)
    species_record(w, redd.species).births += fry
    record(w).recruitment_to_cohorts += fry * dry_weight(s.yoy_weight_g, s)


def due_days(w: World, redds: Rows) -> np.ndarray:
    """The day of the run on which each redd's development will reach 1."""
    day, temperatures = int(w.clock["day"][0]), w.forcing["water_temp_c"]
    ahead = np.append(temperatures[day:], np.resize(temperatures[-365:], LONGEST_DAYS))[:LONGEST_DAYS]
    days = np.zeros(len(redds), int)
    for species in np.unique(redds["species"]):
        own = redds["species"] == species
        to_come = np.cumsum([development(temp_c, w.species[species]) for temp_c in ahead])
        days[own] = day + np.searchsorted(to_come, 1 - redds["development"][own])
    return days


def fry_per_egg(w: World) -> np.ndarray:
    """By species, the share of the eggs that last until emergence which become fry."""
    return w.populations["egg_survival"] * w.species["recruitment_suitability"]
