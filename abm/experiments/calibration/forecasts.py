"""A rolling test: refit to the surveys before each year, and forecast that year."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.calibration.problem import Problem, check_enough
from abm.experiments.calibration.reaches import Series, SurveyedReach
from abm.experiments.calibration.runs import begun, censuses, quietly, surveying_run, task
from abm.experiments.calibration.scores import LEFT_OUT, prediction_table, predictive_draws
from abm.experiments.calibration.search import GENERATION, search
from abm.experiments.calibration.state_updating import reset_to_survey
from abm.experiments.calibration.trials import Trials
from abm.experiments.execution.runner import Runner
from abm.state.fields import Floats
from foodweb.errors import InputError

RESET = "reset"
_REFIT_SPREAD = 0.1
_RESET_COLUMNS = {"model": RESET, "lower": "reset_lower", "upper": "reset_upper", "model_crps": "reset_crps"}


def forecast_steps(problem: Problem, first_year: Any) -> dict[int, Problem]:
    """For each year with a survey from `first_year` on: the problem, fitted before it and ending with it."""
    if not str(first_year).isdecimal() or not 1000 < int(first_year) <= dt.MAXYEAR:
        raise InputError(f"--forecast-from {first_year}: write a year, such as 1990.")
    surveyed = {year for series in problem.series for year in series.surveys["date"].dt.year}
    steps = {}
    for year in sorted(year for year in surveyed if year >= int(first_year)) or [int(first_year)]:
        before = problem.until(dt.date(year - 1, 12, 31), f"--forecast-from {first_year}")
        check_enough(before)
        steps[year] = before._replace(series=[_through(series, year) for series in before.series])
    return steps


def _through(series: Series, year: int) -> Series:
    surveys = series.surveys[series.surveys["date"].dt.year <= year]
    return series._replace(surveys=surveys, days=series.days[: len(surveys)])


def _generations(first: int, years: int) -> list[int]:
    """A later refit goes on from the one before, and so takes a third as long."""
    return [first if number == 0 else max(first // 3, 2) for number in range(years)]


def forecast_runs(years: int, generations: int, duel: int, replicates: int) -> int:
    """The runs that `forecast` makes."""
    return GENERATION * sum(_generations(generations, years)) + 2 * years * (duel + replicates)


def forecast(
    runner: Runner,
    steps: dict[int, Problem],
    generations: int,
    duel: int,
    scoring: list[int],
    seeds: Iterator[int],
) -> pd.DataFrame:
    """The `prediction_table`'s rows of each year, with the same runs reset to each survey before that year."""
    tables, best = [], None
    chance = np.random.default_rng(next(seeds))
    for (year, problem), length in zip(steps.items(), _generations(generations, len(steps)), strict=True):
        trials = Trials(runner, problem, seeds)
        found = (
            search(trials, length, chance)
            if best is None
            else search(trials, length, chance, best, _REFIT_SPREAD)
        )
        candidates = [found, problem.space.start if best is None else best]
        best = candidates[trials.best_of(candidates, duel)]
        values, days = problem.space.values(best), [series.days for series in problem.series]
        known = [_resets(series) for series in problem.series]
        free = runner.values(surveying_run, [task(values, seed, days) for seed in scoring])
        reset = runner.values(reset_run, [(task(values, seed, days), known) for seed in scoring])
        for number, series in enumerate(problem.series):
            table, other = (
                _predicted(problem, series, [run[number] for run in runs], chance) for runs in (free, reset)
            )
            table = table.join(other[list(_RESET_COLUMNS)].rename(columns=_RESET_COLUMNS))
            table.insert(2, "fitted_until", pd.Timestamp(year - 1, 12, 31))
            tables.append(table[table["period"] == LEFT_OUT])
    joined = pd.concat(tables, ignore_index=True).dropna(subset="observed")
    order = joined.groupby(["reach", "species", "quantity"], sort=False).ngroup().argsort(kind="stable")
    return joined.iloc[order].reset_index(drop=True)


def _predicted(
    problem: Problem, series: Series, runs: list[Floats], chance: np.random.Generator
) -> pd.DataFrame:
    stacked = np.array(runs)
    return prediction_table(
        series, stacked, predictive_draws(series, stacked, problem.parameters_each(), chance)
    )


def _resets(series: Series) -> list[list[float]]:
    """Of each fitted survey: its day, its adults and juveniles, and their lengths."""
    columns = ["adults", "juveniles", "mean_adult_length_mm", "mean_juvenile_length_mm"]
    rows = series.surveys[columns][: series.fitted].to_numpy(float).tolist()
    return [[day, *row] for day, row in zip(series.days, rows, strict=False)]


def reset_run(reaches: list[SurveyedReach], asked: tuple[Any, list[list[list[float]]]]) -> list[Floats]:
    """Each series' quantities, from a run whose numbers are set to each known survey's just after its census."""
    found, known = [], iter(asked[1])
    with quietly():
        for _, simulation, days in begun(reaches, asked[0]):
            resets = sorted((int(day), label, rest) for label in days for day, *rest in next(known))
            for day, label, survey in resets:
                simulation.advance(day + 1 - simulation.day)
                reset_to_survey(simulation, label, *survey)
            found += censuses(simulation, days)
    return found
