"""Which surveys were made, with which passes, over how much stream."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import Table, roles, units
from statistical_tools.readers.groupings import label_name, spare_keys
from statistical_tools.readers.labels import site_labels, spelled_as
from statistical_tools.readers.options import option
from statistical_tools.readers.tallies import passes_column
from statistical_tools.readers.words import squashed
from statistical_tools.survey.estimators import MOST_PASSES
from statistical_tools.survey.tables import numbered

KEYS = ["site", "date"]
SIZES = ["area_m2", "reach_length_m"]
_TIME = "(?:sec|secs|seconds|effort|time)"


def survey_keys(table: Table) -> pd.DataFrame:
    """Each row's site, and its date as ISO text; blank where the table has no such column."""
    sites = site_labels(table)
    dates = table.dates().astype(str) if table.date_columns() else ""
    return pd.DataFrame({"site": "" if sites is None else sites, "date": dates}, index=range(len(table)))


def reach_sizes(table: Table, *, of_fish: bool = False) -> pd.DataFrame:
    """Each row's `area_m2` and `reach_length_m`, or NaN. Length times width serves for an area.

    In a table `of_fish`, a size is read only if its heading says that it is the reach's, and gives its unit.
    """

    def size(role: roles.Role, use: str, known: dict[str, str]) -> pd.Series:
        for key in role.columns(table):
            has_unit = re.fullmatch(role.usual[0], squashed(key))
            if has_unit or (not of_fish and table.is_numeric(key)):
                table.take(use, key)
                factors = units.unit_factors(table, key, known, use.split()[-1])
                return pd.Series(table.numbers(key, low=0.001, missing_ok=True) * factors)
        return pd.Series(np.full(len(table), np.nan))

    length = size(roles.REACH_LENGTH, "reach length", units.DISTANCE)
    area = size(roles.AREA, "area", units.AREA)
    if area.hasnans and length.count():
        area = area.fillna(length * size(roles.WIDTH, "width", units.DISTANCE))
    for ours in () if area.count() else ("area_m2", "width_m") if length.count() else SIZES:
        table.note_unread(ours)
    return pd.DataFrame({"area_m2": area, "reach_length_m": length})


def effort_columns(table: Table) -> dict[int, str]:
    """The column of each pass's effort. Without one for the first pass, `efTime2` is a second shocker's time."""
    found = numbered(table, f"(?:ef)?{_TIME}(?:pass|run)?#s?", f"(?:pass|run)#{_TIME}")
    return found if 1 in found else {}


def first_passes(count: float) -> tuple[int, ...]:
    if not 1 <= count <= MOST_PASSES or count % 1:
        raise InputError(f"A survey has from 1 to {MOST_PASSES} passes, not {count:g}.")
    return tuple(range(1, int(count) + 1))


def passes_with_effort(table: Table, columns: dict[int, str]) -> list[tuple[int, ...]]:
    table.take("effort", *columns.values())
    efforts = np.column_stack([table.numbers(name, low=0, missing_ok=True) for name in columns.values()])
    return [tuple(np.compress(row > 0, list(columns)).tolist()) for row in efforts]


def read_effort(table: Table, labels: Sequence[str], sites: Iterable[str]) -> pd.DataFrame:
    """A row per survey: site, date, its sizes, and `made`, the passes with effort (None if not stated).

    It has those of the catches' `labels` that the table has too, and its sites are spelled as their `sites` are.
    """
    visits = pd.concat([survey_keys(table), reach_sizes(table)], axis=1)
    visits["site"] = spelled_as(visits["site"], sites)
    shared = {
        label_name(heading): key
        for heading, key in spare_keys(table).items()
        if label_name(heading) in labels
    }
    table.take("label", *shared.values())
    visits = visits.assign(**{name: table.text(key) for name, key in shared.items()})
    keys = [*KEYS, *shared]
    number = next(iter(roles.PASS.columns(table)), None)
    seconds = [key for key in roles.EFFORT.columns(table) if table.is_numeric(key) or table.is_chosen(key)]
    columns = effort_columns(table) or numbered(table, "pass#")
    if number and (visits.duplicated(keys).any() or (seconds and not columns)):  # a row for each pass
        table.take("effort", *seconds)
        worked = np.any([table.numbers(key, low=0, missing_ok=True) > 0 for key in seconds], axis=0) | (
            not seconds
        )
        visits["made"] = table.numbers(number, low=1, high=MOST_PASSES) * worked
        how = dict.fromkeys(SIZES, "first") | {"made": lambda made: tuple(sorted(set(map(int, made)) - {0}))}
        visits = visits.groupby(keys, as_index=False).agg(how)
    elif columns:
        visits["made"] = passes_with_effort(table, columns)
    elif stated := passes_column(table):
        table.take("passes", stated)
        visits["made"] = [first_passes(count) for count in table.numbers(stated, low=1, high=MOST_PASSES)]
    elif visits[SIZES].notna().any(axis=None):
        visits["made"] = None
    else:
        raise table.error("shows no effort. Give it columns effort1, effort2, ..., or passes, or area_m2.")
    if (again := visits.duplicated(keys)).any():
        raise table.row_error(again.idxmax(), "a second row for this site and date. Keep one.")
    table.report()
    return visits


def with_effort(
    surveys: pd.DataFrame, visits: pd.DataFrame, name: str, keys: Sequence[str], *, add_empty: bool
) -> pd.DataFrame:
    """The surveys with `made` and sizes from `read_effort`; `add_empty` adds those that caught nothing."""
    shared = [key for key in keys if key in visits and any(visits[key]) and any(surveys[key])]
    visits = visits[[*shared, *SIZES, "made"]]
    if visits.duplicated(shared).any() if shared else len(visits) > 1:
        raise InputError(f"The catches need a site and a date to be matched with the rows of {name}.")
    whole = all(key in shared for key in keys if any(surveys[key]))
    how = ("outer" if add_empty and whole else "left") if shared else "cross"
    joined = surveys.merge(visits, how=how, on=shared or None, suffixes=("_own", ""), indicator=True)
    for row in joined[joined["_merge"] == "left_only"].head(1).itertuples():
        raise InputError(f"{name} has no row for the survey {survey_name(row.site, row.date)}. Add one.")
    for size in SIZES:
        joined[size] = joined[size].fillna(joined.pop(f"{size}_own"))
    return joined.drop(columns="_merge").fillna(dict.fromkeys(keys, ""))


def unmade(site: str, date: str, number: float) -> InputError:
    """The error for fish in a pass that was not made."""
    return InputError(
        f"The survey {survey_name(site, date)} has fish in pass {number:g}, which by {option('passes')} or "
        "the effort recorded was not made. Correct one or the other."
    )


def survey_name(site: str, date: str) -> str:
    return " ".join(filter(None, [site and f"at {site}", date and f"on {date}"])) or "in the file"
