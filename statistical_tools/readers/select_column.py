"""Which column of a table holds the series that was asked for."""

import re
from itertools import compress

import numpy as np

from foodweb.errors import InputError
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.date_columns import clock_columns
from statistical_tools.readers.detect_quantity import (
    kind_column,
    named_label,
    refuse_other_details,
    refuse_other_files,
    rows_of_means,
    rows_of_quantity,
)
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import (
    AIR,
    DEVICE,
    FLOW,
    INSTRUMENT,
    WATER,
    Quantity,
    Readings,
    of_water,
)
from statistical_tools.readers.sites import one_site, site_columns
from statistical_tools.readers.stated_units import in_our_unit, stated_unit
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import unit_within, written_unit
from statistical_tools.readers.words import listed, made_of, mentions, snake

_ABOUT_VALUES = r"cd|code|id|flags?|qual\w*|attributes|units?|grade|symbol|status|notes?|comments?|sd"
_MAYBE_ABOUT_VALUES = f"{v.QUALITY}|{v.UNIT}|{v.REMARK}"  # `Flow QC` is, and `Approved flow` is not
_PER_MINUTE = re.compile(r"_(l|lit\w+|m_?3|ft_?3|gal\w*|per)_min")
_SERIAL = "record|rec|no|index|row|scan|obs|column|1"
_HIGH, _LOW = r"(^|_)t?max|max(imum)?(_|$)", r"(^|_)t?min|min(imum)?(_|$)"


def table_readings(table: Table, quantity: Quantity, options: SeriesOptions) -> Readings:
    """The readings in a table with named columns."""
    if options.column is None:
        refuse_other_files(table, quantity)
    dates = [table.require(options.date_column)] if options.date_column else table.date_columns()
    table.take("date", *dates)
    kind = kind_column(table, quantity)
    label = named_label(table, kind, options.column)
    named = None if label else options.column
    if kind:
        table, label = rows_of_quantity(table, kind, quantity, label, is_chosen=named is not None)
    table = one_site(table, quantity, options.site)
    columns = (_named_column(table, named),) if named else _value_columns(table, quantity)
    table.take(quantity.noun, *columns)
    table = rows_of_means(table)
    readings = Readings(table, columns, None, label)
    unit = stated_unit(readings, quantity, options)
    if not options.column and unit in (None, "mm/day") and not quantity.is_named(f"{label} {columns[0]}"):
        refuse_other_details(table, columns[0], quantity)
    return Readings(table, columns, unit, label)


def _named_column(table: Table, name: str) -> str:
    """The column with this name, or the only one whose name starts with it."""
    starting = [column for column in table.columns if column.startswith(snake(name) + "_")]
    return starting[0] if len(starting) == 1 and not table.has(name) else table.require(name)


def _value_columns(table: Table, quantity: Quantity) -> tuple[str, ...]:
    """The column of values, or those of each day's maximum and minimum."""

    def name(key: str) -> str:
        return _PER_MINUTE.sub("", snake(table.header(key)).partition("_lgr")[0])

    def without(keys: list[str], pattern: str) -> list[str]:
        return [key for key in keys if not mentions(name(key).split("_"), pattern)]

    aside = {*clock_columns(table), *site_columns(table)}
    free = without([key for key in table.unused() if key not in aside], _ABOUT_VALUES)
    numeric = [
        key for key in free if table.is_numeric(key) and not made_of(table.words(key) or ["no"], _SERIAL)
    ]
    numeric = without(numeric, _MAYBE_ABOUT_VALUES) or numeric
    possible = [key for key in numeric if not _is_other(table.header(key), quantity)]
    rivals = _candidates(table, quantity, free, possible) or (possible if len(numeric) == 1 else [])
    found = [key for key in rivals if table.sample(key)] or rivals
    found = without(found, _MAYBE_ABOUT_VALUES) or found
    if quantity is not FLOW:
        found = of_water(found, name)
        if all(re.search(f"{INSTRUMENT}|{DEVICE}", name(key)) for key in found) and possible != found:
            found = []  # the logger's own temperature, beside a column that may be the water's
        found = [key for key in found if not re.search(INSTRUMENT, name(key))]
    highs, lows = ([key for key in found if re.search(pattern, name(key))] for pattern in (_HIGH, _LOW))
    means = [key for key in found if key not in highs + lows]
    if not means and len(highs) == len(lows) == 1:
        return highs[0], lows[0]
    means = _one_record(table, means, quantity)
    if quantity is FLOW and quantity.column in means:
        means = [quantity.column]
    if len(means) != 1:
        raise _no_single_column(table, quantity, means, possible)
    if len(rivals) > 1:
        table.note(f"Read the column {table.header(means[0])!r}; {option('column')} chooses another.")
    return (means[0],)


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
        if all(re.search(f"{INSTRUMENT}|{DEVICE}|{AIR}", key) for key in named + marked):
            marked += [key for key in possible if made_of(table.words(key), f"(?:{WATER})", v.STATISTIC)]
    plain = [
        key
        for key in possible
        if mentions(table.words(key), v.VALUE) or made_of(table.words(key), v.MEAN, "daily")
    ]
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
    if not shared.size or not np.allclose(
        shared, shared[0], rtol=0.005, atol=0 if quantity is FLOW else 0.06
    ):
        return columns
    ours = [key for key in columns if key == quantity.column]
    return ours or [columns[int(np.argmin(np.isnan(values).sum(axis=1)))]]


def _no_single_column(table: Table, quantity: Quantity, means: list[str], possible: list[str]) -> InputError:
    """Only columns that could be the quantity are offered."""
    headers = list(map(table.header, means or possible))
    problem = f"several columns of {quantity.noun}" if means else f"no column of mean {quantity.noun}"
    if not headers:
        known = listed(repr(table.header(key)) for key in table.keys)
        return InputError(f"{table.name} has {problem} among {known}. Use a record of {quantity.noun}.")
    if len(set(headers)) < len(headers):
        return InputError(
            f"{table.name} has {problem} with one name, {listed(map(repr, headers))}. Rename all but one."
        )
    cure = (
        "Set"
        if means
        else f"If one of these is the {'' if quantity is FLOW else 'water '}{quantity.noun}, set"
    )
    return InputError(
        f"{table.name} has {problem}. {cure} {option('column')} to one of {listed(map(repr, headers))}."
    )
