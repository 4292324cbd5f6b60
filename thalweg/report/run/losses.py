"""Warnings of what a user may not expect of a run: a channel that dried, and a species that died out."""

import pandas as pd

from abm.scenario.schema import SCULPIN
from foodweb.errors import warn
from thalweg.report.run.digests import Findings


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
    """When the last fish died, and what most of the deaths in the year before were from."""
    deaths = days.set_index("date").filter(like="deaths_")
    deaths = deaths[deaths.sum(axis=1) > 0]
    if days["count"].iloc[-1] > 0 or deaths.empty:
        return ""
    last = deaths.index[-1]
    cause = deaths[deaths.index > last - pd.Timedelta(days=365)].sum().idxmax().removeprefix("deaths_")
    return f" The last died on {last:%Y-%m-%d}; in the year before, the main cause was {cause.replace('_', ' ')}."
