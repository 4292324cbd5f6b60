"""The census dates of a scenario, what was observed on them, and the fit between the two."""

import datetime as dt

import numpy as np
import pandas as pd

from abm.engine.forcing import days_of_year, run_dates
from abm.scenario.fishes import Survey
from abm.scenario.schema import Scenario
from abm.state.records import CENSUS
from abm.state.world import Integers, Rows
from statistical_tools.seasons import FIRST_FALL_DAY

_COUNTS = ["adults", "adults_se", "juveniles", "juveniles_se"]


def _surveys(scenario: Scenario) -> list[Survey]:
    within = [
        survey for survey in scenario.census.surveys if scenario.run.start <= survey.date <= scenario.run.end
    ]
    return sorted(within, key=lambda survey: survey.date)


def census_plan(scenario: Scenario) -> tuple[Rows, Integers]:
    """An empty row for each census, with its rules; and for each day of the run, its census or −1."""
    census, surveys, day_of_year = scenario.census, _surveys(scenario), days_of_year(run_dates(scenario))
    days = np.array([(survey.date - scenario.run.start) // dt.timedelta(1) for survey in surveys], int)
    if not surveys:
        days = np.flatnonzero(np.isin(day_of_year, census.days))
    rows, fall = np.zeros(len(days), CENSUS), day_of_year[days] >= FIRST_FALL_DAY
    rows["adult_cutoff_mm"] = np.where(fall, census.fall_cutoff_mm, census.spring_cutoff_mm)
    for row, survey in enumerate(surveys):
        rows["adult_cutoff_mm"][row] = survey.adult_cutoff_mm or rows["adult_cutoff_mm"][row]
    rows["juvenile_min_mm"] = fall * census.fall_juvenile_min_mm
    rows["half_catch_mm"], rows["catch_spread_mm"] = census.half_catch_mm, census.catch_spread_mm
    of_day = np.full(len(day_of_year), -1)
    of_day[days] = np.arange(len(days))
    return rows, of_day


def observed_surveys(scenario: Scenario) -> pd.DataFrame:
    """The field surveys within the run, their counts scaled from the surveyed length to the reach's."""
    rows = [dict(survey) for survey in _surveys(scenario)]
    table = pd.DataFrame(rows, columns=list(Survey.model_fields)).drop(columns="adult_cutoff_mm")
    table = table.astype(dict.fromkeys(table.columns[1:], float) | {"date": "datetime64[ns]"})
    table[_COUNTS] *= scenario.reach.length_m / (scenario.census.surveyed_length_m or scenario.reach.length_m)
    return table.dropna(how="all", subset=table.columns[1:]).reset_index(drop=True)


def adult_fit(censuses: pd.DataFrame, observed: pd.DataFrame) -> float:
    """The mean of |simulated − observed| / observed adults over the surveys that found any; NaN if none did.

    `censuses` may hold many runs, and simulated is then their mean on each date.
    """
    seen = observed.set_index("date")["adults"]
    seen = seen[seen > 0]
    return float(((censuses.groupby("date")["adults"].mean().reindex(seen.index) - seen).abs() / seen).mean())
