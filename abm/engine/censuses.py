"""When a run's fish are counted and by what rules, and what each census found."""

from typing import Any

import numpy as np

from abm.scenario.fishes import SpeciesCensus
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.series import days_of_year, run_dates, run_days_of_year
from abm.scenario.surveys import surveys_within
from abm.state.fields import Floats, Integers
from abm.state.records import CENSUS, COHORT_CENSUS
from abm.state.world import Rows, World
from statistical_tools.seasons import FIRST_FALL_DAY


def census_plan(scenario: Scenario) -> tuple[Rows, Integers]:
    """An empty row for each census of the sculpin, with its rules; and for each day of the run, its census or −1.

    Every species is counted on the day of any species' survey, and on `census.days` if the first has none.
    The last year's survey days recur in each year after it.
    """
    run, censuses = scenario.run, scenario.censuses()
    surveyed = [
        [(one.date - run.start).days for one in surveys_within(scenario, c)] for c in censuses.values()
    ]
    usual: Any = (
        [] if surveyed[0] else np.flatnonzero(np.isin(run_days_of_year(scenario), scenario.census.days))
    )
    days = np.unique(np.concatenate([usual, *surveyed, later_censuses(scenario)])).astype(int)
    rows = np.zeros(len(days), CENSUS)
    _set_rules(rows, days, censuses.get(SCULPIN, SpeciesCensus()), scenario)
    of_day = np.full(run.days, -1)
    of_day[days] = np.arange(len(days))
    return rows, of_day


def later_censuses(scenario: Scenario) -> Integers:
    """The days of the run, in the years after its last survey, on which that survey's year had one."""
    censuses = scenario.censuses().values()
    dates = [survey.date for census in censuses for survey in census.surveys]
    if (
        not surveys_within(scenario, scenario.census)
        or (last_year := max(dates).year) >= scenario.run.end.year
    ):
        return np.zeros(0, int)
    usual = [min(date.timetuple().tm_yday, 365) for date in dates if date.year == last_year]
    later = run_dates(scenario) >= np.datetime64(f"{last_year + 1}-01-01")
    return np.flatnonzero(later & np.isin(run_days_of_year(scenario), usual))


def without_missed_censuses(w: World, scenario: Scenario, taken: Integers) -> World:
    """A fresh world, less the `later_censuses` that a checkpoint of release 0.1 or 0.2 has passed without taking.

    `taken` is the checkpoint's census, or −1, for each day of its past.
    """
    later, of_day = later_censuses(scenario), w.forcing["census"]
    later = later[later < len(taken)]
    missed = later[taken[later] < 0]
    kept = np.setdiff1d(np.arange(len(w.censuses)), of_day[missed])
    of_day[missed] = -1
    of_day[of_day >= 0] = np.arange(len(kept))
    return w._replace(censuses=w.censuses[kept], cohort_censuses=w.cohort_censuses[kept])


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
