"""From readings at any times to one value for every day: duplicates, daily means and gaps."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import counted, listed

_DAY = np.timedelta64(1, "D")
_YEAR_DAYS = 365
_LONGEST_LINE_DAYS = 31  # across more, a straight line misses the season
_NEAREST_DAYS = 3  # a day that no year has takes its value from days this near

Day = np.datetime64
Gap = tuple[Day, Day]


def daily_series(
    table: Table, readings: pd.Series, options: SeriesOptions, start: date | None, end: date | None
) -> pd.Series:
    """A value for each day from `start` to `end`. `readings` has a value for each row, indexed by its time."""
    days = readings.index.to_numpy().astype("datetime64[D]")
    opens, closes = days.min(), days.max()
    first = opens if start is None else np.datetime64(start, "D")
    last = closes if end is None else np.datetime64(end, "D")
    if not opens <= first <= last <= closes:
        dates = f"{start} to {end}" if start and end else str(start or end)
        raise table.error(
            f"covers {opens} to {closes}, but {dates} is needed. "
            "Choose dates within the record, or use a longer one."
        )
    # If a gap lies across either date, the day at its far end is needed too.
    needed = (days >= days[days <= first].max()) & (days <= days[days >= last].min())
    daily = _daily_means(table.select(needed), readings[needed], options.duplicates)
    return _every_day(table, daily, readings, options, first, last)


def _daily_means(table: Table, readings: pd.Series, duplicates: str) -> pd.Series:
    """The mean of each day that has a value, in order of date."""
    if not readings.index.is_unique:
        readings = _one_per_moment(table, readings, duplicates)
    days = readings.groupby(readings.index.to_numpy().astype("datetime64[D]"))
    counts = days.count()
    if counts.max() > 1:
        table.note(f"Averaged {counts.sum():,} readings to {counted(len(counts), 'daily mean')}.")
        if len(thin := counts.index[counts < 0.75 * counts.median()]):
            table.note(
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
    table.note(
        f"Merged {counted(len(readings) - len(spread), 'duplicate row')}"
        + (f", taking the {rule} value where they disagree." if len(clashes) else " of equal value.")
    )
    return moments.agg(rule if len(clashes) else "first")


def _every_day(
    table: Table, daily: pd.Series, readings: pd.Series, options: SeriesOptions, first: Day, last: Day
) -> pd.Series:
    """Fill the gaps in `daily`: short ones by a straight line, and long ones from the `readings` of other years."""
    known = daily.index.to_numpy().astype("datetime64[D]")
    days = np.arange(first, last + _DAY, _DAY)
    values = np.interp(days.astype(float), known.astype(float), daily.to_numpy())
    before = np.flatnonzero((np.diff(known).astype(int) > 1) & (known[1:] > first) & (known[:-1] < last))
    gaps = [(known[i] + _DAY, known[i + 1] - _DAY) for i in before]
    long = [gap for gap in gaps if _length(gap) > options.max_gap_days]
    short = [gap for gap in gaps if _length(gap) <= options.max_gap_days]
    if short:
        filled = counted(sum(map(_length, short)), "missing day")
        table.note(f"Filled {filled} by a straight line across each gap: {_spans(short)}.")
    if seasons := [gap for gap in short if _length(gap) > _LONGEST_LINE_DAYS]:
        table.note(
            f"A straight line misses the season across {_spans(seasons)}. To fill from the same days of other "
            f"years, lower {option('max_gap_days')} and set {option('long_gaps')} to seasonal."
        )
    if not long:
        return pd.Series(values, index=days)
    missing = np.zeros(len(days), bool)
    for opens, closes in long:
        missing |= (days >= opens) & (days <= closes)
    if options.long_gaps == "blank":
        values[missing] = np.nan
        table.note(f"Left {counted(len(long), 'long gap')} blank: {_spans(long)}.")
        return pd.Series(values, index=days)
    whole = readings.groupby(readings.index.to_numpy().astype("datetime64[D]")).mean()
    values[missing] = _usual_year(whole)[_day_of_year(days[missing])]
    unfilled = days[np.isnan(values)]
    if options.long_gaps == "refuse" or len(unfilled):
        _refuse_monthly(table, whole)
        raise _too_long(table, long, unfilled, options, len(known))
    table.note(
        f"Filled {counted(int(missing.sum()), 'day')} with the mean of the same days in other years, which has "
        f"none of their floods or extremes: {_spans(long)}."
    )
    return pd.Series(values, index=days)


def _day_of_year(days: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """From 0 to 364; 29 February joins the 28th."""
    dates = pd.DatetimeIndex(days)
    return (dates.day_of_year - 1 - (dates.is_leap_year & (dates.day_of_year >= 60))).to_numpy()


def _usual_year(daily: pd.Series) -> NDArray[np.float64]:
    """The mean of each calendar day over the years; NaN where no year has a reading near it."""
    means = daily.groupby(_day_of_year(daily.index.to_numpy())).mean()
    year = np.arange(_YEAR_DAYS)
    usual = np.interp(year, means.index, means.to_numpy(), period=_YEAR_DAYS)
    apart = np.abs(year[:, None] - means.index.to_numpy())
    return np.where(np.minimum(apart, _YEAR_DAYS - apart).min(axis=1) <= _NEAREST_DAYS, usual, np.nan)


def _refuse_monthly(table: Table, daily: pd.Series) -> None:
    """Say so if a record has a value for each month or year, since no way of filling gaps can make it daily."""
    steps = np.diff(daily.index.to_numpy().astype("datetime64[D]")).astype(int)
    for period, shortest, longest in (("month", 28, 31), ("year", 365, 366)):
        if len(steps) > 1 and steps.min() >= shortest and np.median(steps) <= longest:
            raise table.error(
                f"has one value a {period}, so it has none of the floods or hot days of a daily "
                f"record. Use daily values. If the dates are misread, set {option('date_order')}."
            )


def _too_long(
    table: Table, long: list[Gap], unfilled: NDArray, options: SeriesOptions, known_days: int
) -> InputError:
    """Only the cures that suit these gaps are offered."""
    longest = max(map(_length, long))
    cures = []
    if not len(unfilled):
        cures.append(f"set {option('long_gaps')} to seasonal to fill from the same days of other years")
    if longest <= _LONGEST_LINE_DAYS:
        cures.append(f"set {option('max_gap_days')} to {longest} to fill with a straight line")
    cure = "; or ".join([*cures, "choose dates that avoid the gaps"])
    message = (
        f"{table.name} has {counted(len(long), 'gap')} longer than {counted(options.max_gap_days, 'day')}: "
        f"{_spans(long)}. {cure[0].upper()}{cure[1:]}."
    )
    if len(unfilled) and (options.long_gaps == "seasonal" or not cures):
        message += (
            f" Setting {option('long_gaps')} to seasonal fills from the same days of other years, but needs a "
            f"longer record: no other year has the days around {unfilled[0]}."
        )
    if len(long) > known_days / 2:
        message += f" If the dates are misread, set {option('date_order')}."
    return InputError(message)


def _length(gap: Gap) -> int:
    return int((gap[1] - gap[0]).astype(int)) + 1


def _spans(gaps: list[Gap]) -> str:
    return listed((a if a == b else f"{a} to {b} ({_length((a, b))} days)" for a, b in gaps), 5)
