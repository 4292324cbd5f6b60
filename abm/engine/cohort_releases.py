"""Cohorts and redds that come from outside the daily schedule: the starting fish, stocking and salmon."""

import numpy as np

from abm.cohorts.habitat import set_range, survey_habitat
from abm.cohorts.table import add_cohort, classmate, join
from abm.config.numbers import M2_PER_HA
from abm.engine.driver import Engine
from abm.patches.subsidies import SalmonRun
from abm.scenario.fishes import REFERENCE_REACH_M
from abm.scenario.schema import Scenario
from abm.state.fields import NOBODY
from abm.state.world import Row, patch_at
from foodweb.bass.body import dry_weight, weight_at
from foodweb.bass.growth import weight_at_age
from foodweb.bass.population import recruits, spawned_weight


def start_cohorts(
    engine: Engine, scenario: Scenario, runs: dict[int, SalmonRun], chance: np.random.Generator
) -> None:
    """Add each species' age classes, well fed unless given a length, and any brood still in the gravel."""
    w = engine.world
    today, hectares = int(w.forcing["day_of_year"][0]), w.patches.wet.sum() / M2_PER_HA
    scale = scenario.reach.length_m / REFERENCE_REACH_M
    for species, one in enumerate(scenario.populations().values()):
        s, spawn_g = w.species[species], 0.0
        since_emergence = one.days_since_emergence(today)
        classes = [
            (age, weight_at_age(float(365 * age + since_emergence), s), per_ha * hectares)
            for age, per_ha in enumerate(one.initial_per_ha)
        ]
        classes += [(age, weight_at(mm, s), fish * scale) for age, mm, fish in one.initial_classes or ()]
        for age, weight, count in classes:
            release_cohorts(engine, species, count, weight, 365 * age + since_emergence, chance)
            spawn_g += count * dry_weight(spawned_weight(weight, weight, s), s)
        females = runs[species].females_spawning[:365].sum() if species in runs else 0.0
        fry = females * one.eggs_per_redd * one.egg_survival + recruits(spawn_g, s) * (
            one.smolt_length_mm == 0
        )
        if fry > 0 and (waiting := 365 - since_emergence) < one.emergence_days and w.patches.wet.any():
            patch = chance.choice(np.flatnonzero(w.patches.wet))
            add_redd(engine, (species, patch, waiting - one.emergence_days, waiting, females, fry))


def release_cohorts(
    engine: Engine, species: int, count: float, weight_g: float, age_days: int, chance: np.random.Generator,
    *, stocked: bool = False,
) -> None:  # fmt: skip
    """Share fish among the stretches by their length, each lot in suitable water, and book them as stocked."""
    if count <= 0:
        return
    engine.make_room_for_cohorts(len(engine.world.stretches))
    w, born = engine.world, engine.day - age_days
    s = w.species[species]
    engine.run(survey_habitat)
    for index, stretch in enumerate(w.stretches):
        row = classmate(engine.packed, species, born, int(stocked), index)
        if row == NOBODY:
            first, last = (patch_at(int(stretch[end]), 0, w.patches.width) for end in ("first_x", "last_x"))
            home = first + int(
                np.argmax(w.habitat[species, first:last] * chance.uniform(0.5, 1, last - first))
            )
            row = add_cohort(engine.packed, species, index, home, born, int(stocked))
        share = (stretch["last_x"] - stretch["first_x"]) / w.patches.length
        join(engine.packed, row, float(share * count), weight_g, weight_g)
        set_range(engine.packed, row)
    engine.tallies["stocked"][species] += count
    engine.record["additions_to_cohorts"] += count * dry_weight(weight_g, s)


def age_at_weight(weight_g: float, s: Row) -> int:
    """The age of a well-fed fish of this weight, in days, leaving it at least a year to live."""
    ages = np.arange(0, 365 * s["max_age_years"] + 1, 30.0)
    return int(np.interp(weight_g, [weight_at_age(age, s) for age in ages], ages))


def add_redd(engine: Engine, redd: tuple[float, ...]) -> None:
    """Add a row of `REDD`."""
    engine.make_room_for_cohorts(1)
    engine.world.redds[engine.clock.redds] = redd
    engine.clock.redds += 1
