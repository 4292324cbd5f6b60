"""Invented files, one for each way in which a real file was once misread, with the right result for each."""

import csv
import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "awkward_files"
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


def says(message, words):
    return all(any(one in message.casefold() for one in word.casefold().split("|")) for word in words)


@pytest.mark.parametrize("case", CASES, ids=[case["kind"] for case in CASES])
def test_the_file_gives_its_right_rows_or_is_refused_for_its_cause(thalweg, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    result = thalweg(*case["args"])
    message = result.err.replace(case["file"], "FILE")
    if "rows" not in case:
        assert result.code == 2 and says(message, case["refusal"]), message
        return
    assert result.code == 0, message
    assert message.count("Columns of FILE: ") == 1
    assert says(message, case.get("warning", []))
    rows = list(csv.DictReader(result.out.splitlines()))
    for row, expected in zip(rows, case["rows"], strict=True):
        for column, wanted in expected.items():
            if column == "mentions":
                assert set(wanted) <= set(row.values())
            elif isinstance(wanted, str):
                assert row[column] == wanted
            else:
                assert float(row[column]) == pytest.approx(wanted, abs=case["tolerance"])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (
            "flow gauge.rdb",
            "site from 'site_no'; date from 'datetime'; flow from '1_00060_00003'. Not used: 'agency_cd'",
        ),
        ("hydro --air air.csv", "date; air temperature from 'air_temp_c'."),
        (
            "occupancy detections.csv",
            "visits from 'pass1', 'pass2', 'pass3'. Not used: 'site', 'forest_pct', 'crew'.",
        ),
        ("demography lengths.csv", "site; species; length from 'length_mm'."),
        ("demography matrix.csv --matrix", "stages from 'age 0', 'age 1', 'age 2+'."),
        ("hsi habitat.csv", "site; temp; width; depth"),
        ("density consumers.csv --production-g-ha 50000", "species; ages; share."),
    ],
)
def test_each_command_says_once_which_columns_it_took(thalweg, monkeypatch, arguments, said):
    monkeypatch.chdir(Path(__file__).parents[3] / "examples" / "data")
    [line] = [line for line in thalweg(*arguments.split()).err.splitlines() if line.startswith("Columns of ")]
    assert said in line
