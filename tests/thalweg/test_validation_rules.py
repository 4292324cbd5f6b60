import io
import json
import math

import pandas as pd
import pytest

from abm import load_scenario
from thalweg.validation.checks import Check, check_table, error_below, judge, near
from thalweg.validation.surveys import nulls_of
from thalweg.validation.topics import CHANNEL, PATTERNS, TWISP

MIXED = [
    near(CHANNEL, "width", 3.49, 3.49, 0.005).as_derived(),
    Check(PATTERNS, "no preference passes", 1.3, (0.9, math.inf), nulls=(1.0, 0.0)),
    near(TWISP, "close", 34, 31, 5),
    Check(PATTERNS, "in its band", 0.6, (0.5, 2)),
    near(TWISP, "backwards", -1, 1, 3),
]
COUNTS = [
    "Independent tests: 1 of 2 agree (misses: 1, uninformative: 0).",
    "Fitted figures: 1 of 2 agree (misses: 0, uninformative: 1).",
    "Arithmetic checks: 1 of 1 agree (misses: 0, uninformative: 0).",
]


@pytest.mark.parametrize(
    ("published", "ours", "verdict"),
    [
        (8, 6, ("yes", "")),
        (-8, -11, ("yes", "")),
        (8, 11.1, ("NO", "out of range")),
        (8, math.nan, ("NO", "out of range")),
        (-1.3, 1.3, ("NO", "wrong sign")),
        (-3.2, -0.4, ("NO", "under half the effect")),
        (1, 0, ("NO", "under half the effect")),
        (2.7, 2.7, ("uninformative", "0 would pass")),
        (3, 3, ("uninformative", "0 would pass")),
    ],
)
def test_agreement_within_three_points(published, ours, verdict):
    check = near(TWISP, "change", published, ours, 3)
    assert judge(check) == judge(check.as_derived()) == verdict


@pytest.mark.parametrize(
    ("band", "ours", "verdict"),
    [
        ((0.2, 0.9), 0.6, "yes"),
        ((0.8, 1.25), 1.04, "uninformative"),
        ((-math.inf, 0.5), 0.4, "uninformative"),
        ((0.8, 1.25), 0.6, "NO"),
    ],
)
def test_a_ratio_must_rule_out_both_one_and_zero(band, ours, verdict):
    assert judge(Check(PATTERNS, "ratio", ours, band, nulls=(1.0, 0.0)))[0] == verdict


def test_the_sign_of_a_ratio_is_its_side_of_one():
    assert judge(near(TWISP, "ratio", 1.1, 0.95, 0.3)._replace(nulls=(1.0, 0.0))) == ("NO", "wrong sign")


@pytest.mark.parametrize(
    ("ours", "most", "verdict"),
    [(0.4, 0.55, "yes"), (0.48, 0.55, "NO"), (0.52, 0.55, "NO"), (0.4, 0.3, "NO")],
)
def test_an_error_must_beat_its_limit_and_the_best_constant(ours, most, verdict):
    assert judge(error_below(PATTERNS, "error", ours, most, constant=0.48))[0] == verdict


def test_no_effect_depends_on_what_a_target_measures():
    no_effect = {target.label: nulls_of(target)[0] for target in load_scenario("ball-creek").targets}
    expected = {
        "Adults at +2 °C": 1,
        "Adults' use of depth": 1,
        "Leaves, pools over riffles": 1,
        "Condition in May": 1,
        "Share of those that went upstream": 0.5,
        "Area left at low flow, pools less riffles": 0,
        "Trout in the reach": 0,
    }
    assert {label: no_effect[label] for label in expected} == expected


@pytest.fixture
def mixed(monkeypatch, thalweg):
    """The command, on five checks in place of its runs."""
    monkeypatch.setattr("thalweg.validation.validate", lambda effort: check_table(MIXED))
    return lambda *flags: thalweg("validate", *flags)


def test_csv_and_json_are_sorted_by_kind_and_keep_their_old_columns(mixed):
    table = pd.read_csv(io.StringIO(mixed("--format", "csv").out))
    old = ["topic", "check", "published", "ours", "low", "high", "agrees", "in_fit", "source"]
    assert list(table.columns[: len(old)]) == old
    assert list(table["check"]) == ["close", "backwards", "no preference passes", "in its band", "width"]
    rows = json.loads(mixed("--format", "json").out)
    assert [row["kind"] for row in rows] == ["independent"] * 2 + ["fitted"] * 2 + ["arithmetic"]
    assert (rows[-1]["published"], rows[-1]["derived"]) == (None, 3.49)


def test_the_terminal_groups_and_counts_the_kinds_apart(mixed):
    result = mixed()
    assert [line for line in result.out.splitlines() if ": " in line] == [
        "Independent tests: Twisp River restoration",
        "Fitted figures: Field patterns",
        "Arithmetic checks: Channel size",
    ]
    assert result.err.splitlines()[-3:] == COUNTS


def test_the_page_opens_with_the_counts(mixed):
    opening, *kinds = mixed("--markdown").out.split("\n## ")
    assert "| Independent tests | 1 | 1 | 0 | 2 |\n| Fitted figures | 1 | 0 | 1 | 2 |" in opening
    assert "NO (wrong sign)" in kinds[0]
    assert "uninformative (1 would pass)" in kinds[1]
    assert "| Derived |" in kinds[2]
    assert "Published" not in kinds[2]
