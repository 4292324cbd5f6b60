"""What the report keeps of each replicate, so that its memory does not grow with their number."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from abm.engine.censuses import census_plan
from abm.engine.simulation import Simulation
from abm.experiments import summaries
from abm.scenario.schema import SCULPIN, Scenario
from abm.state.records import FLUXES, STOCKS

MOST_POINTS = 1200
"""A time plot draws at most this many days."""
MOST_IN_SPREAD = 200
"""Means are of every replicate, but the spread is that of the first so many."""
MOST_MEASURED = 10
"""The fish of the first so many replicates are measured."""
MONTH_DAYS = 365.25 / 12

Tables = dict[str, pd.DataFrame]
Watcher = tuple[set[int], Callable[[Simulation], None]]


@dataclass
class Summary:
    """One replicate. `sums` add to those of another; `series` and `census` are kept for the spread.

    The `series` are daily numbers of fish, by the label of a species or of its fish on one side of a barrier. The
    `census` is by species and date.
    """

    series: pd.DataFrame
    census: pd.DataFrame
    sums: Tables
    age_classes: pd.DataFrame | None = None


@dataclass
class Findings:
    """All the replicates so far, and the first of them in full. `resumed` is the date of any checkpoint."""

    first: Simulation
    resumed: dt.date | None = None
    replicates: int = 0
    series: list[pd.DataFrame] = field(default_factory=list)
    censuses: list[pd.DataFrame] = field(default_factory=list)
    sums: Tables = field(default_factory=dict)
    age_classes: pd.DataFrame | None = None

    @property
    def scenario(self) -> Scenario:
        return self.first.config

    def add(self, summary: Summary) -> None:
        self.replicates += 1
        if self.replicates == 1:
            self.age_classes = summary.age_classes
        if self.replicates <= MOST_IN_SPREAD:
            self.series.append(summary.series)
            self.censuses.append(summary.census)
        add_sums(self.sums, summary.sums)

    def mean(self, name: str) -> pd.DataFrame:
        """One of the sums, per replicate."""
        return self.sums[name] / self.replicates

    def lost(self, label: str) -> int:
        """The number of replicates that ended without the fish of one of the series."""
        return int(self.sums["ends"]["lost"][label])

    def had(self, label: str) -> bool:
        """Whether any replicate had a species, if only on its first morning."""
        counts = self.sums["deaths"].sum() if label == SCULPIN else self.sums["cohorts"].loc[label]
        return bool(self.sums["ends"]["mean"][label] or counts.filter(like="deaths_").any())

    def presence(self, label: str) -> str:
        """Whether the fish of a series were left at the end. Only where that is a risk is it a share of the runs."""
        kept = self.replicates - self.lost(label)
        if not summaries.has_risk(self.scenario, label):
            return "yes" if kept == self.replicates else "below one fish" + " in some runs" * bool(kept)
        return f"{kept:,} of {self.replicates:,} runs" if self.replicates > 1 else "yes" if kept else "no"


def add_sums(sums: Tables, more: Tables) -> None:
    for name, table in more.items():
        sums[name] = sums[name].add(table, fill_value=0) if name in sums else table


def census_days(scenario: Scenario, first: dt.date) -> set[int]:
    """The days simulated by the end of each census, from a date on."""
    days = np.flatnonzero(census_plan(scenario)[1] >= 0)
    return set((days[days >= (first - scenario.run.start).days] + 1).tolist())


def settled_years(days: int) -> int:
    """The whole years at the end of a run that leave out its first, in which the stocks settle."""
    return max(days // 365 - 1, 0)


def simulate(run: Simulation, watchers: Sequence[Watcher]) -> None:
    """Advance to the end, calling each watcher when so many days as it lists have been simulated."""
    for stop in sorted({run.config.run.days}.union(*(days for days, _ in watchers))):
        run.advance(stop - run.day)
        for days, watch in watchers:
            if stop in days:
                watch(run)


def summarise(run: Simulation, tables: Tables, measured: Tables) -> Summary:
    """Reduce a finished run's tables."""
    daily = tables["daily"].set_index("date")
    census = tables.get("species_census", tables["census"].assign(species=SCULPIN)).set_index(
        ["species", "date"]
    )
    series = daily[["sculpin", "sculpin_adults"]].rename(columns={"sculpin_adults": "sculpin adults"})
    deaths = daily.filter(like="deaths_")
    sums = measured | {
        "census": census[["adults", "juveniles", "catchable_juveniles"]],
        "adult_mm": (census["adults"] * census["mean_adult_length_mm"].fillna(0)).to_frame("sum"),
        "sculpin_g": daily[["sculpin_biomass_g"]].mean().to_frame("mean"),
        "deaths": deaths.groupby(daily.index.year).sum(),
        "exchange": daily[["arrivals", "departures"]].sum().to_frame("fish"),
    }
    if "cohort_daily" in tables:
        cohorts = tables["cohort_daily"]
        counts = cohorts.pivot(index="date", columns="species", values="count")
        series = series.join(counts)
        sums["cohorts"] = cohorts.drop(columns="date").groupby("species").sum()
        sums["smolts"] = cohorts.groupby([cohorts["date"].dt.year, "species"])["smolts"].sum().unstack()
    if "budget" in tables:
        budget, area = tables["budget"].set_index("date").iloc[1:], daily["wet_area_m2"]
        sums["fluxes"] = budget[list(FLUXES)].sum().to_frame("g")
        stocks = budget[list(STOCKS)].assign(area=area)
        stocks = stocks.tail(int(365.25 * settled_years(len(stocks))) or len(stocks))
        sums["stocks"] = stocks.groupby(stocks.index.day_of_year).sum()
    for label, at_m, days in summaries.barrier_days(run):
        for side in summaries.BARRIER_SUMMARIES:
            series[summaries.side_label(label, side, at_m)] = days.set_index("date")[side]
    outcome = summaries.summarise(run) | {"sculpin_extinct": series[SCULPIN].iloc[-1] == 0}
    lost = [outcome.get(f"{label}_extinct", 0) for label in series]
    sums["ends"] = pd.DataFrame({"mean": series.mean(), "final": series.iloc[-1], "lost": lost}).astype(float)
    sums["series"] = series = series.iloc[:: -math.ceil(len(series) / MOST_POINTS)].iloc[::-1].astype(float)
    return Summary(series, census, sums, tables.get("age_classes"))
