"""The validation table as a page of the manual, and as a report."""

import math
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
    if math.isnan(value):
        return ""
    rounded = round(value, 4 if abs(value) < 1 else 2) + 0.0
    return f"{rounded:.0f}" if abs(value) >= 1000 else f"{rounded:.4g}"


def _band(low: float, high: float) -> str:
    if math.isinf(low) or math.isinf(high):
        return f"at most {_figure(high)}" if math.isinf(low) else f"at least {_figure(low)}"
    return f"{_figure(low)} to {_figure(high)}"


def _shown(table: pd.DataFrame, topic: str) -> pd.DataFrame:
    """A topic's rows as text, without the columns that it leaves empty."""
    rows = table[table["topic"] == topic]
    columns = {
        "Check": rows["check"],
        "Published": rows["published"].map(_figure),
        "Thalweg": rows["ours"].map(_figure),
        "Accepted": list(map(_band, rows["low"], rows["high"])),
        "Agrees": rows["agrees"],
        "In the fit": rows["in_fit"],
        "Source": rows["source"],
    }
    shown = pd.DataFrame(columns)
    return shown.loc[:, (shown != "").any()]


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
