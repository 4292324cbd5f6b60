import json
from pathlib import Path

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
