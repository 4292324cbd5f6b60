"""`thalweg channel`, and the scenario that it writes."""

import datetime as dt
import io
from pathlib import Path

import pandas as pd
import pytest

from abm import InputError, StreamModel, load_scenario
from abm.site import build_river, read_channel
from statistical_tools.readers import Upload, read_toml

pytestmark = pytest.mark.filterwarnings("ignore::statistical_tools.notes.InputNote")
RIVER = Path(__file__).parents[3] / "examples" / "river"


def test_rasters_give_a_scenario_that_takes_its_dates_from_a_later_gauge_and_keeps_its_trout(thalweg):
    done = thalweg(
        "channel",
        RIVER / "flows.csv",
        "--upstream",
        "west",
        "--name",
        "<b>Elk",
        "--out",
        "a",
        "--format",
        "csv",
    )
    table = pd.read_csv(io.StringIO(done.out))
    assert list(table) == ["flow_m3s", "wet_area_m2", "depth_m", "velocity_ms"] and "Warning" not in done.err
    page = Path("a/report.html").read_text(encoding="utf-8")
    assert "<b>Elk" not in page and all("Ball Creek" in text for text in (page, done.err))
    with pytest.raises(InputError, match=r"no flow\. Set flow\.file"):
        load_scenario("a/scenario.toml")
    assert load_scenario("a/scenario.toml", {"flow.by_day_m3s": 1}).run.days == 1826
    gauge = {"flow.file": str(RIVER / "gauge.csv")}
    assert load_scenario("a/scenario.toml", gauge | {"run.start": "2017-01-01"}).run.start.year == 2017
    scenario = load_scenario("a/scenario.toml", gauge)
    assert (scenario.run.start, scenario.run.end) == (dt.date(2015, 10, 1), dt.date(2021, 9, 30))
    assert not scenario.census.surveys and not scenario.targets
    assert "given" not in {
        item.grade for item in scenario.declarations() if item.key[:4] not in ("flow", "chan")
    }
    model = StreamModel(scenario, rng=1)
    model.advance()
    assert model.cohort_daily()["count"].min() > 100 and model.fish().empty
    assert thalweg("channel", RIVER / "flows.csv", "--upstream", "west", "--out", "a").code == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--upstream west"),
        (("--upstream", "w", "--unit", "cfs"), "--unit needs --flow"),
        (("--upstream", "w", "--species", "trowt"), "Unknown species"),
        (("--upstream", "w", "--temperature", "logger.csv"), "--temperature-unit"),
    ],
)
def test_a_refusal_writes_nothing(flags, message, thalweg):
    Path("logger.csv").write_text("date,temp\n2020-01-01,40\n2020-01-02,41\n")
    done = thalweg("channel", RIVER / "flows.csv", *flags, "--out", "a")
    assert (done.code, done.out, Path("a").exists()) == (2, "", False) and message in done.err


def test_a_logger_fills_the_days_that_it_has(tmp_path):
    (tmp_path / "t.csv").write_text("date,temp_c\n2015-10-02,20\n2015-10-03,21\n")
    river = build_river(
        read_channel(RIVER / "flows.csv", "west"),
        flow=RIVER / "gauge.csv",
        temperature=tmp_path / "t.csv",
        species=["brown trout", "sculpin"],
    )
    scenario = river.scenario()
    assert scenario.temperature.daily_c[1:3] == [20, 21] and list(scenario.species) == ["brown_trout"]
    assert scenario.sources["temperature.daily_c"].startswith("assumed: 2 of the 2,192 days")
    assert scenario.sculpin.initial_per_30m


def test_a_map_does_not_count_towards_a_scenarios_size():
    text = b"[channel]\nmap = '" + b"A" * 6_000_000 + b"'\n"
    assert read_toml(Upload("a.toml", text))
    with pytest.raises(InputError, match="limit of 5 MB"):
        read_toml(Upload("a.toml", text.replace(b"map", b"bed")))
