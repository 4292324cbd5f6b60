"""Water from an air record, actions that reach the water, and future years."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from abm import InputError, InputWarning, StreamModel, load_scenario
from abm.engine.checkpoint import Checkpoint
from abm.engine.simulation import Simulation
from abm.scenario import air
from abm.scenario.heat import daily_heat
from abm.scenario.loading import uploaded_scenario
from abm.scenario.series import managed_flow, natural_flow
from abm.scenario.writing import scenario_text
from foodweb.stream_heat import SUNLIGHT_W_M2, AirFit
from statistical_tools.readers import Upload

pytestmark = pytest.mark.filterwarnings(
    "ignore::abm.InputWarning", "ignore::statistical_tools.readers.InputNote"
)

DATES = pd.date_range("1990-01-01", "2003-12-31", name="date")
TRUTH = AirFit((1.0, 0.4, 0.5, 0.2, 1.8, 0.3, 0.58, 0.3), (0.01, 0.3, 10))
FUTURE = {"run.weather": "resampled", "run.end": "2020-09-30"}


@pytest.fixture(scope="module")
def days():
    """An invented stream whose water follows air2stream, with 0.3 °C of noise."""
    chance, day = np.random.default_rng(1), DATES.day_of_year.to_numpy()
    season, spells = np.cos(2 * np.pi * (day - 20) / 365), pd.DataFrame(chance.normal(size=(len(DATES), 2)))
    air_c = (11 - 9 * season + 5 * spells[0].ewm(alpha=0.4).mean()).round(2).to_numpy()
    flow = (0.25 * np.exp(0.6 * season + 2 * spells[1].ewm(alpha=0.1).mean())).round(5).to_numpy()
    water_c = (TRUTH.water_c(air_c, flow, day) + chance.normal(0, 0.3, len(DATES))).round(3)
    return pd.DataFrame({"air_c": air_c, "flow_m3s": flow, "water_c": water_c}, DATES)


@pytest.fixture
def stream(flume, days, tmp_path):
    """The flume with that stream's gauge and air record, and a logger of the given days, with July 2002 missing."""

    def scenario(changes=None, logged=slice("2001-06-01", "2003-05-31"), air_days=slice(None)):
        logger = days["water_c"][logged].drop(pd.date_range("2002-07-01", "2002-07-31"), errors="ignore")
        files = {
            "flow.file": days["flow_m3s"],
            "temperature.air_file": days["air_c"][air_days],
            "temperature.file": logger,
        }
        for key, values in files.items():
            values.to_csv(tmp_path / f"{key}.csv")
        return flume({key: str(tmp_path / f"{key}.csv") for key in files} | (changes or {}))

    return scenario


def water(scenario, seed=None):
    dates = pd.date_range(scenario.run.start, scenario.run.end)
    return pd.Series(daily_heat(scenario, seed).water_temp_c, dates)


def acting(scenario, *actions):
    return load_scenario(scenario, {"actions": [{"date": scenario.run.start} | one for one in actions]})


# Water from air


def test_the_logger_keeps_its_days_and_the_fit_gives_the_rest(stream, days):
    scenario = stream({"run.start": "1991-01-01"})
    errors = water(scenario) - days["water_c"]
    assert not errors["2001-06-01":"2002-06-30"].any()
    for unlogged in (errors["1991":"2000"], errors["2002-07"]):
        assert np.sqrt((unlogged**2).mean()) == approx(0.3, abs=0.08)
    assert "error of 0.3" in scenario.sources["temperature.daily_c"]
    forcing = Simulation(scenario, 1).engine.world.forcing
    assert forcing["air_temp_c"].tolist() == days["air_c"]["1991":].tolist()


def test_without_a_logger_the_regional_rule_is_used_and_graded_as_assumed(stream, days):
    with pytest.warns(InputWarning, match="Without a logger"):
        scenario = stream({"temperature.file": None})
    assert water(scenario).tolist() == approx(
        (5 + 0.75 * days["air_c"]["2001":]).clip(lower=0).tolist(), abs=1e-3
    )
    assert scenario.sources["temperature.daily_c"].startswith("assumed")


def test_the_fit_is_made_once_and_travels_with_the_scenario(stream, tmp_path, monkeypatch):
    scenario = stream(FUTURE)
    monkeypatch.setattr(air, "fit_air2stream", None)
    (path := tmp_path / "saved.toml").write_text(scenario_text(scenario), encoding="utf-8")
    warmer = {"kind": "warming", "degrees_c": 2, "air": True}
    for again in (load_scenario(path), pickle.loads(pickle.dumps(scenario))):
        assert water(acting(again, warmer), 3).equals(water(acting(scenario, warmer), 3))


def test_another_temperature_drops_the_air_and_another_air_keeps_the_fit(stream, days, tmp_path):
    scenario = stream()
    curve = load_scenario(scenario, {"temperature.by_day_c": 9}).temperature
    assert curve.air_daily_c is None and curve.fit is None
    (days["air_c"] + 2).to_csv(tmp_path / "later.csv")
    later = load_scenario(scenario, {"temperature.air_file": tmp_path / "later.csv"})
    assert later.temperature.fit == scenario.temperature.fit
    assert (water(later) - water(scenario)).mean() == approx(2 * 0.4 / 0.8, rel=0.15)


def test_one_file_of_air_and_water_serves_as_both(stream, days, tmp_path):
    (days.assign(air_c=days["air_c"] * 1.8 + 32).rename(columns={"air_c": "Air temp (F)"})).to_csv(
        tmp_path / "all.csv"
    )
    scenario = stream(dict.fromkeys(("temperature.file", "temperature.air_file"), str(tmp_path / "all.csv")))
    assert scenario.temperature.air_daily_c == approx(days["air_c"].tolist(), abs=1e-3)
    assert scenario.temperature.daily_c == days["water_c"].tolist()


@pytest.mark.parametrize(
    ("key", "said"),
    [
        ("temperature.by_day_c", "replace the scenario's air"),
        ("flow.by_day_m3s", "still that of the old flow"),
    ],
)
def test_a_change_that_the_fit_cannot_follow_is_warned_of(stream, key, said):
    scenario = stream()
    with pytest.warns(InputWarning, match=said):
        load_scenario(scenario, {key: 1})


def test_a_flow_that_hardly_varied_is_left_out_of_the_fit(days):
    record = air.water_from_air(days["air_c"], days["water_c"]["2002":], days["flow_m3s"] ** 0.05)
    assert record.summer_change_c(flow_share=0.5) == 0 and "hardly varied" in " ".join(record.cautions)


def test_a_clean_logger_is_not_questioned_and_one_that_lay_in_an_office_is(days):
    logger = days["water_c"]["2003":].copy()
    assert air.water_from_air(days["air_c"], logger, days["flow_m3s"]).cautions == []
    logger["2003-12-10":"2003-12-23"] = 21
    assert "by most on 2003-12-" in " ".join(
        air.water_from_air(days["air_c"], logger, days["flow_m3s"]).cautions
    )


def test_a_flow_that_seems_to_warm_the_summer_is_doubted(days):
    hot_spring = AirFit((1.0, 0.4, 0.5, 0.2, 9.0, 0.3, 0.58, 0.3), (0.01, 0.3, 10))
    water_c = hot_spring.water_c(days["air_c"], days["flow_m3s"].to_numpy(), DATES.day_of_year.to_numpy())
    record = air.water_from_air(days["air_c"], pd.Series(water_c, DATES)["2002":], days["flow_m3s"])
    assert "Do not trust what flow does" in " ".join(record.cautions)


def test_filled_air_is_left_out_of_the_fit(days, tmp_path):
    days["air_c"].drop(days.loc["2002"].index).to_csv(tmp_path / "gap.csv")
    gappy = air.air_days(tmp_path / "gap.csv")
    record = air.water_from_air(gappy, days["water_c"]["2002":], days["flow_m3s"])
    assert record.error_c() == approx(0.3, abs=0.05) and record.days["measured"]["2002"].all()
    assert "lacks 365 days" in record.cautions[0]
    with pytest.raises(InputError, match="share 0 days"):
        air.water_from_air(gappy, days["water_c"]["2002"], None)


def test_records_that_barely_overlap_are_named_with_their_dates(stream):
    with pytest.raises(InputError, match=r"2001-06-01 to 2003-05-31.*1990-01-01 to 2001-06-20.*20 days"):
        stream(air_days=slice("2001-06-20"))


def test_a_logger_of_one_summer_is_warned_of_with_its_dates_and_the_months_it_missed(stream):
    with pytest.warns(InputWarning, match=r"2001-06-01 to 2001-09-30.*January.*May, October"):
        stream(logged=slice("2001-06-01", "2001-09-30"))


@pytest.mark.parametrize("with_air", [True, False])
def test_air_passed_as_water_is_questioned(stream, days, tmp_path, with_air):
    days["air_c"].clip(lower=-2).rename("temp_c").to_csv(tmp_path / "odd.csv")
    without = {} if with_air else {"temperature.air_file": None}
    with pytest.warns(
        InputWarning, match="Are both files the air's" if with_air else "more like air than water"
    ):
        stream({"temperature.file": str(tmp_path / "odd.csv")} | without)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"temperature.air_unit": "F"}, "air_unit says how to read temperature.air_file"),
        ({"temperature.air_fit": [1, 2, 3]}, "air_fit is not a fit"),
        ({"temperature.air_file": "absent.csv"}, "absent.csv"),
    ],
)
def test_bad_air_keys_are_named(flume, changes, named):
    with pytest.raises(InputError, match=named):
        flume(changes)


def test_an_uploaded_scenario_reads_no_air_file_on_this_computer(days, tmp_path):
    days["air_c"].to_csv(tmp_path / "air.csv")
    text = f"extends = 'ball-creek'\ntemperature.air_file = '{tmp_path / 'air.csv'}'"
    with pytest.raises(InputError, match="reads no file on this computer"):
        uploaded_scenario(Upload("a.toml", text.encode()), {})


# Actions that reach the water


def test_warmer_air_and_less_flow_act_through_the_fit(stream, days):
    scenario, run = stream(), days["2001":]
    changed = acting(
        scenario, {"kind": "warming", "degrees_c": 2, "air": True}, {"kind": "flow", "multiply": 0.5}
    )
    day = run.index.day_of_year.to_numpy()
    expected = TRUTH.water_c(run["air_c"] + 2, 0.5 * run["flow_m3s"].to_numpy(), day)
    expected -= TRUTH.water_c(run["air_c"], run["flow_m3s"].to_numpy(), day)
    assert np.abs(water(changed) - water(scenario) - expected).mean() < 0.1
    drier = water(acting(scenario, {"kind": "flow", "multiply": 0.5})) - water(scenario)
    assert drier["2002-07":"2002-08"].mean() > 0.3
    assert np.isfinite(water(acting(scenario, {"kind": "flow", "multiply": 0}))).all()


def test_without_a_fit_water_takes_three_quarters_of_the_airs_warming(flume):
    warmer = {"kind": "warming", "degrees_c": 2}
    assert water(
        acting(flume(), warmer | {"air": True}, {"kind": "flow", "multiply": 0.1})
    ).unique() == approx([11.5])
    assert water(acting(flume(), warmer)).unique() == approx([12])


def test_a_change_grows_evenly_until_the_end_of_its_ramp(flume):
    ramp = {"date": "2001-01-11", "ramp_until": "2001-01-21"}
    scenario = acting(
        flume(), ramp | {"kind": "warming", "degrees_c": 4}, ramp | {"kind": "flow", "multiply": 0.5}
    )
    on = [0, 10, 15, 20, 500]
    assert water(scenario).iloc[on].tolist() == approx([10, 10, 12, 14, 14])
    assert managed_flow(scenario, natural_flow(scenario))[on] / 0.27 == approx([1, 1, 0.75, 0.5, 0.5])
    with pytest.raises(InputError, match=r"ramp_until \(2001-01-01\) is before date"):
        acting(flume(), ramp | {"kind": "warming", "degrees_c": 4, "ramp_until": "2001-01-01"})


def test_a_yearly_change_ramps_over_the_years(flume):
    summers = {"date": "2001-06-01", "until": "2001-09-30", "yearly": True, "ramp_until": "2003-06-01"}
    scenario = acting(flume(), summers | {"kind": "flow", "multiply": 0.6})
    flow = pd.Series(managed_flow(scenario, natural_flow(scenario)) / 0.27, water(scenario).index)
    assert flow[["2001-06-01", "2002-01-01", "2002-06-01", "2003-06-01"]].tolist() == approx([1, 1, 0.8, 0.6])


def test_planting_a_kilometre_cools_by_the_heat_budget_as_it_grows_in(flume):
    """125 W/m² less sunlight on 3 m by 1,000 m at 0.03 m³/s gives −2.1 °C."""
    open_stream = {"prey.model": "foodweb", "water.shade": 0.25, "water.light_mol_m2_d": 250 / SUNLIGHT_W_M2}
    scenario = flume(open_stream | {"flow.by_day_m3s": 0.03, "riparian.cover": 0.25})
    planting = {"kind": "riparian", "shade_increase": 2, "cover_increase": 1, "ramp_until": "2003-01-01"}
    heat = daily_heat(acting(scenario, planting | {"upstream_m": 1000}))
    on = [0, 365, 730, 1000]
    assert heat.water_temp_c[on] - 10 == approx([0, -1.07, -2.14, -2.14], abs=0.01)
    assert heat.shade[on] == approx([0.25, 0.5, 0.75, 0.75]) and heat.canopy[on] == approx(
        [0.25, 0.375, 0.5, 0.5]
    )
    of_the_reach = daily_heat(acting(scenario, planting)).water_temp_c
    assert (
        of_the_reach.tolist()
        == daily_heat(acting(scenario, planting | {"upstream_m": 3})).water_temp_c.tolist()
    )


@pytest.mark.parametrize(("warmer_c", "shade", "helps"), [(11, 0.15, True), (0, 0.75, False)])
def test_planting_helps_the_trout_of_a_warm_open_stream_but_not_of_a_cold_shaded_one(
    finished, warmer_c, shade, helps
):
    mack = load_scenario("mack-creek")
    curve = [[day, temp_c + warmer_c * (temp_c - 3.4) / 9.3] for day, temp_c in mack.temperature.by_day_c]
    changes = {"temperature.by_day_c": curve, "water.shade": shade, "riparian.cover": shade}
    scenario = load_scenario(mack, changes | {"run.end": "1997-09-30", "cohorts.recruitment_sd": 0})
    more = 0.9 / shade - 1
    planted = acting(
        scenario, {"kind": "riparian", "shade_increase": more, "cover_increase": more, "upstream_m": 1000}
    )
    before, after = (finished(one).daily()[-1500:] for one in (scenario, planted))
    assert after["water_temp_c"].max() < before["water_temp_c"].max() - (1 if helps else 0)
    assert (after["cohort_biomass_g"].mean() > before["cohort_biomass_g"].mean()) == helps


# Future years


def drawn(scenario, seed):
    forcing = Simulation(scenario, seed).engine.world.forcing
    columns = {
        "flow_m3s": forcing["flow_m3s"],
        "water_c": forcing["water_temp_c"],
        "air_c": forcing["air_temp_c"],
    }
    return pd.DataFrame(columns, pd.date_range(scenario.run.start, scenario.run.end))


def water_years(table):
    table = table[(table.index.month != 2) | (table.index.day != 29)]
    return dict(list(table.groupby(table.index.year + (table.index.month >= 10))))


def test_each_drawn_year_is_one_of_the_records_with_its_flow_air_and_water(stream):
    scenario = stream(FUTURE | {"run.start": "1990-01-01"})
    table = drawn(scenario, 1)
    recorded = [year.to_numpy().tolist() for year in water_years(table["1990-10":"2003-09"]).values()]
    future = [year.to_numpy().tolist() for year in water_years(table["2004-10":]).values()]
    assert len(future) == 16 and all(year in recorded for year in future)
    assert len({recorded.index(year) for year in future}) > 5
    assert table["2004-01":"2004-09"].drop("2004-02-29").to_numpy().tolist() in [
        year[92:] for year in recorded
    ]


def test_seeds_differ_and_alternatives_and_longer_runs_with_one_seed_do_not(stream):
    scenario = stream(FUTURE)
    one, other = drawn(scenario, 1), drawn(scenario, 2)
    assert one[:"2003"].equals(other[:"2003"]) and not one["2004":].equals(other["2004":])
    warmed = drawn(acting(scenario, {"kind": "warming", "degrees_c": 1}), 1)
    assert (warmed - one).mean().tolist() == approx([0, 1, 0]) and warmed["flow_m3s"].equals(one["flow_m3s"])
    assert drawn(load_scenario(scenario, {"run.start": "2010-03-01", "run.end": "2030-01-01"}), 1)[
        :"2020-09"
    ].equals(one["2010-03":])


def test_every_replicate_has_the_same_bed(stream):
    widening = {"channel.width_by_flow_m": [[0, 1], [3, 30]], "channel.depth_by_flow_m": [[0, 0.1], [3, 0.5]]}
    scenario = stream(FUTURE | widening | {"run.start": "2019-10-01"})
    assert len({Simulation(scenario, seed).engine.world.patches.width for seed in range(8)}) == 1


def test_a_checkpoint_and_an_added_action_keep_the_replicates_weather(
    stream, tmp_path, finished, assert_same_run
):
    changes = FUTURE | {"run.end": "2008-09-30", "sculpin.initial_lengths_mm": [50, 60]}
    action = {
        "kind": "warming",
        "degrees_c": 2,
        "air": True,
        "date": "2006-07-01",
        "ramp_until": "2007-07-01",
    }
    model = StreamModel(stream(changes), rng=5)
    model.advance(1500)
    model.save(tmp_path / "a.checkpoint")
    model = StreamModel.load(tmp_path / "a.checkpoint")
    model.add_action(**action)
    model.advance()
    assert_same_run(model, finished(stream(changes | {"actions": [action]}), 5))


def test_few_years_are_warned_of_and_less_than_one_is_refused(stream):
    with pytest.warns(InputWarning, match="only 2 whole years"):
        stream(FUTURE | {"run.start": "2002-01-01"}, air_days=slice("2001-01-01", None))
    with pytest.raises(InputError, match=r"needs a whole year.*2002-01-01 to 2002-11-30"):
        stream(FUTURE | {"run.start": "2002-01-01"}, air_days=slice("2002-01-01", "2002-11-30"))


def test_one_calendar_year_is_enough_to_draw_from(stream):
    table = drawn(stream(FUTURE | {"run.start": "2002-01-01"}, air_days=slice("2002-01-01", "2002-12-31")), 1)
    assert table.loc["2015"].to_numpy().tolist() == table.loc["2002"].to_numpy().tolist()


def test_a_run_past_its_records_is_told_how_to_go_on(stream):
    for load in (
        lambda: stream({"run.end": "2050-09-30"}),
        lambda: load_scenario("mack-creek", {"run.end": "2050-09-30"}),
    ):
        with pytest.raises(InputError, match="resampled"):
            load()


def test_censuses_go_on_past_the_last_survey(finished):
    late = {"run.start": "2018-01-01", "run.end": "2022-12-31", "run.weather": "resampled"}
    dates = finished(load_scenario("mack-creek", late)).census()["date"].dt.date.tolist()
    assert dates == [
        dt.date(2018, 9, 6),
        *(dt.date(year, 9, 3 if year == 2020 else 4) for year in range(2019, 2023)),
    ]


def test_an_old_checkpoint_that_took_no_later_censuses_opens_and_takes_those_to_come(
    flume, tmp_path, monkeypatch
):
    scenario = flume(
        {"census.surveys": [{"date": "2001-05-01", "adults": 2}], "sculpin.initial_lengths_mm": [50, 60]}
    )
    with monkeypatch.context() as as_before:
        as_before.setattr("abm.engine.censuses.later_censuses", lambda _: np.zeros(0, int))
        run = Simulation(scenario, 1)
        run.advance(600)
        Checkpoint.of(run).write(tmp_path / "a.checkpoint")
    model = StreamModel.load(tmp_path / "a.checkpoint")
    model.advance()
    assert model.census()["date"].dt.year.tolist() == [2001, 2003]
    model.save(tmp_path / "b.checkpoint")
    assert StreamModel.load(tmp_path / "b.checkpoint").census().equals(model.census())
