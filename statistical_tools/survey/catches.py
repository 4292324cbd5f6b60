"""Catches by pass, from a table of them or from a row per fish."""

import math
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import Table
from statistical_tools.readers.fish import entries, means_no_fish, one_row_each
from statistical_tools.readers.labels import labels
from statistical_tools.readers.options import option
from statistical_tools.readers.survey_columns import species_labels, survey_column
from statistical_tools.readers.words import counted, listed
from statistical_tools.survey.effort import (
    EFFORT_COLUMNS,
    KEYS,
    SIZES,
    first_passes,
    passes_with_effort,
    reach_sizes,
    survey_keys,
    survey_name,
    with_effort,
)
from statistical_tools.survey.estimators import MOST_CAUGHT
from statistical_tools.survey.tables import Data, as_table, chosen, numbered, remark, voice_notes

_MOST_GROUPS = 500_000
_PASS = ("(?:pass|catch|run|sweep|catchpass|p|c)#(?:catch|count)?", "#(?:pass|run|sweep)(?:catch|count)?")
_CLASSES = ("length_class", "size_class", "age_class", "age", "life_stage")
_ABSENT = {"site": "", "date": "", "species": "", "pass": np.nan, "length_mm": np.nan, "weight_g": np.nan}


class Surveyed(NamedTuple):
    """Fish, and the surveys with their sizes and the passes `made`. Dates are ISO text."""

    fish: pd.DataFrame
    surveys: pd.DataFrame
    species: list[str]


def is_row_per_fish(table: Table) -> bool:
    """Whether a table lists fish, each with its pass, rather than a column for each pass."""
    return table.has("pass") or not numbered(table, *_PASS)


def fish_entries(table: Table) -> pd.DataFrame:
    """The table's rows with every column of `read_fish`, dates as ISO text, and the `count` of fish in each."""
    if not is_row_per_fish(table):
        raise InputError(f"{table.name} has a column per pass. This needs a row per fish, with its length.")
    rows = entries(table)
    if "site" not in rows:
        table.note("No site is named, so all fish count as one site's. See columns (--column site=THEIRS).")
    if "date" in rows:
        rows["date"] = rows["date"].to_numpy().astype("datetime64[D]").astype(str)
    rows = rows.assign(**{name: blank for name, blank in _ABSENT.items() if name not in rows})
    return rows.astype({"pass": float})


def species_in(rows: pd.DataFrame) -> list[str]:
    """The species of some `fish_entries`."""
    return [name for name in rows["species"].unique() if not means_no_fish(name)] or [""]


def surveyed(data: Data, *, passes: int | None, effort: Data | None) -> Surveyed:
    """Passes come from the effort table, or the option or column, or else each survey's highest over all species."""
    table = as_table(data)
    rows = fish_entries(table)
    if rows["pass"].isna().all():
        raise InputError(
            f"{table.name} shows no passes. It needs columns pass1, pass2, ..., or a row per fish with its "
            "pass. Name that with columns (--column pass=THEIRS)."
        )
    if unplaced := rows["count"][rows["pass"].isna()].sum():
        remark(f"{unplaced} fish without a pass are left out of the catches.")
    sizes, rows = _own_sizes(table, rows), rows.dropna(subset="pass")
    surveys = rows.groupby(KEYS, as_index=False).agg(highest=("pass", "max"), seen=("pass", "nunique"))
    surveys = surveys.merge(sizes, how="left", on=KEYS).assign(made=None)
    if effort is None and passes is None and table.has("passes"):
        rows["made"] = table.numbers("passes", low=1, missing_ok=True)[rows.index]
        own = rows.groupby(KEYS)["made"].max()
        surveys["made"] = [None if math.isnan(count) else first_passes(count) for count in own]
    if effort is not None:
        surveys = with_effort(surveys.drop(columns="made"), as_table(effort), add_empty=True)
    if passes is not None and surveys["made"].notna().any():
        raise InputError(f"The effort table already gives the passes. Leave out {option('passes')}.")
    if passes is None:
        _note_doubtful_passes(table, surveys[surveys["made"].isna() & surveys["highest"].notna()])
    counts = surveys["highest"].fillna(1) if passes is None else [passes] * len(surveys)
    stated = zip(surveys["made"], counts, strict=True)
    surveys["made"] = [made if isinstance(made, tuple) else first_passes(count) for made, count in stated]
    made_by_key = dict(zip(zip(surveys["site"], surveys["date"], strict=True), surveys["made"], strict=True))
    fish = one_row_each(rows)
    for site, date, number in fish[[*KEYS, "pass"]].drop_duplicates().to_numpy():
        if number not in made_by_key[site, date]:
            raise _unmade(site, date, number)
    voice_notes(table)
    return Surveyed(fish, surveys.sort_values(KEYS, ignore_index=True), species_in(rows))


def _note_doubtful_passes(table: Table, surveys: pd.DataFrame) -> None:
    """Point out the surveys whose highest pass may not be the number of passes made."""

    def named(some: pd.DataFrame) -> str:
        return f"{counted(len(some), 'survey')} ({listed(map(survey_name, some['site'], some['date']), 3)})"

    usual = surveys["highest"].mode().max()
    if len(short := surveys[surveys["highest"] < usual]):
        table.note(
            f"Most surveys have {usual:g} passes, but fewer were counted in {named(short)}. If the last "
            f"was made and caught nothing, set {option('passes')}."
        )
    if len(broken := surveys[surveys["seen"] < surveys["highest"]]):
        table.note(
            f"An early pass has no fish, and counts as a catch of 0, in {named(broken)}. Check their pass "
            "numbers and dates."
        )


def _own_sizes(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The reach sizes that a fish table repeats on its rows."""
    grouped = pd.concat([rows[KEYS], reach_sizes(table, of_fish=True)], axis=1).groupby(KEYS)
    if (varies := grouped.nunique().max(axis=1) > 1).any():
        raise InputError(f"{table.name}: the survey {survey_name(*varies.idxmax())} has two sizes. Keep one.")
    return grouped.first().reset_index()


def _unmade(site: str, date: str, number: float) -> InputError:
    return InputError(
        f"The survey {survey_name(site, date)} has fish in pass {number:g}, which by {option('passes')} or "
        "the effort recorded was not made. Correct one or the other."
    )


def by_pass(numbers: pd.Series, made: Sequence[int]) -> list[int]:
    """How many of the pass numbers fall in each pass made."""
    values = numbers.to_numpy()
    return [int((values == number).sum()) for number in made]


def catch_table(
    data: Data,
    *,
    species: str | None,
    site: str | None,
    length_classes_mm: Sequence[float],
    passes: int | None,
    effort: Data | None,
) -> pd.DataFrame:
    """A row per survey, species and length class: labels, then `catches`, `made`, sizes and mean weight."""
    table = as_table(data)
    if is_row_per_fish(table):
        return _from_fish(surveyed(table, passes=passes, effort=effort), species, site, length_classes_mm)
    if passes is not None or len(length_classes_mm):
        raise InputError(
            f"{table.name} has a column per pass: --passes and --length-classes need a row per fish."
        )
    rows = _from_columns(table, effort)
    rows = rows[rows["site"].isin(chosen(rows["site"], site, "site"))]
    return rows[rows["species"].isin(chosen(rows["species"], species, "species"))]


def _from_columns(table: Table, effort: Data | None) -> pd.DataFrame:
    columns = numbered(table, *_PASS)
    counts = np.column_stack(
        [table.numbers(name, low=0, high=MOST_CAUGHT, missing_ok=True) for name in columns.values()]
    )
    for row, column in np.argwhere(counts % 1 > 0)[:1]:
        raise InputError(f"{table.where(row)}: a catch of {counts[row, column]:g} is not a whole number.")
    rows = survey_keys(table)
    for label in ("year", "season"):
        if table.has(label) and label not in table.date_columns():
            rows[label] = table.text(label)
    is_made = _passes_made(table, rows, ~np.isnan(counts))
    species = species_labels(table)
    rows["species"] = "" if species is None else species
    rows = rows.assign(**{name: labels(table, name) for name in _CLASSES if table.has(name)})
    rows = pd.concat([rows, reach_sizes(table)], axis=1)
    if not any(rows["site"]):
        rows["site"] = [table.where(row).rpartition(", ")[2] for row in rows.index]
    rows = rows.assign(made=None) if effort is None else with_effort(rows, as_table(effort), add_empty=False)
    if effort is None and (own := numbered(table, *EFFORT_COLUMNS)):
        rows["made"] = passes_with_effort(table, own)
    found = []
    for row, (caught, made) in enumerate(zip(counts, rows.pop("made"), strict=True)):
        catches = {number: int(n) for number, n in zip(columns, caught, strict=True) if not math.isnan(n)}
        if made is None:
            made = tuple(compress(columns, is_made[row]))
            if made and len(made) < max(made) - min(columns) + 1:
                remark(f"{table.where(row)}: a blank pass counts as not made. Write 0 if it caught nothing.")
        for number in (number for number, count in catches.items() if count and number not in made):
            raise _unmade(rows["site"][row], rows["date"][row], number)
        found.append(([catches.get(number, 0) for number in made], made))
    weight = table.find("mean_weight_g")
    weights = table.numbers(weight, low=0, missing_ok=True) if weight else np.nan
    voice_notes(table)
    return rows.join(pd.DataFrame(found, columns=["catches", "made"])).assign(mean_weight_g=weights)


def _passes_made(table: Table, surveys: pd.DataFrame, filled: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The passes with a number, in the row itself or in that of another species or class of its survey."""
    if not all(surveys["site"]) or not (survey_column(table, "species") or table.find(*_CLASSES)):
        return filled
    made = pd.DataFrame(filled).groupby(surveys.groupby(list(surveys)).ngroup()).transform("any").to_numpy()
    if (zeros := (made & ~filled).any(axis=1)).any():
        table.note(
            f"A blank is a catch of 0 in {table.rows_named(zeros)}: other rows show that pass was made."
        )
    return made


def _from_fish(
    found: Surveyed, species: str | None, site: str | None, limits: Sequence[float]
) -> pd.DataFrame:
    names, classes = chosen(found.species, species, "species"), _class_names(limits)
    surveys = found.surveys[found.surveys["site"].isin(chosen(found.surveys["site"], site, "site"))]
    if len(surveys) * len(names) * len(classes) > _MOST_GROUPS:
        raise InputError(f"That makes more than {_MOST_GROUPS:,} estimates. Choose a --species or a --site.")
    fish = found.fish[found.fish["species"].isin(names) & found.fish["site"].isin(surveys["site"])]
    fish = measured(fish) if len(limits) else fish
    fish = fish.assign(length_class=np.take(classes, np.searchsorted(limits, fish["length_mm"], "right")))
    keys = [*KEYS, "species", "length_class"]
    counts = fish.groupby([*keys, "pass"]).size().to_dict()
    weights = fish.groupby(keys)["weight_g"].mean().to_dict()
    rows = []
    for survey in surveys.itertuples():
        for key in ((survey.site, survey.date, name, size) for name in names for size in classes):
            catches = [counts.get((*key, number), 0) for number in survey.made]
            sizes = (survey.area_m2, survey.reach_length_m)
            rows.append((*key, catches, survey.made, *sizes, weights.get(key, np.nan)))
    return pd.DataFrame(rows, columns=[*keys, "catches", "made", *SIZES, "mean_weight_g"])


def measured(fish: pd.DataFrame) -> pd.DataFrame:
    """The fish that have a length; the others are counted in a warning."""
    unmeasured = int(fish["length_mm"].isna().sum())
    if unmeasured and unmeasured == len(fish):
        raise InputError("These fish have no lengths. Name them with columns (--column length_mm=THEIRS).")
    if unmeasured:
        remark(f"{unmeasured} fish without a length belong to no class, and are left out.")
    return fish.dropna(subset="length_mm")


def _class_names(limits: Sequence[float]) -> list[str]:
    if not all(shorter < longer for shorter, longer in pairwise([0, *limits, math.inf])):
        raise InputError("The limits of --length-classes must be positive and rise, such as 40,60.")
    if not len(limits):
        return [""]
    between = [f"{shorter:g} to under {longer:g} mm" for shorter, longer in pairwise(limits)]
    return [f"under {limits[0]:g} mm", *between, f"{limits[-1]:g} mm and over"]
