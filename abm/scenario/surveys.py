"""What a scenario's surveys observed, and the fit of a run to them."""

import pandas as pd

from abm.scenario.fishes import Survey
from abm.scenario.schema import Scenario

_COUNTS = ["adults", "adults_se", "juveniles", "juveniles_se"]


def surveys_within(scenario: Scenario) -> list[Survey]:
    """The surveys that fall within the run, in order."""
    within = [
        survey for survey in scenario.census.surveys if scenario.run.start <= survey.date <= scenario.run.end
    ]
    return sorted(within, key=lambda survey: survey.date)


def observed_surveys(scenario: Scenario) -> pd.DataFrame:
    """The field surveys within the run, their counts scaled from the surveyed length to the reach's."""
    rows = [dict(survey) for survey in surveys_within(scenario)]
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
