"""What is to be fitted to what, checked before any run."""

import datetime as dt
import re
from typing import NamedTuple

import pandas as pd

from abm.experiments.calibration.misfit import QUANTITIES, Observations
from abm.experiments.calibration.space import Parameters, Space, chosen
from abm.scenario.schema import Scenario
from abm.scenario.surveys import observed_surveys
from abm.scenario.usage import check_varied, unused
from abm.scenario.usual_flow import is_ball_creeks, other_streams_flow, with_usual_flow
from foodweb.errors import InputError

LEAST_SURVEYS = 4
LEAST_VALUES_EACH = 2

_USUAL_FLOW, _WASHOUT = "sculpin.usual_flow_m3s", "sculpin.washout_exponent"


class Problem(NamedTuple):
    """The first `fitted` of the `surveys` are fitted and the rest left out. `days` count from the run's start."""

    scenario: Scenario
    space: Space
    surveys: pd.DataFrame
    days: list[int]
    fitted: int
    observations: Observations
    cautions: list[str]


def pose(
    scenario: Scenario, parameters: Parameters | None, fit_until: dt.date | int | str | None, *, afresh: bool
) -> Problem:
    """Refuse what cannot be fitted, and note what the user should know of the rest."""
    surveys = observed_surveys(scenario).dropna(how="all", subset=list(QUANTITIES)).reset_index(drop=True)
    _check_surveys(scenario, len(surveys))
    fitted = len(surveys) if fit_until is None else _count_fitted(surveys["date"], fit_until)
    observations = Observations(surveys[:fitted])
    juveniles = bool(surveys["juveniles"][:fitted].notna().any())
    space = Space(scenario, chosen(parameters, juveniles=juveniles), afresh=afresh)
    washes_out = scenario.sculpin.model_copy(update={"washout_exponent": 1.0})
    widest = scenario.model_copy(update={"sculpin": washes_out}) if _WASHOUT in space.keys else scenario
    check_varied(space.keys, unused(widest))
    if (values := int(observations.seen.sum())) < LEAST_VALUES_EACH * len(space):
        raise InputError(
            f"The fitted surveys hold {values} values, too few for {len(space)} parameters. Name at most "
            f"{values // LEAST_VALUES_EACH} with --fit, or add surveys."
        )
    days = (surveys["date"] - pd.Timestamp(scenario.run.start)).dt.days.tolist()
    scenario, cautions = _with_usual_flow(scenario, space, days[fitted - 1])
    if fitted < len(surveys):
        cautions += _leaks(scenario, space, afresh=afresh)
    return Problem(scenario, space, surveys, days, fitted, observations, cautions)


def _check_surveys(scenario: Scenario, within: int) -> None:
    run, dates = scenario.run, [survey.date for survey in scenario.census.surveys]
    outside = sum(not run.start <= date <= run.end for date in dates)
    if within < LEAST_SURVEYS and outside:
        raise InputError(
            f"{outside} of the {len(dates)} surveys ({min(dates)} to {max(dates)}) fall outside the run "
            f"({run.start} to {run.end}), which leaves too few to fit. Cover them with --set run.start=DATE and "
            "--set run.end=DATE, and give a --flow record of those years."
        )
    if within < LEAST_SURVEYS:
        raise InputError(
            f"A calibration needs at least {LEAST_SURVEYS} surveys, and there are {within}. Give --surveys a file "
            "with a row per fish, or with a date and adults for each survey."
        )


def _count_fitted(dates: pd.Series, until: dt.date | int | str) -> int:
    text = str(until).removesuffix(" 00:00:00")
    try:
        last = dt.date.fromisoformat(f"{text}-12-31" if re.fullmatch(r"\d{4}", text) else text)
    except ValueError:
        raise InputError(
            f"--fit-until {until}: write a year, such as 1990, or a date, as 1990-12-31."
        ) from None
    fitted = int((dates.dt.date <= last).sum())
    if not LEAST_SURVEYS <= fitted < len(dates):
        raise InputError(
            f"--fit-until {until} fits {fitted} of the {len(dates)} surveys ({dates.min():%Y-%m-%d} to "
            f"{dates.max():%Y-%m-%d}). Choose a date that fits at least {LEAST_SURVEYS} and leaves at least one out."
        )
    return fitted


def _with_usual_flow(scenario: Scenario, space: Space, last_day: int) -> tuple[Scenario, list[str]]:
    """Ball Creek's usual flow gives way to that of another stream's record. A user's own value is kept."""
    matters = (scenario.sculpin.washout_exponent or _WASHOUT in space.keys) and _USUAL_FLOW not in space.keys
    if not matters or (mean := other_streams_flow(scenario, last_day + 1)) is None:
        return scenario, []
    if is_ball_creeks(scenario):
        derived, said = with_usual_flow(scenario, mean)
        return derived, [said]
    return scenario, [
        f"The mean flow after spawning is {mean:g} m³/s in the fitted years, but {_USUAL_FLOW} is "
        f"{scenario.sculpin.usual_flow_m3s:g}. It is kept, so sculpin.yoy_survival is the survival at that flow, "
        "not in a usual year."
    ]


def _leaks(scenario: Scenario, space: Space, *, afresh: bool) -> list[str]:
    """Earlier fits whose values this one keeps or starts from, and which may have seen the left-out years."""
    fitted = [key for key, source in scenario.sources.items() if source.startswith("fitted")]
    if not (kept := [key for key in fitted if not (afresh and key in space.keys)]):
        return []
    return [
        f"The scenario's values of {', '.join(kept)} come from an earlier fit. If that saw the left-out surveys, "
        "their score flatters the model: fit those parameters with --afresh."
    ]
