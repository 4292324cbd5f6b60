import datetime as dt

import numpy as np
import pandas as pd
import pytest

from abm import InputError, InputWarning, load_scenario, scenario_text
from abm.scenario.heat import daily_heat
from abm.scenario.series import drawn_years
from abm.site import build_site, load_description
from abm.site.records import described_gauge, described_logger
from abm.site.stream import sunshine_mj_m2
from statistical_tools.site.estimate import estimate_outside_region
from statistical_tools.site.hydro import general_channel

pytestmark = pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")

DAYS = pd.date_range("2001-01-01", "2003-12-31")
SEASON = np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 212) / 365)
OREGON = {"area_km2": 20, "latitude": 44.2, "longitude": -122.15, "species": ["cutthroat trout"]}


def record(path, column, values, days=DAYS):
    pd.DataFrame({"date": days, column: values}).to_csv(path, index=False)
    return path


@pytest.fixture
def gauge(tmp_path):
    return record(tmp_path / "flow.csv", "flow_m3s", 1.0)


def site(**values):
    return build_site(load_description(**values))


def test_the_general_channel_is_that_of_streammetabolizers_examples():
    channel = general_channel(100, 3.0)
    assert (channel.depth_m, channel.velocity_ms) == pytest.approx((0.5649330, 0.2653269))
    doubled = channel.at_flows(pd.Series([6.0])).iloc[0]
    assert doubled["width_m"] == pytest.approx(2**0.2 * 3 / (0.5649330 * 0.2653269))


def test_sunshine_is_that_of_fao_56_example_8():
    assert sunshine_mj_m2(-20, np.array(246)) == pytest.approx(32.2, abs=0.05)


def test_a_stream_elsewhere_runs_on_its_gauge_and_names_each_stand_in(gauge, tmp_path):
    built = site(**OREGON, gauge=gauge)
    scenario = built.scenario
    assert (scenario.run.start, scenario.run.end) == (dt.date(2001, 5, 1), dt.date(2003, 12, 31))
    assert scenario.flow.daily_m3s == [1.0] * scenario.run.days
    assert np.interp(1, *np.transpose(scenario.channel.depth_by_flow_m)) == pytest.approx(0.409)
    for key, remedy in {
        "temperature.by_day_c": "--temperature",
        "channel.width_by_flow_m": "--set width",
        "channel.slope": "--set slope",
    }.items():
        assert scenario.sources[key].startswith("borrowed")
        assert remedy in scenario.sources[key]
    assert not [text for text in scenario.sources.values() if text.startswith(("measured", "derived: hsi"))]
    (tmp_path / "s.toml").write_text(scenario_text(scenario), encoding="utf-8")
    assert load_scenario(tmp_path / "s.toml") == scenario


def test_what_is_given_is_used_and_no_longer_listed(gauge, tmp_path):
    water = (9 + 5 * SEASON).round(1)
    logger = record(tmp_path / "t.csv", "temp_c", water[:500], DAYS[:500])
    habitat = {"width": 8, "depth": 60, "slope": 14}
    built = site(**OREGON, gauge=gauge, temperature=logger, habitat=habitat, years=2)
    scenario = built.scenario
    assert not {"Water temperature", "Width", "Depth", "Slope"} & {one.what for one in built.not_estimated}
    assert np.interp(1, *np.transpose(scenario.channel.width_by_flow_m)) == pytest.approx(8)
    assert np.interp(1, *np.transpose(scenario.channel.depth_by_flow_m)) == pytest.approx(0.6 / 1.5)
    assert scenario.temperature.daily_c[:380] == water[120:500].tolist()
    assert scenario.temperature.daily_c == pytest.approx(water[120:850], abs=0.3)
    assert scenario.sources["temperature.daily_c"].startswith("derived: site, 380 of the 730 days")


def test_a_winter_logger_leaves_the_summer_as_given(gauge, tmp_path):
    logger = record(tmp_path / "t.csv", "temp_c", 0.0, DAYS[:59])
    description = load_description(**OREGON, gauge=gauge, temperature=logger, summer_temp_c=13)
    found = estimate_outside_region(
        description, ["brook trout"], described_gauge(description), described_logger(description)
    )
    assert (found.year["water_temp_c"][0], found.summer_temp_c) == pytest.approx((0, 13))
    assert "assumed" in found.sources["water_temp_c"]


def test_in_the_highlands_a_gauge_replaces_the_flow_and_planting_keeps_the_records(tmp_path):
    flow = record(tmp_path / "flow.csv", "flow_m3s", 0.1884)
    logger = record(tmp_path / "t.csv", "temp_c", 11 + 6 * SEASON)
    keys = {"most_species": 1, "practices": ["riparian"], "gauge": flow, "temperature": logger}
    built = site(province="blue-ridge", area_km2=12, **keys)
    assert built.estimate.channel.width_m == pytest.approx(3.49, abs=0.01)  # the report's worked example
    assert built.restored.flow == built.scenario.flow
    assert set(built.scenario.flow.daily_m3s) == {0.1884}
    assert built.restored.temperature == built.scenario.temperature
    assert not built.not_estimated


def test_the_riparian_practice_is_the_riparian_action(gauge):
    built = site(**OREGON, gauge=gauge, habitat={"rip_layers": 30}, practices="riparian", strength_pct=60)
    length_m = built.scenario.reach.length_m
    action = {"kind": "riparian", "date": "2001-05-01", "cover_increase": 0.6, "shade_increase": 0.6}
    acted = load_scenario(built.scenario, {"actions": [action]})
    assert np.array_equal(daily_heat(acted), daily_heat(built.restored))
    assert built.restored.model_copy(update={"name": acted.name, "actions": acted.actions}) == acted
    cooling = pd.Series(daily_heat(built.scenario).water_temp_c - daily_heat(acted).water_temp_c, DAYS[120:])
    assert cooling.min() > 0
    assert f"by {cooling[cooling.index.month.isin((7, 8))].mean():.2f} °C" in built.assumptions[-1]
    assert f"Only the {length_m} m" in built.assumptions[-1]


def test_the_cover_that_a_stream_elsewhere_is_asked_for_is_accepted(gauge):
    built = site(**OREGON, gauge=gauge, habitat={"boulder": 50, "woody": 20, "overhanging": 0, "undercut": 0})
    assert built.scenario.channel.cover == pytest.approx(1 - 0.5 * 0.8)
    assert "Cover for fish" not in {one.what for one in built.not_estimated}


# An air record

AIR_DAYS = pd.date_range("1999-01-01", "2003-10-31")
AIR = pd.Series(
    12 + 10 * np.cos(2 * np.pi * (AIR_DAYS.day_of_year - 212) / 365) + 2 * np.sin(np.arange(len(AIR_DAYS))),
    AIR_DAYS,
).round(1)
SUMMER_AIR_C = AIR[AIR_DAYS.month.isin((7, 8))].mean()


@pytest.fixture
def air(tmp_path):
    return record(tmp_path / "air.csv", "air_temp_c", AIR.to_numpy(), AIR_DAYS)


@pytest.fixture
def winter_logger(tmp_path):
    """From October to May, of water that is 8 °C and half of the air."""
    days = pd.date_range("2001-10-01", "2002-05-31")
    return record(tmp_path / "t.csv", "temp_c", (8 + AIR[days] / 2).to_numpy(), days)


def test_an_air_record_extends_the_logger_and_the_run_can_draw_every_shared_year(
    gauge, air, winter_logger, tmp_path
):
    built = site(**OREGON, gauge=gauge, air=air, temperature=winter_logger, years=1)
    assert built.estimate.summer_temp_c == pytest.approx(8 + SUMMER_AIR_C / 2, abs=0.3)
    assert built.scenario.foodweb.periphyton_best_temp_c >= built.estimate.summer_temp_c - 0.01
    assert any(
        "few or no days in June, July, August, September" in one.replace(" and", ",")
        for one in built.warnings
    )
    (tmp_path / "s.toml").write_text(scenario_text(built.scenario), encoding="utf-8")
    future = load_scenario(tmp_path / "s.toml", {"run.weather": "resampled", "run.end": "2050-09-30"})
    assert drawn_years(future).first_days.strftime("%Y-%m").tolist() == ["2001-10", "2002-10"]
    assert future.temperature.air_daily_c == AIR.tolist()
    warmer = {"kind": "warming", "date": "2001-05-01", "degrees_c": 2, "air": True}
    change = (
        daily_heat(load_scenario(future, {"actions": [warmer]})).water_temp_c
        - daily_heat(future).water_temp_c
    )
    assert change.mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("summer_c", [None, 15])
def test_without_a_logger_the_air_gives_assumed_water_that_meets_any_summer_given(gauge, air, summer_c):
    built = site(**OREGON, gauge=gauge, air=air, summer_temp_c=summer_c)
    scenario, by_rule_c = built.scenario, 5 + 0.75 * SUMMER_AIR_C
    assert (scenario.run.start, scenario.run.end) == (dt.date(2001, 5, 1), dt.date(2003, 10, 31))
    expected = (5 + 0.75 * AIR) * (summer_c or by_rule_c) / by_rule_c
    assert scenario.temperature.daily_c == pytest.approx(expected.tolist(), abs=0.01)
    assert built.estimate.summer_temp_c == pytest.approx(summer_c or by_rule_c, abs=0.01)
    assert scenario.sources["temperature.daily_c"].startswith("assumed")
    assert built.not_estimated[0][:2] == ("Water temperature", "assumed")


def test_in_the_highlands_an_air_record_needs_no_gauge(air, tmp_path):
    (tmp_path / "d.toml").write_text('province = "piedmont"\narea_km2 = 9\nmost_species = 1\nair = "air.csv"')
    built = build_site(load_description(tmp_path / "d.toml"))
    assert (built.scenario.run.start, built.scenario.run.end) == (dt.date(1999, 5, 1), dt.date(2003, 10, 31))
    assert daily_heat(built.scenario).air_temp_c.tolist() == AIR["1999-05-01":].tolist()
    assert built.estimate.year["air_temp_c"][0] == pytest.approx(AIR[AIR_DAYS.month == 1].mean())
    assert not [
        note for note in built.assumptions if note.startswith(("No summer", "Every year is the same"))
    ]


def test_a_summer_temperature_is_refused_beside_a_fit(gauge, air, winter_logger):
    with pytest.raises(InputError, match="leave out summer_temp_c"):
        site(**OREGON, gauge=gauge, air=air, temperature=winter_logger, summer_temp_c=14)


def test_a_gauge_elsewhere_is_scaled_by_area_and_found_beside_its_description(gauge, tmp_path):
    (tmp_path / "d.toml").write_text('area_km2 = 10\nspecies = "brook trout"\ngauge = "flow.csv"')
    found = described_gauge(load_description(tmp_path / "d.toml", gauge={"area_km2": 40}))
    assert (set(found.days), found.grade) == ({0.25}, "derived")


def test_a_stream_that_runs_dry_for_months_keeps_its_dry_days(tmp_path):
    built = site(
        **OREGON, gauge=record(tmp_path / "q.csv", "flow_m3s", np.maximum(-0.2 - SEASON, 0)), years=1
    )
    assert min(built.scenario.flow.daily_m3s) == 0
    assert any("without flow" in message for message in built.warnings)


def test_an_unlikely_runoff_is_warned_of(gauge):
    with pytest.warns(InputWarning, match="31,558 mm a year"):
        described_gauge(load_description(**OREGON | {"area_km2": 1}, gauge=gauge))


def test_a_far_province_is_set_aside_only_with_a_gauge(gauge):
    assert load_description(**OREGON, province="piedmont").in_highlands
    assert not load_description(**OREGON, province="piedmont", gauge=gauge).in_highlands
    assert not load_description(**OREGON | {"longitude": 10}, gauge=gauge).in_highlands


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"species": []}, "needs its fish"),
        ({"gauge": None}, "needs a record of its flow"),
        ({"latitude": -41}, "southern hemisphere"),
        ({"latitude": -122, "longitude": 44}, "swapped"),
        ({"practices": ["riparian", "channel-design"]}, "channel-design needs"),
        ({"assemblage": 3}, "Highlands' models"),
        ({"habitat": {"riffle": 5}}, "Only the Highlands' models use riffle"),
        ({"habitat": {"width": -1}}, "width is -1"),
    ],
)
def test_a_stream_elsewhere_is_refused_with_what_it_needs(gauge, values, message):
    with pytest.raises(InputError, match=message):
        site(**OREGON | {"gauge": gauge} | values)


@pytest.mark.parametrize(
    ("key", "column", "values", "days", "message"),
    [
        ("gauge", "flow_m3s", 1.0, DAYS[:364], "a year or more"),
        ("gauge", "flow_m3s", 0.0, DAYS, "is zero"),
        ("temperature", "temp_c", 10 - 5 * SEASON, DAYS, "northern hemisphere"),
        ("temperature", "air_temp_c", 10.0, DAYS, "air temperatures"),
        ("temperature", "temp_c", 10.0, DAYS[:5], "no month"),
        ("air", "air_c", 10.0, AIR_DAYS[:900], "1999-01-01 to 2001-06-18, and flow.csv covers 2001-01-01"),
        ("air", "air_c", 10 - 9 * SEASON, DAYS, "northern hemisphere"),
        ("air", "air_f", 12 + 10 * SEASON, DAYS, "warmest day in r.csv is -5.6"),
        ("air", "air", 10.0, DAYS, r"air.unit \(--air-unit\)"),
        ("temperature", "temp", 10.0, DAYS, "--temperature-unit"),
    ],
)
def test_an_unusable_record_is_refused(gauge, tmp_path, key, column, values, days, message):
    with pytest.raises(InputError, match=message):
        site(**OREGON | {"gauge": gauge, key: record(tmp_path / "r.csv", column, values, days)})
