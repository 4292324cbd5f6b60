"""From readings at any times to one value a day: duplicates, daily means, coverage and gaps."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import counted, listed

_DAY = np.timedelta64(1, "D")


def needed_rows(
    name: str, days: NDArray[np.datetime64], start: date | None, end: date | None
) -> NDArray[np.bool_]:
    """The rows from `start` to `end`, and those of the nearest days beyond if a gap lies across either."""
    if start is None and end is None:
        return np.ones(len(days), bool)
    opens, closes = days.min(), days.max()
    first = opens if start is None else np.datetime64(start, "D")
    last = closes if end is None else np.datetime64(end, "D")
    if not opens <= first <= last <= closes:
        needed = f"{start} to {end}" if start and end else str(start or end)
        raise InputError(
            f"{name} covers {opens} to {closes}, but {needed} is needed. "
            "Choose dates within the record, or use a longer one."
        )
    return (days >= days[days <= first].max()) & (days <= days[days >= last].min())


def daily_means(
    table: Table, times: NDArray[np.datetime64], values: NDArray[np.float64], duplicates: str
) -> pd.Series:
    """The mean of each day that has a value, in order of date."""
    readings = pd.Series(values, index=times)
    if not readings.index.is_unique:
        readings = _one_per_moment(table, readings, duplicates)
    days = readings.groupby(readings.index.to_numpy().astype("datetime64[D]"))
    counts = days.count()
    if counts.max() > 1:
        table.notes.append(f"Averaged {counts.sum():,} readings to {counted(len(counts), 'daily mean')}.")
        thin = counts.index[counts < 0.75 * counts.median()]
        if len(thin):
            table.notes.append(
                f"Readings cover only part of {counted(len(thin), 'day')}, whose means may be biased: "
                f"{listed(thin.date, 5)}."
            )
    return days.mean()


def _one_per_moment(table: Table, readings: pd.Series, duplicates: str) -> pd.Series:
    moments = readings.groupby(level=0)
    spread = moments.max() - moments.min()
    clashes = pd.DatetimeIndex(spread.index[spread > 0])
    many_a_day = len(spread) > 2 * pd.DatetimeIndex(spread.index).normalize().nunique()
    autumn_night = clashes.hour.isin((1, 2)) & (clashes.day_of_week == 6) & clashes.month.isin((4, 10, 11))
    disputed = clashes[~(autumn_night & many_a_day)]  # that hour is lived twice when clocks go back
    if len(disputed) and duplicates == "refuse":
        rows = np.flatnonzero(readings.index == disputed[0])
        other = rows[np.argmax(readings.iloc[rows].to_numpy() != readings.iloc[rows[0]])]
        raise InputError(
            f"{table.where(other)}: {str(disputed[0]).removesuffix(' 00:00:00')} is a duplicate date, with "
            f"a different value in row {table.where(rows[0]).rpartition(' ')[2]} "
            f"({counted(len(disputed), 'such date')}). Set {option('duplicates')} to mean, first or last."
        )
    rule = "mean" if duplicates == "refuse" or not len(clashes) else duplicates
    table.notes.append(
        f"Merged {counted(len(readings) - len(spread), 'duplicate row')}"
        + (f", taking the {rule} value where they disagree." if len(clashes) else " of equal value.")
    )
    return moments.agg(rule if len(clashes) else "first")


def every_day(
    table: Table, daily: pd.Series, options: SeriesOptions, start: date | None, end: date | None
) -> pd.Series:
    """A value for each day from `start` to `end`, with short gaps filled by a straight line."""
    known = daily.index.to_numpy().astype("datetime64[D]")
    first = known[0] if start is None else np.datetime64(start, "D")
    last = known[-1] if end is None else np.datetime64(end, "D")
    days = np.arange(first, last + _DAY, _DAY)
    values = np.interp(days.astype(float), known.astype(float), daily.to_numpy())
    before = np.flatnonzero((np.diff(known).astype(int) > 1) & (known[1:] > first) & (known[:-1] < last))
    gaps = [(known[i] + _DAY, known[i + 1] - _DAY) for i in before]
    long = [gap for gap in gaps if _length(gap) > options.max_gap_days]
    short = [gap for gap in gaps if _length(gap) <= options.max_gap_days]
    if long and options.long_gaps == "refuse":
        limit = counted(options.max_gap_days, "day")
        raise InputError(
            f"{table.name} has {counted(len(long), 'gap')} longer than {limit}: {_spans(long)}. "
            f"Set {option('max_gap_days')} to {max(map(_length, long))} to fill with a straight line, "
            "or choose dates that avoid the gaps."
            + (
                f" If the dates are misread, set {option('date_order')}."
                if len(long) > len(known) / 2
                else ""
            )
        )
    for opens, closes in long:
        values[(days >= opens) & (days <= closes)] = np.nan
    if short:
        filled = counted(sum(map(_length, short)), "missing day")
        table.notes.append(f"Filled {filled} by a straight line across each gap: {_spans(short)}.")
    if long:
        table.notes.append(f"Left {counted(len(long), 'long gap')} blank: {_spans(long)}.")
    return pd.Series(values, index=days)


def _length(gap: tuple[np.datetime64, np.datetime64]) -> int:
    return int((gap[1] - gap[0]).astype(int)) + 1


def _spans(gaps: list[tuple[np.datetime64, np.datetime64]]) -> str:
    return listed((a if a == b else f"{a} to {b} ({_length((a, b))} days)" for a, b in gaps), 5)
