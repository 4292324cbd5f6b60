"""From readings at any times to one value a day: duplicates, daily means and coverage."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.options import option
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import counted, listed


def needed_rows(
    name: str, days: NDArray[np.datetime64], start: date | None, end: date | None
) -> NDArray[np.bool_]:
    """The rows from `start` to `end`, and those of the nearest days beyond if a gap lies across either."""
    if start is None and end is None:
        return np.ones(len(days), bool)
    opens = days.min()
    closes = days.max()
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
            f"({counted(len(disputed), 'such date')}). If both rows are of one place and one quantity, set "
            f"{option('duplicates')} to mean, first or last."
        )
    rule = "mean" if duplicates == "refuse" or not len(clashes) else duplicates
    table.notes.append(
        f"Merged {counted(len(readings) - len(spread), 'duplicate row')}"
        + (f", taking the {rule} value where they disagree." if len(clashes) else " of equal value.")
    )
    return moments.agg(rule if len(clashes) else "first")
