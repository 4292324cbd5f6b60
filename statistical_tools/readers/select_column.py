"""Which column of a table holds the series that was asked for."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np

from foodweb.errors import InputError
from statistical_tools.readers import detect_quantity as detect
from statistical_tools.readers import roles
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.dates import clock_columns
from statistical_tools.readers.detect_quantity import FLOW, Quantity, Readings, by_statistic, plain_name
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.sites import one_site
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import in_our_unit, stated_unit, unit_within, written_unit
from statistical_tools.readers.words import listed, made_of, snake, squashed


def table_readings(table: Table, quantity: Quantity, options: SeriesOptions) -> Readings:
    """The readings in a table with named columns."""
    if options.column is None:
        detect.refuse_other_files(table, quantity)
    dates = [table.require(options.date_column)] if options.date_column else table.date_columns()
    table.take("date", *dates)
    table, labels = detect.rows_of_quantity(table, quantity, options.column)
    table = one_site(table, quantity, options)
    named = options.column
    if named and not table.has(named) and squashed(named) in map(squashed, labels):
        named = None
    means, extremes = _named_columns(table, named) if named else _value_columns(table, quantity)
    table.take(quantity.noun, *(means or extremes))
    table, rows = detect.statistic_rows(table, list(labels)) if means else (table, [])
    label = next(iter(labels.values()), "")
    readings = Readings(table, means * len(rows) or means + extremes, None, label, rows)
    unit = stated_unit(readings, quantity, options)
    first = readings.columns[0]
    if not options.column and unit in (None, "mm/day") and not quantity.is_named(f"{label} {first}"):
        detect.refuse_other_details(table, first, quantity)
    return replace(readings, unit=unit)


def _named_columns(table: Table, name: str) -> tuple[list[str], list[str]]:
    """The means and the extremes that the user names: in full, by how their names start, or as `HIGH,LOW`."""
    if not table.has(name):
        starting = [column for column in table.columns if column.startswith(snake(name) + "_")]
        means, extremes = (starting, []) if len(starting) == 1 else by_statistic(starting)
        if len(means) == 1 or (extremes and not means):
            return means, extremes
        for pair in ([name[: comma.start()], name[comma.end() :]] for comma in re.finditer(",", name)):
            if all(map(table.has, pair)):
                return [], list(map(table.require, pair))
    return [table.require(name)], []


def _value_columns(table: Table, quantity: Quantity) -> tuple[list[str], list[str]]:
    """The column of means, if there is one; and those of each day's maximum and minimum, if they can stand in."""

    def name(key: str) -> str:
        return plain_name(table.header(key))

    def without(keys: list[str], role: roles.Role) -> list[str]:
        return [key for key in keys if not role.fits(name(key).split("_"))]

    aside = {*clock_columns(table), *roles.GAUGE.columns(table)}
    aside |= {*roles.YEAR.columns(table), *roles.DAY_OF_YEAR.columns(table)}
    free = without([key for key in table.unused() if key not in aside], roles.ABOUT_VALUES)
    numeric = [key for key in filter(table.is_numeric, free) if not roles.SERIAL.fits(table.words(key))]
    numeric = without(numeric, roles.ANNOTATION) or numeric
    possible = [key for key in numeric if not _is_other(table.header(key), quantity)]
    rivals = _candidates(table, quantity, free, possible) or (possible if len(numeric) == 1 else [])
    found = [key for key in rivals if table.sample(key)] or rivals
    found = without(found, roles.ANNOTATION) or found
    if quantity is not FLOW:
        found = detect.of_water(found, name)
        if (
            all(re.search(f"{detect.INSTRUMENT}|{detect.DEVICE}", name(key)) for key in found)
            and possible != found
        ):
            found = []  # the logger's own temperature, beside a column that may be the water's
        found = [key for key in found if not re.search(detect.INSTRUMENT, name(key))]
    means, extremes = by_statistic(found, name)
    if extremes and not means:
        high, low = map(table.numbers_or_nan, extremes)
        if np.mean(high < low) < 0.5:  # otherwise `High` and `Low` are places
            return [], extremes
    means = _one_record(table, means, quantity)
    if quantity is FLOW and quantity.column in means:
        means = [quantity.column]
    if len(means) != 1:
        raise _no_single_column(table, quantity, means, possible)
    if len(rivals) > 1:
        table.note(f"Read the column {table.header(means[0])!r}; {option('column')} chooses another.")
    is_alike = len({detect.without_statistic(name(key)) for key in means + extremes}) == 1
    return means, extremes if is_alike and quantity is not FLOW else []  # extreme flows may be limits


def _is_other(header: str, quantity: Quantity) -> bool:
    has_other_unit = written_unit(header) is not None and unit_within(header, quantity.units) is None
    return quantity.is_other(header) or (has_other_unit and not quantity.is_named(header))


def _candidates(table: Table, quantity: Quantity, free: list[str], possible: list[str]) -> list[str]:
    """The columns that a name or a unit marks as the quantity; or else those with a name such as `Value`."""
    named = [key for key in free if quantity.is_named(table.header(key))]
    units = {key: unit_within(table.header(key), quantity.units) for key in possible}
    weak = ("K", "mm/day") if named else ("K",)  # potassium; snow, evaporation and much else
    marked = [key for key, unit in units.items() if unit and unit not in weak]
    if quantity is not FLOW:
        marked = [key for key in marked if not re.search(r"\b[CF] ?/", table.header(key))]  # mg C/L
        if all(re.search(f"{detect.INSTRUMENT}|{detect.DEVICE}|{detect.AIR}", key) for key in named + marked):
            marked += [
                key for key in possible if made_of(table.words(key), f"(?:{detect.WATER})", v.STATISTIC)
            ]
    plain = [key for key in possible if roles.VALUE.fits(table.words(key))]
    if by_statistic(possible)[1] and all(roles.STATISTIC.fits(table.words(key)) for key in possible):
        plain = possible  # just `High` and `Low`, with or without `Mean`
    blank = [key for key in free if made_of(table.words(key), v.VALUE)]
    return [key for key in free if key in named + marked] or plain or blank


def _one_record(table: Table, columns: list[str], quantity: Quantity) -> list[str]:
    """The fullest of the columns, if they are one record given twice or in two units; or else all."""
    if len(columns) < 2:
        return columns
    values = np.array([in_our_unit(table, key, quantity) for key in columns])
    held = ~np.isnan(values).all(axis=1)
    if 0 < held.sum() < len(columns):
        return _one_record(table, list(compress(columns, held)), quantity)
    shared = values[:, ~np.isnan(values).any(axis=0)]
    rounding = 0 if quantity is FLOW else 0.06
    if not shared.size or not np.allclose(shared, shared[0], rtol=0.005, atol=rounding):
        return columns
    ours = [key for key in columns if key == quantity.column]
    return ours or [columns[int(np.argmin(np.isnan(values).sum(axis=1)))]]


def _no_single_column(table: Table, quantity: Quantity, means: list[str], possible: list[str]) -> InputError:
    """Only columns that could be the quantity are offered."""
    headers = list(map(table.header, means or possible))
    problem = f"several columns of {quantity.noun}" if means else f"no column of mean {quantity.noun}"
    if not headers:
        known = listed(repr(table.header(key)) for key in table.keys)
        return table.error(f"has {problem} among {known}. Use a record of {quantity.noun}.")
    choices = listed(map(repr, headers))
    if len(set(headers)) < len(headers):
        return table.error(f"has {problem} with one name, {choices}. Rename all but one.")
    cure = "Set" if means else f"If one of these is the daily mean {quantity.noun}, set"
    pair = " For the midpoint of a maximum and a minimum, name both as HIGH,LOW." if headers[1:] else ""
    return table.error(f"has {problem}. {cure} {option('column')} to one of {choices}.{pair}")
