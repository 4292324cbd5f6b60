"""Readings that are not there: blanks, the agencies' words, and numbers that are only codes."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from statistical_tools.readers.cells import MISSING, distinct, is_code
from statistical_tools.readers.detect_quantity import FLOW, Quantity, Readings
from statistical_tools.readers.options import SeriesOptions
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import TENTHS, unit_named
from statistical_tools.readers.words import counted, listed, quoted

# Most of these are the USGS's reasons for a missing value, such as ice and equipment.
_GAP_WORDS = MISSING | set("*** m ice eqp ssn bkw dis rat mnt fld pr pmp dry tst zfl".split())  # noqa: SIM905
_ZERO_FLOW = re.compile(r"(?i)\bzfl\b|zero_?flow")
_GAP_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -99999, -999999, -888.88)
_DECLARED = re.compile(
    r"(?i)(?:missing|no.?data|fill.?value|fehlwert|manquant)[^\d\n]*?(-?\d+(?:\.\d+)?)(?![\d:/%-])"
)
_FAR_TIMES = 10  # a flow this many times the rest is no flood, if it also looks like a code
_FAR_DEGREES = 25
_SPIKE_TIMES = 100


def reading_values(readings: Readings, quantity: Quantity, options: SeriesOptions) -> NDArray[np.float64]:
    """Each row's mean in the file's unit, or else the midpoint of its day's maximum and minimum, or else NaN."""
    table, columns = readings.table, readings.columns
    unit = readings.unit or unit_named(options.unit or "", quantity.units)
    rows = readings.rows or [np.ones(len(table), bool)] * len(columns)

    def part(index: int, wanted: NDArray[np.bool_]) -> NDArray[np.float64]:
        values = np.full(len(table), np.nan)
        if (own := rows[index] & wanted).any():
            table.take(quantity.noun, columns[index])
            values[own] = _values(table, columns[index], own, quantity, unit)
        return values

    def of_day(values: NDArray[np.float64]) -> NDArray[np.float64]:
        if not readings.rows:
            return values
        return pd.Series(values).groupby(table.times()).transform("mean").to_numpy()

    means = part(0, rows[0] & (len(columns) != 2))
    if len(columns) == 1:
        return means + 0.0  # which turns -0.0 into 0.0
    highs, lows = (part(index, np.isnan(of_day(means))) for index in (-2, -1))
    for values in (highs, lows):  # a midpoint would hide a code
        values[_far_codes(values, quantity, unit)] = np.nan
    midpoints = (highs + of_day(lows)) / 2
    if not np.isnan(midpoints).all():
        days = "each day" if len(columns) == 2 else "the days that have no mean"
        table.note(f"Took the midpoint of the maximum and minimum as the mean of {days}.")
    return np.where(np.isnan(means), midpoints, means)


def is_zero_flow(table: Table, column: str) -> NDArray[np.bool_]:
    """The rows that the USGS marks as without flow, in the value itself or in its qualifier."""
    marked = np.zeros(len(table), bool)
    for key in filter(None, (column, table.find(f"{column}_cd", "qualifier", "qualifiers"))):
        codes, texts = distinct(table.cells(key))
        marked |= np.array([_ZERO_FLOW.search(text) is not None for text in texts], bool)[codes]
    return marked


def _values(
    table: Table, column: str, wanted: NDArray[np.bool_], quantity: Quantity, unit: str | None
) -> NDArray[np.float64]:
    """The `wanted` rows of a column, with NaN for each that a blank, a word or a usual code marks as absent."""
    declared = [float(found[1]) for line in table.details if (found := _DECLARED.search(line))]
    codes = [code for code in declared if is_code(code) or (code < 0 and quantity is FLOW)]
    codes += [code for code in _GAP_NUMBERS if code != -99 or unit != TENTHS]  # that is -9.9 °C
    values = table.numbers_or_nan(column)[wanted]
    absent = np.isnan(values) | np.isin(values, codes)
    if not absent.any():
        return values
    rows = table.select(wanted).select(absent)
    cells = rows.text(column)
    for word in pd.unique(cells[np.isnan(values[absent])]):
        if word.casefold() not in _GAP_WORDS:
            raise rows.not_a_number(column, int(np.argmax(cells == word)))
    gaps = ~(is_zero_flow(rows, column) & (quantity is FLOW))
    values[absent] = np.where(gaps, np.nan, 0)
    if gaps.any():
        marks = listed(quoted(word) if word else "blank" for word in pd.unique(cells[gaps]))
        table.note(f"No value in {counted(gaps.sum(), 'row')} of {table.header(column)}: {marks}.")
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

    codes = _far_codes(values, quantity, readings.unit)
    if (codes & wanted).any():
        table.note(f"Read {named(codes & wanted)} as a code for a missing value: it is far from the rest.")
    values = np.where(codes, np.nan, values)
    if quantity is FLOW and (spikes := _spikes(values) & wanted).any():
        table.note(
            f"The flow of {named(spikes)} is far above those beside it, and was kept. If it is a code, blank it."
        )
    return values


def _far_codes(values: NDArray[np.float64], quantity: Quantity, unit: str | None) -> NDArray[np.bool_]:
    """Which values look like codes, and lie far from the nearest real readings on both sides."""
    per_degree = 10 if unit == TENTHS else 1
    suspects = (values >= 50 * per_degree) | (values <= (-9 if quantity is FLOW else -50 * per_degree))
    codes = [value for value in pd.unique(values[suspects]) if is_code(value)]
    found = np.isin(values, codes)
    real = pd.Series(np.where(found, np.nan, values)) if codes else pd.Series()
    if not real.count():
        return np.zeros(len(values), bool)
    beside = np.fmax(real.ffill(), real.bfill()).to_numpy()
    if quantity is not FLOW:
        return found & (np.abs(values - beside) > _FAR_DEGREES * per_degree)
    above_all = values > _FAR_TIMES * real.max()
    above_neighbours = (values >= 999) & (values > _FAR_TIMES * beside)
    return found & ((values < 0) | above_all | above_neighbours)


def _spikes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The flows that are a hundred times those on both sides, or those of every other day."""
    padded = np.concatenate([[np.nan], values, [np.nan]])
    beside = np.fmax(padded[:-2], padded[2:])
    rest = np.nanmax(values[values != np.nanmax(values, initial=0)], initial=0)
    return ((values > _SPIKE_TIMES * beside) & (beside > 0)) | ((values > _SPIKE_TIMES * rest) & (rest > 0))
