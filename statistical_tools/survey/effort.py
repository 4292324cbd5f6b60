"""Which surveys were made, with which passes, over how much stream."""

import re

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import Table
from statistical_tools.readers.survey_columns import site_labels
from statistical_tools.readers.words import squashed
from statistical_tools.survey.estimators import MOST_PASSES
from statistical_tools.survey.tables import numbered, spelled_as, voice_notes

KEYS = ["site", "date"]
SIZES = ["area_m2", "reach_length_m"]
_TIME = "(?:sec|secs|seconds|effort|time)"
EFFORT_COLUMNS = (f"(?:ef)?{_TIME}(?:pass|run)?#s?", f"(?:pass|run)#{_TIME}")
_FOOT_M = 0.3048
_METRES = {"m": 1.0, "ft": _FOOT_M, "feet": _FOOT_M}
_SQUARE_METRES = {"m2": 1.0, "sqm": 1.0, "ft2": _FOOT_M**2, "sqft": _FOOT_M**2, "ha": 1e4}
_REACH = "(?:reach|site|station|section)"


def survey_keys(table: Table) -> pd.DataFrame:
    """Each row's site, and its date as ISO text; blank where the table has no such column."""
    sites = site_labels(table)
    dates = table.dates().astype(str) if table.date_columns() else ""
    return pd.DataFrame({"site": "" if sites is None else sites, "date": dates}, index=range(len(table)))


def reach_sizes(table: Table, *, of_fish: bool = False) -> pd.DataFrame:
    """Each row's `area_m2` and `reach_length_m`, or NaN. Length times width serves for an area.

    In a table `of_fish` a plain length is the fish's, and a size counts only if it names its unit.
    """

    def size(stem: str, factors: dict[str, float], unit_needed: bool = of_fish) -> pd.Series:
        unit, values = f"({'|'.join(factors)})", np.full(len(table), np.nan)
        patterns = [stem + unit] if unit_needed else [stem + unit, stem]
        names = (name for p in patterns for name in table.columns if re.fullmatch(p, squashed(name)))
        if name := next(names, None):
            header, ours = table.header(name), next(iter(factors))
            stated = re.search(f"{unit}$", squashed(header))
            if stated is None:
                table.note(f"{header} names no unit, and was read as {ours}.")
            elif factors[stated[1]] != 1:
                table.note(f"Converted {header} to {ours}.")
            values = table.numbers(name, low=0.001, missing_ok=True) * factors[stated[1] if stated else ours]
        return pd.Series(values)

    length = size(f"{_REACH}length", _METRES)
    if not of_fish and length.isna().all():
        length = size("length", _METRES, unit_needed=True)
    area = size(f"(?:{_REACH}|wetted|surface)?area(?:fished|sampled)?", _SQUARE_METRES)
    if area.hasnans and length.count():
        area = area.fillna(length * size("(?:mean|average|avg)?(?:wetted|stream)?width", _METRES))
    return pd.DataFrame({"area_m2": area, "reach_length_m": length})


def first_passes(count: float) -> tuple[int, ...]:
    if not 1 <= count <= MOST_PASSES or count % 1:
        raise InputError(f"A survey has from 1 to {MOST_PASSES} passes, not {count:g}.")
    return tuple(range(1, int(count) + 1))


def passes_with_effort(table: Table, columns: dict[int, str]) -> list[tuple[int, ...]]:
    efforts = np.column_stack([table.numbers(name, low=0, missing_ok=True) for name in columns.values()])
    return [tuple(np.compress(row > 0, list(columns)).tolist()) for row in efforts]


def read_effort(table: Table) -> pd.DataFrame:
    """A row per survey: site, date, its sizes, and `made`, the passes with effort (None if not stated)."""
    visits = pd.concat([survey_keys(table), reach_sizes(table)], axis=1)
    seconds = table.find("effort", "effort_s", "seconds", "effort_seconds")
    if columns := numbered(table, *EFFORT_COLUMNS) or numbered(table, "pass#"):
        visits["made"] = passes_with_effort(table, columns)
    elif table.has("pass") and seconds:
        worked = table.numbers(seconds, low=0, missing_ok=True) > 0
        visits["made"] = table.numbers("pass", low=1, high=MOST_PASSES) * worked
        how = dict.fromkeys(SIZES, "first") | {"made": lambda made: tuple(sorted(set(map(int, made)) - {0}))}
        visits = visits.groupby(KEYS, as_index=False).agg(how)
    elif table.has("passes"):
        visits["made"] = [first_passes(count) for count in table.numbers("passes", low=1, high=MOST_PASSES)]
    elif visits[SIZES].notna().any(axis=None):
        visits["made"] = None
    else:
        raise InputError(
            f"{table.name} shows no effort. Give it columns effort1, effort2, ..., or passes, or area_m2."
        )
    if (again := visits.duplicated(KEYS)).any():
        raise InputError(f"{table.where(again.idxmax())}: a second row for this site and date. Keep one.")
    voice_notes(table)
    return visits


def with_effort(surveys: pd.DataFrame, table: Table, *, add_empty: bool) -> pd.DataFrame:
    """The surveys with `made` and sizes from an effort table; `add_empty` adds those that caught nothing."""
    visits = read_effort(table)
    visits["site"] = spelled_as(visits["site"], surveys["site"])
    shared = [key for key in KEYS if any(visits[key]) and any(surveys[key])]
    visits = visits.drop(columns=[key for key in KEYS if key not in shared])
    if visits.duplicated(shared).any() if shared else len(visits) > 1:
        raise InputError(f"The catches need a site and a date to be matched with the rows of {table.name}.")
    whole = all(key in shared for key in KEYS if any(surveys[key]))
    how = ("outer" if add_empty and whole else "left") if shared else "cross"
    joined = surveys.merge(visits, how=how, on=shared or None, suffixes=("_own", ""), indicator=True)
    for row in joined[joined["_merge"] == "left_only"].head(1).itertuples():
        raise InputError(
            f"{table.name} has no row for the survey {survey_name(row.site, row.date)}. Add one."
        )
    for size in SIZES:
        joined[size] = joined[size].fillna(joined.pop(f"{size}_own"))
    return joined.drop(columns="_merge").fillna(dict.fromkeys(KEYS, ""))


def survey_name(site: str, date: str) -> str:
    return " ".join(filter(None, [site and f"at {site}", date and f"on {date}"])) or "in the file"
