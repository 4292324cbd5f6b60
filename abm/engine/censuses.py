"""When a run's fish are counted and by what rules, and what each census found."""

from typing import Any

import numpy as np

from abm.scenario.fishes import SpeciesCensus
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.series import days_of_year, run_days_of_year
from abm.scenario.surveys import surveys_within
from abm.state.fields import Floats, Integers
from abm.state.records import CENSUS, COHORT_CENSUS
from abm.state.world import Rows
from statistical_tools.seasons import FIRST_FALL_DAY


def census_plan(scenario: Scenario) -> tuple[Rows, Integers]:
    """An empty row for each census of the sculpin, with its rules; and for each day of the run, its census or −1.

    Every species is counted on the day of any species' survey, and on `census.days` if the first has none.
    """
    run, censuses = scenario.run, scenario.censuses()
    surveyed = [
        [(one.date - run.start).days for one in surveys_within(scenario, c)] for c in censuses.values()
    ]
    usual: Any = (
        [] if surveyed[0] else np.flatnonzero(np.isin(run_days_of_year(scenario), scenario.census.days))
    )
    days = np.unique(np.concatenate([usual, *surveyed])).astype(int)
    rows = np.zeros(len(days), CENSUS)
    _set_rules(rows, days, censuses.get(SCULPIN, SpeciesCensus()), scenario)
    of_day = np.full(run.days, -1)
    of_day[days] = np.arange(len(days))
    return rows, of_day


def cohort_census_plan(scenario: Scenario, of_day: Integers) -> Rows:
    """The same rows for each cohort species. In one that is not surveyed, adults are mature and all are caught."""
    days, populations, censuses = np.flatnonzero(of_day >= 0), scenario.populations(), scenario.censuses()
    table = np.zeros((len(days), len(populations)), COHORT_CENSUS)
    for rows, (label, one) in zip(table.T, populations.items(), strict=True):
        if label in censuses:
            _set_rules(rows, days, censuses[label], scenario)
        else:
            rows["adult_cutoff_mm"] = one.maturity_length_mm
            rows["catch_spread_mm"] = 0.1
    return table


def _set_rules(rows: Rows, days: Integers, census: SpeciesCensus, scenario: Scenario) -> None:
    fall = days_of_year(np.datetime64(scenario.run.start) + days) >= FIRST_FALL_DAY
    rows["adult_cutoff_mm"] = np.where(fall, census.fall_cutoff_mm, census.spring_cutoff_mm)
    for survey in surveys_within(scenario, census):
        if survey.adult_cutoff_mm:
            rows["adult_cutoff_mm"][days == (survey.date - scenario.run.start).days] = survey.adult_cutoff_mm
    rows["juvenile_min_mm"] = fall * census.fall_juvenile_min_mm
    rows["half_catch_mm"] = census.half_catch_mm
    rows["catch_spread_mm"] = census.catch_spread_mm


def census_findings(rows: Rows) -> dict[str, Floats]:
    """Counts and mean sizes. What a checkpoint of an earlier release did not record is NaN."""
    recorded = rows["catch_spread_mm"] > 0
    adults, juveniles, catchable = (
        rows[name] if recorded.all() else np.where(recorded, rows[name], np.nan)
        for name in ("adults", "juveniles", "catchable_juveniles")
    )
    return {
        "adults": adults,
        "juveniles": juveniles,
        "mean_adult_length_mm": _mean(rows["adult_length_mm"], adults),
        "mean_adult_weight_g": _mean(rows["adult_weight_g"], adults),
        "catchable_juveniles": catchable,
        "mean_juvenile_length_mm": _mean(rows["juvenile_length_mm"], catchable),
    }


def _mean(total: Floats, fish: Floats) -> Floats:
    return total / np.where((total > 0) & (fish > 0), fish, np.nan)
