import datetime as dt

import pytest

from abm.community import load_community
from abm.community.loading import scenario_text
from abm.community.water import temperatures
from abm.config.actions import Stock, Warming
from foodweb.errors import InputError, InputWarning


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"species.brok_trout.count_per_ha": 5}, "Did you mean 'brook trout'"),
        ({"species.creek_chub.diet.bluegill": 0.2}, "diet names 'bluegill', which is not in this community"),
        ({"species.creek_chub.diet.carcass": 0.2}, "food.carcass.biomass_g_m2"),
        ({"species.creek_chub.electivities.bluegill": 0.2}, "not in this community"),
        ({"species.creek_chub.diet": {"benthos": 0.8, "drift": 0.4}}, "add up to 1.2"),
        ({"species.creek_chub.count_per_hectare": 5}, "count_per_ha"),
        ({"species.Semotilus_atromaculatus.count_per_ha": 5}, "listed twice"),
        ({"species.bluegill.lethal_temp_c": 33}, "give count_per_ha"),
        ({"actions.1.date": "2024-12-31", "actions.1.yearly": False}, "2024-12-31 is outside the run"),
        ({"run.end": "2025-03-01"}, r"actions\[1\] \(stock\): 2025-05-01 is outside the run"),
        ({"actions.1.species": "brok trout"}, r"actions\[1\].*'brook trout'"),
        ({"actions.4.species": "bluegill"}, "'bluegill' is not in this community"),
        ({"actions.1.kind": "stocking"}, "Did you mean 'stock'"),
        ({"actions.4.share": 90}, r"actions\[4\]\.share = 90: should be between 0 and 1"),
        ({"run.end": 2030}, "a date such as"),
        ({"actions.9.share": 1}, "6 actions"),
        ({"run.end": "2300-01-01"}, "at most 200 years"),
        ({"contaminant": {"water_ug_l": 1, "food_ug_g": 0}}, "give log_kow"),
        ({"temperature.unit": "F"}, "Give temperature.file"),
        ({"species": 3}, "a table such as"),
    ],
)
def test_bad_scenarios_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_community("appalachian", **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "upgrade"),
        ('extends = "apalachian"', "mean 'appalachian'"),
        ('extends = "a.toml"', "circle"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text + '\nname = "x"')
    with pytest.raises(InputError, match=message):
        load_community(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("key", "cure"),
    [
        ("species.creek_chub.gut_capacity", 'feeding_model = "gut"'),
        ("species.creek_chub.min_depth_m", "only the stream model"),
        ("food.benthos.intake_per_day", "dynamic = true"),
        ("food.depth_m", "clearance"),
    ],
)
def test_a_value_that_the_run_does_not_use_is_warned_of(key, cure):
    with pytest.warns(InputWarning, match=f"{key} has no effect: .*{cure}"):
        load_community(**{key: 0.11})


def test_a_stocking_length_in_inches_is_warned_of():
    with pytest.warns(InputWarning, match="length_mm = 7, but brook trout emerge at 22 mm"):
        load_community(**{"actions.1.length_mm": 7})


def test_settings_for_a_temperature_file_hold_in_any_order():
    water = load_community(**{"temperature.unit": "F", "temperature.file": "a.csv"}).temperature
    assert water.unit == "F"


def test_a_written_scenario_reads_back_the_same(tmp_path):
    scenario = load_community(**{"species.my_dace": {"like": "longnose dace", "count_per_ha": 9}})
    (tmp_path / "a.toml").write_text(scenario_text(scenario), encoding="utf-8")
    assert load_community(tmp_path / "a.toml").model_dump() == scenario.model_dump()


def test_a_file_extends_the_example_and_finds_its_temperatures(tmp_path):
    days = (dt.date(2025, 1, 1) + dt.timedelta(day) for day in range(365))
    (tmp_path / "water.csv").write_text("date,temp_c\n" + "".join(f"{day},{day.month}\n" for day in days))
    text = 'format = 1\nextends = "appalachian"\ntemperature.file = ".\\\\water.csv"\n'
    (tmp_path / "a.toml").write_text(text + '[species."Creek Chub"]\ncount_per_ha = 7\n')
    scenario = load_community(tmp_path / "a.toml")
    assert (scenario.species["creek_chub"].count_per_ha, len(scenario.species)) == (7, 9)
    with pytest.warns(InputWarning, match="mean year"):
        _, daily_c = temperatures(scenario)
    assert (daily_c[40], daily_c[365 + 195]) == (2, 7)
    curve = load_community(tmp_path / "a.toml", **{"temperature.mean_c": 9}).temperature
    assert (curve.file, curve.mean_c) == (None, 9)


def test_stocking_is_monthly_and_warming_lasts():
    end = dt.date(2026, 2, 28)
    stock = Stock(
        species="x", count_per_ha=1, length_mm=99, date="2025-01-31", until="2025-03-31", yearly=True
    )
    days = ["2025-01-31", "2025-02-28", "2025-03-31", "2026-01-31", "2026-02-28"]
    assert [str(day) for day in stock.days(end)] == days
    assert len(Warming(degrees_c=1, date="2026-01-01").days(end)) == 59
