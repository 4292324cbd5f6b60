"""The outcome of a calibration, and its files."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.calibration.problem import Problem
from abm.patterns import target_table
from abm.scenario.loading import load_scenario
from abm.scenario.outdated import FITTED_NOW
from abm.scenario.schema import Scenario
from abm.scenario.writing import scenario_text
from abm.state.fields import Floats
from statistical_tools.writers import write_csv, write_whole

INTERVAL = 0.95
_TABLES = (
    *("parameters", "scores", "predictions", "species", "accepted"),
    *("targets", "search", "forecasts", "forecast_scores"),
)


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found: the fitted `scenario` and `values`, with the tables that docs/calibration.md describes.

    `parameters` has each value and its interval, `predictions` each survey beside the model, and `scores` their
    errors. `species` says how each species fared, `targets` whether each target holds, and `search` the cost by
    generation. `forecasts` and `forecast_scores` come of `forecast_from`. A quick calibration has no `accepted`
    sets and no `emulator_error`.

    `scenarios` holds every reach by name, and `extinctions` those of the `cautions` that come first. `runs` counts
    the runs, which used the `fitting_seeds` and `scoring_seeds`.
    """

    scenario: Scenario
    values: dict[str, float]
    parameters: pd.DataFrame
    scores: pd.DataFrame
    predictions: pd.DataFrame
    species: pd.DataFrame
    accepted: pd.DataFrame | None
    emulator_error: float | None
    cautions: list[str]
    fitting_seeds: list[int]
    scoring_seeds: list[int]
    runs: int
    scenarios: dict[str, Scenario] = field(default_factory=dict)
    targets: pd.DataFrame | None = None
    search: pd.DataFrame | None = None
    forecasts: pd.DataFrame | None = None
    forecast_scores: pd.DataFrame | None = None
    extinctions: list[str] = field(default_factory=list)


def fitted_scenarios(problem: Problem, values: dict[str, float]) -> dict[str, Scenario]:
    """Each reach's scenario with the values, graded as fitted."""
    dates = [date for series in problem.series for date in series.surveys["date"][: series.fitted]]
    evidence = [f"{len(problem.targets)} targets"] if problem.targets else []
    if dates:
        of = f" of {len(problem.reaches)} reaches" * (len(problem.reaches) > 1)
        evidence.append(f"{len(dates)} surveys{of} from {min(dates):%Y-%m-%d} to {max(dates):%Y-%m-%d}")
    source = f"{FITTED_NOW}, to {' and '.join(evidence)}"
    return {
        reach.name: load_scenario(
            reach.scenario,
            {**reach.own(values), "sources": dict.fromkeys(reach.own(values), source)},
            warn_unused=False,
        )
        for reach in problem.reaches
    }


def species_table(problem: Problem, runs: list[dict[str, list[Any]]]) -> pd.DataFrame:
    """Each species' numbers and how often it persisted, from `whole_run`s."""
    rows = [
        (name, fish, 100 * (1 - extinct), reach.name)
        for run in runs
        for reach, found in zip(problem.reaches, run["species"], strict=True)
        for name, (fish, extinct) in found.items()
    ]
    table = pd.DataFrame(rows, columns=["species", "fish_per_survey", "persisted_pct", "reach"])
    return table.groupby(["species", "reach"], sort=False, as_index=False).mean()[table.columns]


def targets_table(problem: Problem, runs: list[dict[str, list[Any]]]) -> pd.DataFrame | None:
    """Every target beside the mean of the `whole_run`s, if there is any target."""
    tables = [
        target_table(reach.targets, np.array([run["targets"][number] for run in runs])).assign(
            reach=reach.name
        )
        for number, reach in enumerate(problem.reaches)
        if reach.targets.targets
    ]
    return pd.concat(tables, ignore_index=True) if tables else None


def parameter_table(problem: Problem, best: Floats, accepted: Floats | None) -> pd.DataFrame:
    """Each parameter's fitted value, its interval if there are accepted sets, its start and its bounds."""
    space = problem.space
    points = {"fitted": best}
    if accepted is not None:
        lower, upper = np.quantile(accepted, [(1 - INTERVAL) / 2, (1 + INTERVAL) / 2], axis=0)
        points |= {"lower": np.minimum(lower, best), "upper": np.maximum(upper, best)}
    table = {name: list(space.values(point).values()) for name, point in points.items()}
    others = {"start": list(space.starts.values()), "low_bound": space.low, "high_bound": space.high}
    return pd.DataFrame({"parameter": space.keys, **table, **others})


def scenario_file(number: int) -> str:
    """The file of a reach, counting from 0."""
    return f"scenario-{number + 1}.toml" if number else "scenario.toml"


def write_results(result: Calibration, folder: Path) -> None:
    for number, scenario in enumerate(result.scenarios.values()):
        write_whole(folder / scenario_file(number), scenario_text(scenario))
    for name in _TABLES:
        if (table := getattr(result, name)) is not None and len(table):
            write_csv(folder / f"{name}.csv", table)
