"""Sculpin that people put in or take out: the starting fish, stocking, harvest and removal."""

import numpy as np

from abm.engine.driver import Engine
from abm.scenario.fishes import REFERENCE_REACH_M
from abm.scenario.schema import Scenario
from abm.scenario.sculpin import SculpinRates
from abm.sculpin.territory import add_fish, die
from abm.state.fields import Flags, Floats, Integers
from abm.state.world import World, patch_at, record
from foodweb.core.compiled import kernel


def start_sculpin(engine: Engine, scenario: Scenario, chance: np.random.Generator) -> None:
    """Add the scenario's starting fish and waiting clutches."""
    given, scale = scenario.sculpin, scenario.reach.length_m / REFERENCE_REACH_M
    if given.initial_lengths_mm is not None:
        lengths = np.array(given.initial_lengths_mm, float)
    else:
        least, most, fish = np.reshape(given.initial_per_30m, (-1, 3)).T
        counts = np.diff(np.floor(np.cumsum(scale * fish) + 0.5), prepend=0).astype(int)
        lengths = np.repeat(least, counts) + np.repeat(most - least, counts) * chance.random(counts.sum())
    release_sculpin(engine, lengths, chance)
    clutches = np.full(round(scale * given.initial_clutches_per_30m), given.initial_clutch_eggs, float)
    engine.world = engine.world._replace(clutches=clutches)
    engine.clock.clutches = len(clutches)


def ages_from_lengths(lengths_mm: Floats, day_of_year: int, p: SculpinRates) -> Integers:
    """Assumed ages, in days: a year from the recruits' length, two from 40 mm, three from 60, then one per 10 mm."""
    years = np.where(lengths_mm >= 40, np.maximum((lengths_mm - 30) // 10, 2), 1)
    return (365 * np.minimum(years, p.max_age_years - 1) + (day_of_year - p.spawning_day) % 365).astype(
        np.int64
    )


def release_sculpin(
    engine: Engine, lengths_mm: Floats, chance: np.random.Generator, patch: int | None = None
) -> None:
    """Add fish in full condition to one patch, or else to random wet patches, one to a patch while they last."""
    engine.make_room_for_fish(len(lengths_mm), "Add fewer fish.")
    w = engine.world
    wet = np.flatnonzero(w.patches.wet) if patch is None else np.array([patch])
    wet = wet if wet.size else np.array([patch_at(0, 0, w.patches.width)])
    places = np.empty(len(lengths_mm), np.int64)
    places[np.argsort(-lengths_mm, kind="stable")] = np.resize(chance.permutation(wet), len(lengths_mm))
    day_of_year = int(w.forcing["day_of_year"][min(engine.day, len(w.forcing) - 1)])
    ages = ages_from_lengths(lengths_mm, day_of_year, w.sculpin_rates)
    _release(engine.packed, places, lengths_mm, ages, chance.random(len(lengths_mm)) < 0.5)


@kernel
def _release(w: World, places: Integers, lengths_mm: Floats, ages: Integers, female: Flags) -> None:
    for k in range(len(places)):
        record(w).additions_to_sculpin += add_fish(w, places[k], lengths_mm[k], ages[k], female[k])
        record(w).introduced += 1


@kernel
def take_sculpin(w: World, rows: Integers, cause: int) -> None:
    """Kill the living fish in these rows."""
    for i in rows:
        die(w, i, cause)
