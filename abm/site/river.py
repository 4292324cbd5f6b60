"""From a gridded channel, and any records and species, to a scenario."""

import datetime as dt
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from abm.config.toml_writer import Example, toml_text
from abm.scenario.loading import scenario_from
from abm.scenario.schema import FORMAT, Scenario
from abm.site import river_records as records
from abm.site.river_bed import bed_values, food_values
from abm.site.river_fish import fish_values
from abm.site.values import Sourced, Values, census_values, rounded
from foodweb.core.parameters import nested
from foodweb.errors import InputError, InputWarning
from statistical_tools.hydraulics.gridded_channel import GriddedChannel
from statistical_tools.readers import SeriesOptions

_ORDER = ("format", "name", "description", "run", "species", "sculpin", "reach", "water", "riparian", "prey")
_NO_FLOW = {"file": Example('"gauge.csv"'), "by_day_m3s": Example("1.0")}
_COMMENTS = {
    "channel.map": "Each patch's hydraulics and coordinates. To change them, run thalweg channel again."
}


@dataclass(frozen=True, eq=False)
class BuiltRiver:
    """What `build_river` made: the gridded `channel`, and the scenario's `values` by dotted key."""

    channel: GriddedChannel
    values: Values

    @property
    def has_flow(self) -> bool:
        return "flow.daily_m3s" in self.values

    def tables(self) -> dict[str, Any]:
        tables = nested({key: rounded(item.value) for key, item in self.values.items()})
        sources = {key: item.source for key, item in self.values.items() if item.source}
        tables = {"flow": {}} | tables | {"format": FORMAT, "sources": sources}
        return {name: tables[name] for name in _ORDER if name in tables} | tables

    def scenario(self, flow_m3s: float | None = None) -> Scenario:
        """The scenario; one without a record of flow needs a constant."""
        constant: dict[str, Any] = {} if flow_m3s is None else {"flow": {"by_day_m3s": flow_m3s}}
        return scenario_from(self.tables() | constant)

    def text(self) -> str:
        """The scenario file, with its long values last."""
        tables = self.tables()
        last = {name: tables.pop(name) for name in ("sources", "temperature", "flow", "channel")}
        last["flow"] = last["flow"] or _NO_FLOW
        return toml_text(tables | last, _COMMENTS)

    @property
    def assumptions(self) -> list[str]:
        """Each source of a value that was not given, with the keys that it serves."""
        keys: dict[str, list[str]] = {}
        for key, item in self.values.items():
            if item.source and not item.source.startswith("given") and key != "reach.length_m":
                keys.setdefault(item.source, []).append(key)
        said = [f"{_named(some, self.values)}, {source}." for source, some in keys.items()]
        if self.channel.map.gravel is None:
            said.append(
                "channel.gravel, derived: spawning gravel is the share of the substrate that is of its sizes."
            )
        return said


def _named(keys: list[str], values: Mapping[str, Sourced]) -> str:
    if len(keys) > 4:
        return f"{len(keys)} values of " + ", ".join(dict.fromkeys(key.partition(".")[0] for key in keys))
    return ", ".join(
        f"{key} = {values[key].value:.3g}" if isinstance(values[key].value, int | float) else key
        for key in keys
    )


def build_river(
    channel: GriddedChannel,
    *,
    flow: str | Path | None = None,
    temperature: str | Path | None = None,
    species: Sequence[str] = (),
    name: str | None = None,
    start: dt.date | None = None,
    end: dt.date | None = None,
    flow_options: SeriesOptions | None = None,
    temperature_options: SeriesOptions | None = None,
) -> BuiltRiver:
    """Make a scenario for a `channel` from `read_channel`. Returns a `BuiltRiver`, whose `scenario()` can be run.

    `flow` is a gauge's file, used from the date `start` to `end`, and `temperature` a logger's. An inSTREAM
    project's own series serves for either if it is not given. `flow_options` and `temperature_options` are the
    `SeriesOptions` for reading them. `name` names the river, and `species` its fish: by default a
    project's own, or else rainbow trout.
    """
    project, length_m = channel.project, len(channel.map.east)
    series = project.series if project else None
    flow, temperature = flow or series, temperature or series
    if (start or end) and not flow:
        raise InputError("--start and --end choose days of a flow record. Add --flow FILE.")
    gauge = records.read_gauge(Path(flow), flow_options, start, end) if flow else None
    logger = records.read_logger(Path(temperature), temperature_options) if temperature else None

    flows, source = channel.map.flows_m3s, Path(channel.source.name)
    usual_m3s = float(gauge.days.median() if gauge else np.median(flows))
    width_m = float(np.interp(usual_m3s, flows, channel.table()["wet_area_m2"])) / length_m
    title = name or (project and project.reach) or (source.name if project else source.resolve().parent.name)
    values = {
        "name": Sourced(title[:200] or "A mapped river"),
        "description": Sourced(f"{length_m:,} m of river, gridded by thalweg channel from {source.name}."),
    }
    values |= fish_values(species, project, length_m, width_m)
    values |= records.flow_values(gauge) | records.temperature_values(logger, gauge)
    values |= bed_values(channel) | food_values(width_m)
    if series and flow == series:
        values |= records.turbidity_values(series, flow_options)
    values["channel.map"] = Sourced(channel.map.packed(), f"given: gridded from {source.name}")
    river = BuiltRiver(channel, values)
    with warnings.catch_warnings(action=None if gauge else "ignore", category=InputWarning):
        scenario = river.scenario(None if gauge else usual_m3s)
    first = Scenario.label_of(species[0], scenario.species) if species else next(iter(scenario.species))
    return BuiltRiver(channel, values | census_values(scenario, str(first)))
