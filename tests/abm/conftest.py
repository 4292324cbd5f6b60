"""Small reaches whose every value is stated here, so that no test leans on a built-in scenario's tuning."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm

from abm import StreamModel, load_scenario
from abm.engine.simulation import Simulation
from abm.scenario.loading import scenario_from
from abm.state.records import FLUXES, STOCKS

FLUME = {
    "run": {"start": "2001-01-01", "end": "2003-12-31"},
    "reach": {"length_m": 3, "quality_min": 1, "quality_max": 1, "stretch_m": 10},
    "channel": {"bed": "uniform", "width_by_flow_m": [[1, 3]], "depth_by_flow_m": [[1, 0.3]], "slope": 0.01},
    "flow": {"by_day_m3s": 0.27},
    "temperature": {"by_day_c": 10},
    "sculpin": {"initial_lengths_mm": [], "initial_clutches_per_30m": 0},
    "cohorts": {"recruitment_sd": 0},
}
STILL = {
    "sculpin.max_consumption": 0,
    "sculpin.respiration": 0,
    "sculpin.adult_survival": 1,
    "sculpin.juvenile_survival": 1,
    "prey.erosional_growth": 0,
    "prey.depositional_growth": 0,
    "prey.diffusion": 0,
}
SALMON = {
    "like": "Chinook salmon",
    "initial_per_ha": [2000],
    "returns_per_km": 200,
    "arrival_day": 60,
    "spawning_day": 80,
    "emergence_days": 30,
    "development_per_day": 0.02,
    "smolt_length_mm": 60,
    "smolt_day": 100,
    "smolt_days": 20,
}
BUSY = {
    "run.start": "2001-03-01",
    "run.end": "2001-06-30",
    "reach.length_m": 20,
    "reach.quality_min": 0.1,
    "channel.bed": "pool-riffle",
    "channel.pool_spacing_widths": 2,
    "channel.floodplain_m": 3,
    "channel.width_by_flow_m": [[0, 1], [0.3, 4], [2000, 6]],
    "channel.depth_by_flow_m": [[0, 0.05], [0.3, 0.25], [2000, 3]],
    "flow.by_day_m3s": [[60, 0.5], [100, 0.1], [140, 0.6], [200, 0.2]],
    "temperature.by_day_c": [[60, 7], [200, 16]],
    "prey.model": "foodweb",
    "sculpin.initial_per_30m": [[20, 40, 40], [44, 70, 40]],
    "sculpin.initial_clutches_per_30m": 6,
    "cohorts.fish_access": 0.05,
    "cohorts.recruitment_sd": 0.5,
    "species.trout": {
        "like": "rainbow trout",
        "initial_per_ha": [3000, 600, 300, 300],
        "spawning_day": 95,
        "emergence_days": 5,
        "development_per_day": 0.15,
        "spawning_days": 5,
        "maturity_length_mm": 150,
        "piscivory_length_mm": 100,
    },
    "species.salmon": SALMON,
}


def _scenario(*layers):
    scenario = scenario_from(FLUME)
    for layer in layers:
        scenario = load_scenario(scenario, layer)
    return scenario


@pytest.fixture(scope="session")
def flume():
    """A scenario: 3 × 3 equal patches of logistic prey at 10 °C and 0.3 m/s, without fish, then overrides."""
    return _scenario


@pytest.fixture(scope="session")
def still():
    """A model of the flume in which nothing eats, grows or dies by chance, unless overrides say so."""
    return lambda overrides=None, **options: StreamModel(_scenario(STILL, overrides), rng=1, **options)


@pytest.fixture(scope="session")
def busy():
    """A scenario: one spring on a food web with two stretches, in which sculpin, trout and salmon all spawn."""
    scenario = _scenario(BUSY)
    return lambda overrides=None: load_scenario(scenario, overrides)


@pytest.fixture(scope="session")
def finished():
    """Run a scenario to its end."""

    def run(scenario, seed=1, **options):
        simulation = Simulation(scenario, seed, **options)
        simulation.advance()
        return simulation

    return run


@pytest.fixture(scope="session")
def fish_from():
    """The fish of a table of cohorts that reach a length, by SciPy's lognormal."""

    def count(cohorts, least_mm):
        spread = cohorts["length_spread"]
        return cohorts["count"] @ lognorm(spread, scale=cohorts["length_mm"] * np.exp(-(spread**2) / 2)).sf(
            least_mm
        )

    return count


@pytest.fixture(scope="session")
def assert_same_run():
    """Check that two models or simulations agree bit for bit, in every table and on the bed.

    Python agents add up the day's fluxes in another order, so those may be allowed to differ by `rounding`.
    """

    def check(*runs, rounding=False):
        one, other = (getattr(run, "simulation", run) for run in runs)
        for table in ("daily", "budget", "census", "fish", "cohorts", "redds", "cohort_daily", "barriers"):
            strictness = (
                {"rtol": 1e-12, "atol": 0} if rounding and table == "budget" else {"check_exact": True}
            )
            pd.testing.assert_frame_equal(getattr(one, table)(), getattr(other, table)(), **strictness)
        for layer in ("invertebrates", "periphyton", "detritus", "carcasses", "depth_m"):
            np.testing.assert_array_equal(one.layer(layer), other.layer(layer))

    return check


@pytest.fixture(scope="session")
def assert_books_balance():
    """Check that each day every stock and count changes by its gains less its losses, and none is negative."""

    def closes(stock, gains, losses, name):
        assert (stock >= 0).all(), name
        size = stock[:-1] + stock[1:] + abs(gains) + abs(losses)
        assert (abs(np.diff(stock) - gains + losses) <= 1e-9 * size + 1e-15).all(), name

    def check(run):
        run = getattr(run, "simulation", run)
        budget, start = run.budget(), run.daily_columns(0)
        fluxes = {tuple(name.split("_to_")): budget[name].to_numpy()[1:] for name in FLUXES}
        for (source, target), flux in fluxes.items():
            net = source in ("additions", "production")
            assert np.isfinite(flux).all() and (net or (flux >= -1e-9).all()), (source, target)
        for name in STOCKS:
            gains = sum(flux for (_, target), flux in fluxes.items() if target == name)
            losses = sum(flux for (source, _), flux in fluxes.items() if source == name)
            closes(budget[name].to_numpy(), gains, losses, name)
        change = (
            start["births"] + start["introduced"] + start["arrivals"] - start["deaths"] - start["departures"]
        )
        np.testing.assert_array_equal(np.diff(start["sculpin"]), change[1:])
        for label, days in run.cohort_daily().groupby("species"):
            gains = (days["births"] + days["stocked"]).to_numpy()
            losses = (days["smolts"] + days.filter(like="deaths_").sum(axis=1)).to_numpy()
            closes(days["count"].to_numpy(), gains[1:], losses[1:], label)

    return check
