"""Daily flow and temperature, in SI units, from any of the formats that gauges and loggers write."""

import re
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.notes import COLUMNS_LOG
from statistical_tools.readers import agencies, ghcn
from statistical_tools.readers.daily import Record, daily_means, every_day, needed_rows
from statistical_tools.readers.date_columns import DATE_NAMES
from statistical_tools.readers.detect_quantity import refuse_other_files
from statistical_tools.readers.missing_values import reading_values, without_codes
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import AIR, FLOW, TEMPERATURE, Quantity, Readings
from statistical_tools.readers.select_column import table_readings
from statistical_tools.readers.sites import refuse_parallel_records
from statistical_tools.readers.sources import Source, decode, load
from statistical_tools.readers.stated_units import agreed_unit, celsius_from
from statistical_tools.readers.table import Table, text_table
from statistical_tools.readers.units import FACTORS, RUNOFF
from statistical_tools.readers.words import counted, snake
from statistical_tools.readers.workbook import is_workbook, workbook_grid

_EXPECTED = (*DATE_NAMES, "time", "year", "month", "day", "value", "flow", "discharge", "temp", "temperature")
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
    """Read a gauge's record as a `DailySeries` of mean flow in m³/s: all of it, or exactly the days `start` to `end`.

    `source` is a path or an `Upload`. `options` is a `SeriesOptions`, which can give the unit and how to fill gaps.
    """
    return _read(source, FLOW, options or SeriesOptions(), start, end)


def read_temperature(
    source: Source,
    options: SeriesOptions | None = None,
    *,
    start: date | None = None,
    end: date | None = None,
) -> DailySeries:
    """Read a logger's record as a `DailySeries` of means in °C: all of it, or exactly the days `start` to `end`.

    `source` is a path or an `Upload`. `options` is a `SeriesOptions`, which can give the unit and how to fill gaps.
    """
    return _read(source, TEMPERATURE, options or SeriesOptions(), start, end)


def _read(
    source: Source, quantity: Quantity, options: SeriesOptions, start: date | None, end: date | None
) -> DailySeries:
    if start and end and start > end:
        raise InputError(f"The start, {start}, is after the end, {end}. Swap them.")
    readings = _readings(source, quantity, options)
    readings.table.take(quantity.noun, *readings.columns)
    values = reading_values(readings, quantity)
    table = _with_values(readings, values)
    values = values[~np.isnan(values)]
    times = table.times(options.date_column)
    refuse_parallel_records(table, times, values, quantity, options)
    days = times.astype("datetime64[D]")
    wanted = (days >= np.datetime64(start or date.min, "D")) & (days <= np.datetime64(end or date.max, "D"))
    unit = agreed_unit(readings, quantity, options)
    values = without_codes(replace(readings, table=table), times, values, quantity, wanted)
    if quantity is FLOW:
        values = _flow_m3s(table, values, unit, options, wanted)
    else:
        values = _temperature_c(replace(readings, table=table), values, unit, options, wanted)
    usable = ~np.isnan(values)
    if not usable.any():
        raise InputError(f"{table.name} has no usable values of {quantity.noun}.")
    needed = usable.copy()
    needed[usable] = needed_rows(table.name, days[usable], start, end)
    daily = daily_means(table.select(needed), times[needed], values[needed], options.duplicates)
    series = every_day(table, daily, Record(days, values), options, (start, end))
    COLUMNS_LOG.info(table.columns_taken())
    return DailySeries(pd.DataFrame({"date": series.index, quantity.column: series.to_numpy()}), table.notes)


def _readings(source: Source, quantity: Quantity, options: SeriesOptions) -> Readings:
    upload = load(source)
    name = upload.name
    expect = [*_EXPECTED, *filter(None, (options.column, options.date_column))]
    text, notes = ("", []) if is_workbook(upload) else decode(upload, options.encoding)
    if is_workbook(upload):
        tables = [Table(workbook_grid(upload, expect, options, bare_ok=True), options)]
    elif re.match(r"\s*\{", text):
        return agencies.coded_readings(name, agencies.json_series(text, name), quantity, options)
    elif ghcn.is_ghcn(text):
        return ghcn.ghcn_readings(text, name, quantity, options)
    elif agencies.is_camels(text):
        tables = [agencies.camels_table(text, name, options)]
    else:
        tables = agencies.rdb_tables(text, name, options)
        tables = tables or [text_table(name, text, notes, expect, options, bare_ok=True)]
    if coded := [series for table in tables for series in agencies.coded_series(table)]:
        return agencies.coded_readings(upload.name, coded, quantity, options)
    if len(tables) > 1:
        refuse_other_files(tables[0], quantity)
        raise InputError(f"{upload.name} holds {len(tables)} tables. Keep the one that is meant.")
    readings = table_readings(tables[0], quantity, options)
    is_instream = text.startswith((";", '";')) and {"flow", "temperature", "turbidity"} <= {
        *tables[0].columns
    }
    if is_instream and readings.unit is None and options.unit is None:
        tables[0].notes.append("Read as an inSTREAM time series, which is in m3/s and °C.")
        return replace(readings, unit=next(iter(quantity.units)))
    return readings


def _with_values(readings: Readings, values: NDArray[np.float64]) -> Table:
    table = readings.table
    if np.isnan(values).all():
        raise InputError(f"{table.name} has no values in {table.header(readings.columns[0])!r}.")
    return table.select(~np.isnan(values))


def _flow_m3s(
    table: Table, values: NDArray[np.float64], unit: str, options: SeriesOptions, wanted: NDArray[np.bool_]
) -> NDArray[np.float64]:
    if unit not in RUNOFF:
        factor = FACTORS[unit]
        if options.area_km2:
            table.notes.append(f"{option('area_km2')} does not apply: the flow is in {unit}, not mm/day.")
    elif options.area_km2:
        factor = options.area_km2 * RUNOFF[unit][1]
    else:
        raise InputError(f"{table.name} gives runoff in {unit}. Set the drainage area, {option('area_km2')}.")
    if unit != "m3/s":
        table.notes.append(f"Converted from {unit} to m3/s (times {factor:.6g}).")
    negative = values < 0
    vast = values > _LARGEST_FLOW_M3S / factor
    for row in np.flatnonzero(vast & wanted)[:1]:
        raise InputError(f"{table.where(row)}: no river carries {values[row]:g} {unit}. Correct or blank it.")
    flows = np.where(vast, np.nan, values) * factor
    floor = options.min_flow_m3s
    count = int((negative & wanted).sum())
    if count and options.negative == "refuse" and floor is None:
        row = int(np.argmax(negative & wanted))
        raise InputError(
            f"{table.where(row)}: the flow is negative, {values[row]:g} ({counted(count, 'such row')}). If such "
            f"readings are faulty, set {option('negative')} to gap. If the stream was very low, give a floor with "
            f"{option('min_flow_m3s')}. Set negative to zero only if it was dry: that strands every fish in a run."
        )
    if count and options.negative != "refuse":
        table.notes.append(f"Treated {counted(count, 'negative flow')} as {options.negative}.")
    if options.negative == "gap" or floor is None:
        flows[negative] = 0 if options.negative == "zero" else np.nan
    if floor is None:
        if count and options.negative == "zero":
            table.notes.append(
                f"A day without flow strands every fish in a run; {option('min_flow_m3s')} sets a floor."
            )
        return flows
    if low := int(((flows < floor) & wanted).sum()):
        table.notes.append(f"Raised {counted(low, 'flow')} to the floor of {floor:g} m3/s.")
    return np.maximum(flows, floor)


def _temperature_c(
    readings: Readings,
    values: NDArray[np.float64],
    unit: str,
    options: SeriesOptions,
    wanted: NDArray[np.bool_],
) -> NDArray[np.float64]:
    if options.min_flow_m3s is not None:
        raise InputError(f"{option('min_flow_m3s')} is for flow, not temperature. Leave it out.")
    table = readings.table
    celsius = celsius_from(values, unit)
    impossible = (celsius < _TEMPERATURE_RANGE_C[0]) | (celsius > _TEMPERATURE_RANGE_C[1])
    for row in np.flatnonzero(impossible & wanted)[:1]:
        raise InputError(
            f"{table.where(row)}: {values[row]:g} {unit} is no temperature of a stream or its air. "
            f"Correct or blank it, or check {option('unit')}."
        )
    if unit != "°C":
        table.notes.append(f"Converted from {unit} to °C.")
    if re.search(AIR, snake(readings.label) or readings.columns[0]):
        table.notes.append("These look like air temperatures; they are not converted to water temperatures.")
    elif odd := int((wanted & ((celsius > _WARMEST_STREAM_C) | (celsius < -1))).sum()):
        table.notes.append(
            f"{counted(odd, 'reading')} below -1 or above {_WARMEST_STREAM_C} °C: check the unit, and "
            "whether the logger was out of the water."
        )
    return np.where(impossible, np.nan, celsius)
