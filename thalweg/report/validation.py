"""The validation table as a page of the manual, and as a report."""

import textwrap

import pandas as pd

from thalweg.report.page import Page
from thalweg.validation import TOPICS, Effort


def summary(table: pd.DataFrame) -> str:
    return f"{(table['agrees'] == 'yes').sum()} of {len(table)} figures agree."


def _method(effort: Effort) -> str:
    return (
        f"Random results are means of {effort.replicates} runs from seed {effort.seed}. The accepted ranges are "
        "Thalweg's choice, not the papers'. Mismatches are marked NO."
    )


def _figure(value: float) -> str:
    rounded = round(value, 4 if abs(value) < 1 else 2) + 0.0
    return f"{rounded:.0f}" if abs(value) >= 1000 else f"{rounded:.4g}"


def _shown(table: pd.DataFrame, topic: str) -> pd.DataFrame:
    rows = table[table["topic"] == topic]
    text = rows[["published", "ours", "low", "high"]].map(_figure)
    columns = {"Check": rows["check"], "Published": text["published"], "Thalweg": text["ours"]}
    return pd.DataFrame(columns | {"Accepted": text["low"] + " to " + text["high"], "Agrees": rows["agrees"]})


def markdown(table: pd.DataFrame, effort: Effort) -> str:
    """The text of docs/validation.md."""
    opening = f"This page is the output of `thalweg validate --markdown`. {summary(table)} {_method(effort)}"
    lines = ["# Validation", "", textwrap.fill(opening, 110)]
    for topic, text in TOPICS.items():
        shown = _shown(table, topic)
        rows = [list(shown.columns), ["---"] * shown.shape[1], *shown.to_numpy().tolist()]
        lines += ["", f"## {topic}", "", textwrap.fill(text, 110), ""]
        lines += ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join(lines) + "\n"


def report(table: pd.DataFrame, effort: Effort) -> Page:
    page = Page("Validation", summary(table))
    page.text(_method(effort))
    for topic, text in TOPICS.items():
        page.heading(topic)
        page.table(_shown(table, topic), text.replace("`", ""))
    return page
