"""A survey file with a row for each fish."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, suggestion
from statistical_tools.notes import report_notes
from statistical_tools.readers import units
from statistical_tools.readers.numerals import MISSING
from statistical_tools.readers.options import ReadOptions
from statistical_tools.readers.sources import Source
from statistical_tools.readers.survey_columns import (
    NAMES,
    UNIT,
    divides,
    site_labels,
    species_labels,
    survey_column,
)
from statistical_tools.readers.table import Table, read_table
from statistical_tools.readers.words import listed, quoted, squashed

MAX_FISH = 5_000_000
ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5}
_PASS_WORDS = ORDINALS | {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}
_HINTS = {"length_mm": "len|size", "weight_g": "weight|mass", "pass": "pass", "species": "spec"}
_HINTS |= {"site": "site|station", "count": "^total$"}
_EXPECTED = ("site", "date", "year", "species", "pass", "length", "weight", "fork_length", "total_length")
_SHORTEST_CATCH_MM = 12


def read_fish(
    source: Source, *, columns: Mapping[str, str] | None = None, options: ReadOptions | None = None
) -> pd.DataFrame:
    """A row per fish, with those of site, date, species, pass, length_mm and weight_g that the file has.

    A missing or mistyped pass, length or weight is left blank in its row. Such remarks are raised as one
    `InputNote`, and kept in `attrs["notes"]`.
    """
    table = fish_table(source, columns, options)
    fish = one_row_each(entries(table))
    fish.attrs["notes"] = table.notes
    report_notes(table.name, table.notes)
    return fish


def fish_table(source: Source, columns: Mapping[str, str] | None, options: ReadOptions | None) -> Table:
    """The table of a fish file, with the user's names for its columns checked."""
    mapping = {_our_name(ours): theirs for ours, theirs in (columns or {}).items()}
    return read_table(source, expect=_EXPECTED, columns=mapping, options=options)


def entries(table: Table) -> pd.DataFrame:
    """Each row of a table in the columns of `read_fish`, with the `count` of fish that it stands for."""
    found = {ours: column for ours in NAMES if (column := survey_column(table, ours))}
    if not found.keys() - {"site", "count"}:
        raise InputError(
            f"{table.name} has no column for species, pass, length or weight. Its columns are "
            f"{listed(table.columns, 15)}. Name them with columns (--column length_mm=THEIRS)."
        )
    unread = [column for column in table.columns if column not in (*found.values(), *table.date_columns())]
    for column in unread:
        for ours, hint in _HINTS.items():
            if ours not in found and re.search(hint, column):
                table.note(
                    f"Did not read {column}. If it is the {ours}, set columns (--column {ours}={column})."
                )
    fish = pd.DataFrame(index=range(len(table)))
    if "site" in found:
        fish["site"] = site_labels(table)
    if table.date_columns():
        fish["date"] = table.dates()
    _guard_against_pooling(table, fish, unread)
    if "species" in found:
        fish["species"] = species_labels(table)
    if "pass" in found:
        passes = pd.Series(_passes(table, found["pass"]))
        fish["pass"] = passes.astype("Int64" if passes.hasnans else "int64")
    if "count" not in found:
        _guard_against_tallies(table, fish, unread, is_measured="length_mm" in found or "weight_g" in found)
    counts = _counts(table, found.get("count"), fish)
    for ours, known in (("length_mm", units.LENGTH), ("weight_g", units.WEIGHT)):
        if ours in found:
            fish[ours] = _measures(table, found[ours], known)
    _note_odd_sizes(table, fish)
    return fish.assign(count=counts)


def one_row_each(counted: pd.DataFrame) -> pd.DataFrame:
    """A row for each fish that the `entries` count."""
    return counted.loc[counted.index.repeat(counted["count"])].drop(columns="count").reset_index(drop=True)


def means_no_fish(species: str) -> bool:
    """Whether a species is really a crew's record of a pass that caught nothing."""
    return (
        re.fullmatch("no(fish|catch)(caught|captured)?|none|nothing(caught)?", squashed(species)) is not None
    )


def _our_name(name: str) -> str:
    known = [*NAMES, "date", "year", "month", "day"]
    ours = {"length": "length_mm", "weight": "weight_g"}.get(name.casefold(), name.casefold())
    if ours not in known:
        raise InputError(f"columns (--column): a fish file has no {name!r}. {suggestion(name, known)}")
    return ours


def _guard_against_pooling(table: Table, fish: pd.DataFrame, unread: Collection[str]) -> None:
    """Surveys are told apart by site and date alone, so separate ones must not merge for want of those."""
    for name in () if "date" in fish else filter(table.has, ("year", "month", "season", "survey", "visit")):
        if len(values := set(table.text(name))) > 1 and not values <= set(fish.get("site", ())):
            raise InputError(
                f"{table.name} has more than one {name} but no dates, so its surveys would be pooled. Add a "
                "column date, or columns year, month and day."
            )
    for column in unread:
        if re.fullmatch("(reach|section|segment|station|transect)(id|no|number)?", squashed(column)):
            surveys = fish.assign(whole=0).groupby([*fish, "whole"]).ngroup().to_numpy()
            if divides(surveys, table.text(column)):
                table.note(
                    f"{table.header(column)} varies within a survey, whose fish were pooled. To keep them "
                    "apart, give each its own site."
                )


def _guard_against_tallies(
    table: Table, fish: pd.DataFrame, unread: Collection[str], *, is_measured: bool
) -> None:
    """Refuse rows that may each count many fish: by a column's name, or as no pass has a second row."""
    doubtful = table.find("catch", "catches", "caught", "n", "number", "abundance", "individuals")
    if not doubtful and not is_measured and "pass" in fish and len(fish) > 1 and not fish.duplicated().any():
        doubtful = next((name for name in unread if any(map(str.isdigit, table.text(name)))), None)
    if doubtful:
        raise InputError(
            f"{table.name}: if {table.header(doubtful)} counts fish, set columns (--column count={doubtful}). "
            "If each row is one fish, delete that column."
        )


def _passes(table: Table, column: str) -> NDArray[np.float64]:
    values, cells = table.numbers_or_nan(column), table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        word = cells[row].casefold()
        number = re.fullmatch(r"(?:pass|run|p)?\s*([0-9]{1,2})(?:st|nd|rd|th)?", word)
        values[row] = int(number[1]) if number else _PASS_WORDS.get(word, np.nan)
    return _usable(table, column, values, (values >= 1) & (values <= 100) & (values == np.round(values)))


def _measures(table: Table, column: str, known: dict[str, str]) -> NDArray[np.float64]:
    header, base = table.header(column), next(iter(known))
    ending = re.search(f"(?:length|len|[fts]l|weight|wt|mass)({UNIT})$", squashed(header))
    unit = units.unit_within(header, known) or (units.unit_named(ending[1], known) if ending else None)
    values = table.numbers_or_nan(column)
    if unit is None and not np.isnan(values).all():
        table.note(f"{header} names no unit, and was read as {base}.")
    elif unit not in (None, base):
        table.note(f"Converted {header} from {unit} to {base}.")
    values, cells = values * units.FACTORS[unit or base], table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        written = re.fullmatch(r"([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?)\s*([A-Za-z]+)", cells[row])
        if written and (own_unit := units.unit_named(written[2], known)):
            values[row] = float(written[1].replace(",", ".")) * units.FACTORS[own_unit]
    return _usable(table, column, values, (values > 0) & (values < 1e6))


def _usable(
    table: Table, column: str, values: NDArray[np.float64], good: NDArray[np.bool_]
) -> NDArray[np.float64]:
    cells, header = table.text(column), table.header(column)
    missing = np.array([cell.casefold() in MISSING for cell in cells])
    mistyped = ~good & ~missing
    if missing.any():
        table.note(f"{header} is missing in {table.rows_named(missing)}.")
    if mistyped.any():
        example = quoted(cells[mistyped][0])
        table.note(f"{header} is unusable, like {example}, and left blank in {table.rows_named(mistyped)}.")
    return np.where(good, values, np.nan)


def _note_odd_sizes(table: Table, fish: pd.DataFrame) -> None:
    """Flag a slipped decimal point or a wrong unit, by length and by Fulton's condition factor (near 1)."""
    if "length_mm" not in fish or fish["length_mm"].count() == 0:
        return
    if fish["length_mm"].median() < _SHORTEST_CATCH_MM:
        table.note(f"Most fish are under {_SHORTEST_CATCH_MM} mm. Put the unit in the header: length_cm.")
    condition = 1e5 * fish.get("weight_g", np.nan) / fish["length_mm"] ** 3
    if condition.count() == 0:
        return
    usual = condition.median()
    if not 0.05 < usual < 20:
        table.note("The weights do not fit the lengths. Put the units in the header: length_cm.")
    odd = ((condition > 5 * usual) | (condition < usual / 5)).to_numpy()
    if odd.any():
        table.note(f"Weight and length disagree over fivefold in {table.rows_named(odd)}; kept as typed.")


def _counts(table: Table, column: str | None, fish: pd.DataFrame) -> NDArray[np.int64]:
    counts, empty = np.ones(len(table)), np.zeros(len(table), bool)
    if "species" in fish:
        empty = fish["species"].isin(list(filter(means_no_fish, fish["species"].unique()))).to_numpy()
    if column:
        counts, header = table.numbers(column, low=0, high=MAX_FISH, missing_ok=True), table.header(column)
        if (blank := np.isnan(counts) & ~empty).any():
            table.note(f"{header} is blank, and was read as one fish, in {table.rows_named(blank)}.")
        counts = np.nan_to_num(counts, nan=1)
        for row in np.flatnonzero(counts % 1)[:1]:
            raise InputError(f"{table.where(row)}: {header} is {counts[row]:g}; it should be a whole number.")
        if counts.sum() > MAX_FISH:
            raise InputError(f"{table.name} counts more than the limit of {MAX_FISH:,} fish. Split the file.")
        if (counts > 1).any():
            table.note(f"Made a row for each fish that {header} counts in {table.rows_named(counts > 1)}.")
    counts[empty] = 0
    if (counts == 0).any():
        table.note(f"There is no fish in {table.rows_named(counts == 0)}.")
    return counts.astype(np.int64)
