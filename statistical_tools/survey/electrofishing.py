"""Virtual electrofishing of known fish, and the estimators scored against that truth."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from foodweb.core.parameters import Section, parameter
from foodweb.errors import InputError
from statistical_tools.survey.estimators import (
    CONFIDENCE,
    MOST_PASSES,
    estimate_removal,
    method_name,
    methods_for,
)

_SOURCE = "Chosen so that an adult sculpin has about an even chance a pass"


class CaptureParameters(Section):
    """The chance that one pass catches a fish: a logistic curve in its length."""

    greatest_probability: float = parameter(
        0.55,
        "per pass",
        (0, 1),
        "assumed",
        _SOURCE,
        "Capture probability of the longest fish",
        span=(0.3, 0.8),
    )
    half_length_mm: float = parameter(
        25.0, "mm", (0, 1000), "assumed", _SOURCE, "Length caught at half the greatest probability"
    )
    spread_mm: float = parameter(
        10.0, "mm", (0.01, 1000), "assumed", _SOURCE, "Length over which the curve's odds rise e-fold"
    )
    pass_decline: float = parameter(
        0.0,
        "per pass",
        (0, 1),
        "assumed",
        "The removal estimators' own assumption",
        "Share of the capture probability lost with each further pass",
        span=(0, 0.3),
    )


def capture_probability(lengths_mm: ArrayLike, *, capture: CaptureParameters | None = None) -> NDArray:
    """The first pass's chance of catching each fish."""
    capture = capture or CaptureParameters()
    lengths = np.asarray(lengths_mm, dtype=float)
    if not np.isfinite(lengths).all():
        raise InputError("Every fish needs a length_mm to be electrofished.")
    excess = (lengths - capture.half_length_mm) / capture.spread_mm
    return capture.greatest_probability * (1 + np.tanh(excess / 2)) / 2


def _caught_by(lengths_mm: ArrayLike, passes: int, capture: CaptureParameters | None) -> NDArray:
    """Each fish's (row) chance of having been caught by the end of each pass (column)."""
    if not 1 <= passes <= MOST_PASSES:
        raise InputError(f"A survey has from 1 to {MOST_PASSES} passes, not {passes}.")
    capture = capture or CaptureParameters()
    efficiency = (1 - capture.pass_decline) ** np.arange(passes)
    return 1 - np.cumprod(1 - np.outer(capture_probability(lengths_mm, capture=capture), efficiency), axis=1)


def _pass_taken(caught_by: NDArray, rng: np.random.Generator) -> NDArray:
    """The pass that takes each fish, from 0; the number of passes for one that escapes them all."""
    return (rng.random((len(caught_by), 1)) >= caught_by).sum(axis=1)


def electrofish(
    fish: pd.DataFrame,
    *,
    passes: int,
    rng: np.random.Generator | int,
    capture: CaptureParameters | None = None,
    site: str = "virtual",
    date: datetime.date | None = None,
    species: str = "sculpin",
) -> pd.DataFrame:
    """Return the fish that a removal survey of so many `passes` catches, in the form that `read_fish` returns.

    `fish` has a row per fish present, with `length_mm`, and is left unchanged. `site`, `date` and `species` label
    the catch, unless it has such columns. `capture` is a `CaptureParameters`, which sets the capture probabilities.
    `rng` is a seed or a generator; keep it apart from a simulation's.
    """
    taken = _pass_taken(
        _caught_by(fish.get("length_mm", np.nan), passes, capture), np.random.default_rng(rng)
    )
    caught = fish.assign(**{"pass": taken + 1})[taken < passes].sort_values("pass", kind="stable")
    labels = {"site": site, "species": species} | ({"date": pd.Timestamp(date)} if date else {})
    caught = caught.assign(**{name: label for name, label in labels.items() if name not in caught})
    return caught.filter(["site", "date", "species", "pass", "length_mm", "weight_g"]).reset_index(drop=True)


def virtual_catches(
    lengths_mm: ArrayLike,
    *,
    passes: int,
    surveys: int,
    rng: np.random.Generator | int,
    capture: CaptureParameters | None = None,
) -> NDArray:
    """Return the catches of so many `passes` (columns) in so many independent `surveys` (rows) of the same fish.

    `lengths_mm` has each fish's length. `rng` is a seed or a generator, and `capture` a `CaptureParameters`, which
    sets the capture probabilities.
    """
    caught_by = _caught_by(lengths_mm, passes, capture)
    generator = np.random.default_rng(rng)
    counts = [np.bincount(_pass_taken(caught_by, generator), minlength=passes + 1) for _ in range(surveys)]
    return np.array(counts, dtype=int).reshape(-1, passes + 1)[:, :passes]


def score_estimators(
    catches: ArrayLike,
    truth: ArrayLike,
    *,
    methods: Sequence[str] | None = None,
    confidence: float = CONFIDENCE,
) -> pd.DataFrame:
    """Return a row per method: its bias and interval coverage over surveys (rows of `catches`) of `truth` fish.

    Errors are percentages of each survey's truth, over the surveys that gave an estimate; coverage is over those
    that gave an interval, at the level `confidence`. Surveys of no fish are left out. `methods` defaults to all
    that apply.
    """
    counts = np.asarray(catches)
    if counts.ndim != 2 or np.shape(truth) not in ((), (len(counts),)):
        raise InputError("Give catches a row per survey, and truth one number or one for each survey.")
    present = np.broadcast_to(np.asarray(truth, dtype=float), len(counts))
    counts = counts[present > 0]
    present = present[present > 0]
    distinct, position = np.unique(counts, axis=0, return_inverse=True)
    rows = []
    for method in methods_for(max(counts.shape[1], 2)) if methods is None else map(method_name, methods):
        results = [estimate_removal(row, method=method, confidence=confidence) for row in distinct.tolist()]
        limits = np.array([(each.estimate, each.lower, each.upper) for each in results]).reshape(-1, 3)
        estimate, lower, upper = limits[position.ravel()].T
        error_pct = pd.Series(100 * (estimate / present - 1))
        covered = pd.Series((lower <= present) & (present <= upper))[~np.isnan(upper)]
        rows.append(
            {
                "method": method,
                "surveys": len(present),
                "estimated_pct": 100 * error_pct.notna().mean(),
                "bias_pct": error_pct.mean(),
                "median_bias_pct": error_pct.dropna().median(),
                "rmse_pct": (error_pct**2).mean() ** 0.5,
                "coverage_pct": 100 * covered.mean(),
            }
        )
    return pd.DataFrame(rows)
