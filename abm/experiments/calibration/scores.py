"""Predictions on fresh seeds, and their scores beside those of the null models."""

import numpy as np
import pandas as pd

from abm.experiments.calibration.misfit import QUANTITIES, logged, unlogged
from abm.experiments.calibration.problem import Problem
from abm.experiments.calibration.trials import known_mean
from abm.state.fields import Floats

FITTED, LEFT_OUT = "fitted", "left out"
BAND = 0.9
_DRAWS = 20


def prediction_table(problem: Problem, runs: Floats, band: Floats | None) -> pd.DataFrame:
    """A row for each quantity and survey: what was observed, the mean of the runs, the band, and the nulls."""
    surveys, tables = problem.surveys, []
    is_fitted, means = surveys.index < problem.fitted, known_mean(runs)
    for column, name in enumerate(QUANTITIES):
        seen = surveys[name].where(~np.isnan(logged(surveys[list(QUANTITIES)].to_numpy(float))[:, column]))
        table = {"quantity": name, "date": surveys["date"], "period": np.where(is_fitted, FITTED, LEFT_OUT)}
        table |= {
            "observed": seen,
            "observed_se": surveys.get(f"{name}_se", np.nan),
            "model": means[:, column],
        }
        if band is not None:
            table |= {"lower": band[0, :, column], "upper": band[1, :, column]}
        table |= {"mean": seen[is_fitted].mean(), "last_survey": seen.ffill().shift()}
        table["last_fitted_survey"] = seen.where(is_fitted).ffill().mask(is_fitted)
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def prediction_band(problem: Problem, runs: Floats, leftover: Floats, chance: np.random.Generator) -> Floats:
    """Where 90% of surveys should fall: runs of acceptable values, plus the model's and a usual survey's error."""
    spread = np.hypot(leftover, np.median(problem.observations.survey_error, axis=0))
    logs = np.repeat(logged(runs), _DRAWS, axis=0)
    surveyed = pd.DataFrame(
        unlogged(logs + spread * chance.standard_normal(logs.shape)).reshape(len(logs), -1)
    )
    return surveyed.quantile([(1 - BAND) / 2, (1 + BAND) / 2]).to_numpy().reshape(2, *runs.shape[1:])


def score_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """For each period and quantity, the mean of |predicted − observed| / observed, over observations above 0."""
    rows = []
    seen = predictions.dropna(subset="observed").sort_values("period", kind="stable")
    for (period, name), part in seen.groupby(["period", "quantity"], sort=False):
        row = {"period": period, "quantity": name, "surveys": len(part)}
        row |= {"observed": part["observed"].mean(), "simulated": part["model"].mean()}
        some = part[part["observed"] > 0].fillna({"model": 0.0})
        for rival in ("model", "mean", "last_survey", "last_fitted_survey"):
            row[f"{rival}_error_pct"] = 100 * (some[rival] / some["observed"] - 1).abs().mean()
        if "lower" in part:
            row["in_band_pct"] = 100 * part["observed"].between(part["lower"], part["upper"]).mean()
        rows.append(row)
    return pd.DataFrame(rows).dropna(axis=1, how="all")
