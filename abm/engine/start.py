"""From a scenario and a seed to the state of the first morning."""

import numpy as np

from abm.engine.cohort_releases import start_cohorts
from abm.engine.driver import Engine
from abm.engine.forcing import daily_forcing, first_year_temperature, natural_flow
from abm.engine.schedule import Process
from abm.engine.sculpin_releases import start_sculpin
from abm.patches.channel import build_channel, grid_width
from abm.patches.salmon import SalmonRun, add_subsidies, salmon_run
from abm.scenario.cohorts import CohortRates
from abm.scenario.schema import Scenario
from abm.scenario.sculpin import SculpinRates
from abm.scenario.surveys import census_plan
from abm.state.random_draws import Draw, generator
from abm.state.records import DAY, FOODS, SPECIES_DAY
from abm.state.world import (
    CLOCK,
    COHORT,
    NOBODY,
    POPULATION,
    REDD,
    STRETCH,
    Bed,
    Patches,
    Rows,
    Shoals,
    World,
    field_size,
    field_view,
    new_fish,
)
from foodweb.atp.parameters import AFDM_PER_WET, AtpRates
from foodweb.core.parameters import rates
from foodweb.logistic import LogisticRates
from foodweb.species import species_table


def empty_world(scenario: Scenario, seed: int) -> tuple[World, dict[int, SalmonRun]]:
    """A dry reach without fish, with all that the scenario fixes; and the salmon runs, by species."""
    forcing, flow, populations = daily_forcing(scenario), natural_flow(scenario), scenario.populations()
    food_web, length, width = (
        scenario.prey.model == "foodweb",
        scenario.reach.length_m,
        grid_width(scenario, flow),
    )
    runs = {
        species: salmon_run(scenario, one, forcing["day_of_year"])
        for species, one in enumerate(populations.values())
        if one.returns_per_km
    }
    if food_web or populations:
        add_subsidies(scenario, list(runs.values()), forcing)
    censuses, forcing["census"] = census_plan(scenario)
    clock, size = np.zeros(1, CLOCK), field_size(length, width)
    clock["seed"], clock["next_id"] = seed, 1
    world = World(
        clock=clock,
        fish=new_fish(0),
        clutches=np.zeros(0),
        shoals=_shoals(scenario, size),
        patches=_patches(length, width, scenario.foodweb.invertebrate_refuge * food_web),
        bed=_bed(scenario, size),
        channel=build_channel(scenario, flow),
        stretches=_stretches(length, scenario.reach.stretch_m),
        forcing=forcing,
        days=np.zeros(len(forcing) + 2, DAY),
        species_days=np.zeros((len(forcing) + 2, len(populations)), SPECIES_DAY),
        censuses=censuses,
        food_web=food_web,
        sculpin_rates=rates(scenario.sculpin, SculpinRates),
        cohort_rates=rates(scenario.cohorts, CohortRates),
        prey_rates=rates(scenario.prey, LogisticRates),
        web_rates=rates(scenario.foodweb, AtpRates),
    )
    return world, runs


def _patches(length: int, width: int, refuge: float) -> Patches:
    size = field_size(length, width)
    fields = {
        name: np.zeros(size)
        for name in ("depth_m", "velocity_ms", "quality", "invertebrates", "eaten", "appeal", "scratch")
    }
    return Patches(
        length=length,
        width=width,
        refuge=float(refuge),
        wet=np.zeros(size, bool),
        holder=np.full(size, NOBODY, np.int32),
        first=np.full(size, NOBODY, np.int32),
        occupants=np.zeros(size, np.int32),
        **fields,
    )


def _bed(scenario: Scenario, size: int) -> Bed:
    grain_m, finer = np.transpose(scenario.channel.substrate).copy()
    others: dict[str, np.ndarray] = {
        "dug_until": np.zeros(size, np.int32),
        "export_rates": np.zeros((4, size)),
    }
    others |= {"grain_m": grain_m, "finer": finer}
    return Bed(*(others[name] if name in others else np.zeros(size) for name in Bed._fields))


def _stretches(length: int, about_m: int) -> Rows:
    edges = np.linspace(0, length, max(round(length / about_m), 1) + 1).round()
    stretches = np.zeros(len(edges) - 1, STRETCH)
    stretches["first_x"], stretches["last_x"], stretches["first_cohort"] = edges[:-1], edges[1:], NOBODY
    return stretches


def _shoals(scenario: Scenario, size: int) -> Shoals:
    kinds = list(scenario.populations().values())
    year = first_year_temperature(scenario) if kinds else None
    habits = np.array(
        [tuple(getattr(one, name) for name in POPULATION.names or ()) for one in kinds], POPULATION
    )
    habitat, cover, menu = np.zeros((len(kinds), size)), np.zeros(size, np.int32), np.zeros((2, len(FOODS)))
    return Shoals(
        np.zeros(2, COHORT), np.zeros(2, REDD), species_table(kinds, year), habits, habitat, cover, menu
    )


def fill(engine: Engine, scenario: Scenario, runs: dict[int, SalmonRun]) -> None:
    """Let in the first day's water, add the prey and the fish, and record all that as row 0.

    The start is that of the stream before any action, even one of the first day. Alternatives therefore
    start alike, and an action added on that morning is the same as one that was always there.
    """
    forcing = engine.world.forcing
    first_day = forcing[:1].copy()
    if any(action.date == scenario.run.start for action in scenario.actions):
        forcing[0] = daily_forcing(scenario.model_copy(update={"actions": []}))[0]
    chance = generator(engine.clock.seed, 0, Draw.START)
    engine.run(Process.WATER, Process.WATER)
    _lay_quality(engine.world, scenario, chance)
    patches, bed, prey = engine.world.patches, engine.world.bed, scenario.prey
    if engine.world.food_web:
        patches.invertebrates[patches.wet] = prey.initial_invertebrates_g_m2
        bed.detritus[patches.wet], bed.periphyton[patches.wet] = (
            prey.initial_detritus_g_m2,
            prey.initial_periphyton_g_m2,
        )
    else:
        patches.invertebrates[:] = patches.wet * patches.quality * AFDM_PER_WET * prey.capacity_g_m2 / 2
    start_sculpin(engine, scenario, chance)
    start_cohorts(engine, scenario, runs, chance)
    for records in (engine.world.days, engine.world.species_days):
        records[1] = records[0]  # the starting fish are no day's arrivals
    engine.run(Process.RECORD, Process.RECORD)
    for records in (engine.world.days, engine.world.species_days):
        records[[0, 1]] = records[[1, 0]]
    forcing[:1] = first_day


def _lay_quality(world: World, scenario: Scenario, chance: np.random.Generator) -> None:
    """Random qualities, sorted in each cross-section so that the best lie nearest the thalweg."""
    patches, channel, reach = world.patches, world.channel, scenario.reach
    drawn = np.sort(chance.uniform(reach.quality_min, reach.quality_max, (patches.length, patches.width)))
    thalweg = channel.centre_m + (channel.deepest - 0.5) * world.forcing["width_m"][0] * channel.widening
    nearest_first = np.abs(np.arange(patches.width) + 0.5 - thalweg[:, None]).argsort(kind="stable")
    np.put_along_axis(
        field_view(patches.quality, patches.length, patches.width), nearest_first, drawn[:, ::-1], 1
    )
