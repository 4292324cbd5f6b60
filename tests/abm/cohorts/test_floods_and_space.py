"""Floods by the stream's own record, storms rebuilt from monthly figures, and the space that territories need."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from abm import InputError, load_scenario
from abm.cohorts.rates import size_overlap
from abm.engine.simulation import Simulation
from abm.scenario.checks import flood_cautions, range_cautions
from abm.scenario.geometry import flood_flow
from abm.scenario.series import natural_flow

FRY = {
    "like": "rainbow trout",
    "initial_per_ha": [0, 10_000],
    "yoy_weight_g": 10,
    "yearling_weight_g": 10,
    "growth_coefficient": 0,
    "maturity_length_mm": 3000,
    "mortality_per_year": 0,
    "crowding_per_year": 0,
}
"""Fish that stay at their weight of emergence, and that nothing else kills."""
BARE = {"species.trout": FRY, "reach.length_m": 10, "channel.cover": 0, "cohorts.washout_per_day": 0.5}


def record(*yearly_peaks):
    """Years of 0.1 m³/s, each with one day of flood."""
    days = [flow for peak in yearly_peaks for flow in [0.1] * 100 + [peak] + [0.1] * 264]
    end = pd.Timestamp("2001-01-01") + pd.Timedelta(days=len(days) - 1)
    return {"flow": {"first_date": "2001-01-01", "daily_m3s": days}, "run.end": end.date()}


def test_the_yearly_flood_is_the_records_median_peak_whatever_the_actions_or_the_runs_end(flume):
    scenario = flume(record(2, 9, 3, 40, 5))
    tamed = {"actions": [{"kind": "flow", "date": "2001-01-01", "multiply": 0.1}], "run.end": "2001-02-01"}
    assert flood_flow(scenario) == flood_flow(load_scenario(scenario, tamed)) == 5
    assert flood_flow(flume()) == approx(8 * 0.27)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
@pytest.mark.parametrize(
    ("floods", "strength"),
    [([0.25], 0), ([1], 1), ([1] * 20, 1), ([0.5, 0.8, 1], 1), ([1, 0.1, 1], 2), ([2 ** (1 / 0.3)], 64)],
)
def test_a_flood_takes_fry_by_its_size_against_the_yearly_one_and_only_as_it_rises(
    flume, scale, floods, strength
):
    daily = scale * np.array([0.1, *floods, *[0.1] * 1100])
    water = {"flow": {"first_date": "2001-01-01", "daily_m3s": daily}, "channel.flood_flow_m3s": scale}
    run = Simulation(flume(BARE, water, {"cohorts.search_area_m2": 0, "cohorts.washout_per_day": 0.05}), 1)
    before = run.cohorts()["count"].sum()
    run.advance(len(floods) + 2)
    assert run.cohort_daily()["deaths_scour"].sum() / before == approx(-np.expm1(-0.05 * strength), abs=2e-3)


def test_large_fish_crowd_small_ones_but_not_the_reverse():
    assert (size_overlap(40.0, 160.0), size_overlap(160.0, 40.0), size_overlap(90.0, 90.0)) == (0.25, 0, 1)


@pytest.mark.parametrize(("family", "times"), [("Salmonidae", 10), ("Leuciscidae", 1)])
def test_salmonids_hold_territories_only_near_the_banks(flume, family, times):
    def crowding(width_m):
        channel = {"channel.width_by_flow_m": width_m, "channel.depth_by_flow_m": 0.3}
        channel |= {"flow.by_day_m3s": 0.09 * width_m, "species.trout.family": family}
        run = Simulation(flume(BARE, channel), 1)
        run.advance(1)
        return run.engine.world.cohorts["crowding"][0]

    assert crowding(38) / crowding(3) == approx(times)


def test_a_storm_keeps_its_months_mean_and_peak_and_recedes_more_slowly_than_it_rises(flume):
    months = {
        "first_date": "2001-01-01",
        "monthly_m3s": [1, 2, 1],
        "monthly_peaks": [[10, 3], [28, 2], [1, 25]],
    }
    flow = pd.Series(natural_flow(flume({"flow": months, "run.end": "2001-03-31"})))
    flow.index = pd.date_range("2001-01-01", "2001-03-31")
    assert flow.groupby(flow.index.month).mean().tolist() == approx([1, 2, 1])
    assert flow[["2001-01-10", "2001-02-28", "2001-03-01"]].tolist() == approx([3, 2, 25])
    above = flow["2001-01-09":"2001-01-11"] - flow["2001-01-01"]
    assert (above / above.max()).tolist() == approx([np.exp(-2), 1, np.exp(-1 / 3)])


@pytest.mark.parametrize(
    ("peaks", "message"),
    [([[1, 2]], "has 1 months, but"), ([[1, 2], [1, 0.5]], r"monthly_peaks\[2\] is 0.5")],
)
def test_peaks_that_cannot_go_with_the_means_are_refused(flume, peaks, message):
    with pytest.raises(InputError, match=message):
        flume({"flow": {"first_date": "2001-01-01", "monthly_m3s": [1, 1], "monthly_peaks": peaks}})


@pytest.mark.parametrize("other", [{"flow.by_day_m3s": 0.2}, {"flow.monthly_m3s": [0.2] * 200}])
def test_other_flows_do_not_inherit_the_storms(other):
    assert natural_flow(load_scenario("ball-creek", other)) == approx(0.2)


@pytest.mark.parametrize(
    ("name", "file", "column", "efficiency"),
    [
        ("mack-creek", "mack_creek/flow.csv", "flow_m3s", 0.77),
        ("ball-creek", "coweeta/ws18_daily_runoff_1983-1995.csv", "discharge (mm)", 0.91),
    ],
)
def test_the_built_in_storms_follow_the_daily_records(shared_data, name, file, column, efficiency):
    scenario = load_scenario(name)
    days = pd.read_csv(shared_data / file, parse_dates=["date"], index_col="date")[column]
    real, rebuilt = days[str(scenario.run.start) : str(scenario.run.end)], natural_flow(scenario)
    real = real * rebuilt.mean() / real.mean()
    assert 1 - ((real - rebuilt) ** 2).mean() / real.var() > efficiency - 0.01


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, "too smooth"),
        (record(5, 6), "730 days, is too short"),
        (record(5, 6, 7, 8, 9), None),
        ({"channel.flood_flow_m3s": 3}, None),
        ({"species.trout": False}, None),
    ],
)
def test_a_record_that_cannot_show_floods_is_said_to_be_so(flume, changes, said):
    assert [said in caution for caution in flood_cautions(flume(BARE, changes))] == [True] * bool(said)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, None),
        ({"channel.width_by_flow_m": 25, "channel.depth_by_flow_m": 0.3}, "25.0 m"),
        ({"actions": [{"kind": "warming", "date": "2001-01-01", "degrees_c": 13}]}, "23.0 °C"),
        ({"temperature.by_day_c": 5}, "5.0 °C"),
    ],
)
def test_a_stream_beyond_those_tested_is_said_to_be_so(flume, changes, said):
    assert [said in caution for caution in range_cautions(flume(BARE, changes))] == [True] * bool(said)
