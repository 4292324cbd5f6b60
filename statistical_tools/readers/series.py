"""Daily flow and temperature, in SI units, from any of the formats that gauges and loggers write."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import agencies
from statistical_tools.readers.choosing import AIR, table_readings
from statistical_tools.readers.daily import daily_means, every_day, needed_rows
from statistical_tools.readers.dates import DAY_S
from statistical_tools.readers.numerals import MISSING
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import FLOW, TEMPERATURE, Quantity, Readings
from statistical_tools.readers.sources import Source, decode, load
from statistical_tools.readers.table import DATE_NAMES, Table, read_table, text_table
from statistical_tools.readers.units import FACTORS, unit_named
from statistical_tools.readers.words import counted, listed, quoted
from statistical_tools.readers.workbook import is_workbook

_EXPECTED = (*DATE_NAMES, "time", "year", "month", "day", "value", "flow", "discharge", "temp", "temperature")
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
_LARGEST_FLOW_M3S = 500_000
_TEMPERATURE_RANGE_C = (-60, 60)
_WARMEST_STREAM_C = 35


@dataclass(frozen=True)
class DailySeries:
    """`frame` has a row a day: `date`, and `flow_m3s` or `temp_c`. `notes` says what was done to get it."""

    frame: pd.DataFrame
    notes: list[str]


def read_flow(
    source: Source,
    options: SeriesOptions | None = None,
    *,
    start: date | None = None,
    end: date | None = None,
) -> DailySeries:
    """Daily mean flow in m³/s, for the whole record or for exactly the days from `start` to `end`."""
    return _read(source, FLOW, options or SeriesOptions(), start, end)


def read_temperature(
    source: Source,
    options: SeriesOptions | None = None,
    *,
    start: date | None = None,
    end: date | None = None,
) -> DailySeries:
    """Daily mean temperature in °C, for the whole record or for exactly the days from `start` to `end`."""
    return _read(source, TEMPERATURE, options or SeriesOptions(), start, end)


def _read(
    source: Source, quantity: Quantity, options: SeriesOptions, start: date | None, end: date | None
) -> DailySeries:
    if start and end and start > end:
        raise InputError(f"The start, {start}, is after the end, {end}. Swap them.")
    readings = _readings(source, quantity, options)
    values = _values(readings)
    table = _with_values(readings, values)
    values = values[~np.isnan(values)]
    times = table.times(options.date_column)
    days = times.astype("datetime64[D]")
    wanted = (days >= np.datetime64(start or date.min, "D")) & (days <= np.datetime64(end or date.max, "D"))
    unit = _unit(readings, quantity, options)
    if quantity is FLOW:
        values = _flow_m3s(table, values, unit, options, wanted)
    else:
        values = _temperature_c(replace(readings, table=table), values, unit, wanted)
    usable = ~np.isnan(values)
    if not usable.any():
        raise InputError(f"{table.name} has no usable values of {quantity.noun}.")
    usable[usable] = needed_rows(table.name, days[usable], start, end)
    daily = daily_means(table.select(usable), times[usable], values[usable], options.duplicates)
    series = every_day(table, daily, options, start, end)
    return DailySeries(pd.DataFrame({"date": series.index, quantity.column: series.to_numpy()}), table.notes)


def _readings(source: Source, quantity: Quantity, options: SeriesOptions) -> Readings:
    upload = load(source)
    name, expect = upload.name, [*_EXPECTED, *filter(None, (options.column, options.date_column))]
    text, notes = ("", []) if is_workbook(upload) else decode(upload, options.encoding)
    if is_workbook(upload):
        tables = [read_table(upload, expect=expect, options=options)]
    elif re.match(r"\s*\{", text):
        return agencies.coded_readings(name, agencies.json_series(text, name), quantity, options)
    elif agencies.is_camels(text):
        tables = [agencies.camels_table(text, name, options)]
    else:
        tables = agencies.rdb_tables(text, name, options) or [text_table(name, text, notes, expect, options)]
    if coded := [series for table in tables for series in agencies.coded_series(table)]:
        return agencies.coded_readings(upload.name, coded, quantity, options)
    if len(tables) > 1:
        raise InputError(f"{upload.name} holds {len(tables)} tables. Keep the one that is meant.")
    readings = table_readings(tables[0], quantity, options)
    is_instream = text.startswith((";", '";')) and {"flow", "temperature", "turbidity"} <= {
        *tables[0].columns
    }
    if is_instream and readings.unit is None and options.unit is None:
        tables[0].notes.append("Read as an inSTREAM time series, which is in m3/s and °C.")
        return replace(readings, unit=next(iter(quantity.units)))
    return readings


def _values(readings: Readings) -> NDArray[np.float64]:
    """The readings in the file's unit, with NaN for each that a blank, a word or a code marks as absent."""
    table, columns = readings.table, []
    for column in readings.columns:
        values = table.numbers_or_nan(column)
        absent = np.isnan(values) | np.isin(values, _GAP_NUMBERS)
        if absent.any():
            values[absent] = _stand_ins(table.select(absent), column)
        columns.append(values)
    if len(columns) == 2:
        table.notes.append("Took the midpoint of each day's maximum and minimum as its mean.")
    return np.mean(columns, axis=0)


def _stand_ins(table: Table, column: str) -> NDArray[np.float64]:
    """What the rows without a reading stand for: a gap, or no flow where the USGS writes ZFl."""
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


def _with_values(readings: Readings, values: NDArray[np.float64]) -> Table:
    table = readings.table
    if np.isnan(values).all():
        raise InputError(f"{table.name} has no values in {table.header(readings.columns[0])!r}.")
    return table.select(~np.isnan(values))


def _unit(readings: Readings, quantity: Quantity, options: SeriesOptions) -> str:
    name, header = readings.table.name, readings.table.header(readings.columns[0])
    choices = f"Set {option('unit')} to one of {listed(unit.lstrip('°') for unit in quantity.units)}."
    if options.unit is None:
        if readings.unit is None:
            raise InputError(f"{name} gives no unit that is known for {header!r}. {choices}")
        return readings.unit
    unit = unit_named(options.unit, quantity.units)
    if unit is None:
        raise InputError(f"{options.unit!r} is not a known unit of {quantity.noun}. {choices}")
    if readings.unit not in (None, unit):
        raise InputError(
            f"{name} says that {header!r} is in {readings.unit}, but {option('unit')} is {options.unit}. "
            "Leave the setting out, or correct the file. Results are always in m3/s or °C."
        )
    return unit


def _flow_m3s(
    table: Table, values: NDArray[np.float64], unit: str, options: SeriesOptions, wanted: NDArray[np.bool_]
) -> NDArray[np.float64]:
    if unit != "mm/day":
        factor = FACTORS[unit]
        if options.area_km2:
            table.notes.append(f"{option('area_km2')} does not apply: the flow is in {unit}, not mm/day.")
    elif options.area_km2:
        factor = options.area_km2 * 1000 / DAY_S
    else:
        raise InputError(f"{table.name} gives runoff in mm/day. Set the drainage area, {option('area_km2')}.")
    if unit != "m3/s":
        table.notes.append(f"Converted from {unit} to m3/s (times {factor:.6g}).")
    negative, vast = values < 0, values > _LARGEST_FLOW_M3S / factor
    for row in np.flatnonzero(vast & wanted)[:1]:
        raise InputError(f"{table.where(row)}: no river carries {values[row]:g} {unit}. Correct or blank it.")
    if count := int((negative & wanted).sum()):
        if options.negative == "refuse":
            row = int(np.argmax(negative & wanted))
            raise InputError(
                f"{table.where(row)}: the flow is negative, {values[row]:g} ({counted(count, 'such row')}). "
                f"Correct it, or set {option('negative')} to zero or gap."
            )
        table.notes.append(f"Treated {counted(count, 'negative flow')} as {options.negative}.")
    values = np.where(negative, 0 if options.negative == "zero" else np.nan, values)
    return np.where(vast, np.nan, values) * factor


def _temperature_c(
    readings: Readings, values: NDArray[np.float64], unit: str, wanted: NDArray[np.bool_]
) -> NDArray[np.float64]:
    table, celsius = readings.table, (values - 32) / 1.8 if unit == "°F" else values
    impossible = (celsius < _TEMPERATURE_RANGE_C[0]) | (celsius > _TEMPERATURE_RANGE_C[1])
    for row in np.flatnonzero(impossible & wanted)[:1]:
        raise InputError(
            f"{table.where(row)}: {values[row]:g} {unit} is no temperature of a stream or its air. "
            f"Correct or blank it, or check {option('unit')}."
        )
    if unit == "°F":
        table.notes.append("Converted from °F to °C.")
    if re.search(AIR, readings.columns[0]):
        table.notes.append("These look like air temperatures; they are not converted to water temperatures.")
    elif odd := int((wanted & ((celsius > _WARMEST_STREAM_C) | (celsius < -1))).sum()):
        table.notes.append(
            f"{counted(odd, 'reading')} below -1 or above {_WARMEST_STREAM_C} °C: check the unit, and "
            "whether the logger was out of the water."
        )
    return np.where(impossible, np.nan, celsius)
