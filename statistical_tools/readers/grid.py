"""A table's cells as text, under its header, with what is not data set aside and counted."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.cells import Cells, equal, starting_with, strings
from statistical_tools.readers.header import Row, is_units_row, is_value
from statistical_tools.readers.numerals import is_ambiguous
from statistical_tools.readers.options import option
from statistical_tools.readers.units import is_unit
from statistical_tools.readers.words import counted, listed, quoted, snake

HEAD_ROWS = 500
MAX_CELLS = 30_000_000
MAX_COLUMNS = 5_000
_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass
class Grid:
    """`cells` has a row for each of the file's `rows`, numbered from 1, and a column for each header."""

    name: str
    headers: Row
    cells: Cells
    rows: NDArray[np.int64]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)


def cell_text(value: object, decimal: str | None = None) -> str:
    """A workbook's or DataFrame's value as text that reads back as that value."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00") if isinstance(value, datetime) else str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        text = "" if value != value else str(value).removesuffix(".0")
        return (text + "0" if is_ambiguous(text) else text).replace(".", decimal or ".")
    return str(value)


def check_extent(name: str, rows: int, columns: int) -> None:
    """Refuse a table too large to hold."""
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {counted(rows, 'row')} and {counted(columns, 'column')}; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete stray cells and all you do not need."
        )


def no_header(name: str) -> InputError:
    """The error for a table whose columns have no names."""
    return InputError(f"{name} has no header row. Put a row of column names above the values.")


def skipped_above(rows: list[Row]) -> list[str]:
    """A note on the rows above the header that hold anything."""
    count = sum(map(any, rows))
    return [f"Skipped {counted(count, 'row')} above the header."] if count else []


def tidied(grid: Grid) -> Grid:
    """The grid without empty rows and columns, comments, repeated headers, totals and footnotes."""
    filled = ~equal(grid.cells, "")
    keep = np.asarray(filled.any(axis=1))
    headers, notes = list(grid.headers), list(grid.notes)
    for first in np.flatnonzero(keep)[:1]:
        row = list(strings(grid.cells[first]))
        if all(re.fullmatch(r"\d+[sdn]|:?-{3,}:?|", cell) for cell in row):  # RDB's widths, or a rule
            keep[first] = False
        elif is_units_row(row):
            headers = [_with_unit(header, unit) for header, unit in zip(headers, row, strict=False)]
            keep[first] = False
    for kind, found in _not_data(grid, filled, keep).items():
        if found:
            keep[found] = False
            notes.append(f"Left out {counted(len(found), kind)}: row {listed(grid.rows[found])}.")
    width = len(grid.headers)
    for row_index in np.flatnonzero(keep & filled[:, width:].any(axis=1))[:1]:
        extra = next(cell for cell in strings(grid.cells[row_index])[width:] if cell)
        raise InputError(
            f"{grid.name}, row {grid.rows[row_index]}: {quoted(extra)} lies beyond the header's "
            f"{counted(width, 'column')}. Name its column, put quotes round any cell that holds "
            f"{grid.delimiter!r}, or set {option('delimiter')}."
        )
    if not keep.any():
        raise InputError(f"{grid.name} has a header but no rows of data. Save or download it again.")
    used = [j for j in range(width) if headers[j] or filled[keep, j].any()]
    if nameless := [j + 1 for j in used[1:] if not headers[j]]:  # a nameless first column numbers the rows
        notes.append(
            f"Column {listed(nameless)} has values but no name: check that no cell was split in two."
        )
    cells = grid.cells if keep.all() else grid.cells[keep]
    cells = cells if len(used) == cells.shape[1] else cells[:, used]
    return Grid(grid.name, [headers[j] for j in used], cells, grid.rows[keep], grid.delimiter, notes)


def _with_unit(header: str, unit: str) -> str:
    already_there = snake(header).endswith("_" + snake(unit))
    return f"{header} ({unit})" if is_unit(unit) and not already_there else header


def _not_data(grid: Grid, filled: NDArray[np.bool_], keep: NDArray[np.bool_]) -> dict[str, list[int]]:
    lead = next((j for j, header in enumerate(grid.headers) if header), 0)
    width, firsts = len(grid.headers), grid.cells[:, lead]
    several_columns = sum(map(bool, grid.headers)) > 1

    def alone(i: int) -> bool:
        return several_columns and filled[i].sum() == 1

    marked = np.flatnonzero(keep & starting_with(firsts, "#")).tolist()
    texts = zip(marked, strings(firsts[marked]), strict=True)
    comments = [i for i, text in texts if alone(i) or re.match(r"#+ +[^\W\d]", text)]
    echoes = np.flatnonzero(keep & equal(firsts, grid.headers[lead])).tolist()
    repeats = [i for i in echoes if list(strings(grid.cells[i])[:width]) == grid.headers]
    last = np.flatnonzero(keep)[-30:]
    footer: list[int] = []
    for position, text in reversed(list(enumerate(strings(firsts[last])))[1:]):
        i = last[position]
        remark = alone(i) and text and not is_value(text)
        if not remark and not _SUMMARY.fullmatch(text):
            break
        set_apart = grid.rows[i] > grid.rows[last[position - 1]] + 1
        if not remark or (set_apart and " " in text) or text.count(" ") > 3 or ": " in text:
            footer = [j for j in last[position:] if j not in comments]
    return {"comment": comments, "repeated header": repeats, "closing total or footnote": footer}
