"""What the reports of batches, comparisons and sensitivity analyses share."""

import datetime as dt
from collections.abc import Sequence
from textwrap import fill, shorten

import pandas as pd
from matplotlib.axes import Axes

from abm.scenario.schema import Scenario
from thalweg.report.page import Page
from thalweg.report.run.inputs import add_forcing_notes


def span_text(scenario: Scenario, since: dt.date | None) -> str:
    """The days that summaries cover."""
    return f"{max(since or scenario.run.start, scenario.run.start)} to {scenario.run.end}"


def add_failures(page: Page, runs: pd.DataFrame) -> None:
    """A note and a table of the runs that failed, if any did."""
    if len(failed := runs[runs["error"] != ""]):
        page.note(f"{len(failed):,} of {len(runs):,} runs failed. They are in no mean and no plot.")
        page.table(failed.dropna(axis=1, how="all"), "The failed runs, and why", folded=True)


def add_inputs(page: Page, scenario: Scenario) -> None:
    page.heading("Inputs")
    add_forcing_notes(page, scenario)
    page.text("The report of thalweg run grades every input of a scenario as measured, borrowed or assumed.")


def short(text: object, width: int = 44) -> str:
    """Text cut to fit a plot."""
    text = " ".join(str(text).split())
    return text if len(text) <= width else text[: width - 1] + "…"


def wrapped(text: str, width: int) -> str:
    """A title on up to three lines."""
    return fill(shorten(text, 3 * width, placeholder="…"), width)


def label_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Name the rows of a chart from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)
