"""Returning salmon and the banks, as in the ATP model: when redds are dug, carcasses fall and insects land."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abm.scenario.actions import Carcasses
from abm.scenario.fishes import Population
from abm.scenario.schema import Scenario
from abm.state.fields import Floats
from abm.state.world import Rows
from foodweb.atp.parameters import AFDM_PER_WET, RiparianRates, SalmonParameters, SalmonRates
from foodweb.atp.subsidies import (
    insect_fall,
    leaf_fall,
    salmon_nutrients,
    salmon_shares,
    stranding_multiplier,
)
from foodweb.core.compiled import kernel
from foodweb.core.parameters import rates

FEWEST_LUMPS = 16
"""A short reach stands for a longer river, so its fraction of a fish is not staked on one day and one patch."""
LONGEST_SEASON_DAYS = 60
"""No salmon is taken to spawn more than this long before its species' day."""
OPEN_BANK_INSECTS = 0.55
"""The insects that fall from open banks, over those from forest. It is recalled from Kawaguchi & Nakano (2001)."""


class SalmonRun(NamedTuple):
    """One species' adults in the reach, for each day of the run; and the females whose eggs it starts with."""

    rates: SalmonRates
    alive: Floats
    females_spawning: Floats
    carcasses: Floats
    females_laid_before: float


def salmon_run(scenario: Scenario, population: Population, day_of_year: np.ndarray) -> SalmonRun:
    """A yearly run. Females spawn and adults die one at a time, or in fractions if there are few."""
    adults = population.returns_per_km * scenario.reach.length_m / 1000
    own = SalmonParameters.model_construct(
        **dict(scenario.salmon),
        spawners=adults,
        arrival_day=population.arrival_day,
        days_before_spawning=(population.spawning_day - population.arrival_day) % 365,
        weight_g=population.adult_weight_g,
        fecundity=population.eggs_per_redd,
    )
    s = rates(own, SalmonRates)
    alive, spawning, dying = adults * _yearly_shares(s)
    yearly = [
        alive,
        _one_at_a_time(s.female_share * spawning),
        _one_at_a_time(population.dying_share * dying),
    ]
    alive, spawning, dying = (np.append(values, 0.0)[day_of_year - 1] for values in yearly)
    since = (day_of_year[0] - population.spawning_day + LONGEST_SEASON_DAYS) % 365
    waiting = since <= LONGEST_SEASON_DAYS + population.emergence_days
    laid = yearly[1][(day_of_year[0] - 2 - np.arange(since)) % 365].sum() if waiting else 0.0
    return SalmonRun(s, alive, spawning, dying, float(laid))


@lru_cache(maxsize=16)
def _yearly_shares(s: SalmonRates) -> Floats:
    return np.transpose([salmon_shares(day, s) for day in range(1, 366)])


def _one_at_a_time(expected: Floats) -> Floats:
    """A year's smooth expectation as equal lumps of at most one fish, at its quantiles."""
    if (total := expected.sum()) < 1e-9:
        return np.zeros_like(expected)
    pieces, quietest = max(math.ceil(total), FEWEST_LUMPS), int(expected.argmin())
    passed = np.floor(np.cumsum(np.roll(expected, -quietest)) / total * pieces + 0.5)
    return np.roll(np.diff(passed, prepend=0.0), quietest) * total / pieces


def add_subsidies(scenario: Scenario, runs: list[SalmonRun], forcing: Rows) -> None:
    """Add leaves, insects and the salmon's nutrients to the forcing."""
    live_g, dead_g = np.zeros((2, len(forcing)))
    for run in runs:
        live_g += run.rates.weight_g * run.alive
        dead_g += run.rates.weight_g * run.carcasses
    for action in (action for action in scenario.actions if isinstance(action, Carcasses)):
        for date in action.days(scenario.run.end):
            dead_g[(date - scenario.run.start).days] += action.weight_g * carcass_count(action, scenario)
    shared = rates(SalmonParameters.model_construct(**dict(scenario.salmon), weight_g=1.0), SalmonRates)
    ashore = np.convolve(AFDM_PER_WET * shared.stranded_share * dead_g, np.ones(shared.stranded_days))
    forcing["salmon_seen"] = np.cumsum(dead_g) > 0
    _subsidise(
        forcing,
        live_g,
        ashore,
        float(scenario.reach.length_m),
        shared,
        rates(scenario.riparian, RiparianRates),
    )


def lumps(count: float) -> int:
    """How many equal pieces, of at most one fish each, make up a count."""
    return max(math.ceil(count - 1e-9), 1)


def carcass_count(action: Carcasses, scenario: Scenario) -> float:
    """The carcasses that an action puts in the reach each time."""
    return action.count_per_km * scenario.reach.length_m / 1000


@kernel
def _subsidise(
    forcing: Rows, live_g: Floats, ashore_g: Floats, length_m: float, s: SalmonRates, r: RiparianRates
) -> None:
    for day in range(len(forcing)):
        today = forcing[day]
        area = today.width_m * length_m
        stranding = stranding_multiplier(ashore_g[day] / max(area, 1.0), s)
        today.leaf_fall = leaf_fall(today.day_of_year, today.canopy, r)
        like_forest = today.canopy + OPEN_BANK_INSECTS * (1.0 - today.canopy)
        today.insect_fall = insect_fall(today.day_of_year, today.air_temp_c, like_forest, stranding, r)
        nitrogen, phosphorus = salmon_nutrients(live_g[day], 0.0, today.flow_m3s, area * today.depth_m, s)
        today.nitrogen_mg_l += nitrogen
        today.phosphorus_mg_l += phosphorus
        today.nitrogen_per_carcass_g, today.phosphorus_per_carcass_g = salmon_nutrients(
            0.0, 1.0, today.flow_m3s, area * today.depth_m, s
        )
