"""A scenario's dates, flow and temperature, as a value for each day of the run."""

import calendar
import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.scenario.actions import FlowChange, Warming
from abm.scenario.schema import Scenario
from abm.scenario.stream import FlowRecord
from foodweb.errors import InputError

RISE_DAYS, RECESSIONS_DAYS = 0.5, (3.0, 2.0, 1.5, 1.0, 0.5, 0.2)
"""The time constants of a storm that is rebuilt from its month's mean and peak. They are assumed."""
LEAST_BASE_SHARE = 0.6
_DAYS_OF_MONTH = np.arange(1, 32)
_DAY = np.timedelta64(1, "D")
_YEAR = np.arange(367)


def run_dates(scenario: Scenario) -> Any:
    """Each day of the run."""
    return np.datetime64(scenario.run.start) + np.arange(scenario.run.days) * _DAY


def days_of_year(dates: Any) -> np.ndarray:
    """1 for 1 January."""
    return (dates - dates.astype("datetime64[Y]")).astype(int) + 1


def run_days_of_year(scenario: Scenario) -> np.ndarray:
    """`days_of_year` of `run_dates`, a year at a time, which is many times quicker."""
    start, end = scenario.run.start, scenario.run.end
    years = [np.arange(1, 366 + calendar.isleap(year)) for year in range(start.year, end.year + 1)]
    return np.concatenate(years)[start.timetuple().tm_yday - 1 :][: scenario.run.days]


def seasonal(points: list[list[float]], day_of_year: np.ndarray) -> np.ndarray:
    """A yearly curve's values, joined across the new year."""
    days, values = np.transpose(points)
    if len(days) == 1:
        return np.full(np.shape(day_of_year), values[0], float)
    return np.interp(np.minimum(day_of_year, max(days[-1], 365)), days, values, period=max(days[-1], 365))


def natural_flow(scenario: Scenario) -> np.ndarray:
    """Each day's flow before any action, m³/s."""
    flow, dates = scenario.flow, run_dates(scenario)
    if flow.daily_m3s:
        return _covering("flow.daily_m3s", flow.daily_m3s, flow.first_date, scenario)
    if flow.monthly_m3s:
        first_month = np.datetime64(_first("flow.monthly_m3s", flow.first_date), "M")
        months = first_month + np.arange(len(flow.monthly_m3s) + 1).astype("timedelta64[M]")
        edges = months.astype("datetime64[D]")
        _check_cover("flow.monthly_m3s", edges[0].item(), (edges[-1] - _DAY).item(), scenario)
        if flow.monthly_peaks:
            return stormy_flow(flow)[(dates - edges[0]).astype(int)]
        middles = (edges[:-1].astype(float) + edges[1:].astype(float) - 1) / 2
        return np.interp(dates.astype(float), middles, flow.monthly_m3s)
    if not flow.by_day_m3s:
        raise InputError("the scenario has no flow. Set flow.file, or flow.by_day_m3s for a constant.")
    return seasonal(flow.by_day_m3s, _YEAR)[run_days_of_year(scenario)]


def stormy_flow(flow: FlowRecord) -> np.ndarray:
    """Each day's flow in a record of monthly means and peaks, from the first of its first month.

    A month has one storm, on a base flow that keeps the month's mean. The storm rises and recedes exponentially. It
    takes the slowest of `RECESSIONS_DAYS` that leaves the base flow at `LEAST_BASE_SHARE` of the mean, or more.
    """
    means = np.array(flow.monthly_m3s)[:, None, None]  # the axes are month, recession and day
    peak_days, peaks = np.transpose(flow.monthly_peaks or ())[:, :, None, None]
    months = np.datetime64(_first("flow.monthly_m3s", flow.first_date), "M") + np.arange(len(means) + 1)
    lengths = np.diff(months.astype("datetime64[D]")).astype(int)[:, None, None]
    in_month, after_peak = lengths >= _DAYS_OF_MONTH, _DAYS_OF_MONTH - np.minimum(peak_days, lengths)
    storm = np.exp(np.minimum(after_peak / RISE_DAYS, -after_peak / np.array(RECESSIONS_DAYS)[:, None]))
    share = (storm * in_month).sum(axis=2, keepdims=True) / lengths
    base = np.maximum((means - share * peaks) / (1 - share), 0.0)
    too_slow = np.sum(base[:, :-1, 0] < LEAST_BASE_SHARE * means[:, 0], axis=1)
    return (base + (peaks - base) * storm)[np.arange(len(means)), too_slow][in_month[:, 0]]


def natural_temperature(scenario: Scenario) -> np.ndarray:
    """Each day's water temperature before any action, °C. The sine is eq. 5 of Rashleigh & Grossman (2005)."""
    t, day = scenario.temperature, run_days_of_year(scenario)
    if t.daily_c:
        return _covering("temperature.daily_c", t.daily_c, t.first_date, scenario)
    if t.by_day_c:
        return seasonal(t.by_day_c, _YEAR)[day]
    return np.maximum(t.mean_c + t.amplitude_c * np.sin(2 * np.pi * _YEAR / t.period_days + t.phase), 0.0)[
        day
    ]


def _first(key: str, date: dt.date | None) -> dt.date:
    if date is None:
        raise InputError(f"{key} needs {key.partition('.')[0]}.first_date, the date of its first value.")
    return date


def _covering(key: str, values: list[float], first_date: dt.date | None, scenario: Scenario) -> np.ndarray:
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


def spells(scenario: Scenario, kind: type) -> Iterator[tuple[Any, slice]]:
    """Each action of a kind, with the days of each spell in which it holds."""
    start = scenario.run.start
    for action in scenario.actions:
        for first, last in action.spells(scenario.run.end) if isinstance(action, kind) else ():
            yield action, slice((first - start).days, (last - start).days + 1)


def managed_flow(scenario: Scenario, natural: np.ndarray) -> np.ndarray:
    flow = natural.copy()
    for change, days in spells(scenario, FlowChange):
        scaled = change.multiply * flow[days]
        left = np.maximum(scaled - change.withdraw_m3s, np.minimum(scaled, change.hands_off_m3s))
        flow[days] = np.clip(left, change.minimum_m3s, 1e9)
    return flow


def nursery_days(scenario: Scenario) -> np.ndarray:
    """Whether each day is one after spawning on which flow washes out young sculpin."""
    since_spawning = (run_days_of_year(scenario) - scenario.sculpin.spawning_day) % 365
    return (since_spawning > 0) & (since_spawning <= scenario.sculpin.washout_days)


def managed_temperature(scenario: Scenario) -> np.ndarray:
    """Each day's water temperature, after any warming or cooling. Cooling does not freeze it."""
    temp_c = np.array(natural_temperature(scenario), float)
    for warming, days in spells(scenario, Warming):
        temp_c[days] = np.clip(temp_c[days] + warming.degrees_c, np.minimum(temp_c[days], 0.0), 100.0)
    return temp_c
