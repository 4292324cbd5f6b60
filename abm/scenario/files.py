"""Reading the files that a scenario names into the scenario itself."""

import datetime as dt
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.config.settings import dotted
from abm.scenario.fishes import REFERENCE_REACH_M, Census, Survey
from abm.scenario.schema import Scenario
from abm.scenario.stream import TEMPERATURES_C
from abm.scenario.surveyed_species import check_surveyed_species, read_each_species
from foodweb.core.parameters import Section, merged, validated
from foodweb.errors import InputError, InputWarning
from statistical_tools.readers import (
    ReadOptions,
    SeriesOptions,
    Table,
    read_flow,
    read_table,
    read_temperature,
    report_notes,
)
from statistical_tools.readers.fish import fish_tables, read_together
from statistical_tools.readers.labels import site_labels, species_labels
from statistical_tools.readers.words import counted

MOST_TABLE_ROWS = 2_000_000
_OF_FISH = ("more_files", "passes", "survey_days", "every_survey", "start_fish")
_CENSUS_OPTIONS = (*ReadOptions.model_fields, "columns", "code", "site", *_OF_FISH)
READ_FROM_FILE = {
    "flow": tuple(SeriesOptions.model_fields),
    "temperature": tuple(SeriesOptions.model_fields),
    "channel": (),
    "census": _CENSUS_OPTIONS,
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
    readers: dict[str, Callable[[Scenario, Any], Tables]]
    readers = {"flow": _flow, "temperature": _temperature, "channel": _hydraulics}
    readers["census"] = partial(read_each_species, _surveys)
    tables = scenario.model_dump(exclude_none=True)
    for name, source in files.items():
        for key in ("file", *READ_FROM_FILE[name]):
            tables[name].pop(key, None)
        read = readers[name](scenario, source)
        tables = merged(tables, read)
        for key in (key for key, value in dotted(read).items() if isinstance(value, list)):
            said = scenario.sources.get(f"{name}.file")
            tables["sources"][key] = said or f"given: read from {Path(getattr(scenario, name).file).name}"
        tables["sources"].pop(f"{name}.file", None)
    return validated(Scenario, tables, origin)


def _options(kind: Any, section: Section) -> Any:
    return kind(**{key: getattr(section, key) for key in kind.model_fields})


def _daily(read: Any, scenario: Scenario, source: Any, section: Any) -> list[float]:
    series = read(source, _options(SeriesOptions, section), start=scenario.run.start, end=scenario.run.end)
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


def _surveys(scenario: Scenario, source: Any) -> Tables:
    census = scenario.census
    options = _options(ReadOptions, census)
    table = read_together([source, *(census.more_files or ())], ("date", "adults"), census.columns, options)[
        0
    ]
    read: Tables = {}
    if table.has("adults"):
        for key in filter(lambda key: getattr(census, key), _OF_FISH):
            raise InputError(f"census.{key} needs a row per fish, but {table.name} has a row per survey.")
        table = _of_one(_of_one(table, "site", census.site), "species", census.species)
        numbers = [name for name in Survey.model_fields if name != "date" and table.has(name)]
        series = pd.DataFrame({name: table.numbers(name, low=0, missing_ok=True) for name in numbers})
        series["date"] = table.dates()
        table.report()
    else:
        series, read = _from_catches(scenario, source)
    series["date"] = pd.to_datetime(series["date"]).dt.date
    if outside := int((~series["date"].between(scenario.run.start, scenario.run.end)).sum()):
        message = f"{table.name}: {outside} of its {len(series)} surveys fall outside the run, and are not compared."
        warnings.warn(message, InputWarning, stacklevel=2)
    rows = (
        series.filter(items=list(Survey.model_fields))
        .replace(np.inf, np.nan)
        .sort_values("date")
        .to_dict("records")
    )
    return read | {"census": {"surveys": [{k: v for k, v in row.items() if pd.notna(v)} for row in rows]}}


def _from_catches(scenario: Scenario, source: Any) -> tuple[pd.DataFrame, Tables]:
    census = scenario.census
    tables = fish_tables([source, *(census.more_files or ())], census.columns, _options(ReadOptions, census))
    series = _estimates(tables, census)
    in_run = series["date"].dt.date.between(scenario.run.start, scenario.run.end)
    for fault, marked in (
        ("no estimate", series[["adults", "juveniles"]].isna().any(axis=1)),
        ("an unreliable estimate", series["reason"].str.contains("unreliable")),
    ):
        if len(some := series[marked & in_run]):
            reasons = "; ".join(f"{row.date:%Y-%m-%d} ({row.reason})" for row in some.head(3).itertuples())
            cure = " If a last pass caught nothing, set census.passes." * ("one pass" in reasons)
            message = (
                f"{tables[0].name} gives {fault} for {counted(len(some), 'survey')}, such as {reasons}.{cure}"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    if not census.start_fish:
        return series, {}
    if scenario.sculpin.initial_lengths_mm is not None:
        raise InputError("census.start_fish and sculpin.initial_lengths_mm are both set. Keep one.")
    survey = series.loc[(series["date"] - pd.Timestamp(scenario.run.start)).abs().idxmin()]
    fish = _fish(tables, census)
    per_30m = REFERENCE_REACH_M / (census.surveyed_length_m or scenario.reach.length_m)
    return series, {"sculpin": {"initial_per_30m": _starting_fish(fish, survey, per_30m)}}


@contextmanager
def _in_census_keys() -> Iterator[None]:
    """The survey tools name a setting as `site (--site)`, which here is `census.site`."""
    try:
        yield
    except InputError as error:
        keys = "|".join(["species", *_CENSUS_OPTIONS])
        raise InputError(re.sub(rf"\b({keys})(?= \(--)", r"census.\1", str(error))) from None


def _of_one(table: Table, what: str, wanted: str | None) -> Table:
    """A row per survey: those of the only site or species, or of the one named."""
    from statistical_tools.survey.tables import only

    names = site_labels(table) if what == "site" else species_labels(table)
    with _in_census_keys():
        name = only([""] if names is None else names, wanted, what)
    return table if names is None else table.select(names == name)


def _estimates(tables: list[Table], census: Census) -> pd.DataFrame:
    from statistical_tools.survey import survey_series

    with _in_census_keys():
        return survey_series(
            tables,
            species=census.species,
            site=census.site,
            passes=census.passes,
            spring_cutoff_mm=census.spring_cutoff_mm,
            fall_cutoff_mm=census.fall_cutoff_mm,
            fall_juvenile_min_mm=census.fall_juvenile_min_mm,
            nearest_days=() if census.every_survey else census.days,
            survey_days=census.survey_days,
        )


def _fish(tables: list[Table], census: Census) -> pd.DataFrame:
    """The fish behind `_estimates`, each under the date of its survey."""
    from statistical_tools.survey.removal import of_one_series
    from statistical_tools.survey.surveys import surveyed

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # all has been said once
        found = surveyed(
            tables,
            passes=census.passes,
            effort=None,
            survey_days=census.survey_days,
            join_near=not census.every_survey,
            whole_sites=True,
        )
    return of_one_series(found, census.site, census.species)[1]


def _starting_fish(fish: pd.DataFrame, survey: pd.Series, scale: float) -> list[list[float]]:
    """The survey's adults and juveniles, each caught fish standing for its share of the estimate."""
    caught = fish[fish["date"] == f"{survey['date']:%Y-%m-%d}"]
    lengths, classes = caught["length_mm"].dropna().sort_values(), []
    adult = lengths >= survey["adult_cutoff_mm"]
    for stage, group in (
        ("juveniles", lengths[~adult & (lengths > survey["juvenile_min_mm"])]),
        ("adults", lengths[adult]),
    ):
        each = survey[stage] / len(group) if len(group) and np.isfinite(survey[stage]) else 1.0
        classes += [
            [float(mm), float(mm), float(scale * each * count)]
            for mm, count in group.groupby(group).size().items()
        ]
    return classes
