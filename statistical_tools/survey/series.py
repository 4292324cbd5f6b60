"""A species' surveys as a series of adults and juveniles, to set beside a simulation's census."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers.options import option
from statistical_tools.readers.words import listed
from statistical_tools.seasons import FIRST_FALL_DAY
from statistical_tools.survey.effort import KEYS
from statistical_tools.survey.estimators import CONFIDENCE, DEFAULT_METHOD, estimate_removal
from statistical_tools.survey.removal import by_pass
from statistical_tools.survey.surveys import Surveyed, measured, surveyed
from statistical_tools.survey.tables import Data, Fish, only, remark

_FORTNIGHT = 14


def survey_series(
    fish: Fish,
    *,
    species: str | None,
    site: str | None = None,
    spring_cutoff_mm: float,
    fall_cutoff_mm: float,
    cutoffs_mm: Mapping[Any, float] | None = None,
    fall_juvenile_min_mm: float = 0.0,
    nearest_days: Sequence[float] = (),
    passes: int | None = None,
    effort: Data | None = None,
    method: str = DEFAULT_METHOD,
    confidence: float = CONFIDENCE,
    survey_days: int | None = None,
) -> pd.DataFrame:
    """Return a row per survey of one site, with removal estimates of one species' adults and juveniles.

    `fish` has a row per fish. `site` and `species` may be None where there is only one. Adults are at or above
    `spring_cutoff_mm` or `fall_cutoff_mm`, or the cut-off that `cutoffs_mm` gives for that date. Juveniles are
    shorter, and in fall longer than `fall_juvenile_min_mm`. `nearest_days` keeps only the survey nearest each of
    those days of the year. A site's dates within `survey_days` days are one survey; by default, those that
    `nearest_days` would have to choose between. `passes`, `effort`, `method` and `confidence` are as for `removal`.
    """
    found = surveyed(
        fish,
        passes=passes,
        effort=effort,
        survey_days=survey_days,
        join_near=bool(len(nearest_days)),
        whole_sites=True,
    )
    surveys, taken = of_one_series(found, site, species)
    if not all(surveys["date"]):
        raise InputError(
            "A series needs the date of each survey. Name it with columns (--column date=THEIRS)."
        )
    dates = pd.to_datetime(surveys["date"])
    special = _by_date(cutoffs_mm or {}, dates)
    surveys = surveys.loc[_nearest(dates, nearest_days)]
    _warn_of_dropped_neighbours(dates, dates[surveys.index])
    taken = measured(taken[taken["date"].isin(surveys["date"])])
    rows = []
    for day, made in zip(surveys["date"], surveys["made"], strict=True):
        date = pd.Timestamp(day)
        spring = date.day_of_year < FIRST_FALL_DAY
        cutoff = float(special.get(date, spring_cutoff_mm if spring else fall_cutoff_mm))
        least = 0.0 if spring else float(fall_juvenile_min_mm)
        if not 0 <= least < cutoff < np.inf:
            raise InputError(f"The adult cut-off of {day}, {cutoff:g} mm, must exceed {least:g} mm.")
        caught = taken[taken["date"] == day]
        adults = caught[caught["length_mm"] >= cutoff]
        juveniles = caught[caught["length_mm"].between(least, cutoff, inclusive="neither")]
        row = {"date": date, "season": "spring" if spring else "fall"}
        row |= {"adult_cutoff_mm": cutoff, "juvenile_min_mm": least}
        row |= _stage("adult", by_pass(adults["pass"], made), method, confidence)
        row |= _stage("juvenile", by_pass(juveniles["pass"], made), method, confidence)
        row |= {f"mean_adult_{name}": adults[name].mean() for name in ("length_mm", "weight_g")}
        row["mean_juvenile_length_mm"] = juveniles["length_mm"].mean()
        reasons = {stage: row.pop(f"{stage}_reason") for stage in ("adults", "juveniles")}
        rows.append(row | {"reason": "; ".join(f"{stage}: {why}" for stage, why in reasons.items() if why)})
    return pd.DataFrame(rows)


def of_one_series(
    found: Surveyed, site: str | None, species: str | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The surveys of one site, and their fish of one species. A site must have one survey on a date."""
    site = only(found.surveys["site"], site, "site")
    species = only(found.species, species, "species")
    surveys = found.surveys[found.surveys["site"] == site]
    for label in found.keys[len(KEYS) :] if all(surveys["date"]) else ():
        values = listed(surveys[label].unique(), 4)
        if (surveys.groupby("date")[label].nunique() > 1).any():
            raise InputError(
                f"A series has one survey a date, but {label} tells several apart ({values}). If they are parts of "
                f"one survey, set columns (--column ignore={label}). If not, keep the rows of one."
            )
    return surveys, found.fish[(found.fish["site"] == site) & (found.fish["species"] == species)]


def _warn_of_dropped_neighbours(dates: pd.Series, kept: pd.Series) -> None:
    """Name each survey that was left out within two weeks of one that was kept: it may be part of that one."""
    pairs = [
        f"{date:%Y-%m-%d} (near {near:%Y-%m-%d})"
        for date in dates.drop(kept.index)
        for near in kept[(kept - date).abs().dt.days <= _FORTNIGHT]
    ]
    if pairs:
        remark(
            f"Only the nearest surveys are kept, so these are left out: {listed(pairs, 5)}. If one survey took "
            f"several days, set {option('survey_days')} to their number."
        )


def _stage(stage: str, catches: list[int], method: str, confidence: float) -> dict[str, Any]:
    result = estimate_removal(catches, method=method, confidence=confidence)
    details = {f"{stage}s_{name}": getattr(result, name) for name in ("se", "lower", "upper", "reason")}
    return {f"{stage}_catches": " ".join(map(str, catches)), f"{stage}s": result.estimate} | details


def _by_date(cutoffs_mm: Mapping[Any, float], dates: pd.Series) -> dict[pd.Timestamp, float]:
    result = {}
    for key, cutoff in cutoffs_mm.items():
        try:
            date = pd.Timestamp(datetime.date.fromisoformat(key) if isinstance(key, str) else key)
        except ValueError:
            raise InputError(f"The cut-off's date {key!r} should be written like 1984-05-04.") from None
        if not (dates == date).any():
            near = dates[(dates - date).abs().idxmin()]
            raise InputError(
                f"A cut-off is given for {date:%Y-%m-%d}; the nearest survey is {near:%Y-%m-%d}."
            )
        result[date] = cutoff
    return result


def _nearest(dates: pd.Series, days: Sequence[float]) -> list[int]:
    """The labels of the surveys nearest each day of each year, or of all if no day is given."""
    if not all(1 <= day <= 366 for day in days):
        raise InputError(f"Days of the year run from 1 to 366, not {', '.join(map(str, days))}.")
    gaps = [(dates.dt.day_of_year - day).abs().groupby(dates.dt.year) for day in days]
    return sorted({label for gap in gaps for label in gap.idxmin()}) if days else list(dates.index)
