"""A table's cells as text, under its header, and the limits on its size."""

from dataclasses import dataclass, field
from datetime import date, datetime
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.cells import Cells
from statistical_tools.readers.header import Row
from statistical_tools.readers.numerals import is_ambiguous
from statistical_tools.readers.words import counted

HEAD_ROWS = 500
MAX_CELLS = 30_000_000
MAX_COLUMNS = 5_000
_MOST_EMPTY_CELLS = 3_000_000


@dataclass
class Grid:
    """`cells` has a row for each of the file's `rows`, numbered from 1, and a column for each header.

    `details` are the lines above the header. `taken` gathers the columns that were read, with the use of each.
    """

    name: str
    headers: Row
    cells: Cells
    rows: NDArray[np.int64]
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    taken: dict[str, str] = field(default_factory=dict)
    is_file: bool = True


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


def check_extent(name: str, rows: int, columns: int, size: int) -> None:
    """Refuse a table that is too large to hold, or far larger than the `size` bytes that it is written in.

    Empty cells take memory too, so one stray cell in a far corner can make a small file fill it.
    """
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {counted(rows, 'row')} and {counted(columns, 'column')}; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete stray cells and all you do not need."
        )
    if rows * columns > _MOST_EMPTY_CELLS + size:
        raise InputError(
            f"{name} reaches to row {rows:,} and column {columns:,}, but is nearly all empty. Delete the stray "
            "cells there, or copy the table to a new file."
        )


def no_header(name: str) -> InputError:
    """The error for a table whose columns have no names."""
    return InputError(f"{name} has no header row. Put a row of column names above the values.")


def skipped_above(rows: list[Row]) -> list[str]:
    """A note on the rows above the header that hold anything."""
    count = sum(map(any, rows))
    return [f"Skipped {counted(count, 'row')} above the header."] if count else []
