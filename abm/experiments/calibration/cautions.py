"""What a user should know before trusting the fitted values."""

from itertools import combinations

import numpy as np
import pandas as pd

from abm.experiments.calibration.problem import Problem
from abm.experiments.calibration.scores import FITTED, LEFT_OUT
from abm.experiments.calibration.space import Space
from abm.state.fields import Floats

ON_BOUND = 0.03
"""The share of its range within which a value is on a bound."""
UNINFORMED = 0.8
"""The share of its range that an interval covers when the surveys say little."""
CONFOUNDED = 0.8
POOR_EMULATOR = 0.75
_FIRST_WEEKS_DAYS = 60


def on_bounds(space: Space, best: Floats) -> list[str]:
    return [
        f"{key} sits on its {side} bound, {bound:g}. Widen its range if biology allows; if not, it is making up for "
        "something that the model lacks."
        for key, share, low, high in zip(space.keys, best, space.low, space.high, strict=True)
        for side, bound, gap in (("lower", low, share), ("upper", high, 1 - share))
        if gap < ON_BOUND
    ]


def undetermined(space: Space, accepted: Floats) -> list[str]:
    """Parameters that the surveys hardly narrow, and pairs of which one can stand in for the other."""
    widths = np.ptp(np.quantile(accepted, [0.025, 0.975], axis=0), axis=0)
    cautions = [
        f"The surveys say little about {key}: its interval covers {width:.0%} of its range."
        for key, width in zip(space.keys, widths, strict=True)
        if width > UNINFORMED
    ]
    correlations = pd.DataFrame(accepted).corr().to_numpy()
    return cautions + [
        f"The surveys cannot tell {space.keys[one]} from {space.keys[other]} (correlation "
        f"{correlations[one, other]:+.2f}). Use their values together, or fix one from other evidence."
        for one, other in combinations(range(len(space)), 2)
        if abs(correlations[one, other]) > CONFOUNDED
    ]


def poor_emulator(error: float) -> list[str]:
    if error <= POOR_EMULATOR:
        return []
    return [
        f"The emulator missed fresh runs by {error:.1f} times the error allowed to a survey, so the intervals are "
        "rough. Raise --runs, or narrow the ranges."
    ]


def poor_fit(problem: Problem, predictions: pd.DataFrame, scores: pd.DataFrame) -> list[str]:
    """Starting fish that are not this stream's, and adults that the mean predicts better than the model."""
    cautions, first = [], predictions.iloc[0]
    if (
        problem.days[0] < _FIRST_WEEKS_DAYS
        and abs(first["model"] - first["observed"]) > 5 + first["observed"] / 3
    ):
        cautions.append(
            f"The run starts with about {first['model']:.0f} adults, but the first survey found "
            f"{first['observed']:.0f}. Use --start-fish, or set sculpin.initial_lengths_mm."
        )
    adults = scores[scores["quantity"] == "adults"].set_index("period")
    for period, years in ((FITTED, "fitted"), (LEFT_OUT, "left-out")):
        row = adults.loc[period] if period in adults.index else {}
        if row.get("model_error_pct", 0) > row.get("mean_error_pct", np.inf):
            cautions.append(
                f"In the {years} years a constant, the mean, predicts adults better than the model."
            )
    return cautions


def extinctions(species: pd.DataFrame) -> list[str]:
    return [
        f"With the fitted values, {name.replace('_', ' ')} died out in {100 - persisted:.0f}% of runs."
        for name, persisted in zip(species["species"], species["persisted_pct"], strict=True)
        if persisted < 90
    ]


def failures(errors: list[str]) -> list[str]:
    return (
        [f"{len(errors):,} runs failed, and counted as runs without fish. The first: {errors[0]}"]
        if errors
        else []
    )
