"""From a row per fish to the surveys that were made, each with its passes and its size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import Table
from statistical_tools.readers.fish import Entries, entries, one_row_each
from statistical_tools.readers.groupings import Groupings
from statistical_tools.readers.options import option
from statistical_tools.readers.survey_columns import passes_column
from statistical_tools.readers.tallies import means_no_fish
from statistical_tools.readers.words import counted, listed
from statistical_tools.survey.days import Moves, joined_days, moved
from statistical_tools.survey.effort import (
    KEYS,
    SIZES,
    first_passes,
    reach_sizes,
    read_effort,
    survey_name,
    unmade,
    with_effort,
)
from statistical_tools.survey.pass_columns import is_row_per_fish
from statistical_tools.survey.tables import Data, Fish, as_table, as_tables, remark

_ABSENT = {"site": "", "date": "", "species": "", "pass": np.nan, "length_mm": np.nan, "weight_g": np.nan}


class Surveyed(NamedTuple):
    """Fish, and the surveys with their sizes and the passes `made`. Dates are ISO text.

    `keys` are the columns that tell surveys apart, and `classes` those that divide a species.
    """

    fish: pd.DataFrame
    surveys: pd.DataFrame
    species: list[str]
    keys: list[str]
    classes: list[str]


def fish_entries(tables: Sequence[Table]) -> Entries:
    """The tables' rows with every column of `read_fish`, dates as ISO text, and the `count` of fish in each."""
    for table in tables:
        if not is_row_per_fish(table):
            raise InputError(
                f"{table.name} has a column per pass. This needs a row per fish, with its length."
            )
    rows, groupings = entries(tables)
    if "site" not in rows:
        tables[0].note(
            "No site is named, so all fish count as one site's. See columns (--column site=THEIRS)."
        )
    if "date" in rows:
        rows["date"] = rows["date"].to_numpy().astype("datetime64[D]").astype(str)
    rows = rows.assign(**{name: blank for name, blank in _ABSENT.items() if name not in rows})
    if any(species_in(rows)) and (nameless := rows["count"][rows["species"] == ""].sum()):
        remark(f"{nameless} fish without a species are left out of every species' catch.")
    return Entries(rows.astype({"pass": float}), groupings)


def species_in(rows: pd.DataFrame) -> list[str]:
    """The species of some `fish_entries`."""
    return [name for name in rows["species"].unique() if name and not means_no_fish(name)] or [""]


def surveyed(
    data: Fish,
    *,
    passes: int | None,
    effort: Data | None,
    survey_days: int | None = None,
    join_near: bool = False,
    whole_sites: bool = False,
) -> Surveyed:
    """Passes come from the effort table, or the option or column, or else each survey's highest over all species.

    `survey_days` and `join_near` are as in `joined_days`. `whole_sites` pools the reaches of each site.
    """
    tables = as_tables(data)
    own = pd.concat(
        [_own_effort(table, effort is None and passes is None) for table in tables], ignore_index=True
    )
    rows, groupings = fish_entries(tables)
    if rows["pass"].isna().all():
        raise InputError(
            f"{tables[0].name} shows no passes. It needs columns pass1, pass2, ..., or a row per fish with its "
            "pass. Name that with columns (--column pass=THEIRS), or those with pass1=THEIRS and so on."
        )
    if unplaced := rows["count"][rows["pass"].isna()].sum():
        remark(f"{unplaced} fish without a pass are left out of the catches.")
    log = None if effort is None else as_table(effort)
    visits = None if log is None else read_effort(log, list(groupings.surveys), rows["site"])
    keys = [*KEYS, *_labels(tables[0], groupings, visits, whole_sites)]
    rows, moves = _on_first_days(rows.join(own), keys, visits, survey_days, join_near)
    surveys = _surveys(tables[0], rows, keys)
    if log is not None and visits is not None:
        surveys = with_effort(
            surveys.drop(columns="made"), _joined(visits, keys, moves), log.name, keys, add_empty=True
        )
    if passes is not None and surveys["made"].notna().any():
        raise InputError(f"The effort table already gives the passes. Leave out {option('passes')}.")
    if passes is None:
        _note_doubtful_passes(tables[0], surveys[surveys["made"].isna() & surveys["highest"].notna()])
    counts = surveys["highest"].fillna(1) if passes is None else [passes] * len(surveys)
    stated = zip(surveys["made"], counts, strict=True)
    surveys["made"] = [made if isinstance(made, tuple) else first_passes(count) for made, count in stated]
    rows = rows.dropna(subset="pass")
    fish = one_row_each(rows.drop(columns=own.columns))
    for row in fish[[*keys, "pass"]].drop_duplicates().merge(surveys[[*keys, "made"]]).to_dict("records"):
        if row["pass"] not in row["made"]:
            raise unmade(row["site"], row["date"], row["pass"])
    for table in tables:
        table.report()
    return Surveyed(
        fish, surveys.sort_values(keys, ignore_index=True), species_in(rows), keys, list(groupings.classes)
    )


def _own_effort(table: Table, with_passes: bool) -> pd.DataFrame:
    """The reach sizes, and the number of passes, that a fish table repeats on its rows."""
    own = reach_sizes(table, of_fish=True).assign(made=np.nan)
    if with_passes and (column := passes_column(table)):
        table.take("passes", column)
        own["made"] = table.numbers(column, low=1, missing_ok=True)
    return own


def _labels(table: Table, groupings: Groupings, visits: pd.DataFrame | None, whole_sites: bool) -> list[str]:
    """The labels of surveys. A site's parts are pooled if asked, or if the effort has only the size of the whole."""
    has_sizes = visits is not None and visits[SIZES].notna().any(axis=None)
    unmatched = [name for name in groupings.places if visits is None or name not in visits]
    pooled = unmatched if whole_sites or has_sizes else []
    for name in pooled:
        table.notes[:] = [note for note in table.notes if f"ignore={name})" not in note]
        why = (
            "a series follows a whole site"
            if whole_sites
            else "the effort table gives the sizes of whole sites"
        )
        remark(
            f"{name} varies within a site, whose fish were pooled, since {why}. To take one at a time, set columns "
            f"(--column site={name})."
        )
    return [name for name in groupings.surveys if name not in pooled]


def _on_first_days(
    rows: pd.DataFrame, keys: list[str], visits: pd.DataFrame | None, survey_days: int | None, join_near: bool
) -> tuple[pd.DataFrame, Moves]:
    places = [key for key in keys if key != "date"]
    listed_visits = [] if visits is None else visits.itertuples()
    begun = {(visit.site, visit.date) for visit in listed_visits if not visit.made or 1 in visit.made}
    moves = joined_days(rows.dropna(subset="pass"), places, survey_days, join_near=join_near, begun=begun)
    return moved(rows, places, moves), moves


def _joined(visits: pd.DataFrame, keys: list[str], moves: Moves) -> pd.DataFrame:
    """The effort with one row for each survey that took several days."""
    if not moves:
        return visits
    places = [key for key in keys if key != "date"]
    shared = [key for key in places if key in visits]
    own = {(*(key[places.index(name)] for name in shared), key[-1]): first for key, first in moves.items()}
    grouped = moved(visits, shared, own).groupby([*shared, "date"])
    if (varies := grouped[SIZES].nunique().max(axis=1) > 1).any():
        site, *_, date = varies.idxmax()
        raise InputError(
            f"The days of the survey {survey_name(site, date)} have different sizes. Give each the whole."
        )
    made = grouped["made"].agg(lambda days: tuple(sorted({n for day in days for n in day or ()})) or None)
    return grouped[SIZES].first().join(made).reset_index()


def _surveys(table: Table, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A row per survey, with its sizes, the passes that have fish, and those `made` if the file says."""
    is_placed = rows["pass"].notna() | (rows["count"] == 0)
    grouped = rows.assign(is_placed=is_placed).groupby(keys)
    surveys = grouped[["pass", "made", "is_placed", *SIZES]].max().rename(columns={"pass": "highest"})
    if (varies := (surveys[SIZES] > grouped[SIZES].min()).any(axis=1)).any():
        raise InputError(
            f"{table.name}: the survey {survey_name(*varies.idxmax()[:2])} has two sizes. Keep one."
        )
    surveys["seen"] = grouped["pass"].nunique()
    surveys["made"] = [None if math.isnan(count) else first_passes(count) for count in surveys["made"]]
    return surveys[surveys.pop("is_placed")].reset_index()


def _note_doubtful_passes(table: Table, surveys: pd.DataFrame) -> None:
    """Point out the surveys whose highest pass may not be the number of passes made."""

    def named(some: pd.DataFrame) -> str:
        return f"{counted(len(some), 'survey')} ({listed(map(survey_name, some['site'], some['date']), 3)})"

    usual = surveys["highest"].mode().max()
    if len(short := surveys[surveys["highest"] < usual]):
        table.note(
            f"Most surveys have {usual:g} passes, but fewer were counted in {named(short)}. If in every one the last "
            f"was made and caught nothing, set {option('passes')}; if only in some, add a column passes."
        )
    if len(broken := surveys[surveys["seen"] < surveys["highest"]]):
        table.note(
            f"An early pass has no fish, and counts as a catch of 0, in {named(broken)}. Check their pass "
            "numbers and dates."
        )


def measured(fish: pd.DataFrame) -> pd.DataFrame:
    """The fish that have a length; the others are counted in a warning."""
    unmeasured = int(fish["length_mm"].isna().sum())
    if unmeasured and unmeasured == len(fish):
        raise InputError("These fish have no lengths. Name them with columns (--column length_mm=THEIRS).")
    if unmeasured:
        remark(f"{unmeasured} fish without a length belong to no class, and are left out.")
    return fish.dropna(subset="length_mm")
