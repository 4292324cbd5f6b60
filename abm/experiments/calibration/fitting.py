"""A calibration from end to end: search, history matching, then scores on seeds that neither used."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from abm.config.numbers import check_whole
from abm.experiments.calibration import cautions
from abm.experiments.calibration.matching import POLISHES, WAVES, Match, history_match, polish
from abm.experiments.calibration.misfit import logged
from abm.experiments.calibration.problem import Problem, pose
from abm.experiments.calibration.result import Calibration, fitted_scenario, parameter_table, write_results
from abm.experiments.calibration.scores import prediction_band, prediction_table, score_table
from abm.experiments.calibration.search import GENERATION, search
from abm.experiments.calibration.space import Parameters
from abm.experiments.calibration.trials import Trials, fitting_run, known_mean, scoring_run
from abm.experiments.execution.options import Running, check_running, finish, job
from abm.experiments.execution.runner import Runner
from abm.experiments.summaries import replicate_seeds
from abm.launching import preparation
from abm.plugins.loading import PluginFile, Rates
from abm.scenario.loading import DEFAULT, Config, load_scenario
from abm.state.fields import Floats
from foodweb.errors import warn

QUICK_RUNS, FULL_RUNS, REPLICATES = 480, 2400, 50
QUICK_DUEL = 20
MOST_RUNS = 100_000
MOST_REPLICATES = 1000
"""The first so many of a seed's `replicate_seeds` are kept for scoring, and fitting takes later ones."""


class Plan(NamedTuple):
    """How the runs are spent. Each candidate for the result gets `duel` runs, and each `checked` set two."""

    generations: int
    duel: int
    wave: int = 0
    polish: int = 0
    checked: int = 0

    @property
    def runs(self) -> int:
        uncertainty = WAVES * self.wave + POLISHES * self.polish + 2 * self.checked
        return self.generations * GENERATION + (3 if self.wave else 2) * self.duel + uncertainty


def calibrate(
    config: Config = DEFAULT,
    *,
    parameters: Parameters | None = None,
    overrides: Mapping[str, Any] | None = None,
    fit_until: dt.date | int | str | None = None,
    afresh: bool = False,
    quick: bool = False,
    runs: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    rates: Rates = None,
    plugin: PluginFile = None,
    **running: Unpack[Running],
) -> Calibration:
    """Fit `parameters`, which are keys or keys with (low, high), to the scenario's surveys.

    Surveys after `fit_until`, a year or a date, are left out and scored apart. The fit starts from the
    scenario's values and leans toward them; with `afresh`, the declared defaults. `quick` leaves out the
    uncertainty. `runs` is the budget, and `replicates` more score the result. Each caution is also a warning.
    """
    check_running(running)
    problem = pose(
        load_scenario(config, overrides, rates=rates, plugin=plugin), parameters, fit_until, afresh=afresh
    )
    plan = _plan(runs, len(problem.space), quick=quick)
    replicates = REPLICATES if replicates is None else replicates
    check_whole("--replicates", replicates, 1, MOST_REPLICATES)
    seed = next(given for given in (seed, problem.scenario.run.seed, 1) if given is not None)
    seeds = replicate_seeds(seed, MOST_REPLICATES + plan.runs)
    _warn(problem.cautions)
    space = problem.space
    identity = {"scenario": problem.scenario, "--seed": seed, "--fit-until": problem.fitted}
    identity["--fit"] = [space.keys, space.low, space.high, space.start]
    expected = plan.runs + replicates
    prepare = preparation(problem.scenario)
    with job("calibrate", identity, problem.scenario, prepare, running, expected) as (runner, folder):
        result = _calibrated(runner, problem, plan, seeds[:replicates], seeds[MOST_REPLICATES:])
        if folder:
            write_results(result, folder)
            finish(result, folder, running)
    _warn(result.cautions[len(problem.cautions) :])
    return result


def _plan(runs: int | None, parameters: int, *, quick: bool) -> Plan:
    runs = (QUICK_RUNS if quick else FULL_RUNS) if runs is None else runs
    terms = (parameters + 1) * (parameters + 2) // 2
    check_whole(
        "--runs", runs, 2 * GENERATION if quick else max(6 * GENERATION, 10 * terms), MOST_RUNS, " here"
    )
    if quick:
        return Plan(runs // GENERATION, min(runs // 8, QUICK_DUEL))
    part = 0.3 * runs
    return Plan(round(part / GENERATION), runs // 75, round(part / WAVES), round(part / POLISHES), runs // 28)


def _warn(messages: list[str]) -> None:
    for message in messages:
        warn(message)


def _calibrated(
    runner: Runner, problem: Problem, plan: Plan, scoring: list[int], others: list[int]
) -> Calibration:
    space, chance, unused = problem.space, np.random.default_rng(others[0]), iter(others)
    trials = Trials(runner, space, problem.observations, problem.days[: problem.fitted], unused)
    candidates = [search(trials, plan.generations, chance), space.start]
    accepted, band, emulator_error, doubts = None, None, None, []
    if plan.wave:
        match = history_match(trials, candidates[0], plan.wave, chance)
        candidates, accepted = [polish(trials, match, plan.polish, chance), *candidates], match.accepted
    best = trials.better(candidates, plan.duel)
    fitting = others[: len(others) - len(spare := list(unused))]
    if plan.wave:
        band, emulator_error = _checked(runner, problem, match, spare[: 2 * plan.checked], chance)
        doubts = cautions.undetermined(space, match.accepted) + cautions.poor_emulator(emulator_error)

    values = space.values(best)
    scored = runner.values(scoring_run, [(values, seed, problem.days) for seed in scoring])
    predictions = prediction_table(problem, np.array([run["censuses"] for run in scored]), band)
    scores, species = score_table(predictions), _species_table([run["species"] for run in scored])
    doubts += cautions.on_bounds(space, best) + cautions.poor_fit(problem, predictions, scores)
    doubts += cautions.extinctions(species) + cautions.failures(trials.errors)
    return Calibration(
        scenario=fitted_scenario(problem, values),
        values=values,
        parameters=parameter_table(problem, best, accepted),
        scores=scores,
        predictions=predictions,
        species=species,
        accepted=None if accepted is None else pd.DataFrame(map(space.values, accepted)),
        emulator_error=emulator_error,
        cautions=problem.cautions + doubts,
        fitting_seeds=fitting,
        scoring_seeds=scoring,
        runs=runner.progress.done,
    )


def _checked(
    runner: Runner, problem: Problem, match: Match, seeds: list[int], chance: np.random.Generator
) -> tuple[Floats, float]:
    """The prediction band, and the emulator's error, from two fresh runs each of some accepted points.

    The two runs' departures from the emulator share its error and not their chance, so the mean of their
    product is its squared error. It is the worst quantity's, in units of the error allowed to a survey.
    """
    points = np.repeat(chance.choice(match.accepted, len(seeds) // 2), 2, axis=0)
    tasks = [
        (problem.space.values(point), seed, problem.days) for point, seed in zip(points, seeds, strict=True)
    ]
    runs = np.zeros((len(tasks), len(problem.days), problem.observations.logs.shape[1]))
    for outcome in runner.stream(fitting_run, tasks):
        runs[outcome.number] = 0.0 if outcome.error else outcome.value
    missed = (logged(runs[:, : problem.fitted]) - match.emulator(points)) / problem.observations.error
    products = np.where(problem.observations.seen, missed[::2] * missed[1::2], np.nan)
    squared = np.nan_to_num(known_mean(np.concatenate(products))).max()
    return prediction_band(problem, runs, match.leftover, chance), float(np.sqrt(max(squared, 0.0)))


def _species_table(runs: list[dict[str, list[float]]]) -> pd.DataFrame:
    means = {name: np.mean([run[name] for run in runs], axis=0) for name in runs[0]}
    rows = [(name, fish, 100 * (1 - extinct)) for name, (fish, extinct) in means.items()]
    return pd.DataFrame(rows, columns=["species", "fish_per_survey", "persisted_pct"])
