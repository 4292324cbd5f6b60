"""The day, process by process, in the order of the model description.

A process is a kernel of the world and a range of rows: of fish, turns, cohorts or stretches. An agent's method or a
thread narrows that range. Each is compiled by itself, and only for a scenario that uses it.
"""

from collections.abc import Callable
from typing import Any

from abm.cohorts.census import take_cohort_census
from abm.cohorts.feeding import feed_cohorts
from abm.cohorts.growth import grow_cohorts, lengthen_cohorts, release_smolts
from abm.cohorts.habitat import survey_habitat
from abm.cohorts.mortality import apply_cohort_mortality, update_crowding
from abm.cohorts.movement import mix_cohorts, move_cohorts
from abm.cohorts.redds import incubate_eggs
from abm.cohorts.reproduction import find_gravel, spawn_cohorts
from abm.cohorts.table import clear_empty_cohorts, count_cohorts
from abm.patches.benthos import (
    count_patches,
    grow_logistic_prey,
    record_benthic_fluxes,
    settle_drift,
    update_benthos,
)
from abm.patches.hydraulics import update_depth_and_velocity, update_shear_and_light
from abm.sculpin.census import count_sculpin, take_sculpin_census
from abm.sculpin.dispersal import disperse_sculpin, most_arrivals
from abm.sculpin.feeding import feed_sculpin
from abm.sculpin.growth import age_sculpin, grow_sculpin
from abm.sculpin.mortality import apply_disturbance_mortality, apply_sculpin_mortality
from abm.sculpin.movement import move_sculpin, shuffle_turns
from abm.sculpin.reproduction import recruit_sculpin, spawn_sculpin
from abm.sculpin.territory import clear_dead_sculpin, record_tenures
from abm.state.world import World
from foodweb.core.compiled import kernel
from foodweb.core.structs import call, prefetch

Process = Callable[[World, int, int], None]
ALWAYS, LOGISTIC, FOOD_WEB, COHORTS = "always", "logistic", "foodweb", "cohorts"

SCHEDULE: dict[Any, str] = {
    clear_dead_sculpin: ALWAYS,
    age_sculpin: ALWAYS,
    update_depth_and_velocity: ALWAYS,
    update_shear_and_light: FOOD_WEB,
    feed_sculpin: ALWAYS,
    grow_sculpin: ALWAYS,
    grow_logistic_prey: LOGISTIC,
    update_benthos: FOOD_WEB,
    record_benthic_fluxes: FOOD_WEB,
    clear_empty_cohorts: COHORTS,
    survey_habitat: COHORTS,
    mix_cohorts: COHORTS,
    update_crowding: COHORTS,
    feed_cohorts: COHORTS,
    settle_drift: FOOD_WEB,
    grow_cohorts: COHORTS,
    apply_cohort_mortality: COHORTS,
    apply_sculpin_mortality: ALWAYS,
    apply_disturbance_mortality: FOOD_WEB,
    disperse_sculpin: FOOD_WEB,
    shuffle_turns: ALWAYS,
    move_sculpin: ALWAYS,
    move_cohorts: COHORTS,
    recruit_sculpin: ALWAYS,
    spawn_sculpin: ALWAYS,
    incubate_eggs: COHORTS,
    find_gravel: COHORTS,
    spawn_cohorts: COHORTS,
    lengthen_cohorts: COHORTS,
    release_smolts: COHORTS,
    count_sculpin: ALWAYS,
    record_tenures: ALWAYS,
    count_cohorts: COHORTS,
    count_patches: ALWAYS,
    take_sculpin_census: ALWAYS,
    take_cohort_census: COHORTS,
}
"""Each process, and the scenarios that have it."""

place: Callable[[Process], int] = {process: number for number, process in enumerate(SCHEDULE)}.__getitem__


@kernel
def simulate(w: World, last_day: int, start: int, end: int, first_row: int, last_row: int) -> None:
    """Run the processes from `start` up to `end` of each day to `last_day`.

    It returns early on a morning when the cohorts or the arrivals need more room, and at once if a user's rate fails.
    """
    clock = w.clock[0]
    for _ in range(clock.day, last_day + 1):
        if start == 0 and cohort_rows_needed(w) > len(w.cohorts):
            return
        if start == 0 and clock.fish + most_arrivals(w) > len(w.fish.id):
            return
        _fetch_tomorrow(w)
        for address in w.schedule[start:end]:
            if address:
                call(address, (w, first_row, last_row))
                for rate in w.plugin.rates:
                    if rate.fault:
                        return
        clock.day += end == len(w.schedule)


@kernel(inline=True)
def _fetch_tomorrow(w: World) -> None:
    """A day's records have never been in the cache, and its processes would wait for them."""
    tomorrow = w.clock[0].day + 1
    prefetch(w.forcing, tomorrow)
    prefetch(w.days, tomorrow + 1)
    for species in range(len(w.species)):
        prefetch(w.species_days, (tomorrow + 1) * len(w.species) + species)


@kernel(inline=True)
def cohort_rows_needed(w: World) -> int:
    """Enough rows, of cohorts or of redds, for any day: each year class may fill every stretch, and each may spawn."""
    clock = w.clock[0]
    return clock.cohorts + clock.redds + (clock.classes + 2 * len(w.species)) * len(w.stretches) + 2
