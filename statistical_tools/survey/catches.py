"""Catches by pass, from a table of them or from a row per fish."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import Table
from statistical_tools.readers.fish import fish_in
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
_PASS = "(?:pass|catch|run|sweep|catchpass|p|c)#(?:catch|count)?"
_ABSENT = {"site": "", "date": "", "species": "", "pass": np.nan, "length_mm": np.nan, "weight_g": np.nan}


class Surveyed(NamedTuple):
    """Fish, and the surveys with their sizes and the passes `made`. Dates are ISO text."""

    fish: pd.DataFrame
    surveys: pd.DataFrame
    species: pd.Series


def is_row_per_fish(table: Table) -> bool:
    """Whether a table lists fish, each with its pass, rather than a column for each pass."""
    return table.has("pass") or not numbered(table, _PASS)


def fish_rows(data: Data) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The fish, with every column of `read_fish`; and the same with the rows that count no fish."""
    table = as_table(data)
    if not is_row_per_fish(table):
        raise InputError(f"{table.name} has a column per pass. This needs a row per fish, with its length.")
    tally = table.find("count", "fish_count", "number_of_fish", "number_caught", "n_fish", "quantity")
    if not tally and (doubtful := table.find("catch", "catches", "caught", "n", "number", "abundance")):
        raise InputError(
            f"{table.name}: if {table.header(doubtful)} counts fish, add --column count={doubtful}. If each "
            "row is one fish, rename that column."
        )
    fish = listed = _completed(fish_in(table))
    _guard_against_pooling(table, fish)
    if tally and (zero := table.numbers(tally, missing_ok=True) == 0).any():
        empty = table.select(zero)
        cells = {name: empty.text(name) for name in empty.columns if name != tally}
        cells |= {"date": empty.dates().astype(str)} if empty.date_columns() else {}
        listed = pd.concat([fish, _completed(fish_in(Table.from_frame(pd.DataFrame(cells))))])
    if "notes" not in getattr(data, "attrs", {}):  # `read_fish` has voiced its own
        voice_notes(table)
    return fish, listed


def _guard_against_pooling(table: Table, fish: pd.DataFrame) -> None:
    """Surveys are told apart by site and date alone, so separate ones must not merge for want of those."""
    for name in filter(
        table.has, () if any(fish["date"]) else ("year", "month", "season", "survey", "visit")
    ):
        if len(set(table.text(name))) > 1 and not set(table.text(name)) <= set(fish["site"]):
            raise InputError(
                f"{table.name} has more than one {name} but no dates, so its surveys would be pooled. Add a "
                "column date, or columns year, month and day."
            )
    if len(fish) and not any(fish["site"]):
        table.notes.append("No site is named, so all fish count as one site's. See --column site=THEIRS.")


def _completed(fish: pd.DataFrame) -> pd.DataFrame:
    fish.attrs = {}
    if "date" in fish:
        fish["date"] = fish["date"].to_numpy().astype("datetime64[D]").astype(str)
    fish = fish.assign(**{name: blank for name, blank in _ABSENT.items() if name not in fish})
    return fish.astype({"pass": float})


def surveyed(data: Data, *, passes: int | None, effort: Data | None) -> Surveyed:
    """Passes come from the effort table, or the option, or else each survey's highest over all species."""
    fish, listed = fish_rows(data)
    if listed["pass"].isna().all():
        raise InputError(
            f"{as_table(data).name} shows no passes. It needs columns pass1, pass2, ..., or a row per fish "
            "with its pass (name the column with --column pass=THEIRS)."
        )
    if unplaced := int(fish["pass"].isna().sum()):
        remark(f"{unplaced} fish without a pass are left out of the catches.")
    fish, listed = fish.dropna(subset="pass"), listed.dropna(subset="pass")
    surveys = listed.groupby(KEYS, as_index=False).agg(highest=("pass", "max"))
    surveys = surveys.merge(_own_sizes(data), how="left", on=KEYS).assign(made=None)
    if effort is not None:
        surveys = with_effort(surveys.drop(columns="made"), as_table(effort), add_empty=True)
    if passes is not None and surveys["made"].notna().any():
        raise InputError("The effort table already gives the passes. Leave out --passes.")
    counts = surveys["highest"].fillna(1) if passes is None else [passes] * len(surveys)
    stated = zip(surveys["made"], counts, strict=True)
    surveys["made"] = [made if isinstance(made, tuple) else first_passes(count) for made, count in stated]
    made_by_key = dict(zip(zip(surveys["site"], surveys["date"], strict=True), surveys["made"], strict=True))
    for site, date, number in fish[[*KEYS, "pass"]].drop_duplicates().to_numpy():
        if number not in made_by_key[site, date]:
            raise _unmade(site, date, number)
    return Surveyed(fish, surveys.sort_values(KEYS, ignore_index=True), listed["species"].drop_duplicates())


def _own_sizes(data: Data) -> pd.DataFrame:
    """The reach sizes that a fish table repeats on its rows."""
    table = as_table(data)
    sizes = reach_sizes(table) if table.find("area_m2", "reach_length_m", "site_length_m") else None
    if sizes is None:
        return pd.DataFrame(columns=[*KEYS, *SIZES]).astype(dict.fromkeys(SIZES, float))
    grouped = pd.concat([survey_keys(table), sizes], axis=1).groupby(KEYS)
    if (varies := grouped.nunique().max(axis=1) > 1).any():
        raise InputError(f"{table.name}: the survey {survey_name(*varies.idxmax())} has two sizes. Keep one.")
    return grouped.first().reset_index()


def _unmade(site: str, date: str, number: float) -> InputError:
    return InputError(
        f"The survey {survey_name(site, date)} has fish in pass {number:g}, which by --passes or the effort "
        "table was not made. Correct one or the other."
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
        return _from_fish(surveyed(data, passes=passes, effort=effort), species, site, length_classes_mm)
    if passes is not None or len(length_classes_mm):
        raise InputError(
            f"{table.name} has a column per pass: --passes and --length-classes need a row per fish."
        )
    rows = _from_columns(table, effort)
    rows = rows[rows["site"].isin(chosen(rows["site"], site, "site"))]
    return rows[rows["species"].isin(chosen(rows["species"], species, "species"))]


def _from_columns(table: Table, effort: Data | None) -> pd.DataFrame:
    columns = numbered(table, _PASS)
    counts = np.column_stack(
        [table.numbers(name, low=0, high=MOST_CAUGHT, missing_ok=True) for name in columns.values()]
    )
    for row, column in np.argwhere(counts % 1 > 0)[:1]:
        raise InputError(f"{table.where(row)}: a catch of {counts[row, column]:g} is not a whole number.")
    rows = survey_keys(table)
    for label in ("year", "season", "species", "length_class", "age_class"):
        if table.has(label) and label not in table.date_columns():
            rows[label] = table.text(label)
    rows["species"] = rows.get("species", "")
    rows = pd.concat([rows, reach_sizes(table)], axis=1)
    if not any(rows["site"]):
        rows["site"] = [table.where(row).rpartition(", ")[2] for row in rows.index]
    rows = rows.assign(made=None) if effort is None else with_effort(rows, as_table(effort), add_empty=False)
    if effort is None and (own := numbered(table, *EFFORT_COLUMNS)):
        rows["made"] = passes_with_effort(table, own)
    found = []
    for row, (caught, made) in enumerate(zip(counts, rows.pop("made"), strict=True)):
        catches = {number: int(n) for number, n in zip(columns, caught, strict=True) if not math.isnan(n)}
        if made is None and catches and len(catches) < max(catches) - min(columns) + 1:
            remark(f"{table.where(row)}: a blank pass counts as not made. Write 0 if it caught nothing.")
        made = tuple(catches) if made is None else made
        for number in (number for number, count in catches.items() if count and number not in made):
            raise _unmade(rows["site"][row], rows["date"][row], number)
        found.append(([catches.get(number, 0) for number in made], made))
    weight = table.find("mean_weight_g")
    weights = table.numbers(weight, low=0, missing_ok=True) if weight else np.nan
    voice_notes(table)
    return rows.join(pd.DataFrame(found, columns=["catches", "made"])).assign(mean_weight_g=weights)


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
    labels = [*KEYS, "species", "length_class"]
    counts = fish.groupby([*labels, "pass"]).size().to_dict()
    weights = fish.groupby(labels)["weight_g"].mean().to_dict()
    rows = []
    for survey in surveys.itertuples():
        for key in ((survey.site, survey.date, name, size) for name in names for size in classes):
            catches = [counts.get((*key, number), 0) for number in survey.made]
            sizes = (survey.area_m2, survey.reach_length_m)
            rows.append((*key, catches, survey.made, *sizes, weights.get(key, np.nan)))
    return pd.DataFrame(rows, columns=[*labels, "catches", "made", *SIZES, "mean_weight_g"])


def measured(fish: pd.DataFrame) -> pd.DataFrame:
    """The fish that have a length; the others are counted in a warning."""
    unmeasured = int(fish["length_mm"].isna().sum())
    if unmeasured and unmeasured == len(fish):
        raise InputError("These fish have no lengths. Name the column with --column length_mm=THEIRS.")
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
