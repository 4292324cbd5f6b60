"""A calibration from end to end: search, history matching, then scores on seeds that neither used."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from abm.config.numbers import check_whole
from abm.experiments.calibration import cautions
from abm.experiments.calibration.budget import Plan, planned
from abm.experiments.calibration.forecasts import RESET, forecast, forecast_runs, forecast_steps
from abm.experiments.calibration.influence import idle_parameters, lost_at_start
from abm.experiments.calibration.matching import Match, history_match, polish
from abm.experiments.calibration.misfit import QUANTITIES, known_mean, log_transform
from abm.experiments.calibration.problem import Problem, Until, build_problem
from abm.experiments.calibration.reaches import reach_names
from abm.experiments.calibration.result import (
    Calibration,
    fitted_scenarios,
    parameter_table,
    species_table,
    targets_table,
    write_results,
)
from abm.experiments.calibration.runs import surveying_run, task, whole_run
from abm.experiments.calibration.scores import prediction_table, predictive_draws, score_table, without_crps
from abm.experiments.calibration.search import GENERATION, search, search_table
from abm.experiments.calibration.space import Parameters
from abm.experiments.calibration.trials import Trials
from abm.experiments.execution.options import Running, check_running, finish, job
from abm.experiments.execution.runner import Runner
from abm.experiments.summaries import replicate_seeds
from abm.plugins.loading import PluginFile, Rates
from abm.run import preparation
from abm.scenario.loading import DEFAULT, Config, load_scenario
from abm.scenario.schema import Scenario
from abm.state.fields import Floats
from foodweb.errors import InputError, warn

REPLICATES = 50
MOST_REACHES = 20
MOST_REPLICATES = 1000
"""The first so many of a seed's `replicate_seeds` are kept for scoring, and fitting takes later ones."""


def calibrate(
    config: Config | Sequence[Config] = DEFAULT,
    *,
    parameters: Parameters | None = None,
    overrides: Mapping[str, Any] | None = None,
    fit_until: Until | None = None,
    forecast_from: int | str | None = None,
    afresh: bool = False,
    quick: bool = False,
    runs: int | None = None,
    spread: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    rates: Rates = None,
    plugin: PluginFile = None,
    **running: Unpack[Running],
) -> Calibration:
    """Fit `parameters`, which are keys or keys with (low, high), to surveys and targets. Returns a `Calibration`.

    `config` is a scenario, or a list of reaches that share the fitted values. Surveys after `fit_until`, a year or
    a date, are left out and scored apart, and each year from `forecast_from` is forecast by a fit to those before.
    The fit starts from the first scenario's values and leans toward them; with `afresh`, the declared defaults.
    `quick` leaves out the uncertainty of the values. `runs` is the budget, and `replicates` more score the result.
    `spread` is the search's first step, as a share of each range. Each caution is also a warning.

    `seed` fixes the result. `overrides`, `rates` and `plugin` are as for `abm.load_scenario`, and `running` as for
    `abm.experiments.batch`.
    """
    check_running(running)
    configs = [config] if isinstance(config, str | os.PathLike | Scenario) else list(config)
    check_whole("The number of scenarios", len(configs), 1, MOST_REACHES)
    loaded = [load_scenario(one, overrides, rates=rates, plugin=plugin) for one in configs]
    scenarios = dict(zip(reach_names(configs), loaded, strict=True))
    problem = build_problem(scenarios, parameters, fit_until, afresh=afresh)
    replicates = REPLICATES if replicates is None else replicates
    check_whole("--replicates", replicates, 1, MOST_REPLICATES)
    seed = next(given for given in (seed, loaded[0].run.seed, 1) if given is not None)
    preparations = [preparation(reach.scenario) for reach in problem.reaches]
    if idle := idle_parameters(problem):
        kept = _without_idle(problem, idle, named=parameters is not None)
        problem = build_problem(scenarios, kept, fit_until, afresh=afresh)
    plan = planned(runs, len(problem.space), spread, quick=quick)
    steps = {} if forecast_from is None else forecast_steps(problem, forecast_from)
    if steps or fit_until is not None:
        problem.cautions.extend(cautions.leaks(problem, afresh=afresh))
    searching = plan.runs + forecast_runs(len(steps), plan.generations, plan.duel, replicates)
    seeds = replicate_seeds(seed, MOST_REPLICATES + searching)
    _warn(lost_at_start(problem) + problem.cautions)
    with job(
        "calibrate", _identity(problem, seed), problem.reaches, lambda: [one() for one in preparations], running,
        searching + replicates,
    ) as (runner, folder):  # fmt: skip
        scoring, others = seeds[:replicates], seeds[MOST_REPLICATES:]
        result = _calibrated(runner, problem, plan, scoring, others[: plan.runs])
        if steps:
            table = forecast(runner, steps, plan.generations, plan.duel, scoring, iter(others[plan.runs :]))
            result = _with_forecasts(result, problem, table, runner.progress.done)
        if folder:
            write_results(result, folder)
            finish(result, folder, running)
    _warn([caution for caution in result.cautions if caution not in problem.cautions])
    return result


def _without_idle(problem: Problem, idle: list[str], *, named: bool) -> list[str]:
    """The default parameters that can change something. One that the user `named` and that cannot is refused."""
    kept = [key for key in problem.space.keys if key not in idle]
    if named or not kept:
        species = " or ".join(dict.fromkeys(series.species for series in problem.series))
        fitted = " or ".join(
            [f"the surveys of {species}"] * bool(species) + ["the targets"] * bool(problem.targets)
        )
        raise InputError(
            f"{', '.join(idle)} cannot affect {fitted}: trial runs at both bounds gave exactly the same results. "
            "Fit another parameter, widen the range, or add surveys or targets that it can change."
        )
    return kept


def _identity(problem: Problem, seed: int) -> dict[str, Any]:
    """Of one reach and series, it is what the first release stored."""
    space, scenarios = problem.space, [reach.scenario for reach in problem.reaches]
    fitted = [series.fitted for series in problem.series]
    return {
        "scenario": scenarios[0] if len(scenarios) == 1 else scenarios,
        "--seed": seed,
        "--fit-until": fitted[0] if len(fitted) == 1 else fitted,
        "--fit": [space.keys, space.low, space.high, space.start],
    }


def _warn(messages: list[str]) -> None:
    for message in messages:
        warn(message)


def _calibrated(
    runner: Runner, problem: Problem, plan: Plan, scoring: list[int], others: list[int]
) -> Calibration:
    space, chance, unused = problem.space, np.random.default_rng(others[0]), iter(others)
    searches = [Trials(runner, problem, unused) for _ in range(plan.searches)]
    found = [search(one, plan.generations, chance, spread=plan.spread) for one in searches]
    winner = Trials(runner, problem, unused).best_of(found, plan.duel) if plan.searches > 1 else 0
    trials, candidates = searches[winner], [found[winner], space.start]
    searched = search_table(trials)
    accepted, uncertain, emulator_error, doubts = None, None, None, []
    if plan.wave:
        match = history_match(trials, candidates[0], plan.wave, chance)
        candidates, accepted = [polish(trials, match, plan.polish, chance), *candidates], match.accepted
    best = candidates[trials.best_of(candidates, plan.duel)]
    fitting = others[: len(others) - len(spare := list(unused))]
    if plan.wave and problem.series:
        uncertain, emulator_error = _checked(runner, problem, match, iter(spare), plan.checked, chance)
        doubts += cautions.poor_emulator(emulator_error)
    if accepted is not None:
        doubts += cautions.undetermined(space, accepted)

    values, days = space.values(best), [series.days for series in problem.series]
    scored = runner.values(whole_run, [task(values, seed, days) for seed in scoring])
    predictions = _predictions(problem, [run["surveys"] for run in scored], uncertain, chance)
    scores = score_table(predictions) if problem.series else pd.DataFrame()
    species, targets = species_table(problem, scored), targets_table(problem, scored)
    lost = cautions.extinctions(problem, species, trials.outputs[: len(searched) * GENERATION])
    doubts = cautions.poor_fit(problem, predictions, scores) + cautions.missed(targets) + doubts
    doubts += cautions.on_bounds(space, best) + cautions.unsettled(searched, quick=not plan.wave)
    scenarios = fitted_scenarios(problem, values)
    return Calibration(
        scenario=next(iter(scenarios.values())),
        values=values,
        parameters=parameter_table(problem, best, accepted),
        scores=scores,
        predictions=without_crps(predictions),
        species=species,
        accepted=None if accepted is None else pd.DataFrame(map(space.values, accepted)),
        emulator_error=emulator_error,
        cautions=lost
        + problem.cautions
        + doubts
        + cautions.failures([error for one in searches for error in one.errors]),
        fitting_seeds=fitting,
        scoring_seeds=scoring,
        runs=runner.progress.done,
        scenarios=scenarios,
        targets=targets,
        search=searched,
        extinctions=lost,
    )


def _predictions(
    problem: Problem,
    runs: list[list[Floats]],
    uncertain: list[list[Floats]] | None,
    chance: np.random.Generator,
) -> pd.DataFrame:
    """From runs of the fitted values; the bands are from `uncertain` runs of acceptable ones, if there are any."""
    tables = []
    for number, series in enumerate(problem.series):
        fitted, varied = (np.array([run[number] for run in each]) for each in (runs, uncertain or runs))
        draws = predictive_draws(series, varied, problem.parameters_each(), chance)
        tables.append(prediction_table(series, fitted, draws))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _checked(
    runner: Runner,
    problem: Problem,
    match: Match,
    seeds: Iterator[int],
    sets: int,
    chance: np.random.Generator,
) -> tuple[list[list[Floats]], float]:
    """Two fresh runs each of some accepted points, and the emulator's error in them.

    The two runs' departures from the emulator share its error and not their chance, so the mean of their
    product is its squared error. It is the worst quantity's, in units of the error allowed to a survey.
    """
    points, days = (
        np.repeat(chance.choice(match.accepted, sets), 2, axis=0),
        [one.days for one in problem.series],
    )
    tasks = [task(problem.space.values(point), next(seeds), days) for point in points]
    fishless = [np.zeros((len(one), len(QUANTITIES))) for one in days]
    runs = [fishless if outcome.error else outcome.value for outcome in runner.stream(surveying_run, tasks)]
    evidence, squared = problem.evidence(), 0.0
    emulated, _ = evidence.split(match.emulator(points))
    for number, observations in enumerate(evidence.series):
        logs = log_transform(np.array([run[number][: len(observations.logs)] for run in runs]))
        missed = (logs - emulated[number]) / observations.error
        products = np.where(observations.in_fit, missed[::2] * missed[1::2], np.nan)
        squared = max(squared, np.nan_to_num(known_mean(np.concatenate(products))).max())
    return runs, float(np.sqrt(squared))


def _with_forecasts(result: Calibration, problem: Problem, table: pd.DataFrame, runs: int) -> Calibration:
    scores = score_table(table, ("model", RESET)).drop(columns=["period", "survey_noise", "noise_pairs"])
    return replace(
        result,
        forecasts=without_crps(table).drop(columns="period"),
        forecast_scores=scores,
        cautions=result.cautions + cautions.poor_forecasts(problem, scores),
        runs=runs,
    )
