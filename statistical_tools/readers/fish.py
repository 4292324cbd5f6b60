"""A survey file with a row for each fish."""

import re
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, InputWarning, suggestion
from statistical_tools.readers import units
from statistical_tools.readers.numerals import MISSING
from statistical_tools.readers.options import ReadOptions
from statistical_tools.readers.sources import Source
from statistical_tools.readers.table import Table, read_table
from statistical_tools.readers.words import counted, listed, quoted, squashed

MAX_FISH = 5_000_000
_UNIT = "(?:in)?(?:" + "|".join([*units.LENGTH.values(), *units.WEIGHT.values()]) + ")"

# What each column may be called, without spaces or punctuation; the likeliest names come first.
_NAMES = {
    "site": (
        "site",
        "(ef)?(site|station)(id|code|no|name|number)?",
        "(creek)?location|reach(id)?",
        "stream|creek",
    ),
    "species": ("species", "(fish)?(species|spp?|taxon)(code|id|name)?", "commonname", "scientificname"),
    "pass": ("pass", "(ef|electrofishing|removal)?pass(no|num|number|id)?", "(run|sweep)(no|number)?"),
    "length_mm": ("lengthmm", f"((fish|fork|total|standard|body)?(length|len)(offish)?|[fts]l)({_UNIT})?"),
    "weight_g": ("weightg", f"(fish|body|wet|total)?(weight|wt|wgt|mass)(offish)?({_UNIT})?"),
    "count": ("count", "fishcount|numberoffish|numbercaught|nfish|quantity"),
}
_HINTS = {"length_mm": "len|size", "weight_g": "weight|mass", "pass": "pass", "species": "spec"}
_HINTS |= {"site": "site|station", "count": "^(n|number|catch|total)$"}
_EXPECTED = ("site", "date", "year", "species", "pass", "length", "weight", "fork_length", "total_length")
_ORDINALS = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5, "first": 1, "second": 2, "third": 3, "fourth": 4}


def read_fish(
    source: Source, *, columns: Mapping[str, str] | None = None, options: ReadOptions | None = None
) -> pd.DataFrame:
    """A row per fish, with those of site, date, species, pass, length_mm and weight_g that the file has.

    A missing or mistyped pass, length or weight is left blank in its row. Each such remark is raised as an
    `InputWarning` and kept in `attrs["notes"]`.
    """
    mapping = {_our_name(ours): theirs for ours, theirs in (columns or {}).items()}
    table = read_table(source, expect=_EXPECTED, columns=mapping, options=options)
    fish = fish_in(table)
    for note in table.notes:
        warnings.warn(f"{table.name}: {note}", InputWarning, stacklevel=2)
    return fish


def fish_in(table: Table) -> pd.DataFrame:
    """As `read_fish`, from a table that is already read. Remarks go to the table's notes."""
    found = {ours: column for ours in _NAMES if (column := _column(table, ours))}
    if not found.keys() - {"site", "count"}:
        raise InputError(
            f"{table.name} has no column for species, pass, length or weight. Its columns are "
            f"{listed(table.columns, 15)}. Name them with columns (--column length_mm=THEIRS)."
        )
    for column in table.columns:
        for ours, hint in _HINTS.items():
            if ours not in found and re.search(hint, column):
                table.notes.append(
                    f"Did not read {column}. If it is the {ours}, add --column {ours}={column}."
                )
    fish = pd.DataFrame(index=range(len(table)))
    if "site" in found:
        fish["site"] = _sites(table, found["site"])
    if table.date_columns():
        fish["date"] = table.dates()
    elif table.has("year") and len(set(table.text("year")) - set(fish.get("site", ()))) > 1:
        raise InputError(
            f"{table.name} has more than one year but no dates, so its surveys would be pooled. "
            "Add a column date, or columns month and day."
        )
    if "species" in found:
        fish["species"] = _labels(table, found["species"])
    if "pass" in found:
        passes = pd.Series(_passes(table, found["pass"]))
        fish["pass"] = passes.astype("Int64" if passes.hasnans else "int64")
    for ours, known in (("length_mm", units.LENGTH), ("weight_g", units.WEIGHT)):
        if ours in found:
            fish[ours] = _measures(table, found[ours], known)
    if "length_mm" in fish and "weight_g" in fish:
        _note_odd_shapes(table, fish)
    if "count" in found:
        fish = _one_row_each(table, found["count"], fish)
    fish.attrs["notes"] = table.notes
    return fish


def _our_name(name: str) -> str:
    known = [*_NAMES, "date", "year", "month", "day"]
    ours = {"length": "length_mm", "weight": "weight_g"}.get(name.casefold(), name.casefold())
    if ours not in known:
        raise InputError(f"columns (--column): a fish file has no {name!r}. {suggestion(name, known)}")
    return ours


def _column(table: Table, ours: str) -> str | None:
    for pattern in _NAMES[ours]:
        matches = [column for column in table.columns if re.fullmatch(pattern, squashed(column))]
        if len(set(matches)) > 1 and ours in ("length_mm", "weight_g", "pass"):
            raise InputError(
                f"{table.name}: {listed(matches)} could each be the {ours}. "
                f"Choose with columns (--column {ours}={matches[0]})."
            )
        if matches:
            return matches[0]
    return None


def _rows(table: Table, chosen: NDArray[np.bool_]) -> str:
    rows = np.flatnonzero(chosen).tolist()
    return f"{counted(len(rows), 'row')} ({listed((table.where(i).rpartition(' ')[2] for i in rows), 5)})"


def _labels(table: Table, column: str) -> NDArray[np.object_]:
    """Codes as written, except that spellings which differ only in case become the commonest."""
    cells = np.array([" ".join(cell.split()) for cell in table.text(column)], object)
    usual: dict[str, str] = {}
    for label in pd.Series(cells).value_counts().index:
        if usual.setdefault(label.casefold(), label) != label:
            table.notes.append(f"Read {quoted(label)} as {quoted(usual[label.casefold()])}.")
    if "" in usual:
        table.notes.append(f"{table.header(column)} is blank in {_rows(table, cells == '')}.")
    return np.array([usual[cell.casefold()] for cell in cells], object)


def _sites(table: Table, column: str) -> NDArray[np.object_]:
    """Site codes, after the stream's name if different streams use the same code."""
    sites, stream = _labels(table, column), table.find("stream", "creek", "river", "waterbody")
    if stream in (None, column):
        return sites
    streams = _labels(table, str(stream))
    if len({(a, b) for a, b in zip(streams, sites, strict=True) if a}) <= len(set(sites)):
        return sites
    table.notes.append("Streams share site codes, so each site is named with its stream.")
    return streams + " " + sites


def _passes(table: Table, column: str) -> NDArray[np.float64]:
    values, cells = table.numbers_or_nan(column), table.text(column)
    for row in np.flatnonzero(np.isnan(values)):
        word = cells[row].casefold()
        number = re.fullmatch(r"(?:pass|run|p)?\s*([0-9]{1,2})(?:st|nd|rd|th)?", word)
        values[row] = int(number[1]) if number else _ORDINALS.get(word, np.nan)
    return _usable(table, column, values, (values >= 1) & (values <= 100) & (values == np.round(values)))


def _measures(table: Table, column: str, known: dict[str, str]) -> NDArray[np.float64]:
    header, base = table.header(column), next(iter(known))
    ending = re.search(f"(?:length|len|[fts]l|weight|wt|mass)({_UNIT})$", squashed(header))
    unit = units.unit_within(header, known) or (units.unit_named(ending[1], known) if ending else None)
    values = table.numbers_or_nan(column)
    if unit is None and not np.isnan(values).all():
        table.notes.append(f"{header} names no unit, and was read as {base}.")
    elif unit not in (None, base):
        table.notes.append(f"Converted {header} from {unit} to {base}.")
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
        table.notes.append(f"{header} is missing in {_rows(table, missing)}.")
    if mistyped.any():
        example = quoted(cells[mistyped][0])
        table.notes.append(
            f"{header} is unusable, like {example}, and left blank in {_rows(table, mistyped)}."
        )
    return np.where(good, values, np.nan)


def _note_odd_shapes(table: Table, fish: pd.DataFrame) -> None:
    """Flag a slipped decimal point or a wrong unit by Fulton's condition factor, which is near 1."""
    condition = 1e5 * fish["weight_g"] / fish["length_mm"] ** 3
    if condition.count() == 0:
        return
    usual = condition.median()
    if not 0.05 < usual < 20:
        table.notes.append("The weights do not fit the lengths. Put the units in the header: length_cm.")
    odd = ((condition > 5 * usual) | (condition < usual / 5)).to_numpy()
    if odd.any():
        table.notes.append(f"Weight and length disagree over fivefold in {_rows(table, odd)}; kept as typed.")


def _one_row_each(table: Table, column: str, fish: pd.DataFrame) -> pd.DataFrame:
    counts, header = table.numbers(column, low=0, high=MAX_FISH, missing_ok=True), table.header(column)
    if (blank := np.isnan(counts)).any():
        table.notes.append(f"{header} is blank, and was read as one fish, in {_rows(table, blank)}.")
        counts[blank] = 1
    for row in np.flatnonzero(counts % 1)[:1]:
        raise InputError(f"{table.where(row)}: {header} is {counts[row]:g}; it should be a whole number.")
    if counts.sum() > MAX_FISH:
        raise InputError(f"{table.name} counts more than the limit of {MAX_FISH:,} fish. Split the file.")
    if (counts > 1).any():
        table.notes.append(f"Made a row for each fish that {header} counts in {_rows(table, counts > 1)}.")
    if (counts == 0).any():
        table.notes.append(f"{header} is 0, so there is no fish, in {_rows(table, counts == 0)}.")
    return fish.loc[fish.index.repeat(counts.astype(int))].reset_index(drop=True)
