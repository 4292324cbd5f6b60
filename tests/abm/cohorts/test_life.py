"""A cohort's growth and deaths, against their closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import lognorm

from abm.engine.simulation import Simulation
from abm.patterns.thermal import best_temperature
from abm.scenario.targets import Measure

TROUT = {
    "like": "rainbow trout",
    "initial_per_ha": [0, 100],
    "spawning_day": 334,
    "emergence_days": 31,
    "yearling_weight_g": 15,
    "growth_coefficient": 0.008,
    "growth_exponent": 0.4,
    "condition_factor": 1,
    "max_age_years": 4,
    "maturity_length_mm": 3000,
    "fish_electivity": -1,
    "optimum_temp_c": 10,
    "lethal_temp_c": 25,
    "mortality_per_year": 0,
    "crowding_per_year": 0,
}
FEAST = {"reach.length_m": 10, "prey.capacity_g_m2": 1000, "cohorts.benthos_access": 1}
FEAST |= {"cohorts.search_area_m2": 1e4, "cohorts.washout_per_day": 0, "cohorts.heat_stress_per_day": 0}
NO_GROWTH = {
    "growth_coefficient": 0,
    "yoy_weight_g": 10,
    "yearling_weight_g": 10,
    "initial_per_ha": [0, 10_000],
}


@pytest.fixture
def trout(flume):
    """Yearlings, 366 days old, with food to spare."""
    return lambda traits=None, changes=None: Simulation(
        flume(FEAST, {"species.trout": TROUT | (traits or {})}, changes), 1
    )


def after(run, days):
    run.advance(days)
    return run.cohort_daily()


def test_with_unlimited_food_at_the_optimum_growth_is_the_peak_times_the_librarys(trout):
    days = after(trout(changes={"cohorts.peak_growth": 2}), 730)
    weight, since_start = (days["biomass_g"] / days["count"]).to_numpy(), np.arange(1, 731)
    assert weight == approx((15**0.4 + 0.008 * 0.4 * (1 + 2 * since_start)) ** (1 / 0.4), rel=0.02)
    assert days["count"].to_numpy() == approx(0.3)


def test_rainbow_trout_grow_best_near_13_degrees_as_bear_and_others_found(flume):
    scenario = flume({"species.rainbow_trout": {"initial_per_ha": [0, 100]}})
    measure = Measure(summary="best_temperature_c", species="rainbow_trout", length_mm=80)
    assert best_temperature(scenario, 1, measure) == approx(13.1, abs=1.5)


def test_appetite_falls_past_the_optimum(trout):
    meals = [
        after(trout(changes={"temperature.by_day_c": c}), 1)["ate_invertebrates_g"][0]
        for c in (3, 10, 16, 22)
    ]
    assert meals[0] < meals[1] > meals[2] > meals[3]


@pytest.mark.parametrize(("weight_g", "length"), [(10, 1), (80, 2)])
def test_mortality_runs_on_time_and_falls_with_length(trout, weight_g, length):
    days = after(
        trout(
            NO_GROWTH | {"yoy_weight_g": weight_g, "yearling_weight_g": weight_g, "mortality_per_year": 0.6}
        ),
        365,
    )
    assert days["count"].iloc[-1] == approx(30 * np.exp(-0.6 / length), rel=1e-3)


def test_crowding_gives_beverton_and_holts_curve(trout):
    days = after(trout(NO_GROWTH | {"crowding_per_year": 2}, {"channel.cover": 1}), 365)
    assert days["count"].iloc[-1] == approx(30 / (1 + 2 * 30 * 0.603 / (1.02 * 30)), rel=1e-3)
    assert days["deaths_crowding"].sum() == approx(30 - days["count"].iloc[-1])


def test_more_food_never_kills_fish(trout):
    traits = {"initial_per_ha": [0, 10_000], "crowding_per_year": 2, "mortality_per_year": 0.4}
    ends = [after(trout(traits, {"cohorts.search_area_m2": area}), 365).iloc[-1] for area in (0.002, 0.01, 1)]
    assert ends[0]["count"] < ends[1]["count"] < ends[2]["count"]
    assert ends[2]["biomass_g"] > 2 * ends[0]["biomass_g"]


def test_a_supply_is_shared_as_demand_nears_it(trout):
    changes = {"cohorts.benthos_access": 1e-5, "cohorts.search_area_m2": 1, "riparian.insect_fall_g_m2": 0}
    run = trout(NO_GROWTH | {"benthos_electivity": 0.9}, changes | {"riparian.winged_coefficient": 0})
    supply_g = 1e-5 * run.layer("invertebrates").sum()
    assert after(run, 1)["ate_invertebrates_g"][0] == approx(supply_g * (1 - np.exp(-1)), rel=0.03)


@pytest.mark.parametrize(
    ("cause", "days", "traits", "changes"),
    [
        ("heat", 1, {}, {"temperature.by_day_c": 25}),
        ("starvation", 730, {}, {"cohorts.search_area_m2": 0, "cohorts.least_count": 1e-9}),
        ("old_age", 365, {"max_age_years": 1}, {}),
        ("stranding", 2, {}, {"flow.by_day_m3s": [[1, 0.27], [2, 0]]}),
        (
            "scour",
            2,
            {},
            {
                "flow.by_day_m3s": [[1, 0.27], [2, 9]],
                "channel.flood_flow_m3s": 1e-3,
                "cohorts.washout_per_day": 3,
            },
        ),
    ],
)
def test_a_cohort_dies_out_of_its_cause(trout, assert_books_balance, cause, days, traits, changes):
    run = trout(traits, changes)
    assert after(run, days)[f"deaths_{cause}"].sum() == approx(0.3)
    assert run.cohorts().empty
    assert_books_balance(run)


def test_a_census_cuts_a_cohorts_lognormal_lengths(trout):
    census = {"species": "trout", "days": [1], "spring_cutoff_mm": 105, "half_catch_mm": 0}
    run = trout(NO_GROWTH, {"census": census})
    run.advance(1)
    lengths, (found,) = lognorm(0.11, scale=100 * np.exp(-(0.11**2) / 2)), run.census().itertuples()
    assert found.adults == approx(30 * lengths.sf(105), rel=1e-3)
    assert found.mean_adult_length_mm == approx(lengths.expect(lb=105, ub=300, conditional=True), rel=1e-3)
    assert found.mean_juvenile_length_mm == approx(lengths.expect(ub=105, conditional=True), rel=1e-3)


@pytest.mark.parametrize("until", ["2001-01-01", "2001-02-28"])
def test_a_size_limit_takes_the_legal_share_and_leaves_smaller_fish(trout, assert_books_balance, until):
    harvest = {"kind": "harvest", "species": "trout", "share": 0.5, "min_length_mm": 105}
    run = trout(NO_GROWTH, {"actions": [harvest | {"date": "2001-01-01", "until": until}]})
    legal = lognorm(0.11, scale=100 * np.exp(-(0.11**2) / 2)).sf(105)
    assert after(run, 60)["deaths_harvest"].sum() == approx(30 * 0.5 * legal, rel=0.1)
    assert 95 < run.cohorts()["length_mm"][0] < 99
    assert_books_balance(run)


def test_warming_by_a_record_and_by_an_action_agree(busy, finished):
    warmed = {"actions": [{"kind": "warming", "date": "2001-03-01", "degrees_c": 3}]}
    by_action, by_record = (
        finished(busy(one)) for one in (warmed, {"temperature.by_day_c": [[60, 10], [200, 19]]})
    )
    columns = ["count", "biomass_g", "births", "eggs"]
    assert by_action.cohort_daily()[columns].to_numpy() == approx(
        by_record.cohort_daily()[columns].to_numpy()
    )


def test_releases_of_unlike_size_stay_apart(trout):
    stock = {"kind": "stock", "species": "trout", "date": "2001-01-02", "count": 5}
    run = trout({"initial_per_ha": []}, {"actions": [stock | {"length_mm": mm} for mm in (500, 900)]})
    run.advance(5)
    assert sorted(run.cohorts()["length_mm"]) == approx([500, 900], rel=0.02)
