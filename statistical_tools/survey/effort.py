"""Which surveys were made, with which passes, over how much stream."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import Table, units
from statistical_tools.readers.groupings import label_name, spare_keys
from statistical_tools.readers.labels import spelled_as
from statistical_tools.readers.length_weight import row_units
from statistical_tools.readers.options import option
from statistical_tools.readers.survey_columns import passes_column, site_labels, survey_column
from statistical_tools.readers.words import squashed
from statistical_tools.survey.estimators import MOST_PASSES
from statistical_tools.survey.tables import numbered

KEYS = ["site", "date"]
SIZES = ["area_m2", "reach_length_m"]
_TIME = "(?:sec|secs|seconds|effort|time)"
EFFORT_COLUMNS = (f"(?:ef)?{_TIME}(?:pass|run)?#s?", f"(?:pass|run)#{_TIME}")
_FACTORS = {"m": 1.0, "ft": units.FOOT_M, "m2": 1.0, "ft2": units.FOOT_M**2, "ha": 1e4}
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
    length = _size(table, "reach length", f"{_REACH}length", units.DISTANCE, of_fish)
    if not of_fish and length.isna().all():
        length = _size(table, "reach length", "length", units.DISTANCE, True)
    area = _size(table, "area", f"(?:{_REACH}|wetted|surface)?area(?:fished|sampled)?", units.AREA, of_fish)
    if area.hasnans and length.count():
        width = _size(
            table, "width", f"(?:mean|average|avg)?(?:{_REACH}|wetted|stream)?width", units.DISTANCE, of_fish
        )
        area = area.fillna(length * width)
    return pd.DataFrame({"area_m2": area, "reach_length_m": length})


def _size(table: Table, use: str, stem: str, known: dict[str, str], unit_needed: bool) -> pd.Series:
    """A size in m or m². A column of words, such as the regions under `Area`, is none."""
    unit = f"({'|'.join(known.values())})"
    with_unit = [name for name in table.columns if re.fullmatch(stem + unit, squashed(name))]
    bare = [] if unit_needed else [name for name in table.columns if re.fullmatch(stem, squashed(name))]
    bare = [name for name in bare if table.is_numeric(name) or _has_units_in_cells(table, name, known)]
    if not with_unit + bare:
        return pd.Series(np.full(len(table), np.nan))
    name = (with_unit + bare)[0]
    header = table.header(name)
    ours = next(iter(known))
    table.take(use, name)
    ending = re.search(f"{unit}$", squashed(header))
    stated = units.unit_named(ending[1], known) if ending else None
    by_row = row_units(table, name, known, use.split()[-1], stated) if stated is None else None
    if by_row is None and stated is None:
        table.note(f"{header} names no unit, and was read as {ours}.")
    elif stated not in (None, ours):
        table.note(f"Converted {header} to {ours}.")
    factors = [_FACTORS[each] for each in by_row or [stated or ours]]
    return pd.Series(table.numbers(name, low=0.001, missing_ok=True) * factors)


def _has_units_in_cells(table: Table, name: str, known: dict[str, str]) -> bool:
    return any(
        units.unit_named(cell.lstrip("0123456789., "), known)
        for cell in table.sample(name)
        if cell[0].isdigit()
    )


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
    seconds = table.find("effort", "effort_s", "seconds", "effort_seconds", "ef_time")
    if columns := numbered(table, *EFFORT_COLUMNS) or numbered(table, "pass#"):
        visits["made"] = passes_with_effort(table, columns)
    elif seconds and (number := survey_column(table, "pass")):
        worked = table.numbers(seconds, low=0, missing_ok=True) > 0
        visits["made"] = table.numbers(number, low=1, high=MOST_PASSES) * worked
        how = dict.fromkeys(SIZES, "first") | {"made": lambda made: tuple(sorted(set(map(int, made)) - {0}))}
        visits = visits.groupby(keys, as_index=False).agg(how)
    elif stated := passes_column(table):
        table.take("passes", stated)
        visits["made"] = [first_passes(count) for count in table.numbers(stated, low=1, high=MOST_PASSES)]
    elif visits[SIZES].notna().any(axis=None):
        visits["made"] = None
    else:
        raise InputError(
            f"{table.name} shows no effort. Give it columns effort1, effort2, ..., or passes, or area_m2."
        )
    if (again := visits.duplicated(keys)).any():
        raise InputError(f"{table.where(again.idxmax())}: a second row for this site and date. Keep one.")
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
