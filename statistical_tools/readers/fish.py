"""A survey with a row for each fish, or for each batch of them, in one file or several."""

import os
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, suggestion
from statistical_tools.readers import length_weight, roles, tallies
from statistical_tools.readers.groupings import Groupings, find_groupings, spare_columns, spare_keys
from statistical_tools.readers.labels import site_labels, species_labels, spelled_as
from statistical_tools.readers.numerals import MISSING
from statistical_tools.readers.options import IGNORE, ReadOptions, column_option
from statistical_tools.readers.sources import Source, Upload, load
from statistical_tools.readers.table import Table, read_table
from statistical_tools.readers.words import listed, snake

_EXPECTED = ("site", "date", "year", "species", "pass", "length", "weight", "fork_length", "total_length")
_OUR_NAMES = (*roles.HINTS, "mean_weight_g", "total_weight_g", "count", "passes", "survey", IGNORE)
_OUR_NAMES += ("date", "year", "month", "day")
_KEYS = ("site", "date", "species", "pass")


class Entries(NamedTuple):
    """The rows of a survey in the columns of `read_fish`, with the `count` of fish that each stands for."""

    rows: pd.DataFrame
    groupings: Groupings


def read_fish(
    source: Source | Sequence[Source],
    *,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Read a survey as a row per fish, with those of site, date, species, pass, length_mm and weight_g that it has.

    `source` is a path, an `Upload`, or a list of them to read as one table. `columns` and `options` are as for
    `read_table`. Any other column that tells surveys apart is kept too. A missing or mistyped pass, length or
    weight is left blank in its row. Such remarks are raised as one `InputNote`, and kept in `attrs["notes"]`.
    """
    sources = [source] if isinstance(source, str | os.PathLike | Upload) else source
    tables = fish_tables(sources, columns, options)
    fish = one_row_each(entries(tables).rows)
    fish.attrs["notes"] = [note for table in tables for note in table.notes]
    for table in tables:
        table.report()
    return fish


def fish_tables(
    sources: Sequence[Source], columns: Mapping[str, str] | None, options: ReadOptions | None
) -> list[Table]:
    """The tables of some fish files, with the user's names for their columns checked."""
    short = {"length": "length_mm", "weight": "weight_g"}
    mapping = {short.get(key.casefold(), key.casefold()): theirs for key, theirs in (columns or {}).items()}
    for name in mapping.keys() - _OUR_NAMES:
        raise InputError(f"columns (--column): a fish file has no {name!r}. {suggestion(name, _OUR_NAMES)}")
    return read_together(sources, _EXPECTED, mapping, options)


def read_together(
    sources: Sequence[Source], expect: Sequence[str], columns: Mapping[str, str], options: ReadOptions | None
) -> list[Table]:
    """The files of one survey table. Each takes those of the names in `columns` that it has."""
    uploads = [load(source) for source in sources]
    if not uploads:
        raise InputError("Give at least one file of fish.")
    if len(uploads) == 1:
        return [read_table(uploads[0], expect=expect, columns=columns, options=options)]
    names = listed(upload.name for upload in uploads)
    if len({upload.data for upload in uploads}) < len(uploads):
        raise InputError(f"Two of {names} are the same, so their fish would count twice.")
    tables = [read_table(upload, expect=[*expect, *columns.values()], options=options) for upload in uploads]
    for theirs in columns.values():
        if not any(table.has(name) for table in tables for name in (theirs, *theirs.split(","))):
            raise InputError(f"None of {names} has a column {theirs!r}.")
    return [table.with_columns(columns) for table in tables]


def entries(tables: Sequence[Table]) -> Entries:
    """The rows of the tables, one after another. The first table takes the notes that concern them all."""
    parts = [_rows(table) for table in tables]
    for name in _KEYS:
        lacking = [table.name for table, part in zip(tables, parts, strict=True) if name not in part]
        if 0 < len(lacking) < len(tables):
            raise InputError(
                f"{lacking[0]} has no {name}, so its fish cannot join those of the other files. Add the column, "
                f"or name it with {column_option(name)}."
            )
    rows = pd.concat(parts, ignore_index=True)
    for name in ("site", "species") if len(tables) > 1 else ():
        if name in rows:
            rows[name] = spelled_as(rows[name], rows[name])
    is_tallied = "length_mm" not in rows and (rows["count"] > 1).any()
    groupings = find_groupings(tables[0], _spare(tables), rows, is_tallied=is_tallied)
    used = set(map(snake, groupings.headings))
    for table in tables:
        table.take("label", *(key for heading, key in spare_keys(table).items() if snake(heading) in used))
        for ours in ("site", "species", "pass", "length_mm", "weight_g"):
            if ours not in rows:
                table.note_unread(ours)
    rows = rows.assign(**groupings.surveys, **groupings.classes)
    return Entries(rows[[*rows.columns.drop("count"), "count"]], groupings)


def one_row_each(counted: pd.DataFrame) -> pd.DataFrame:
    """A row for each fish that the `entries` count."""
    return counted.loc[counted.index.repeat(counted["count"])].drop(columns="count").reset_index(drop=True)


def _rows(table: Table) -> pd.DataFrame:
    weights = length_weight.weight_columns(table)
    if not weights and not any(role.columns(table) for role in (roles.SPECIES, roles.PASS, roles.LENGTH)):
        raise table.error(
            f"has no column for species, pass, length or weight. Its columns are "
            f"{listed(table.columns, 15)}. Name them with {column_option('length_mm')}."
        )
    table.take("weight", *weights.values())
    fish = pd.DataFrame(index=range(len(table)))
    if (sites := site_labels(table)) is not None:
        fish["site"] = sites
    if table.date_columns():
        fish["date"] = table.dates()
    length = length_weight.length_column(table, fish)
    if (species := species_labels(table)) is not None:
        is_missing = [name.casefold() in MISSING and not tallies.means_no_fish(name) for name in species]
        fish["species"] = np.where(is_missing, "", species).tolist()
    if column := roles.PASS.column(table):
        passes = pd.Series(_passes(table, column))
        fish["pass"] = passes.astype("Int64" if passes.hasnans else "int64")
    if length:
        fish["length_mm"] = length_weight.sizes(table, length, "length")
    if weights:  # as written, until the counts are known
        fish["weight_g"] = table.numbers_or_nan(next(iter(weights.values())))
    counts = tallies.row_counts(table, tallies.count_column(table, fish), tallies.empty_rows(table, fish))
    if weights:
        fish["weight_g"] = length_weight.weights_g(table, weights, fish, counts)
    length_weight.note_odd_sizes(table, fish)
    return fish.assign(count=counts)


def _passes(table: Table, column: str) -> NDArray[np.float64]:
    table.take("pass", column)
    values = table.numbers_or_nan(column)
    cells = table.text(column)
    in_words = {cell: roles.pass_number(cell) or np.nan for cell in set(cells[np.isnan(values)])}
    values[np.isnan(values)] = [in_words[cell] for cell in cells[np.isnan(values)]]
    return length_weight.usable(table, column, values, np.isin(values, range(1, 101)))


def _spare(tables: Sequence[Table]) -> pd.DataFrame:
    """The unused columns of all the tables, matched by name, and blank where a table has no such column."""
    headings: dict[str, str] = {}
    parts = [
        spare_columns(table).rename(columns=lambda name: headings.setdefault(snake(name), name))
        for table in tables
    ]
    parts = [part.loc[:, ~part.columns.duplicated()] for part in parts]
    return pd.concat(parts, ignore_index=True).fillna("")
