"""What a simulated reach grows: its primary production, for the density tool, and its food in a year without fish."""

import datetime as dt
from dataclasses import dataclass

from abm.engine.simulation import Simulation
from abm.run import begin
from abm.scenario.loading import Config, load_scenario
from abm.scenario.schema import SCULPIN, Scenario
from abm.site.values import Sourced, Values
from foodweb.errors import InputError
from statistical_tools.site import Consumer, wet_production
from statistical_tools.site.biomass import known_species
from statistical_tools.site.density import sharing_consumers

CARBON_PER_AFDM = 0.5
"""Grams of carbon in a gram of ash-free dry mass; assumed."""


@dataclass(frozen=True)
class ReachProduction:
    """What `reach_production` found: means over a run's whole `years`, for each unit of wet bed.

    `instream_gc_m2` is algal growth and `litter_gc_m2` leaf fall, in g C/m² a year. `production_g_ha` is both as g
    wet mass/ha a year. By species, `fish_kg_ha` is the simulated biomass and `consumers` suits `shared_capacity`.
    """

    years: int
    instream_gc_m2: float  # periphyton's growth, a year
    litter_gc_m2: float  # leaf fall, a year
    production_g_ha: float  # those as assimilable wet mass, a year
    fish_kg_ha: dict[str, float]  # by label, for each species that lived there; fish of every age
    consumers: dict[str, Consumer]  # those species, sharing each trophic level's food as they did its biomass


def reach_production(config: Config, *, seed: int = 0) -> ReachProduction:
    """Run a food-web scenario, and sum what its algae grow and its banks drop. Returns a `ReachProduction`.

    `config` is a built-in name, a TOML path or a `Scenario` of at least a year, and `seed` fixes the run.
    """
    scenario = load_scenario(config)
    years = scenario.run.days // 365
    if scenario.prey.model != "foodweb":
        raise InputError(f'{scenario.name} has no algae or leaves to count. Set prey.model = "foodweb".')
    if not years:
        raise InputError(f"{scenario.name} runs for under a year. Production needs a year: move run.end.")
    run = begin(scenario, seed)
    run.advance(365 * years)
    daily, budget = run.daily(), run.budget().iloc[1:]
    if not (area_m2 := daily["wet_area_m2"].mean()):
        raise InputError(f"{scenario.name} is dry throughout, so it produces nothing. Give it some flow.")
    instream, litter = (
        float(CARBON_PER_AFDM * budget[flux].sum() / years / area_m2)
        for flux in ("production_to_periphyton", "banks_to_detritus")
    )
    grams = {SCULPIN: daily["sculpin_biomass_g"].mean()}
    grams |= run.cohort_daily().groupby("species", sort=False)["biomass_g"].mean().to_dict()
    fish = {label: float(10 * weight / area_m2) for label, weight in grams.items() if weight > 0}
    species = {SCULPIN: known_species("mottled sculpin"), **scenario.populations()}
    consumers = sharing_consumers({label: species[label] for label in fish}, fish)
    production = wet_production(instream_gc_m2=instream, litter_gc_m2=litter)
    return ReachProduction(years, instream, litter, production, fish, consumers)


def starting_food(empty: Scenario) -> Values:
    """The stocks after the first year of a scenario that has no fish."""
    run = Simulation(load_scenario(empty, {"run.end": empty.run.start + dt.timedelta(364)}), 0)
    run.advance()
    last = run.daily().iloc[-1]
    source = "derived: site, what the reach holds after a year without fish"
    return {
        f"prey.initial_{stock}_g_m2": Sourced(float(last[f"{stock}_g_m2"]), source)
        for stock in ("detritus", "periphyton", "invertebrates")
    }
