import csv
import datetime as dt
import pickle

import pytest
from pytest import approx

from abm import InputError, InputWarning, load_scenario, observed_surveys
from abm.engine.simulation import Simulation

BASE = "ball-creek-2005"
WEEK = {"run.start": "1990-01-01", "run.end": "1990-01-07"}
GAUGE = "date,flow_m3s\n" + "".join(f"1990-01-0{day},{day / 10}\n" for day in range(1, 8))


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sculpin.yoy_survivl": 0.1}, "Did you mean 'sculpin.yoy_survival'"),
        ({"sculpin.yoy_survival": 2}, "between 0 and 1"),
        ({"sculpin.initial_lengths_mm": [50, 0]}, r"initial_lengths_mm\[2\]"),
        ({"run.end": "1980-01-01"}, "before start"),
        ({"run.end": "1996-01-01"}, "covers 1983-01-01 to 1995-12-31"),
        ({"reach.quality_min": 1, "reach.quality_max": 0.5}, "quality_min"),
        ({"flow.file": "absent.csv"}, r"absent\.csv"),
        ({"flow.unit": "cfs"}, r"flow\.file, which is not set"),
        ({"flow.by_day_m3s": 1, "flow.daily_m3s": [1]}, "both set"),
        ({"flow.daily_m3s": [1] * 5000}, r"needs flow\.first_date"),
        ({"species.rainbow_trot": {}}, "rainbow trout"),
        ({"species.chinook.returns_per_km": 5}, "need a food web"),
        ({"census.surveys": [{"date": "1990-01-01"}] * 2}, "two surveys"),
        ({"format": 2}, "upgrade"),
        ({"reach.length_m": 1_000_000}, "5,000,000 patches"),
        ({"reach.length_m": 3000, "sculpin.initial_per_30m": [[30, 60, 1e5]]}, "5,000,000 sculpin"),
        ({"flow.by_day_m3s": 1, "run.end": "2200-01-01"}, "at most 200 years"),
    ],
)
def test_bad_input_and_input_past_a_limit_get_a_cure(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario(BASE, changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "upgrade"),
        ("[run", "line 1|end of document"),
        ('extends = "ball-creak"', "Did you mean 'ball-creek'"),
        ('extends = "mine.toml"', "runs in a circle"),
        ("extends = 1", "in quotes"),
        ("[flow]\nby_day_m3s = 1", "run is missing"),
        (f'extends = "{BASE}"\nflow = 3', "flow"),
        (f'extends = "{BASE}"\n[sculpn]\nrespiration = 1', "sculpin.respiration"),
    ],
)
def test_a_faulty_file_is_named(write, text, message):
    with pytest.raises(InputError, match=message) as error:
        load_scenario(write("mine.toml", text))
    assert "mine.toml" in str(error.value)


@pytest.mark.parametrize("config", ["twips", 7, None])
def test_what_is_no_scenario_is_refused(config):
    with pytest.raises(InputError, match="built-in"):
        load_scenario(config)


def test_each_file_finds_paths_from_its_own_folder_and_overrides_come_last(write, finished):
    gauge = write("site/data.csv", GAUGE)
    write("site/base.toml", f"extends = '{BASE}'\nflow.file = '.\\data.csv'\nreach.length_m = 10")
    plan = write("plans/plan.toml", 'extends = "../site/base.toml"\nreach.length_m = 20\nreach.stretch_m = 7')
    scenario = load_scenario(plan, WEEK | {"reach.stretch_m": 9})
    gauge.unlink()
    assert (scenario.name, scenario.reach.length_m, scenario.reach.stretch_m) == ("plan", 20, 9)
    assert "data.csv" in scenario.sources["flow.daily_m3s"] and "flow.monthly_m3s" not in scenario.sources
    flows = finished(pickle.loads(pickle.dumps(scenario))).daily()["flow_m3s"]
    assert flows.tolist() == approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])


def test_replacing_a_file_drops_the_options_for_reading_it(write):
    write("data.csv", GAUGE.replace("flow_m3s", "flow"))
    site = write("site.toml", f'extends = "{BASE}"\n[flow]\nfile = "data.csv"\nunit = "cfs"')
    with pytest.warns(InputWarning, match="Converted from cfs"):
        assert load_scenario(site, WEEK).flow.daily_m3s[0] == approx(0.1 * 0.3048**3)
    assert load_scenario(site, {"flow.by_day_m3s": 2}).flow.by_day_m3s == [[1, 2]]


def test_a_record_that_does_not_cover_the_run_is_refused(write):
    with pytest.raises(InputError, match=r"data\.csv"):
        load_scenario(BASE, {"flow.file": write("data.csv", GAUGE)})


def test_a_temperature_file_replaces_the_sine(write, finished):
    logger = write("logger.csv", GAUGE.replace("flow_m3s", "temp_c"))
    daily = finished(load_scenario(BASE, WEEK | {"temperature.file": logger})).daily()
    assert daily["water_temp_c"].tolist() == approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7])


def test_monthly_means_are_joined_between_the_middles_of_the_months(flume, finished):
    flow = {"flow.monthly_m3s": [1, 2, 5], "flow.first_date": "2001-07-20"}
    flows = finished(flume(flow | {"run.start": "2001-07-01", "run.end": "2001-09-30"})).daily()["flow_m3s"]
    assert flows[[0, 15, 25, 46, 91]].tolist() == approx([1, 1, 1 + 10 / 31, 2, 5])


def test_a_file_of_surveys_replaces_the_built_in_ones(write):
    surveys = write("surveys.csv", "date,adults,juveniles\n1990-01-05,12,\n2020-01-01,3,4\n")
    with pytest.warns(InputWarning, match="1 of its 2 surveys"):
        scenario = load_scenario(BASE, WEEK | {"census.file": surveys, "reach.length_m": 60})
    assert observed_surveys(scenario)["adults"].tolist() == [12]


def test_a_run_can_start_with_the_fish_of_a_survey(write):
    rows = [f"1990-01-02,sculpin,1,{mm}" for mm in (30, 50, 50, 60, 60, 60)] + ["1990-01-02,dace,2,70"]
    catches = write("fish.csv", "\n".join(["date,species,pass,length_mm", *rows]))
    survey = {"census.file": catches, "census.species": "sculpin", "census.start_fish": True}
    scenario = load_scenario(BASE, WEEK | survey | {"census.every_survey": True})
    assert sorted(Simulation(scenario, 1).fish()["length_mm"]) == [30, 50, 50, 60, 60, 60]


def test_a_survey_may_take_two_days_and_two_files(write):
    write("own/first.csv", "date,pass,length_mm\n1990-01-02,1,50\n1990-01-02,1,55\n")
    write("own/second.csv", "Date,Run,Length (cm),Tally\n1990-01-03,1,6,3\n")
    census = 'file = "first.csv"\nmore_files = ["second.csv"]\nsurvey_days = 2\npasses = 2\nstart_fish = true'
    with pytest.warns(InputWarning):
        scenario = load_scenario(write("own/s.toml", f'extends = "{BASE}"\n[census]\n{census}\n'), WEEK)
    assert observed_surveys(scenario)["adults"].tolist() == [5]
    assert scenario.sculpin.initial_per_30m == [(50, 50, 1), (55, 55, 1), (60, 60, 3)]


def test_the_counts_of_two_sites_are_not_one_series(write):
    counts = WEEK | {"census.file": write("n.csv", "site,date,adults\nA,1990-01-02,12\nB,1990-01-05,40\n")}
    with pytest.raises(InputError, match=r"more than one site.*census\.site"):
        load_scenario(BASE, counts)
    assert observed_surveys(load_scenario(BASE, counts | {"census.site": "B"}))["adults"].tolist() == [40]


def test_the_starting_fish_scale_with_the_reach_unless_they_are_listed():
    counts = [len(Simulation(load_scenario(BASE, {"reach.length_m": m}), 1).fish()) for m in (30, 300)]
    assert counts == [41 + 3 + 19, 630]
    listed = load_scenario(BASE, {"reach.length_m": 300, "sculpin.initial_lengths_mm": [32.02, 65]})
    fish = Simulation(listed, 1).fish()
    assert fish["weight_g"][0] == approx(1) and (fish["age_days"] // 365).tolist() == [1, 3]
    assert listed.sculpin.initial_clutches_per_30m == 5


def test_other_dates_drop_the_surveys_outside_them():
    surveys = observed_surveys(load_scenario(BASE, {"run.end": dt.date(1985, 6, 1)}))
    assert surveys["adults"].tolist() == [43, 35, 32]


def test_a_changed_value_no_longer_claims_its_source():
    def grade(key, changes=None):
        return next(item.grade for item in load_scenario(BASE, changes).declarations() if item.key == key)

    assert grade("flow.monthly_m3s") == "proxy"
    for key, value in (("channel.max_width_m", 7), ("sculpin.respiration", 0.01)):
        assert (grade(key), grade(key, {key: value})) == ("published", "given")


def test_the_published_model_runs_on_the_real_daily_flow(shared_data, write, finished):
    _, *rows = (shared_data / "coweeta" / "ws18_daily_runoff_1983-1995.csv").read_text().splitlines()
    flows = {"{}-{:0>2}-{:0>2}".format(*row): 0.1068 * float(row[4]) for row in csv.reader(rows)}
    gauge = write("ws18.csv", "date,flow_m3s\n" + "".join(f"{date},{flow}\n" for date, flow in flows.items()))
    run = finished(load_scenario(BASE, {"flow.file": gauge}))
    assert run.daily()["flow_m3s"][0] == approx(flows["1984-05-04"])
    assert run.census()["adults"].min() > 0


def test_replacing_a_record_by_a_formula_is_remarked_on():
    with pytest.warns(InputWarning, match="temperature.by_day_c is dropped"):
        scenario = load_scenario("twisp", {"temperature.mean_c": 9})
    assert scenario.temperature.by_day_c == []


@pytest.mark.parametrize(
    ("flow", "years", "own", "expected"),
    [
        (2.0, 1, {}, 2.0),
        (0.5, 4, {}, 0.5),
        (0.5, 1, {}, 0.27),
        (0.3, 4, {}, 0.27),
        (2.0, 4, {"sculpin.usual_flow_m3s": 0.27}, 0.27),
    ],
)
def test_another_streams_gauge_brings_its_own_usual_flow(tmp_path, recwarn, flow, years, own, expected):
    days = [dt.date(1990, 1, 1) + dt.timedelta(day) for day in range(365 * years)]
    (tmp_path / "gauge.csv").write_text("date,flow_m3s\n" + "".join(f"{day},{flow}\n" for day in days))
    dates = {"run.start": days[0], "run.end": days[-1]}
    scenario = load_scenario("ball-creek", dates | {"flow.file": tmp_path / "gauge.csv"} | own)
    assert scenario.sculpin.usual_flow_m3s == expected
    assert any("replaces Ball Creek's" in str(one.message) for one in recwarn) == (expected != 0.27)
