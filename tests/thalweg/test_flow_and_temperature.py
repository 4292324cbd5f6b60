import io
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples" / "data"


@pytest.mark.parametrize(("command", "name"), [("flow", "gauge.rdb"), ("temperature", "logger.csv")])
def test_the_output_reads_back_the_same(thalweg, command, name):
    first = thalweg(command, EXAMPLES / name, "--format", "csv")
    assert "2,192 days, 2015-01-01 to 2020-12-31" in first.err
    Path("again.csv").write_text(first.out)
    assert thalweg(command, "again.csv", "--format", "csv").out == first.out


def test_flags_reach_the_reader(thalweg):
    Path("q.csv").write_text("date;q\n01/02/2020;1,5\n02/02/2020;-1\n03/02/2020;2\n")
    flags = ["--unit", "L/s", "--date-order", "dmy", "--negative", "zero", "--end", "2020-02-02"]
    result = thalweg("flow", "q.csv", *flags, "--format", "json")
    assert json.loads(result.out) == [
        {"date": "2020-02-01", "flow_m3s": 0.0015},
        {"date": "2020-02-02", "flow_m3s": 0},
    ]
    assert "1 negative flow" in result.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--unit"),
        (["--flow", "t.csv"], "--flow needs --air"),
        (["--air-unit", "F"], "--air-unit needs --air"),
        (["--start", "May"], "--start May"),
        (["--duplicates", "both"], "'mean'"),
        (["--max-gap-days", "-1"], "max_gap_days"),
    ],
)
def test_bad_input_exits_2(thalweg, flags, message):
    Path("t.csv").write_text("date,temp\n2020-01-01,5\n")
    result = thalweg("temperature", "t.csv", *flags)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_report_shows_what_was_filled_and_is_not_replaced_unasked(thalweg):
    arguments = ["flow", EXAMPLES / "gauge.rdb", "--out", "gauge"]
    result = thalweg(*arguments, "--format", "csv")
    assert Path("gauge/flow.csv").read_text() == result.out
    assert "Filled 3 missing days" in Path("gauge/report.html").read_text(encoding="utf-8")
    assert thalweg(*arguments).code == 2


@pytest.fixture
def days(thalweg):
    """Three years of air and flow, and a logger of the second that lacks 4 July.

    Each day the water is at air2stream's equilibrium, in which θ is the flow over its mean.
    """
    dates, chance = pd.date_range("2001-01-01", "2003-12-31", name="date"), np.random.default_rng(1)
    spells = pd.DataFrame(chance.normal(size=(len(dates), 2)), dates).ewm(alpha=0.3).mean()
    days = pd.DataFrame({"air_c": 13 - 9 * np.cos(2 * np.pi * dates.day_of_year / 365) + 4 * spells[0]})
    days["flow"] = np.exp(spells[1]) / np.exp(spells[1])["2002"].mean()
    days["water_c"] = equilibrium_c(days["air_c"], days["flow"])
    days["air_c"].to_csv("air.csv")
    (35 * days["flow"]).to_csv("flow.csv")
    days["water_c"]["2002"].drop(pd.Timestamp("2002-07-04")).to_csv("logger.csv")
    return days


def equilibrium_c(air_c, flow):
    return (4 + 1.4 * air_c + 12 * flow) / (3 + 2 * flow)


def test_the_air_extends_the_logger_and_a_flow_needs_no_unit(thalweg, days):
    result = thalweg(
        "temperature", "logger.csv", "--air", "air.csv", "--flow", "flow.csv", "--format", "csv", "--out", "x"
    )
    table = pd.read_csv(io.StringIO(result.out), index_col="date", parse_dates=True)
    assert list(table) == ["temp_c", "source"]
    assert (table["temp_c"] - days["water_c"]).abs().mean() < 0.05
    assert table["source"]["2002-07-03":"2002-07-05"].tolist() == ["measured", "modelled", "measured"]
    assert table["source"].value_counts().to_dict() == {"modelled": 731, "measured": 364}
    summer = days[days.index.month.isin((7, 8))]
    changed = (
        equilibrium_c(summer["air_c"] + 2, summer["flow"]),
        equilibrium_c(summer["air_c"], 0.7 * summer["flow"]),
    )
    said = [float(number) for number in re.findall(r"by ([+-][\d.]+) °C", result.err)]
    assert said == pytest.approx([(one - summer["water_c"]).mean() for one in changed], abs=0.03)
    assert Path("x/temperature.csv").read_text() == result.out
    for text in (result.err, Path("x/report.html").read_text(encoding="utf-8")):
        assert "364 days were cut into 12 runs of about 30 days" in text
        assert "lower bound" in text


def test_dates_choose_the_days_shown_and_not_those_fitted(thalweg, days):
    result = thalweg(
        "temperature", "logger.csv", "--air", "air.csv", "--start", "2003-12-30", "--format", "json"
    )
    assert [row["date"] for row in json.loads(result.out)] == ["2003-12-30", "2003-12-31"]
    assert "the fit uses the air alone" in result.err
    assert "less flow" not in result.err


def test_air_given_as_the_logger_is_questioned(thalweg, days):
    assert "Are both files the air's" in thalweg("temperature", "air.csv", "--air", "air.csv").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("logger.csv --air air.csv --end 2004-01-01", "air.csv covers 2001-01-01 to 2003-12-31"),
        ("logger.csv --air air.csv --long-gaps seasonal", "the fit fills every gap"),
        ("bare.csv --unit F --air air.csv", "which a stream's water cannot be"),
        ("logger.csv --air bare.csv", "--air-unit"),
        ("logger.csv --air twice.csv", "thalweg temperature FILE --format csv"),
    ],
)
def test_bad_input_for_a_fit_exits_2(thalweg, days, arguments, message):
    days["water_c"].rename("temp").to_csv("bare.csv")
    pd.concat([days["air_c"], days["air_c"][:1] + 1]).to_csv("twice.csv")
    result = thalweg("temperature", *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err
