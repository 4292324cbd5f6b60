"""A survey with a row for each fish or batch of fish, in one file or several, with lengths in mm and weights in g."""

import os
import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, suggestion
from statistical_tools.readers import roles, tallies, units
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.cells import MISSING, is_code
from statistical_tools.readers.labels import (
    Groupings,
    divides,
    find_groupings,
    group_numbers,
    is_named_label,
    site_labels,
    spare_columns,
    spare_keys,
    species_labels,
    spelled_as,
)
from statistical_tools.readers.options import IGNORE, ReadOptions
from statistical_tools.readers.sources import Source, Upload, load
from statistical_tools.readers.table import Table, read_table
from statistical_tools.readers.words import column_option, listed, made_of, mentions, quoted, snake, words

_EXPECTED = ("site", "date", "year", "species", "pass", "length", "weight", "fork_length", "total_length")
_OUR_NAMES = (*roles.HINTS, "mean_weight_g", "total_weight_g", "count", "passes", "survey", IGNORE)
_OUR_NAMES += ("date", "year", "month", "day")
_KEYS = ("site", "date", "species", "pass")


_SHORTEST_CATCH_MM = 12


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
    fish = one_row_each(entries(tables)[0])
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


def entries(tables: Sequence[Table]) -> tuple[pd.DataFrame, Groupings]:
    """The rows of the tables, one after another, and the labels that divide them.

    The rows have the columns of `read_fish`, and the `count` of fish that each stands for. The first table takes the
    notes that concern them all.
    """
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
    return rows[[*rows.columns.drop("count"), "count"]], groupings


def one_row_each(counted: pd.DataFrame) -> pd.DataFrame:
    """A row for each fish that the `entries` count."""
    return counted.loc[counted.index.repeat(counted["count"])].drop(columns="count").reset_index(drop=True)


def _rows(table: Table) -> pd.DataFrame:
    weights = weight_columns(table)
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
    length = length_column(table, fish)
    if (species := species_labels(table)) is not None:
        is_missing = [name.casefold() in MISSING and not tallies.means_no_fish(name) for name in species]
        fish["species"] = np.where(is_missing, "", species).tolist()
    if column := roles.PASS.column(table):
        passes = pd.Series(_passes(table, column))
        fish["pass"] = passes.astype("Int64" if passes.hasnans else "int64")
    if length:
        fish["length_mm"] = sizes(table, length, "length")
    if weights:  # as written, until the counts are known
        fish["weight_g"] = table.numbers_or_nan(next(iter(weights.values())))
    counts = tallies.row_counts(table, tallies.count_column(table, fish), tallies.empty_rows(table, fish))
    if weights:
        fish["weight_g"] = weights_g(table, weights, fish, counts)
    note_odd_sizes(table, fish)
    return fish.assign(count=counts)


def _passes(table: Table, column: str) -> NDArray[np.float64]:
    table.take("pass", column)
    values = table.numbers_or_nan(column)
    cells = table.text(column)
    in_words = {cell: roles.pass_number(cell) or np.nan for cell in set(cells[np.isnan(values)])}
    values[np.isnan(values)] = [in_words[cell] for cell in cells[np.isnan(values)]]
    return usable(table, column, values, np.isin(values, range(1, 101)))


def _spare(tables: Sequence[Table]) -> pd.DataFrame:
    """The unused columns of all the tables, matched by name, and blank where a table has no such column."""
    headings: dict[str, str] = {}
    parts = [
        spare_columns(table).rename(columns=lambda name: headings.setdefault(snake(name), name))
        for table in tables
    ]
    parts = [part.loc[:, ~part.columns.duplicated()] for part in parts]
    return pd.concat(parts, ignore_index=True).fillna("")


def length_column(table: Table, surveys: pd.DataFrame) -> str | None:
    """The column of fish lengths. `surveys` has the site and the date of each row.

    A plain `Length` that is the same all through each survey may be the reach's. It is left unread if it is in
    metres, or if the table also has a width or an area.
    """
    beside = [key for key in table.keys if re.search(roles.HINTS["width_m"], key)]
    beside += roles.AREA.columns(table)
    labels = [key for key in table.unused() if is_named_label(key) and not roles.CLASS.fits(table.words(key))]
    groups = group_numbers(surveys.assign(**{key: table.text(key) for key in beside + labels}))
    of_reach = []
    has_repeats = len(groups) >= max(1.5 * (groups.max() + 1), 2 if beside else 4)  # fewer may be chance
    for key in roles.LENGTH.columns(table) if has_repeats else ():
        is_plain = made_of(table.words(key), f"(?![fts]l)(?:{v.LENGTH})", "m|total") and key != "length_mm"
        if is_plain and table.sample(key) and not divides(groups, table.text(key)):
            of_reach += [key] * bool(beside or "m" in table.words(key))
            table.note(
                f"{table.header(key)} is the same for every fish of a survey. If it is the length of the reach, set "
                f"{column_option('reach_length_m', key)}."
            )
    return roles.LENGTH.column(table, besides=of_reach)


def sizes(table: Table, column: str, use: str) -> NDArray[np.float64]:
    """A column of `length` in mm or of `weight` in g, with NaN for each that is missing or mistyped."""
    known, noun = (units.LENGTH, v.LENGTH) if use == "length" else (units.WEIGHT, v.WEIGHT)
    table.take(use, column)
    written_values = table.numbers_or_nan(column)
    values = written_values * units.unit_factors(table, column, known, noun)
    cells = table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        parts = re.fullmatch(r"([0-9]+(?:\.[0-9]+|,[0-9]{1,2})?)\s*([A-Za-z]+)", cells[row])
        if parts and (own_unit := units.unit_named(parts[2], known)):
            values[row] = float(parts[1].replace(",", ".")) * units.FACTORS[own_unit]
    return usable(table, column, values, (values > 0) & (values < 1e6) & ~_codes(written_values))


def _codes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values are codes such as 999, far above every real one."""
    codes = np.isin(values, [value for value in pd.unique(values[values >= 999]) if is_code(value)])
    largest = np.nanmax(values[~codes], initial=0)
    return codes & (values > 3 * largest) & (largest > 0)


def usable(table: Table, column: str, values: NDArray, good: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The good values, with NaN for the others, which are counted in notes."""
    cells = table.text(column)
    header = table.header(column)
    missing = np.array([cell.casefold() in MISSING for cell in cells])
    mistyped = ~good & ~missing
    if missing.any():
        table.note(f"{header} is missing in {table.rows_named(missing)}.")
    if mistyped.any():
        example = quoted(cells[mistyped][0])
        table.note(f"{header} is unusable, like {example}, and left blank in {table.rows_named(mistyped)}.")
    return np.where(good, values, np.nan)


def weight_columns(table: Table) -> dict[str, str]:
    """The columns of weight, by what the name says of each: `each` fish, the row's `total`, or `plain`."""
    found: dict[str, list[str]] = {"each": [], "plain": [], "total": []}
    for key in table.unused():
        if roles.WEIGHT.fits(table.words(key)):
            heading = table.header(key) if key == "weight_g" else " ".join(table.words(key))
            said = words(re.sub("(?i)^(total|batch|bulk|mean|avg)(?=w|mass)", r"\1 ", heading))
            is_each = mentions(said, f"{v.EACH}|per")
            kind = "each" if is_each else "total" if mentions(said, f"{v.TOTAL}|catch") else "plain"
            found[kind].append(key)
    chosen = [key for keys in found.values() for key in keys if table.is_chosen(key)]
    for kind, keys in found.items():
        preferred = chosen or (["weight_g"] if "weight_g" in keys else keys)
        found[kind] = [key for key in keys if key in preferred]
        if len(found[kind]) > 1:
            raise roles.rivals(table, keys, "weight_g")
    return {kind: keys[0] for kind, keys in found.items() if keys}


def weights_g(
    table: Table, columns: dict[str, str], fish: pd.DataFrame, counts: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The weight of one fish of each row. A batch's comes from a column that says whether it is a mean or a total."""
    weights = {kind: sizes(table, column, "weight") for kind, column in columns.items()}
    is_batch = counts > 1
    if list(columns) == ["plain"] and (is_batch & ~np.isnan(weights["plain"])).any():
        column = columns["plain"]
        if _is_total(table, column, weights["plain"], fish, counts):
            columns = {"total": column}
            weights = {"total": weights["plain"]}
        else:
            change = column_option("total_weight_g", column)
            table.note(f"Read {table.header(column)} as each fish's weight. If it is a total, set {change}.")
    if "total" in weights and is_batch.any():
        weights["total"] = weights["total"] / np.maximum(counts, 1)
        table.note(f"{table.header(columns['total'])} is a row's total, and was shared among its fish.")
    of_batch = pd.DataFrame(weights).filter(["each", "total", "plain"]).bfill(axis=1).iloc[:, 0].to_numpy()
    if "plain" not in weights:
        return of_batch
    of_one = np.where(np.isnan(weights["plain"]) & is_batch.any(), of_batch, weights["plain"])
    return np.where(is_batch, of_batch, of_one)


def _is_total(
    table: Table, column: str, values: NDArray[np.float64], fish: pd.DataFrame, counts: NDArray[np.int64]
) -> bool:
    """Whether a plain weight is that of a whole batch, as the lengths show, or else the species' other rows."""
    rows = pd.DataFrame({"weight": np.log(values), "count": np.log(np.maximum(counts, 1))})
    expected = np.log(1e-5 * fish.get("length_mm", np.nan) ** 3)  # Fulton's condition factor is near 1
    batches = rows.assign(weight=rows["weight"] - expected)[counts > 1].dropna()
    if len(batches):  # how the weight grows with the count: 0 for each fish, 1 for the total
        return bool(batches["weight"] @ batches["count"] > 0.6 * batches["count"] @ batches["count"])
    rows = rows.assign(species=fish.get("species", "")).dropna(subset="weight").set_index("species")
    centred = rows - rows.groupby("species").transform("mean").to_numpy()
    spread = (centred["count"] ** 2).sum()
    power = np.dot(centred["weight"], centred["count"]) / spread if spread > 0.2 else np.nan
    if power > 0.7 or power < 0.3 or column == "weight_g":
        return bool(power > 0.7)
    raise InputError(
        f"{table.name}: {table.header(column)} could be the weight of each fish in a row, or of them all. Set "
        f"columns (--column mean_weight_g={column} or --column total_weight_g={column})."
    )


def note_odd_sizes(table: Table, fish: pd.DataFrame) -> None:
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
