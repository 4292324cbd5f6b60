"""A species' censuses beside its surveys."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from abm.scenario.surveys import observed_surveys
from thalweg.report.cells import capital
from thalweg.report.page import Page
from thalweg.report.plots import from_zero
from thalweg.report.run.replicates import LEGEND, about_bands, draw_replicates, time_axis
from thalweg.report.run.summaries import Findings
from thalweg.report.style import BLUE, GREEN, INK, ORANGE, panels, styled


def mean_census(findings: Findings, label: str) -> pd.DataFrame:
    """The mean of the replicates at each census, by date."""
    census = findings.mean("census").join(findings.mean("adult_mm"))
    census = census[census.index.get_level_values("species") == label].droplevel("species").sort_index()
    adults = census["adults"].where(census["adults"] > 0)
    return census.assign(mean_adult_length_mm=census["sum"] / adults).drop(columns="sum")


def add_censuses(page: Page, findings: Findings, label: str) -> None:
    census, observed = mean_census(findings, label), observed_surveys(findings.scenario, label)
    if not len(census):
        return
    caption = f"{capital(label.replace('_', ' '))} at each census. {about_bands(findings)} "
    if label in findings.scenario.censuses() or label not in findings.scenario.populations():
        caption += "Adults are those at or above the survey's cut-off length. A survey misses the smallest "
        caption += (
            "juveniles, so compare it with the catchable ones; how many it misses is assumed or fitted."
        )
    else:
        caption += "Adults are those long enough to spawn."
    caption += " Bars are one standard error each way." if observed["adults_se"].notna().any() else ""
    page.figure(census_figure(findings, label, observed), caption)
    table = census[["adults", "juveniles", "catchable_juveniles"]].round(1)
    if len(observed):
        seen = observed.set_index("date")[["adults", "adults_se", "juveniles", "juveniles_se"]]
        table = table.join(seen.add_prefix("surveyed_"))
    table = table.reset_index().rename(columns=str.capitalize)
    page.table(table, "Each census, as the mean of the runs", folded=True)


@styled
def census_figure(findings: Findings, label: str, observed: pd.DataFrame) -> Figure:
    figure, (adults, juveniles, lengths) = panels(3, 1, 7.2, sharex=True, height_ratios=[3, 3, 2])
    mean = mean_census(findings, label)
    runs = [census.loc[label] for census in findings.censuses]
    for axes, column, colour, name in (
        (adults, "adults", BLUE, "Simulated"),
        (juveniles, "juveniles", ORANGE, "Simulated, all"),
        (juveniles, "catchable_juveniles", GREEN, "Simulated, catchable"),
        (lengths, "mean_adult_length_mm", BLUE, "Simulated"),
    ):
        draw_replicates(axes, [run[column] for run in runs], mean[column], colour, name, dots=True)
    for axes, column, title, unit in (
        (adults, "adults", "Adults", "Fish in the reach"),
        (juveniles, "juveniles", "Juveniles", "Fish in the reach"),
        (lengths, "mean_adult_length_mm", "Mean length of adults", "mm"),
    ):
        _draw_surveys(axes, observed, column)
        axes.set(title=title, ylabel=unit)
        axes.legend(**LEGEND)
    from_zero(adults)
    from_zero(juveniles)
    if mean["mean_adult_length_mm"].isna().all() and observed["mean_adult_length_mm"].isna().all():
        lengths.set_yticks([])
    time_axis([adults, juveniles, lengths], findings.scenario)
    return figure


def _draw_surveys(axes: Axes, observed: pd.DataFrame, column: str) -> None:
    seen = observed.dropna(subset=column)
    if len(seen):
        errors = seen[f"{column}_se"].fillna(0) if f"{column}_se" in seen else None
        look = {"color": INK, "markersize": 4.5, "markerfacecolor": "white", "elinewidth": 1}
        axes.errorbar(seen["date"], seen[column], errors, fmt="s", label="Surveyed", **look)  # type: ignore[arg-type]
