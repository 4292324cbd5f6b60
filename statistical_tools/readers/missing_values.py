"""Readings that are not there: blanks, the agencies' words, and numbers that are only codes."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from statistical_tools.readers.numerals import MISSING, is_code
from statistical_tools.readers.quantities import FLOW, Quantity, Readings
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import counted, listed, quoted

_GAP_WORDS = MISSING | {
    "ice",
    "eqp",
    "ssn",
    "bkw",
    "dis",
    "rat",
    "mnt",
    "fld",
    "pr",
    "dry",
    "tst",
    "***",
    "m",
}
_GAP_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -999999, -888.88)
_DECLARED = re.compile(
    r"(?i)(?:missing|no.?data|fill.?value|fehlwert|manquant)[^\d\n]*?(-?\d+(?:\.\d+)?)(?![\d:/%-])"
)
_FAR_TIMES = 10  # a flow this many times the rest is no flood, if it also looks like a code
_FAR_DEGREES = 25
_SPIKE_TIMES = 100


def reading_values(readings: Readings, quantity: Quantity) -> NDArray[np.float64]:
    """The readings in the file's unit, with NaN for each that a blank, a word or a usual code marks as absent."""
    table = readings.table
    columns = []
    declared = [float(found[1]) for line in table.details if (found := _DECLARED.search(line))]
    codes = [code for code in declared if is_code(code) or (code < 0 and quantity is FLOW)]
    for column in readings.columns:
        values = table.numbers_or_nan(column)
        absent = np.isnan(values) | np.isin(values, [*_GAP_NUMBERS, *codes])
        if len(readings.columns) == 2:  # a midpoint would hide a code
            absent |= _far_codes(values, quantity)
        if absent.any():
            values[absent] = _stand_ins(table, absent, column)
        columns.append(values)
    if len(columns) == 2:
        table.notes.append("Took the midpoint of each day's maximum and minimum as its mean.")
    return np.mean(columns, axis=0)


def _stand_ins(whole: Table, absent: NDArray[np.bool_], column: str) -> NDArray[np.float64]:
    """What the rows without a reading stand for: a gap, or no flow where the USGS writes ZFl."""
    table = whole.select(absent)
    cells = table.text(column)
    values = np.full(len(cells), np.nan)
    for word in pd.unique(cells[np.isnan(table.numbers_or_nan(column))]):
        if word.casefold() == "zfl":
            values[cells == word] = 0
        elif word.casefold() not in _GAP_WORDS:
            raise table.not_a_number(column, int(np.argmax(cells == word)))
    if (gaps := np.isnan(values)).any():
        marks = listed(quoted(word) if word else "blank" for word in pd.unique(cells[gaps]))
        table.notes.append(f"No value in {counted(gaps.sum(), 'row')} of {table.header(column)}: {marks}.")
    return values


def without_codes(
    readings: Readings,
    times: NDArray[np.datetime64],
    values: NDArray[np.float64],
    quantity: Quantity,
    wanted: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """The values with NaN for codes such as 9999. A lone flow that is only very large is kept, and pointed out."""
    table = readings.table

    def named(rows: NDArray[np.bool_]) -> str:
        numbers = listed(pd.unique(table.text(readings.columns[0])[rows]), 3)
        days = listed(pd.unique(times[rows].astype("datetime64[D]").astype(str)), 3)
        return f"{numbers} in {table.rows_named(rows)}, on {days},"

    codes = _far_codes(values, quantity)
    if (codes & wanted).any():
        table.note(f"Read {named(codes & wanted)} as a code for a missing value: it is far from the rest.")
    values = np.where(codes, np.nan, values)
    if quantity is FLOW and (spikes := _spikes(values) & wanted).any():
        table.note(
            f"The flow of {named(spikes)} is far above those beside it, and was kept. If it is a code, blank it."
        )
    return values


def _far_codes(values: NDArray[np.float64], quantity: Quantity) -> NDArray[np.bool_]:
    """Which values look like codes, and lie far from the nearest real readings on both sides."""
    least = 9 if quantity is FLOW else 50
    suspects = np.flatnonzero((values >= 50) | (values <= -least))
    codes = [value for value in pd.unique(values[suspects]) if is_code(value)]
    found = np.isin(values, codes)
    real = pd.Series(np.where(found, np.nan, values)) if codes else pd.Series()
    if not real.count():
        return np.zeros(len(values), bool)
    beside = np.fmax(real.ffill(), real.bfill()).to_numpy()
    if quantity is not FLOW:
        return found & (np.abs(values - beside) > _FAR_DEGREES)
    above_all = values > _FAR_TIMES * real.max()
    above_neighbours = (values >= 999) & (values > _FAR_TIMES * beside)
    return found & ((values < 0) | above_all | above_neighbours)


def _spikes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The flows that are a hundred times those on both sides, or those of every other day."""
    padded = np.concatenate([[np.nan], values, [np.nan]])
    beside = np.fmax(padded[:-2], padded[2:])
    rest = np.nanmax(values[values != np.nanmax(values, initial=0)], initial=0)
    return ((values > _SPIKE_TIMES * beside) & (beside > 0)) | ((values > _SPIKE_TIMES * rest) & (rest > 0))
