"""Everything that the scenario fixes for each day, worked out before the run: flow, temperature, light, salmon."""

import datetime as dt
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.config.actions import Warming
from abm.patches.channel import grid_width, hydraulic_table, wetted_geometry
from abm.scenario.actions import FlowChange, Habitat, Riparian, SideChannel
from abm.scenario.schema import Scenario
from abm.scenario.stream import MOST_PATCHES
from abm.state.world import Floats, Integers, Rows
from foodweb.core.curves import Curve
from foodweb.errors import InputError, InputWarning

_DAY = np.timedelta64(1, "D")
FORCING = np.dtype(
    [(name, "i8") for name in ("day_of_year", "census", "spawning", "nursery", "salmon_seen")]
    + [
        (name, "f8")
        for name in ("flow_m3s", "water_temp_c", "width_m", "depth_m", "side_share", "habitat_gain")
    ]
    + [(name, "f8") for name in ("light", "shade", "turbidity_ntu", "nitrogen_mg_l", "phosphorus_mg_l")]
    + [
        (name, "f8")
        for name in ("nitrogen_per_carcass_g", "phosphorus_per_carcass_g", "leaf_fall", "insect_fall")
    ]
    + [("cover", "f8"), ("air_temp_c", "f8")]
)


def run_dates(scenario: Scenario) -> Any:
    """Each day of the run."""
    return np.datetime64(scenario.run.start) + np.arange(scenario.run.days) * _DAY


def days_of_year(dates: Any) -> Integers:
    """1 for 1 January."""
    return (dates - dates.astype("datetime64[Y]")).astype(int) + 1


def seasonal(points: list[list[float]], day_of_year: Integers) -> Floats:
    """A yearly curve's values, joined across the new year."""
    days, values = np.transpose(points)
    return np.interp(np.minimum(day_of_year, max(days[-1], 365)), days, values, period=max(days[-1], 365))


def natural_flow(scenario: Scenario) -> Floats:
    """Each day's flow before any action, m³/s."""
    flow, dates = scenario.flow, run_dates(scenario)
    if flow.daily_m3s:
        return _covering("flow.daily_m3s", flow.daily_m3s, flow.first_date, scenario)
    if flow.monthly_m3s:
        first_month = np.datetime64(_first("flow.monthly_m3s", flow.first_date), "M")
        months = first_month + np.arange(len(flow.monthly_m3s) + 1).astype("timedelta64[M]")
        edges = months.astype("datetime64[D]")
        _check_cover("flow.monthly_m3s", edges[0].item(), (edges[-1] - _DAY).item(), scenario)
        middles = (edges[:-1].astype(float) + edges[1:].astype(float) - 1) / 2
        return np.interp(dates.astype(float), middles, flow.monthly_m3s)
    if not flow.by_day_m3s:
        raise InputError("the scenario has no flow. Set flow.file, or flow.by_day_m3s for a constant.")
    return seasonal(flow.by_day_m3s, days_of_year(dates))


def natural_temperature(scenario: Scenario) -> Floats:
    """Each day's water temperature before any action, °C. The sine is eq. 5 of Rashleigh & Grossman (2005)."""
    t, day = scenario.temperature, days_of_year(run_dates(scenario))
    if t.daily_c:
        return _covering("temperature.daily_c", t.daily_c, t.first_date, scenario)
    if t.by_day_c:
        return seasonal(t.by_day_c, day)
    return np.maximum(t.mean_c + t.amplitude_c * np.sin(2 * np.pi * day / t.period_days + t.phase), 0.0)


def first_year_temperature(scenario: Scenario) -> Floats:
    """The year to which cohorts' growth is scaled. Only a daily record shorter than that gives fewer days."""
    if scenario.temperature.daily_c:
        return natural_temperature(scenario)[:365]
    year = scenario.run.model_copy(update={"end": scenario.run.start + dt.timedelta(364)})
    return natural_temperature(scenario.model_copy(update={"run": year}))


def _first(key: str, date: dt.date | None) -> dt.date:
    if date is None:
        raise InputError(f"{key} needs {key.partition('.')[0]}.first_date, the date of its first value.")
    return date


def _covering(key: str, values: list[float], first_date: dt.date | None, scenario: Scenario) -> Floats:
    first = _first(key, first_date)
    _check_cover(key, first, (np.datetime64(first) + (len(values) - 1) * _DAY).item(), scenario)
    skipped = (scenario.run.start - first).days
    return np.array(values[skipped : skipped + scenario.run.days])


def _check_cover(key: str, first: dt.date, last: dt.date, scenario: Scenario) -> None:
    run = scenario.run
    if run.start < first or (isinstance(last, dt.date) and run.end > last):
        raise InputError(
            f"the record in {key} covers {first} to {last}, but the run is from {run.start} to {run.end}. "
            f"Change run.start and run.end, or set {key.partition('.')[0]}.file to a longer record."
        )


def check_forcing(scenario: Scenario) -> None:
    """Refuse records that do not cover the run and a grid past the limit; warn where a curve runs out."""
    flow, channel = natural_flow(scenario), scenario.channel
    natural_temperature(scenario)
    if channel.table_flows_m3s:
        hydraulic_table(scenario)
    length, width = scenario.reach.length_m, grid_width(scenario, flow)
    if length * width > MOST_PATCHES:
        raise InputError(
            f"a grid of {length:,} × {width:,} m is past the limit of {MOST_PATCHES:,} patches, which keeps a run "
            "within a laptop's memory. Shorten reach.length_m."
        )
    flow, shade = _managed_flow(scenario, flow), max(value for _, value in scenario.water.shade)
    for planting in (action for action in scenario.actions if isinstance(action, Riparian)):
        if scenario.prey.model == "foodweb" and 0 < 1 - shade < 2 * shade * planting.shade_increase:
            lost = min(shade * planting.shade_increase / (1 - shade), 1)
            message = (
                f"The canopy already takes {shade:.0%} of the light, so the riparian action's shade_increase of "
                f"{planting.shade_increase:g} takes {lost:.0%} of what is left, and will starve the algae."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
    for key in ("width_by_flow_m", "depth_by_flow_m", "table_flows_m3s"):
        source = scenario.sources.get(f"channel.{key}", "given")
        if (points := getattr(channel, key)) and not source.startswith(("published", "derived")):
            flows = tuple(np.reshape(points, (len(points), -1))[:, 0])
            Curve(flows, flows).warn_beyond(flow[flow > 0], f"channel.{key}")
    if channel.width_by_flow_m and channel.max_width_m and "channel.max_width_m" not in scenario.sources:
        widest = Curve.from_points(channel.width_by_flow_m)(flow).max()
        if widest > channel.max_width_m:
            message = (
                f"The rating curve reaches {widest:.3g} m, but channel.max_width_m holds the water narrower."
            )
            warnings.warn(message, InputWarning, stacklevel=2)


def spells(scenario: Scenario, kind: type) -> Iterator[tuple[Any, slice]]:
    """Each action of a kind, with the days of each spell in which it holds."""
    start = scenario.run.start
    for action in scenario.actions:
        for first, last in action.spells(scenario.run.end) if isinstance(action, kind) else ():
            yield action, slice((first - start).days, (last - start).days + 1)


def _managed_flow(scenario: Scenario, natural: Floats) -> Floats:
    flow = natural.copy()
    for change, days in spells(scenario, FlowChange):
        scaled = change.multiply * flow[days]
        left = np.maximum(scaled - change.withdraw_m3s, np.minimum(scaled, change.hands_off_m3s))
        flow[days] = np.clip(left, change.minimum_m3s, 1e9)
    return flow


def daily_forcing(scenario: Scenario) -> Rows:
    """A row for each day, with the lasting actions applied. Salmon and the banks are added by `subsidies`."""
    forcing, natural = np.zeros(scenario.run.days, FORCING), natural_flow(scenario)
    day = forcing["day_of_year"] = days_of_year(run_dates(scenario))
    flow = forcing["flow_m3s"] = _managed_flow(scenario, natural)
    forcing["width_m"], forcing["depth_m"] = wetted_geometry(scenario, flow, natural)
    forcing["water_temp_c"] = natural_temperature(scenario)
    for warming, days in spells(scenario, Warming):
        before = forcing["water_temp_c"][days]
        forcing["water_temp_c"][days] = np.clip(before + warming.degrees_c, np.minimum(before, 0.0), 100.0)
    since_spawning = (day - scenario.sculpin.spawning_day) % 365
    forcing["spawning"] = day == scenario.sculpin.spawning_day
    forcing["nursery"] = (since_spawning > 0) & (since_spawning <= scenario.sculpin.washout_days)
    for habitat, days in spells(scenario, Habitat):
        forcing["habitat_gain"][days] += habitat.habitat_gain * (1 - forcing["habitat_gain"][days])
    for side, days in spells(scenario, SideChannel):
        forcing["side_share"][days] = side.flow_share * (flow[days] >= side.cut_off_m3s)
    if scenario.prey.model == "foodweb" or scenario.populations():
        _add_water_and_banks(scenario, forcing)
    return forcing


def _add_water_and_banks(scenario: Scenario, forcing: Rows) -> None:
    water, year = scenario.water, np.arange(367)
    day = forcing["day_of_year"]
    forcing["light"] = seasonal(water.light_mol_m2_d, year)[day]
    for name in ("shade", "turbidity_ntu", "nitrogen_mg_l", "phosphorus_mg_l"):
        forcing[name] = seasonal(getattr(water, name), year)[day]
    from_water = (forcing["water_temp_c"] - 5) / 0.75  # the WHAT IF report's eq. 2-2, turned round
    forcing["air_temp_c"] = seasonal(water.air_temp_c, year)[day] if water.air_temp_c else from_water
    forcing["cover"] = scenario.riparian.cover
    for planting, days in spells(scenario, Riparian):
        forcing["cover"][days] = np.minimum(forcing["cover"][days] * (1 + planting.cover_increase), 1.0)
        forcing["shade"][days] = np.minimum(forcing["shade"][days] * (1 + planting.shade_increase), 1.0)
