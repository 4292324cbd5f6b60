"""The outcome of a calibration, and its files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from abm.experiments.calibration.problem import Problem
from abm.scenario.loading import load_scenario
from abm.scenario.schema import Scenario
from abm.scenario.writing import scenario_text
from abm.state.fields import Floats
from statistical_tools.writers import write_csv, write_whole

INTERVAL = 0.95


@dataclass(frozen=True)
class Calibration:
    """The fitted `scenario` and `values`, with the tables that docs/calibration.md describes.

    A quick calibration has no `accepted` sets and no `emulator_error`.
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


def fitted_scenario(problem: Problem, values: dict[str, float]) -> Scenario:
    """The scenario with the values, each graded as fitted."""
    dates = problem.surveys["date"][: problem.fitted]
    span = f"from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
    source = f"fitted: by thalweg calibrate, to {len(dates)} surveys {span}"
    return load_scenario(
        problem.scenario, {**values, "sources": dict.fromkeys(values, source)}, warn_unused=False
    )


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


def write_results(result: Calibration, folder: Path) -> None:
    write_whole(folder / "scenario.toml", scenario_text(result.scenario))
    for name in ("parameters", "scores", "predictions", "species", "accepted"):
        if (table := getattr(result, name)) is not None:
            write_csv(folder / f"{name}.csv", table)
