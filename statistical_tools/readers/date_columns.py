"""Which columns of a table hold its dates and its times of day, and the moments that they give."""

import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import roles
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.cells import distinct, strings
from statistical_tools.readers.dates import (
    DAY_S,
    clock_seconds,
    is_unix_time,
    looks_like_date,
    month_number,
    parse_times,
)
from statistical_tools.readers.numerals import is_number
from statistical_tools.readers.options import SeriesOptions, column_option, option
from statistical_tools.readers.words import listed, mentions

if TYPE_CHECKING:
    from statistical_tools.readers.table import Table

DATE_NAMES = ("date", "datetime", "timestamp", "datum", "fecha")
_CLERICAL = r"modified|entered|entry|updated|created|edited|identified|publi\w+|download\w*|export\w*"
_OPENING = "start|begin|from|set|debut|von|beginn|inicio"
_HOUR_AND_MINUTE = re.compile(r"(\d\d?)[.h]?(\d\d)(\d\d)?")


def date_columns(table: "Table") -> list[str]:
    """The column of dates, or those of year, month and day, or none."""
    keys = [key for key in table.keys if not key.startswith("ignored_")]
    calendar = list(filter(None, _calendar_columns(table)))
    named = table.find(*DATE_NAMES)
    if len(calendar) == 3 and not (named and holds_dates(table, named, r"\d{4}-|.*:")):
        return calendar
    if named:
        return [named]
    dated = [key for key in keys if holds_dates(table, key)]
    dated = [key for key in dated if key in ("time", "day")] or dated
    dated = [key for key in dated if not mentions(table.words(key), _CLERICAL)] or dated
    dated = [key for key in dated if mentions(table.words(key), _OPENING)] or dated
    if len(dated) > 1 and len({tuple(map(without_clock, table.text(key))) for key in dated}) > 1:
        raise InputError(f"{table.name} has dates in {listed(dated)}. {_cure(table)}")
    return dated[:1]


def _calendar_columns(table: "Table") -> list[str | None]:
    """The columns of years, months and days. `Tag` is a day only in a German table."""
    besides = [] if table.has("monat") else ["tag"]
    return [role.column(table, besides) for role in (roles.YEAR, roles.MONTH, roles.DAY)]


def _year_and_day(table: "Table") -> list[str]:
    """The columns of years and of days of the year, for a table that has no other dates."""
    year, month, day = _calendar_columns(table)
    is_ordinal = day and not month and (table.numbers_or_nan(day) > 31).any()
    ordinal = roles.DAY_OF_YEAR.column(table) or (day if is_ordinal else None)
    if year and ordinal and not re.match("water|hydro", year):  # a water year does not start in January
        return [year, ordinal]
    if year and month and not day:
        raise InputError(f"{table.name} has a year and a month but no day. Use a file with full dates.")
    raise InputError(f"{table.name} has no column of dates among {listed(table.columns)}. {_cure(table)}")


def without_clock(cell: str) -> str:
    """A date as it is written, without the time of day."""
    return re.sub(r"[ T]\d\d?:.*", "", cell)


def holds_dates(table: "Table", name: str, pattern: str = "") -> bool:
    """Whether a column starts with dates. Bare numbers count only under a name that speaks of time."""
    cells = [cell for cell in strings(table.cells(name)[:10]) if cell]
    if all(map(is_number, cells)):
        if mentions(table.words(name), v.WHEN):
            return bool(cells) and not pattern and all(looks_like_date(c) or is_unix_time(c) for c in cells)
        return bool(cells) and all(len(cell) in (12, 14) and looks_like_date(cell) for cell in cells)
    dated = sum(looks_like_date(cell) and re.match(pattern, cell) is not None for cell in cells)
    return 2 * dated > len(cells)


def moments(table: "Table", name: str | None) -> NDArray[np.datetime64]:
    """The date and time of each row, from the named column or from those that are found."""
    columns = [name] if name else date_columns(table) or _year_and_day(table)
    table.take("date", *columns)
    if len(columns) == 2:
        pairs = zip(table.text(columns[0]), table.numbers(columns[1]), strict=True)
        cells = [f"{year[:4]}-{day:012.8f}".removesuffix(".00000000") for year, day in pairs]
        times, _ = parse_times(np.array(cells, object), "ymd", table.where)
    elif len(columns) == 3:
        parts = zip(*map(table.text, columns), strict=True)
        cells = [
            f"{year}-{month_number(month) or month}-{day}".replace(".0", "") for year, month, day in parts
        ]
        times, _ = parse_times(np.array(cells, object), "ymd", table.where)
    else:
        is_record = isinstance(table.options, SeriesOptions)
        order = table.options.date_order or _order_in_header(table.header(columns[0]))
        times, notes = parse_times(table.cells(columns[0]), order, table.where, is_record=is_record)
        table.note(*notes)
    if not (times.view(np.int64) % DAY_S).any():
        times = times + _seconds_of_day(table).view("timedelta64[s]")
    return times


def _order_in_header(header: str) -> str | None:
    """A two-digit year first, as in `Date (yy/mm/dd)`."""
    return "ymd" if re.search(r"\b(yy|jj|aa)\W?mm", header.casefold()) else None


def clock_columns(table: "Table") -> list[str]:
    """The columns that may hold a time of day: those so named, and then any that read like 13:05."""
    names = {key: table.words(key) for key in table.keys}
    named = [key for key, name in names.items() if mentions(name[:1], f"{v.CLOCK}|{v.HOUR}")]
    firsts = {key: strings(table.cells(key)[:1])[0] for key in table.keys if key not in named}
    return named + [key for key, cell in firsts.items() if cell and not np.isnan(clock_seconds(cell))]


def _seconds_of_day(table: "Table") -> NDArray[np.int64]:
    """From a column of times, or of hours and minutes; zero if there is none."""
    for clock in clock_columns(table):
        codes, cells = distinct(table.cells(clock))
        is_hours = all(cell.isdigit() and len(cell) <= 2 and int(cell) <= 24 for cell in cells)
        if is_hours:
            cells = [f"{cell}:00" for cell in cells]
        elif not any(":" in cell for cell in cells):
            found = [_HOUR_AND_MINUTE.fullmatch(cell.zfill(4)) for cell in cells]
            cells = [":".join(filter(None, parts.groups())) if parts else "?" for parts in found]
        seconds = np.array([clock_seconds(cell) for cell in cells])[codes]
        minutes = table.find("minute") if is_hours else None
        if minutes:
            seconds = seconds + 60 * table.numbers_or_nan(minutes)
        if not np.isnan(seconds).any():
            if isinstance(table.options, SeriesOptions):
                table.take("time", clock, minutes)
            return np.minimum(seconds, DAY_S - 1).astype(np.int64)
    return np.zeros(len(table), np.int64)


def _cure(table: "Table") -> str:
    if isinstance(table.options, SeriesOptions):
        return f"Set {option('date_column')}."
    return f"Name the one that is meant with {column_option('date')}."
