"""Which site, column and unit of a table hold the series that was asked for."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import FLOW, TEMPERATURE, Quantity, Readings
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import unit_named, unit_within
from statistical_tools.readers.words import listed, snake

SITE_NAMES = (
    *("site", "site_no", "site_id", "site_code", "site_number", "monitoring_location_id"),
    *("station", "station_id", "station_number", "gauge", "gauge_id", "gage", "gage_id"),
    *("site_name", "location"),
)
_REMARKS = r"(^|_)(cd|code|flags?|qual\w*|attributes|units?|grade|symbol|status|notes?|comments?|sd|id)(_|$)"
_OTHER_THINGS = r"rain|precip|prcp|snow|depth|stage|level|height|evap|^p?et_|sediment|velocity|dew|soil"
_HIGH, _LOW = r"(^|_)t?max|max(imum)?(_|$)", r"(^|_)t?min|min(imum)?(_|$)"
AIR = r"(^|_)t?_?air|luft|^t(max|min|avg|obs)(_|$)"


def choose_site(name: str, sites: Sequence[str], wanted: str | None, noun: str) -> str:
    """The one site, or the one asked for, with or without its agency and leading zeros."""
    if wanted is None:
        if len(sites) > 1:
            raise InputError(
                f"{name} has {noun} for {len(sites)} sites: {listed(sites)}. Set {option('site')}."
            )
        return sites[0]
    matches = [site for site in sites if site == wanted] or [s for s in sites if _bare(s) == _bare(wanted)]
    if len(matches) != 1:
        raise InputError(
            f"{name} has no {noun} for site {wanted!r}. Set {option('site')} to {listed(sites)}."
        )
    return matches[0]


def _bare(site: str) -> str:
    return re.sub(r"^(usgs[-: ]?)?0*", "", site.casefold().strip())


def table_readings(table: Table, quantity: Quantity, options: SeriesOptions) -> Readings:
    """The readings in a table with named columns."""
    table = _one_site(table, quantity, options.site)
    kind = table.find("parameter", "param", "variable", "characteristic_name", "element")
    if kind and len(kinds := pd.unique(table.text(kind))) > 1:
        raise InputError(
            f"{table.name} holds several things, by its column {table.header(kind)}: {listed(kinds)}. "
            f"Keep only the rows of {quantity.noun}."
        )
    columns = (
        (_named_column(table, options.column),)
        if options.column
        else _value_columns(table, quantity, options.date_column)
    )
    return Readings(table, columns, _stated_unit(table, columns, quantity))


def _named_column(table: Table, name: str) -> str:
    """The column with this name, or the only one whose name starts with it."""
    starting = [column for column in table.columns if column.startswith(snake(name) + "_")]
    return starting[0] if len(starting) == 1 and not table.has(name) else table.require(name)


def _one_site(table: Table, quantity: Quantity, wanted: str | None) -> Table:
    column = table.find(*SITE_NAMES)
    if column is None:
        if wanted:
            raise InputError(f"{table.name} has no column of sites, so leave out {option('site')}.")
        return table
    cells = table.text(column)
    sites = [site for site in pd.unique(cells) if site] or [""]
    site = choose_site(table.name, sites, wanted, quantity.noun)
    if len(sites) == 1:
        return table
    table.notes.append(f"Read site {site}; left out {np.sum(cells != site):,} rows of other sites.")
    return table.select(cells == site)


def _value_columns(table: Table, quantity: Quantity, date_column: str | None) -> tuple[str, ...]:
    other = TEMPERATURE if quantity is FLOW else FLOW
    dates = [table.require(date_column)] if date_column else table.date_columns()
    taken = {*dates, table.find(*SITE_NAMES), "time"}
    free = [c for c in table.columns if c not in taken and not re.search(_REMARKS, c.partition("_lgr")[0])]
    named = [c for c in free if re.search(quantity.names, c) and not re.search("sediment|dew|soil", c)]
    free = [c for c in free if not re.search(f"{other.names}|{_OTHER_THINGS}", c)]
    free = [c for c in free if not unit_within(table.header(c), other.units)]
    named = named or [c for c in free if unit_within(table.header(c), quantity.units)]
    named = named or [c for c in free if c in ("value", "values", "mean") or len(table.columns) == 2]
    found = [column for column in named if not table.blank(column).all()] or named
    found = [column for column in found if not re.search(AIR, column)] or found
    highs, lows = ([column for column in found if re.search(pattern, column)] for pattern in (_HIGH, _LOW))
    means = [column for column in found if column not in highs + lows]
    if not means and len(highs) == len(lows) == 1:
        return highs[0], lows[0]
    if len(means) > 1:  # one record may be given in two units; ours is then the one to read
        means = [column for column in means if column == quantity.column] or means
    if len(means) != 1:
        problem = f"several columns of {quantity.noun}" if means else f"no column of mean {quantity.noun}"
        choices = listed(repr(table.header(column)) for column in means or table.columns)
        raise InputError(f"{table.name} has {problem}. Set {option('column')} to one of {choices}.")
    if len(named) > 1:
        table.notes.append(f"Read the column {table.header(means[0])!r}; {option('column')} chooses another.")
    return (means[0],)


def _stated_unit(table: Table, columns: tuple[str, ...], quantity: Quantity) -> str | None:
    """The unit in the columns' headers, or in a column of units."""
    stated = {unit_within(table.header(column), quantity.units) for column in columns} - {None}
    for column in columns:
        glued = re.sub(r"^(flow|discharge|q|(water)?temp(erature)?)", "", snake(table.header(column)))
        stated = stated or {unit_named(glued, quantity.units)} - {None}
    unit_column = table.find(f"{columns[0]}_unit", f"{columns[0]}_units", "unit_of_measure", "unit", "units")
    if unit_column:
        for text in filter(None, pd.unique(table.text(unit_column))):
            unit = unit_named(text, quantity.units)
            if unit is None and not stated:
                raise InputError(f"{table.name} has values in {text!r}, not a known unit of {quantity.noun}.")
            stated.add(unit or text)
    if len(stated) > 1:
        raise InputError(f"{table.name} mixes the units {listed(sorted(map(str, stated)))}. Keep one.")
    return stated.pop() if stated else None
