"""Eggs in the gravel. The check values are those of inSTREAM's rainbow trout."""

import numpy as np
import pytest
from pytest import approx

from abm.cohorts import redds as egg_rates
from abm.cohorts.gravel import spawning_suitability
from abm.engine.simulation import Simulation
from foodweb.species import find_species, species_table

RAINBOW, CHINOOK = species_table([find_species("rainbow trout"), find_species("Chinook salmon")])
SPAWNERS = {
    "like": "rainbow trout",
    "initial_classes": [[3, 200, 3]],
    "maturity_length_mm": 100,
    "spawning_day": 2,
    "spawning_days": 1,
    "yoy_weight_g": 0.1,
    "condition_factor": 1,
    "egg_survival": 0.5,
    "fish_electivity": -1,
}
GRAVEL = {
    "reach.length_m": 10,
    "channel.gravel": 1,
    "channel.substrate": [[0, 0], [0.2, 1]],
    "channel.flood_flow_m3s": 1e6,
}


@pytest.fixture
def brood(flume):
    """One 80 g trout spawns on the second day. The run stops before its next season."""

    def run(changes=None, traits=None):
        simulation = Simulation(flume(GRAVEL, changes, {"species.trout": SPAWNERS | (traits or {})}), 1)
        simulation.advance(300)
        days = simulation.cohort_daily()
        gone = days["births"] + days.filter(like="eggs_lost_").sum(axis=1)
        assert days["eggs"].to_numpy() == approx((days["eggs_laid"] - gone).cumsum().to_numpy(), abs=1e-9)
        return days

    return run


@pytest.mark.parametrize(("temp_c", "days"), [(5, 138.3), (10, 61.3), (15, 36.7)])
def test_fry_emerge_over_some_days_about_the_time_that_temperature_sets(brood, temp_c, days):
    assert 1 / egg_rates.development(float(temp_c), RAINBOW) == approx(days, abs=0.05)
    births = brood({"temperature.by_day_c": temp_c})["births"].to_numpy()
    assert np.average(np.arange(300) - 1.5, weights=births) == approx(days, abs=0.5)
    assert np.count_nonzero(births) == approx(0.2 * days + 1, abs=1)


@pytest.mark.parametrize("temp_c", [3.0, 5.0, 10.0])
def test_chinook_develop_as_beacham_and_murray_found(temp_c):
    assert 1 / egg_rates.development(temp_c, CHINOOK) == approx(33_000 / (temp_c + 7.575) ** 2.043, rel=0.03)


def test_daily_survival_has_its_check_values():
    assert egg_rates.cold_survival(1.0, RAINBOW) == approx(0.97496, abs=1e-5)
    assert egg_rates.warmth_survival(15.0, RAINBOW) == approx(0.99410, abs=1e-5)
    assert egg_rates.scour_survival(0.04711, RAINBOW) == approx(0.96632, abs=1e-5)


def test_spawn_becomes_eggs_and_half_of_those_fry(brood):
    days = brood({"temperature.by_day_c": 7})
    assert days["eggs_laid"].sum() == approx(2 * 0.15 * 80 / 0.1, rel=0.01)
    assert days["births"].sum() == approx(0.5 * days["eggs_laid"].sum(), rel=0.02)


def test_thirty_dry_days_leave_four_eggs_in_a_hundred(brood):
    drought = {"kind": "flow", "multiply": 0, "date": "2001-01-11", "until": "2001-02-09"}
    days = brood({"actions": [drought], "temperature.by_day_c": 7})
    assert days["eggs"][39] / days["eggs"][9] == approx(0.0424, rel=0.01)
    assert days["eggs_lost_drying"].sum() == approx(0.9576 * days["eggs"][9], rel=0.01)


@pytest.mark.parametrize(("temp_c", "cause", "survival"), [(1, "cold", 0.97496), (15, "heat", 0.99410)])
def test_cold_and_heat_take_their_daily_share(brood, temp_c, cause, survival):
    days = brood({"temperature.by_day_c": [[2, 5], [3, temp_c], [364, temp_c]]})
    assert days[f"eggs_lost_{cause}"][5] / days["eggs"][4] == approx(1 - survival, rel=1e-3)


@pytest.mark.parametrize(
    ("flows", "floods"), [([1], 1), ([1, 1, 1], 1), ([0.5, 0.8, 1, 0.9], 1), ([1, 0, 1], 2)]
)
def test_each_flood_costs_the_eggs_of_its_peak_however_it_rises(brood, flows, floods):
    peak_m3s = 1000 * (0.04711 / (1.5 * 0.045)) ** (
        1 / 0.3
    )  # the flow that gives the gravel inSTREAM's stress
    daily = [0.2] * 20 + [max(peak_m3s * one, 0.2) for one in flows] + [0.2] * 1100
    days = brood({"channel.flood_flow_m3s": 1000, "flow": {"first_date": "2001-01-01", "daily_m3s": daily}})
    assert days["eggs_lost_scour"].sum() / days["eggs"][19] == approx(1 - 0.96632**floods, rel=0.02)


def test_a_gauges_noise_scours_no_eggs_once_it_has_shown_its_range(brood):
    daily = 0.27 * np.tile([1.1, 0.9, 1, 0.92], 300)
    days = brood({"channel.flood_flow_m3s": 0.27, "flow": {"first_date": "2001-01-01", "daily_m3s": daily}})
    assert days["eggs_lost_scour"].sum() == 0 < days["births"].sum()


def test_without_gravel_trout_leave_no_fry_but_a_species_that_needs_none_does(brood):
    trout, other = (brood({"channel.gravel": 0}, {"needs_gravel": need}) for need in (1, 0))
    assert (
        trout["eggs_lost_no_gravel"].sum() == approx(trout["eggs_laid"].sum()) and trout["births"].sum() == 0
    )
    assert other["births"].sum() > 0


def test_residents_spawn_through_their_season(brood):
    laid = brood(traits={"spawning_day": 20, "spawning_days": 20})["eggs_laid"]
    assert np.flatnonzero(laid).tolist() == list(range(9, 29))


def test_spring_spawners_wait_for_water_that_their_eggs_can_bear(brood):
    thaw = {"temperature.by_day_c": [[1, 0.5], [50, 0.5], [51, 5], [364, 5]]}
    laid = brood(thaw, {"spawning_day": 20, "spawning_days": 20})["eggs_laid"]
    assert np.flatnonzero(laid).tolist() == list(range(50, 70))


def test_autumn_spawners_wait_for_water_that_is_cool_enough(brood):
    cooling = {"temperature.by_day_c": [[1, 19], [260, 19], [261, 10], [364, 10]]}
    laid = brood(cooling, {"spawning_day": 250, "spawning_days": 20, "max_age_years": 9})["eggs_laid"]
    assert np.flatnonzero(laid).tolist() == list(range(260, 280))


def test_a_shallow_stream_has_spawning_gravel_for_a_species_that_lives_in_it():
    deep_enough = RAINBOW["min_depth_m"]
    assert spawning_suitability(deep_enough, 0.5, 0.4, RAINBOW) == approx(0.4)
    assert spawning_suitability(deep_enough / 2, 0.5, 0.4, RAINBOW) == approx(0.1)


def test_autumn_spawners_spawn_in_the_end_in_a_spring_that_never_cools(brood):
    laid = brood({"temperature.by_day_c": 19}, {"spawning_day": 235, "spawning_days": 10})["eggs_laid"]
    assert np.flatnonzero(laid).tolist() == list(range(229 + 60, 239 + 60))
