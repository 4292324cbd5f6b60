from pathlib import Path

import pandas as pd

from abm import load_scenario
from thalweg.validation import PATTERNS, TOPICS

QUICK = ("validate", "--replicates", 2, "--workers", 1)


def test_every_topic_is_rerun_and_mismatches_are_shown(thalweg):
    result = thalweg(*QUICK, "--markdown", "--out", "checks")
    assert result.code == 0, result.err
    table = pd.read_csv("checks/validation.csv")
    assert list(table["topic"].unique()) == list(TOPICS)
    assert table["ours"].notna().all()
    outside = (table["ours"] < table["low"]) | (table["ours"] > table["high"])
    assert ((table["agrees"] == "NO") == outside).all()
    assert result.out.count("| NO |") == outside.sum() > 0

    patterns = table[table["topic"] == PATTERNS]
    targets = load_scenario("ball-creek").targets
    assert dict(zip(patterns["check"], patterns["in_fit"] == "yes", strict=True)) == {
        t.label: t.fit for t in targets
    }

    exact = table[
        table["topic"].isin(["Channel size", "Carrying capacity", "Removal estimates", "Detection"])
    ]
    assert (exact["agrees"] == "yes").all()

    # The manual's page has the same checks, and the same figures where chance plays no part.
    page = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    assert all(f"| {check} |" in page for check in table["check"])
    assert result.out[result.out.index("## Twisp") :] == page[page.index("## Twisp") :]


def test_two_ways_to_print_are_refused(thalweg):
    result = thalweg(*QUICK, "--markdown", "--format", "csv")
    assert (result.code, result.out) == (2, "")
    assert "Keep one" in result.err
