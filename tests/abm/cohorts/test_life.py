import numpy as np
import pytest
from pytest import approx

from abm.engine.simulation import Simulation

TROUT = {
    "like": "rainbow trout",
    "initial_per_ha": [0, 100],
    "spawning_day": 334,
    "emergence_days": 31,
    "yearling_weight_g": 15,
    "growth_coefficient": 0.008,
    "growth_exponent": 0.4,
    "max_age_years": 4,
    "maturity_length_mm": 3000,
    "fish_electivity": -1,
    "lethal_temp_c": 25,
    "nonpredatory_share": 1,
    "thinning_exponent": 0.8,
}
FEAST = {"reach.length_m": 10, "prey.capacity_g_m2": 1000, "cohorts.benthos_access": 1}


@pytest.fixture
def trout(flume):
    """Yearlings, 366 days old, with food to spare."""
    return lambda traits=None, changes=None: Simulation(
        flume(FEAST, changes, {"species.trout": TROUT | (traits or {})}), 1
    )


def test_with_unlimited_food_growth_and_numbers_follow_their_closed_forms(trout):
    run = trout()
    start = run.cohorts().iloc[0]
    run.advance(730)
    days = run.cohort_daily()
    weight, since_yearling = (days["biomass_g"] / days["count"]).to_numpy(), np.arange(2, 732)
    assert start["age_days"] == 366 and start["count"] == approx(0.3)
    assert weight == approx((15**0.4 + 0.008 * 0.4 * since_yearling) ** (1 / 0.4), rel=0.02)
    assert days["count"].to_numpy() == approx(0.3 * (weight / start["weight_g"]) ** -0.8, rel=1e-6)


@pytest.mark.parametrize(
    ("cause", "days", "traits", "changes"),
    [
        ("heat", 1, {}, {"temperature.by_day_c": 25}),
        (
            "starvation",
            365,
            {},
            {"cohorts.benthos_access": 0, "cohorts.drift_reach": 0, "cohorts.least_count": 1e-9},
        ),
        ("old_age", 365, {"max_age_years": 1, "thinning_exponent": 0}, {}),
        ("stranding", 2, {"thinning_exponent": 0}, {"flow.by_day_m3s": [[1, 0.27], [2, 0]]}),
    ],
)
def test_a_cohort_dies_out_of_its_cause(trout, assert_books_balance, cause, days, traits, changes):
    run = trout(traits, changes)
    run.advance(days)
    assert run.cohorts().empty
    assert run.cohort_daily()[f"deaths_{cause}"].sum() == approx(0.3)
    assert_books_balance(run)


@pytest.mark.parametrize("fry_per_m2", [0.1, 1000])
def test_residents_spawn_and_their_fry_settle_by_beverton_and_holt(trout, fry_per_m2):
    suited = {"min_depth_m": 0.1, "max_depth_m": 1, "min_velocity_ms": 0.1, "max_velocity_ms": 1}
    mature = {"maturity_length_mm": 100, "fry_per_m2": fry_per_m2, "initial_per_ha": [0, 100, 100]}
    run = trout(suited | mature | {"spawning_share": 0.2, "yoy_weight_g": 0.1})
    run.advance(334)
    redds, spawners = run.redds(), run.cohorts()
    fry = (spawners["count"] * spawners["weight_g"]).sum() / 0.8 * 0.2 / 0.1
    assert len(redds) == 2 and redds["fry"].sum() == approx(fry, rel=0.01)
    run.advance(31)
    young = run.cohorts().query("age_days == 1")
    assert run.redds().empty and young["weight_g"].tolist() == approx([0.1])
    assert young["count"].sum() == approx(1 / (1 / redds["fry"].sum() + 1 / (fry_per_m2 * 30)))
