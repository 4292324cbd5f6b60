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
