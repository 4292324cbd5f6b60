"""The dates, daily flow and daily temperature of a site's scenario, when it has a gauge."""

import datetime as dt

import numpy as np
import pandas as pd

from abm.scenario.series import seasonal
from abm.site.stream import MID_MONTHS, cooled
from abm.site.values import Sourced, Values
from statistical_tools.site import SiteEstimate
from statistical_tools.site.climate import Record


def run_days(gauge: Record, season: dt.date, years: int | None) -> pd.DatetimeIndex:
    """From the record's first day of that season, to its end or for so many years."""
    days = pd.DatetimeIndex(gauge.days.index)
    start = days[(days.month == season.month) & (days.day == season.day)][0]
    days = days[days >= start]
    return (
        days if years is None else days[days.year * 12 + days.month < (start.year + years) * 12 + start.month]
    )


def with_records(values: Values, estimate: SiteEstimate, days: pd.DatetimeIndex, cooling_c: float) -> Values:
    """The values with the records' days in place of the typical year."""
    gauge, logger, start = estimate.gauge, estimate.logger, days[0].date()
    assert gauge is not None
    values = values | {
        "run.start": Sourced(start),
        "run.end": Sourced(days[-1].date()),
        "flow.first_date": Sourced(start),
        "flow.daily_m3s": Sourced(gauge.days[days], f"{gauge.grade}: site, {gauge.origin}"),
    }
    del values["flow.by_day_m3s"]
    if logger is None or not (logged := int(days.isin(logger.days.index).sum())):
        return values
    typical = values.pop("temperature.by_day_c")
    usual = seasonal(np.c_[MID_MONTHS, estimate.year["water_temp_c"]].tolist(), days.day_of_year.to_numpy())
    water = logger.days.reindex(days).fillna(pd.Series(usual, days))
    source = f"{logger.grade}: site, {logger.origin}"
    if logged < len(days):
        grade, _, origin = typical.source.partition(": hydro, ")
        source = (
            f"{grade}: site, {logged:,} of the {len(days):,} days are {logger.origin}; for the rest, {origin}"
        )
    elif cooling_c:
        source = f"derived: site, {logger.origin}; restoration cools the summer by {cooling_c:.1f} °C (hsi)"
    return values | {
        "temperature.first_date": Sourced(start),
        "temperature.daily_c": Sourced(cooled(water, estimate, cooling_c), source),
    }
