"""Seasonal survival against numbers and flow: the correlations of Rashleigh & Grossman's (2005) Table 3."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from abm.engine.censuses import census_plan
from abm.experiments.run_table import Task
from abm.experiments.variants import Recipe
from abm.scenario.schema import Scenario
from abm.scenario.series import run_dates, run_days_of_year
from foodweb.errors import InputError
from statistical_tools.seasons import FIRST_FALL_DAY

LEAST_SEASONS = 3
WINTER_DAYS = 240
"""Tracked survival is scaled to this length, from day 260 to day 135, since census dates may vary."""
PAIRS = {
    "juvenile_survival": ("flow_m3s", "flow_variation", "juveniles", "adults", "adult_survival"),
    "adult_survival": ("flow_m3s", "flow_variation", "adults"),
    "overwinter_survival": ("adults", "sculpin", "flow_m3s", "flow_variation"),
    "tracked_overwinter_survival": ("sculpin",),
}
"""Each survival, and what it is set against. Numbers are those at the start of its season."""


def season_days(scenario: Scenario, since: dt.date | None) -> list[tuple[str, int, int]]:
    """Each summer (spring to fall) and winter (fall to spring), with the days of its two censuses."""
    days = np.flatnonzero(census_plan(scenario)[1] >= 0)
    days = days[days >= ((since or scenario.run.start) - scenario.run.start).days].tolist()
    fall = run_days_of_year(scenario) >= FIRST_FALL_DAY
    return [
        ("winter" if fall[first] else "summer", first, last)
        for first, last in pairwise(days)
        if fall[first] != fall[last] and last - first < 365
    ]


def check_seasons(scenario: Scenario, since: dt.date | None) -> None:
    """Refuse a run too short to correlate anything over."""
    names = [name for name, _, _ in season_days(scenario, since)]
    if min(names.count("summer"), names.count("winter")) < LEAST_SEASONS:
        raise InputError(
            f"The correlations need a spring and a fall census over at least {LEAST_SEASONS} summers and "
            "winters. Lengthen the run, or add census dates."
        )


def seasons_run(recipe: Recipe, task: Task) -> dict[str, Any]:
    """A run's summary, and for each season its counts at both ends, its flow and its tracked survival."""
    simulation = recipe.run(*task[1:])
    world, daily, rows = simulation.engine.world, simulation.daily_columns(0), []
    with np.errstate(invalid="ignore", divide="ignore"):
        at_risk = daily["sculpin"][:-1] + daily["introduced"][1:]
        lived = 1 - daily["deaths"][1:] / at_risk
        for _, first, last in season_days(simulation.config, recipe.since):
            opening, closing = world.censuses[world.forcing["census"][[first, last]]]
            flow = world.forcing["flow_m3s"][first + 1 : last + 1]
            counts = [census[name] for census in (opening, closing) for name in ("adults", "juveniles")]
            tracked = lived[first + 1 : last + 1].prod() ** (WINTER_DAYS / (last - first))
            rows.append([*counts, flow.mean(), flow.std() / flow.mean(), tracked])
    return {"summary": recipe.summary(simulation), "seasons": np.array(rows)}


def _variables(seasons: np.ndarray, winter: np.ndarray) -> dict[str, np.ndarray]:
    """From the rows of `seasons_run`, which are the last two axes."""
    adults, juveniles, later_adults, later_juveniles, flow, variation, lived = np.moveaxis(seasons, -1, 0)
    found = {"adults": adults, "juveniles": juveniles, "sculpin": adults + juveniles}
    found |= {"flow_m3s": flow, "flow_variation": variation}
    for name, survivors, before, when in (
        ("juvenile_survival", later_juveniles, juveniles, ~winter),
        ("adult_survival", later_adults, adults, ~winter),
        ("overwinter_survival", later_adults, adults + juveniles, winter),
    ):
        found[name] = survivors / np.where(when & (before > 0), before, np.nan)
    return found | {"tracked_overwinter_survival": np.where(winter, lived, np.nan)}


def _pearson(first: np.ndarray, second: np.ndarray) -> tuple[float, int]:
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < LEAST_SEASONS or np.ptp(first[both]) == 0 or np.ptp(second[both]) == 0:
        return float("nan"), int(both.sum())
    return float(np.corrcoef(first[both], second[both])[0, 1]), int(both.sum())


def correlations(
    scenario: Scenario, since: dt.date | None, runs: Sequence[np.ndarray]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Correlations over the seasons of the mean run, with their spread among runs; and those seasons."""
    names, firsts, lasts = map(np.array, zip(*season_days(scenario, since), strict=True))
    each_run = np.array(runs).reshape(len(runs), len(names), 7)
    mean = _variables(np.ma.masked_invalid(each_run).mean(axis=0).filled(np.nan), names == "winter")
    single, rows = _variables(each_run, names == "winter"), []
    for response, others in PAIRS.items():
        for other in others:
            r, count = _pearson(mean[response], mean[other])
            p_value = special.betainc((count - 2) / 2, 0.5, 1 - r * r) if count > 2 else np.nan
            spread = pd.Series(
                [_pearson(*pair)[0] for pair in zip(single[response], single[other], strict=True)],
                dtype=float,
            )
            rows.append((response, other, count, r, p_value, *spread.quantile([0.05, 0.5, 0.95])))
    columns = ["response", "variable", "seasons", "correlation", "p_value", "run_p05", "run_p50", "run_p95"]
    dates = run_dates(scenario).astype("datetime64[ns]")
    seasons = {"season": names, "from": dates[firsts], "to": dates[lasts], **mean}
    return pd.DataFrame(rows, columns=columns), pd.DataFrame(seasons)
