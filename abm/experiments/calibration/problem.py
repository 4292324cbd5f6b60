"""What is to be fitted to what, checked before any run."""

import datetime as dt
import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple, Self

import pandas as pd

from abm.experiments.calibration.misfit import Evidence
from abm.experiments.calibration.reaches import Series, SurveyedReach, reaches_of, series_of
from abm.experiments.calibration.space import Parameters, Space, chosen
from abm.scenario.ball_creek_defaults import is_ball_creeks, other_streams_flow, with_usual_flow
from abm.scenario.schema import SCULPIN, Scenario
from abm.scenario.starting_fish import check_lengths, longest_mm
from abm.scenario.targets import Target
from abm.scenario.usage import check_varied, reason_for, unused
from foodweb.errors import InputError

LEAST_SURVEYS = 4
LEAST_VALUES_EACH = 2
_LARGEST_MEAN = 0.6
"""The share of a species' greatest length past which a mean length is doubted."""

_USUAL_FLOW, _WASHOUT = "sculpin.usual_flow_m3s", "sculpin.washout_exponent"

Until = dt.date | int | str


class Problem(NamedTuple):
    """The `series` are in the order of the reaches and of each one's species."""

    reaches: list[SurveyedReach]
    series: list[Series]
    space: Space
    cautions: list[str]

    @property
    def targets(self) -> list[Target]:
        """Those in the fit."""
        return [target for reach in self.reaches for target in reach.fitted.targets]

    def evidence(self) -> Evidence:
        return Evidence([series.observations() for series in self.series], self.targets)

    def parameters_each(self) -> float:
        """The parameters, shared evenly among the surveyed quantities."""
        return len(self.space) / sum(
            int(one.observations().seen.any(axis=0).sum()) or 1 for one in self.series
        )

    def where(self, reach: str) -> str:
        """Words that tell a reach from the others, if there are others."""
        return f" in {reach}" * (len(self.reaches) > 1)

    def until(self, last: dt.date, option: str) -> Self:
        """The same, fitted to the surveys up to a date. `option` is what asked for it, for errors."""
        if not self.series:
            raise InputError(f"{option} needs surveys, and there are none.")
        cut = [one._replace(fitted=int((one.surveys["date"].dt.date <= last).sum())) for one in self.series]
        for one in cut:
            if one.fitted < LEAST_SURVEYS or all(other.fitted == len(other.days) for other in cut):
                dates = one.surveys["date"]
                raise InputError(
                    f"{option} fits {one.fitted} of the {len(dates)} surveys{self.of(one)} ({dates.min():%Y-%m-%d} to "
                    f"{dates.max():%Y-%m-%d}). Choose a date that fits at least {LEAST_SURVEYS} and leaves at least "
                    "one out."
                )
        return self._replace(series=cut)

    def of(self, series: Series) -> str:
        """Words that tell a series from the others, if there are others."""
        species = f" of {series.species.replace('_', ' ')}" * (len({one.species for one in self.series}) > 1)
        return species + self.where(series.reach.name)


def build_problem(
    scenarios: Mapping[str, Scenario], parameters: Parameters | None, fit_until: Until | None, *, afresh: bool
) -> Problem:
    """Refuse what cannot be fitted, and note what the user should know of the rest."""
    reaches = reaches_of(scenarios)
    for reach in reaches:
        _check_reach(reach, f"{reach.name}: " * (len(reaches) > 1))
    series = [one for reach in reaches for one in series_of(reach)]
    for one, other in combinations(series, 2):
        if one.species == other.species and one.surveys.equals(other.surveys):
            raise InputError(
                f"{one.reach.name} and {other.reach.name} have the same surveys, which would count twice. Give each "
                "reach its own [census] in its own file."
            )
    space = Space(list(scenarios.values()), chosen(parameters, reaches, series), afresh=afresh)
    _check_in_use(reaches, space)
    problem = Problem(reaches, series, space, [])
    if fit_until is not None:
        problem = problem.until(last_date(fit_until), f"--fit-until {fit_until}")
    check_enough(problem)
    return _with_cautions(problem)


def _check_reach(reach: SurveyedReach, where: str) -> None:
    scenario, run = reach.scenario, reach.scenario.run
    for number, (label, census) in enumerate(scenario.censuses().items()):
        dates = [survey.date for survey in census.surveys]
        outside = sum(not run.start <= date <= run.end for date in dates)
        within = next((len(one.days) for one in series_of(reach) if one.species == label), 0)
        if within < LEAST_SURVEYS and outside:
            raise InputError(
                f"{where}{outside} of the {len(dates)} surveys ({min(dates)} to {max(dates)}) fall outside the run "
                f"({run.start} to {run.end}), which leaves too few to fit. Cover them with --set run.start=DATE and "
                "--set run.end=DATE, and give a --flow record of those years."
            )
        if within < LEAST_SURVEYS and (within or number or not (reach.fitted.targets or reach.species)):
            raise InputError(
                f"{where}A calibration needs at least {LEAST_SURVEYS} surveys of {label}, and there are {within}. Give "
                "--surveys a file with a row per fish, or with a date and adults for each survey."
            )
        if within:
            _check_starting_fish(scenario, label, where)


def _check_starting_fish(scenario: Scenario, label: str, where: str) -> None:
    if label == SCULPIN:
        given = scenario.sculpin
        listed = given.initial_lengths_mm
        lengths = [most for _, most, fish in given.initial_per_30m if fish] if listed is None else listed
        others = given.initial_clutches_per_30m and not scenario.species
    else:
        one = scenario.populations()[label]
        lengths = [length for _, length, fish in one.initial_classes or () if fish]
        others = any(one.initial_per_ha) or bool(one.returns_per_km)
    check_lengths(scenario, label, lengths, f"{where}The scenario")
    stocked = [action.species for action in scenario.actions if action.kind == "stock"]
    if not (lengths or others or label in map(scenario.named_species, stocked)):
        raise InputError(
            f"{where}The surveys are taken to be of {label}, but the run starts with none. Add --start-fish, or give "
            "it starting fish. If they are of another species, name it with --species."
        )


def _check_in_use(reaches: list[SurveyedReach], space: Space) -> None:
    """Refuse a key that plays a part in no reach."""
    reasons = {}
    for reach in reaches:
        scenario = reach.scenario
        if _WASHOUT in space.keys:
            washes_out = scenario.sculpin.model_copy(update={"washout_exponent": 1.0})
            scenario = scenario.model_copy(update={"sculpin": washes_out})
        reasons[reach.name] = unused(scenario)
    for key in space.keys:
        having = [reasons[reach.name] for reach in reaches if key in reach.keys]
        if having and all(reason_for(key, why) for why in having):
            check_varied([key], having[0])


def check_enough(problem: Problem) -> None:
    """Refuse more parameters than the data could tell apart."""
    values = sum(int(one.observations().in_fit.sum()) for one in problem.series) + len(problem.targets)
    if values < LEAST_VALUES_EACH * len(problem.space):
        raise InputError(
            f"The fitted surveys and targets hold {values} values, too few for {len(problem.space)} parameters, "
            f"which need {LEAST_VALUES_EACH * len(problem.space)}. Name at most {values // LEAST_VALUES_EACH} "
            "with --fit, or add surveys or targets."
        )


def last_date(until: Until) -> dt.date:
    """A date, or the last of a year."""
    text = str(until).removesuffix(" 00:00:00")
    try:
        return dt.date.fromisoformat(f"{text}-12-31" if re.fullmatch(r"\d{4}", text) else text)
    except ValueError:
        raise InputError(
            f"--fit-until {until}: write a year, such as 1990, or a date, as 1990-12-31."
        ) from None


def _with_cautions(problem: Problem) -> Problem:
    reaches, cautions = {}, []
    for reach in problem.reaches:
        days = [one.days[one.fitted - 1] for one in problem.series if one.reach is reach]
        scenario, said = _with_usual_flow(reach, problem.space, max(days, default=reach.scenario.run.days))
        reaches[reach.name] = reach._replace(scenario=scenario)
        if skipped := reach.targets.skipped:
            first = next(iter(skipped))
            said.append(
                f"{len(skipped)} of the {len(reach.targets.targets)} targets cannot be measured, and are left out. "
                f"The first is “{reach.targets.targets[first].label}”: {skipped[first]}."
            )
        cautions += [f"{reach.name}: " * (len(problem.reaches) > 1) + text for text in said]
    cautions += [text for one in problem.series for text in _oversized(one)]
    series = [one._replace(reach=reaches[one.reach.name]) for one in problem.series]
    return Problem(list(reaches.values()), series, problem.space, cautions)


def _oversized(series: Series) -> list[str]:
    mean_mm = series.surveys["mean_adult_length_mm"].mean()
    if pd.isna(mean_mm) or mean_mm <= _LARGEST_MEAN * longest_mm(series.reach.scenario, series.species):
        return []
    return [
        f"The surveyed adults average {mean_mm:.0f} mm, which is very long for {series.species}. If they are of "
        "another species, add it under [species] and name it with --species."
    ]


def _with_usual_flow(reach: SurveyedReach, space: Space, last_day: int) -> tuple[Scenario, list[str]]:
    """Ball Creek's usual flow gives way to that of another stream's record. A user's own value is kept."""
    scenario = reach.scenario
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
