"""Warnings of what a user may not expect of a run: a channel that dried, and a species that died out."""

import pandas as pd

from abm.scenario.schema import SCULPIN
from foodweb.errors import warn
from thalweg.report.run.summaries import Findings


def warn_of_losses(findings: Findings) -> None:
    """Dates and causes are the first replicate's."""
    daily, cohorts = findings.first.daily(), findings.first.cohort_daily()
    if len(dry := daily["date"][daily["flow_m3s"] <= 0]):
        days = f"{len(dry):,} day{'s' * (len(dry) > 1)}"
        warn(
            f"There is no flow on {days}, from {dry.iloc[0]:%Y-%m-%d}. If the stream did not stop, mend the record."
        )
    species = {SCULPIN: daily.rename(columns={"sculpin": "count"}), **dict(list(cohorts.groupby("species")))}
    for label, days in species.items():
        series = label if label == SCULPIN else f"cohort {label}"
        lost = findings.replicates - int(findings.sums["ends"]["present"][series])
        if lost and findings.sums["ends"]["mean"][series] + days.filter(like="deaths_").to_numpy().sum() > 0:
            runs = f" in {lost:,} of {findings.replicates:,} runs" if findings.replicates > 1 else ""
            warn(f"No {label.replace('_', ' ')} were left at the end{runs}.{_last_year(days)}")


def _last_year(days: pd.DataFrame) -> str:
    """When the last whole fish died, what most deaths in the year before were from, and any failure of its eggs."""
    days = days.set_index("date")
    deaths = days.filter(like="deaths_")
    if days["count"].iloc[-1] >= 1 or not deaths.to_numpy().any():
        return ""
    if days["count"].max() < 1:
        return " They never came to a whole fish."
    fell = days.index[(days["count"] < 1) & (days["count"].shift(fill_value=1) >= 1)]
    last, before = fell[-1], days[: fell[-1]]
    cause = str(deaths[:last].tail(365).sum().idxmax()).removeprefix("deaths_").replace("_", " ")
    said = f" The last died on {last:%Y-%m-%d}; in the year before, the main cause was {cause}."
    if "eggs_lost_background" not in days:
        return said
    lost = before.filter(like="eggs_lost_").sum().drop("eggs_lost_background")
    laid = before["eggs_laid"].sum()
    if laid > 0 and lost.sum() > laid / 2:
        cause = str(lost.idxmax()).removeprefix("eggs_lost_").replace("no_", "want of ")
        return f"{said} {min(lost.sum() / laid, 1):.0%} of its eggs had been lost, most of them to {cause}."
    return said + " It laid no eggs." * bool(len(before) > 365 and laid < 1)
