import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from abm import load_scenario
from thalweg.report.parameters import reference_page

ROOT = Path(__file__).parents[3]


@pytest.mark.parametrize("name", ["ball-creek", "ball-creek-2005", "twisp"])
@pytest.mark.parametrize("options", [(), ("--full",)])
def test_an_unedited_file_is_the_scenario_it_came_from(thalweg, name, options):
    Path("mine.toml").write_text(thalweg("init", name, *options).out, encoding="utf-8")
    assert load_scenario("mine.toml") == load_scenario(name)


@pytest.mark.filterwarnings("ignore::foodweb.errors.InputWarning")
def test_the_commented_examples_are_valid(thalweg):
    text = thalweg("init", ROOT / "examples" / "own_gauge.toml").out
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", text).replace('"gauge.csv"', '"gauge.rdb"')
    Path("mine.toml").write_text(text, encoding="utf-8")
    for name in ("gauge.rdb", "logger.csv", "survey.csv"):
        Path(name).write_bytes((ROOT / "examples" / "data" / name).read_bytes())
    scenario = load_scenario("mine.toml")
    assert [action.kind for action in scenario.actions] == ["flow", "stock", "warming"]
    assert scenario.channel.width_by_flow_m and "brook_trout" in scenario.species


def test_a_starter_finds_its_parent_and_replaces_nothing(thalweg):
    Path("base.toml").write_text('extends = "ball-creek-2005"\nname = "Say \\"hi\\"\\n[run]"\n')
    assert thalweg("init", "base.toml", "--out", "sub/mine.toml").code == 0
    assert load_scenario("sub/mine.toml") == load_scenario("base.toml")
    for out in ("sub/mine.toml", "sub"):
        assert thalweg("init", "twisp", "--out", out).code == 2
    assert "not replaced" in thalweg("init", "base.toml", "--out", "base.toml", "--force").err
    assert load_scenario("sub/mine.toml").name.startswith("Say")


def test_parameters_fit_an_ordinary_terminal(thalweg, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = thalweg("parameters", "twisp").out.splitlines()
    assert max(map(len, lines)) < 80
    assert "reach.length_m = 150 m" in lines
    assert "Not used here" in lines[lines.index("temperature.mean_c = 10.9 °C") + 1]


def test_parameters_as_data(thalweg):
    options = ("parameters", "ball-creek-2005", "--match", "Sculpin.Adult_Survival", "--format")
    (row,) = json.loads(thalweg(*options, "json").out)
    assert (row["value"], row["lower"], row["upper"], row["grade"]) == (0.9983, 0, 1, "published")
    table = pd.read_csv(io.StringIO(thalweg("parameters", "--format", "csv").out), index_col="key")
    assert json.loads(table["value"]["census.surveys"])[0]["date"] == "1984-05-04"
    assert table["grade"]["flow.monthly_m3s"] == "proxy"


def test_no_match_suggests_the_nearest(thalweg):
    code, _, err = thalweg("parameters", "--match", "yoy_survial")
    assert (code, "yoy_survival" in err) == (2, True)


def test_the_reference_page_is_current():
    written = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert written == reference_page(), "Run: python -m thalweg.report.parameters > docs/parameters.md"
