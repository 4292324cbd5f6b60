from pathlib import Path

import pandas as pd
import pytest

from abm import load_scenario
from thalweg.validation.topics import PATTERNS, TOPICS

QUICK = ("validate", "--replicates", 2, "--workers", 1)


def from_heading(page, heading):
    return page[page.index(f"## {heading}") :]


def test_every_topic_is_rerun_and_mismatches_are_shown(thalweg):
    result = thalweg(*QUICK, "--markdown", "--out", "checks")
    assert result.code == 0, result.err
    table = pd.read_csv("checks/validation.csv")
    assert list(table["topic"].unique()) == [topic.title for topic in TOPICS]
    assert table["ours"].notna().all()
    outside = (table["ours"] < table["low"]) | (table["ours"] > table["high"])
    assert (table["agrees"][outside] == "NO").all()
    assert result.out.count("| NO") == (table["agrees"] == "NO").sum() >= outside.sum() > 0

    agreeing = table[table["agrees"] == "yes"]
    errors = agreeing["check"].str.contains("error")  # for which zero is perfect
    assert ((agreeing["low"] > 0) | (agreeing["high"] < 0) | errors).all()
    assert not (agreeing["ours"] * agreeing["published"] < 0).any()

    kinds = table.groupby("topic")["kind"].agg(set)
    assert kinds["Field patterns"] == kinds["Ball Creek, the 2005 model"] == {"fitted"}
    assert kinds["Twisp River restoration"] == {"independent"}
    assert set(table["kind"][table["in_fit"].notna()]) == {"fitted"}
    worked_out = table[table["derived"].isin([0.188, 3.49, 0.167, 147])]
    assert list(worked_out["kind"]) == ["arithmetic"] * 4
    assert table["published"][table["derived"].notna()].isna().all()

    # The report's own percentages (section 5.4.2), from our copy of its Table 5.4.
    residents = table.set_index("check").loc["Stocking: change in resident biomass, %"]
    assert [residents["low"], residents["high"]] == pytest.approx([-99.9, -53.1], abs=0.11)

    patterns = table[table["topic"] == PATTERNS.title]
    targets = load_scenario("ball-creek").targets
    assert dict(zip(patterns["check"], patterns["in_fit"] == "yes", strict=True)) == {
        t.label: t.fit for t in targets
    }

    assert set(table["agrees"][table["kind"] == "arithmetic"]) == {"yes"}

    # The manual's page has the same checks, and the same figures where chance plays no part.
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    assert all(f"| {check} |" in page for check in table["check"])
    assert from_heading(result.out, "Fish communities") == from_heading(page, "Fish communities")
    twisp = from_heading(result.out, "Twisp").partition("###")[0]
    assert twisp in page


def test_two_ways_to_print_are_refused(thalweg):
    result = thalweg(*QUICK, "--markdown", "--format", "csv")
    assert (result.code, result.out) == (2, "")
    assert "Keep one" in result.err
