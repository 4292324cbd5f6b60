"""A scenario's targets beside the model's values, as the reports of runs and calibrations show them."""

import pandas as pd

from thalweg.report.cells import number_text
from thalweg.report.page import Page


def targets_for_people(targets: pd.DataFrame) -> pd.DataFrame:
    """A `target_table` under headings, with each band in words."""
    table = pd.DataFrame({"Target": targets["target"]})
    if "reach" in targets and targets["reach"].nunique() > 1:
        table.insert(0, "Reach", targets["reach"])
    table["Should be"] = [_band(*row) for row in targets[["value", "low", "high"]].to_numpy()]
    table["Model"] = [float(f"{value:.3g}") for value in targets["model"]]
    table["Holds"] = targets["holds"].map({True: "yes", False: "NO"}).where(targets["measurable"], "")
    table["In the fit"] = targets["in_fit"].map({True: "yes", False: "no"})
    return table


def _band(value: float, low: float, high: float) -> str:
    if pd.notna(value):
        return f"{number_text(value)} ± {number_text(high - value)}"
    if pd.isna(low) or pd.isna(high):
        return f"≤ {number_text(high)}" if pd.isna(low) else f"≥ {number_text(low)}"
    return f"{number_text(low)} to {number_text(high)}"


def add_targets(page: Page, targets: pd.DataFrame, runs: int) -> None:
    page.heading("Field patterns")
    table = targets_for_people(targets).assign(Source=targets["source"])
    table.insert(
        table.columns.get_loc("Model") + 1, "± s.e.", [float(f"{one:.1g}") for one in targets["model_se"]]
    )
    if targets["note"].any():
        table["Note"] = targets["note"]
    page.table(
        table.dropna(axis=1, how="all"),
        f"{targets['holds'].sum()} of the {targets['measurable'].sum()} targets hold, in the mean of {runs} "
        f"run{'s' * (runs > 1)}. One that is in the fit is no test of the model.",
    )
