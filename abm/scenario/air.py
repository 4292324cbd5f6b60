"""A record of water temperature over all the days of an air record, from whatever a logger and a gauge add to it."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from foodweb.errors import InputError
from foodweb.stream_heat import AirFit, fit_air2stream
from statistical_tools.readers import SeriesOptions, Source, Upload, report_notes
from statistical_tools.readers.series import read_air
from statistical_tools.readers.words import counted, listed
from statistical_tools.site.hydro import water_temperature

Days: TypeAlias = pd.Series
"""Values by date."""

FEWEST_DAYS = 60
"""A logger that shares fewer days than this with the air record is refused."""
FEWEST_DAYS_OF_A_MONTH = 10
FOLDS = 5
AIRY_SHARE, AIRY_CHANGE_C = 0.8, 2.0
"""Water is questioned if it changes from day to day by this share of what the air does, or by this many degrees.

Both are assumed. Three Swiss rivers have 0.3 to 0.4, and 0.6 to 0.8 °C.
"""


@dataclass(frozen=True)
class WaterRecord:
    """`days` has a row for each date of the air record, with `air_c`, `temp_c`, and whether that was `measured`.

    With a logger it also has `fitted_c`, and `left_out_c`, which is each measured day as fitted without that day's year
    or month. `source` grades the temperatures, and `cautions` say how far to trust them.
    """

    days: pd.DataFrame
    fit: AirFit | None
    source: str
    cautions: list[str]

    def error_c(self, column: str = "left_out_c") -> float:
        """The root mean square error of a column of `days`, on the measured days."""
        return float(np.sqrt(((self.days[column] - self.days["temp_c"])[self.days["measured"]] ** 2).mean()))

    def keys(self) -> dict[str, Any]:
        """The record as keys of a scenario's `[temperature]`."""
        keys = {"daily_c": self.days["temp_c"].tolist(), "air_daily_c": self.days["air_c"].round(3).tolist()}
        fitted = {"air_fit": [*self.fit.coefficients, *self.fit.flows_m3s]} if self.fit else {}
        return {"first_date": self.days.index[0].date(), **keys, **fitted}

    def sources(self) -> dict[str, str]:
        """The grade and origin of each of those keys that holds data."""
        sources = {
            "temperature.daily_c": self.source,
            "temperature.air_daily_c": "given: read from the air's file",
        }
        return sources | ({"temperature.air_fit": "fitted: air2stream, to the logger"} if self.fit else {})


def air_days(source: Source, unit: str | None = None, column: str | None = None) -> Days:
    """The air's temperature on every day of a file. Long gaps take the same days of other years."""
    name = source.name if isinstance(source, Upload) else str(source)

    def reworded(text: str) -> str:
        return re.sub(r"\b(unit|column) \(--\1\)", r"air_\1 (--air-\1)", text)

    try:
        series = read_air(source, SeriesOptions(unit=unit, column=column, long_gaps="seasonal"))
    except InputError as error:
        raise InputError(reworded(str(error))) from None
    report_notes(name, map(reworded, series.notes))
    return series.frame.set_index("date")["temp_c"].rename(name)


def water_from_air(
    air: Days, logger: Days | None, flow: Days | None, fit: AirFit | None = None
) -> WaterRecord:
    """Fit the water to the air and the flow, and keep each day that the logger measured.

    Each series is named for its file, and all but the air's may have gaps. Without a logger the water follows an
    earlier `fit`, or else the regional rule.
    """
    if logger is not None:
        return _fitted(air, logger.dropna(), flow)
    days = pd.DataFrame({"air_c": air, "measured": False})
    if fit:
        source = f"derived: the air of {air.name}, through an earlier fit to a logger"
        return WaterRecord(days.assign(temp_c=fit.water_c(*_forcing(air, flow)).round(3)), fit, source, [])
    caution = (
        f"Without a logger, the water is taken as 5 + 0.75 × the air of {air.name}. That rule is for the mid-Atlantic "
        "Highlands, and misses by 3 to 7 °C in Swiss rivers. Even one year of a logger would do far better."
    )
    source = f"assumed: 5 + 0.75 × the air of {air.name}, a regional rule"
    return WaterRecord(days.assign(temp_c=water_temperature(air).round(3)), None, source, [caution])


def _fitted(air: Days, logger: Days, flow: Days | None) -> WaterRecord:
    """The flow is used if the gauge covers at least half of the logger's days."""
    water, (air_c, flow_m3s, day_of_year) = _shared_days(air, logger), _forcing(air, flow)
    gauged = flow is not None and bool(flow.reindex(water.dropna().index).count() >= water.count() / 2)

    def fitted_to(readings: Days) -> AirFit:
        return fit_air2stream(air_c, flow_m3s if gauged else None, day_of_year, readings.to_numpy())

    fit, days = (
        fitted_to(water),
        pd.DataFrame({"air_c": air, "measured": water.notna(), "left_out_c": np.nan}),
    )
    days["fitted_c"] = fit.water_c(air_c, flow_m3s, day_of_year).round(3)
    days["temp_c"] = water.fillna(days["fitted_c"])
    for left_out in _folds(water):
        without = fitted_to(water.mask(left_out))
        days.loc[left_out, "left_out_c"] = without.water_c(air_c, flow_m3s, day_of_year)[left_out]
    record = WaterRecord(days, fit, "", list(_cautions(air, logger, flow, fit)))
    source = (
        f"derived: {water.count():,} of the {len(days):,} days are from {logger.name}; the rest are fitted to the air "
        f"of {air.name}{' and the flow' * gauged}, with an error of {record.error_c():.2f} °C on days left out"
    )
    return replace(record, source=source)


def _forcing(air: Days, flow: Days | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The air, the flow and the day of the year, on each day of the air record."""
    dates = pd.DatetimeIndex(air.index)
    return (
        air.to_numpy(),
        np.ones(len(air)) if flow is None else _on_every_day(flow, dates),
        dates.day_of_year.to_numpy(),
    )


def _on_every_day(flow: Days, dates: pd.DatetimeIndex) -> np.ndarray:
    """A day that the gauge lacks has its month's median flow."""
    usual = (
        flow.groupby(pd.DatetimeIndex(flow.index).month).median().reindex(dates.month).fillna(flow.median())
    )
    return flow.reindex(dates).fillna(pd.Series(usual.to_numpy(), dates)).to_numpy()


def _span(days: Days) -> str:
    return f"{days.index[0]:%Y-%m-%d} to {days.index[-1]:%Y-%m-%d}"


def _shared_days(air: Days, logger: Days) -> Days:
    """The logger's readings on the air record's days."""
    water = logger.reindex(air.index)
    if water.count() < FEWEST_DAYS:
        raise InputError(
            f"{logger.name} covers {_span(logger)}, and {air.name} covers {_span(air)}. They share "
            f"{counted(water.count(), 'day')}, but a fit of water to air needs {FEWEST_DAYS}, and is better with "
            "a year. Get an air record that covers the logger's dates."
        )
    return water


def _folds(water: Days) -> Iterator[np.ndarray]:
    """The measured days to leave out in turn: whole years of a logger that has two or more, or else runs of a month."""
    measured, count = water.notna().to_numpy(), int(water.count())
    blocks = count // 365 if count >= 2 * 365 else max(count // 30, FOLDS)
    block = (np.cumsum(measured) - 1) * blocks // count
    return (measured & (block % FOLDS == fold) for fold in range(min(blocks, FOLDS)))


def _cautions(air: Days, logger: Days, flow: Days | None, fit: AirFit) -> Iterator[str]:
    shared = logger[logger.index.isin(air.index)]
    of_month = np.bincount(pd.DatetimeIndex(shared.index).month, minlength=13)
    if unseen := [
        calendar.month_name[month] for month in range(1, 13) if of_month[month] < FEWEST_DAYS_OF_A_MONTH
    ]:
        yield (
            f"{logger.name} and {air.name} overlap from {_span(shared)}, with few or no days in {listed(unseen, 12)}. "
            "The water in those months is a guess, which may be wrong by several degrees more than the error shows."
        )
    if lost := len(logger) - len(shared):
        yield f"{air.name} covers only {_span(air)}, so {counted(lost, 'day')} of {logger.name} cannot be used."
    if daily_change_c(shared) > AIRY_SHARE * daily_change_c(air[shared.index]):
        yield (
            f"{logger.name} changes from day to day about as much as {air.name} does, or more. Water changes far less "
            "than air. Are both files the air's, or are they swapped?"
        )
    if not fit.flows_m3s:
        yield (
            f"No record of flow covers the days of {logger.name}, so the fit uses the air alone. A change of flow "
            "will not change the water's temperature."
        )
    elif flow is not None and (ungauged := len(air) - flow.reindex(air.index).count()):
        yield f"{counted(ungauged, 'day')} of {air.name} have no flow in the record, and take their month's median."


def daily_change_c(days: Days) -> float:
    """The standard deviation of the change from one day to the next."""
    return float(days.asfreq("D").diff().std())
