"""Reading the files that a scenario names into the scenario itself."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from abm.config.settings import dotted
from abm.scenario.schema import Scenario
from abm.scenario.stream import TEMPERATURES_C
from abm.scenario.survey_file import CENSUS_OPTIONS, SurveyFile, check_surveyed_species
from foodweb.core.parameters import merged, validated
from foodweb.errors import InputError
from statistical_tools.readers import (
    SeriesOptions,
    Table,
    read_flow,
    read_table,
    read_temperature,
    report_notes,
)

MOST_TABLE_ROWS = 2_000_000
READ_FROM_FILE = {
    "flow": tuple(SeriesOptions.model_fields),
    "temperature": tuple(SeriesOptions.model_fields),
    "channel": (),
    "census": CENSUS_OPTIONS,
}
"""The sections that take a `file`, each with the keys that say how to read it."""

Tables = dict[str, Any]


def with_files_read(scenario: Scenario, files: Mapping[str, Any], origin: str) -> Scenario:
    """The scenario with each file's data in place of its name, and its name under `sources`."""
    for name, options in READ_FROM_FILE.items():
        section = getattr(scenario, name)
        for key in () if name in files else options:
            if getattr(section, key) != type(section).model_fields[key].default:
                raise InputError(
                    f"{name}.{key} says how to read {name}.file, which is not set. Set it, or drop {key}."
                )
    if "census" not in files:
        check_surveyed_species(scenario)
    if not files:
        return scenario
    readers = {"flow": _flow, "temperature": _temperature, "channel": _hydraulics, "census": _census}
    tables = scenario.model_dump(exclude_none=True)
    for name, source in files.items():
        for key in ("file", *READ_FROM_FILE[name]):
            tables[name].pop(key, None)
        read = readers[name](scenario, source)
        tables = merged(tables, read)
        tables["sources"] = {key: source for key, source in tables["sources"].items() if source is not None}
        for key in (key for key, value in dotted(read).items() if isinstance(value, list)):
            said = scenario.sources.get(f"{name}.file")
            tables["sources"][key] = said or f"given: read from {Path(getattr(scenario, name).file).name}"
        tables["sources"].pop(f"{name}.file", None)
    return validated(Scenario, tables, origin)


def _daily(read: Any, scenario: Scenario, source: Any, section: Any) -> list[float]:
    series = read(source, SeriesOptions.of(section), start=scenario.run.start, end=scenario.run.end)
    report_notes(section.file, series.notes)
    values = series.frame.iloc[:, 1]
    if values.isna().any():
        first = series.frame["date"][values.isna()].iloc[0]
        raise InputError(
            f"{section.file} has a gap at {first:%Y-%m-%d}, but a run needs every day. To fill it from the "
            'same days of other years, set long_gaps = "seasonal".'
        )
    return values.tolist()


def _flow(scenario: Scenario, source: Any) -> Tables:
    values = _daily(read_flow, scenario, source, scenario.flow)
    return {"flow": {"first_date": scenario.run.start, "daily_m3s": values}}


def _temperature(scenario: Scenario, source: Any) -> Tables:
    values = _daily(read_temperature, scenario, source, scenario.temperature)
    low, high = TEMPERATURES_C
    for day, value in enumerate(values):
        if not low <= value <= high:
            raise InputError(
                f"{scenario.temperature.file} has {value:g} °C on {scenario.run.start + dt.timedelta(day)}, which a "
                "stream's water cannot be. Use a record of the water's temperature, not the air's."
            )
    return {"temperature": {"first_date": scenario.run.start, "daily_c": values}}


def _census(scenario: Scenario, source: Any) -> Tables:
    return SurveyFile(scenario, source).read(scenario.census)


def _hydraulics(_: Scenario, source: Any) -> Tables:
    """A 2-D hydraulic model's output. It fixes the reach's length and width."""
    table = read_table(source, expect=("x", "y", "flow_m3s", "depth_m", "velocity_ms"))
    if len(table) > MOST_TABLE_ROWS:
        raise InputError(
            f"{table.name} has {len(table):,} rows; the limit is {MOST_TABLE_ROWS:,}. Keep fewer flows."
        )
    flows, flow = np.unique(table.numbers(table.require("flow_m3s"), low=0), return_inverse=True)
    (x, first_x), (y, first_y) = _whole_metres(table, "x"), _whole_metres(table, "y")
    shape = len(flows), int(x.max()) + 1, int(y.max()) + 1
    place = (flow * shape[1] + x) * shape[2] + y
    order = np.argsort(place, kind="stable")
    if (twice := np.flatnonzero(np.diff(place[order]) == 0)).size:
        raise InputError(
            f"{table.where(order[twice[0] + 1])} repeats a patch and flow of an earlier row. Keep one."
        )
    if (missing := np.prod(shape, dtype=object) - len(table)) > 0:
        gaps = np.flatnonzero(place[order] != np.arange(len(table)))
        at_flow, at_x, at_y = np.unravel_index(gaps[0] if gaps.size else len(table), shape)
        raise InputError(
            f"{table.name} has holes: {missing:,} missing, the first at x = {first_x + at_x:.10g}, y = "
            f"{first_y + at_y:.10g} and {flows[at_flow]:g} m³/s. List every patch at every flow, with depth 0 if dry."
        )
    depth = table.numbers(table.require("depth_m"), low=0, high=100)[order].reshape(shape)
    velocity = table.numbers(table.require("velocity_ms", "velocity_m_s"), low=0, high=100)[order].reshape(
        shape
    )
    table.report()
    read = {"table_flows_m3s": flows, "table_depth_m": depth, "table_velocity_ms": velocity}
    return {"reach": {"length_m": shape[1]}, "channel": {key: value.tolist() for key, value in read.items()}}


def _whole_metres(table: Table, name: str) -> tuple[np.ndarray, float]:
    metres = table.numbers(table.require(name, f"{name}_m"), low=-1e8, high=1e8)
    steps = metres - metres.min()
    if (off := np.flatnonzero(np.abs(steps - steps.round()) > 1e-3)).size or steps.max() > 1e6:
        row = off[0] if off.size else steps.argmax()
        raise InputError(
            f"{table.where(row)}: {name} = {metres[row]:.10g} is off the 1 m grid. Resample to 1 m."
        )
    return steps.round().astype(np.int64), float(metres.min())
