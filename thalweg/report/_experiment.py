"""What the reports of batches, comparisons and sensitivity analyses share."""

import datetime as dt

import pandas as pd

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
