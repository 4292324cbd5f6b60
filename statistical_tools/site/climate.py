"""A stream's typical year of flow and water temperature: estimated, or from its own gauge and logger.

The estimated air temperature is a cosine through the annual and July means, each regressed on latitude and elevation
(residual SD 0.5 and 0.6 °C). Water follows eq. 2-2, scaled to the July-August mean. The regressions are least
squares on the Appalachian NRSA sites of 2008-09 that docs/hydro.md describes.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from foodweb.errors import InputError, warn
from statistical_tools.site.hydro import POSSIBLE_KM2, Channel, water_temperature
from statistical_tools.site.inputs import within

# Least squares on the 289 Appalachian sites of the US EPA's 2008-09 National Rivers and Streams Assessment
# that have an elevation: °C at 0°N and sea level, then per degree of latitude, per km of elevation and per
# tenfold drainage area.
ANNUAL_AIR_C = (51.07, -0.9837, -5.524)
JULY_AIR_C = (51.14, -0.6736, -6.958)
SUMMER_WATER_C = (38.79, -0.4186, -8.003, 0.4482)
SURVEYED_LATITUDES, SURVEYED_ELEVATIONS_M = (32.9, 47.2), (0.0, 1150.0)
WARMEST_MONTH = 7.2  # where 7 is the middle of July; assumed

# Monthly mean flows, in any unit, that lend their seasonal shape. The report's figure is unclear for March,
# which is here the value that gives its annual mean of 44.10 ft³/s.
_HOGUE_CREEK = (
    "Hogue Creek, Virginia (WHAT IF report, figure 2.1)",
    (60.01, 66.38, 86.32, 83.91, 59.37, 33.11, 18.1, 16.75, 14.42, 22.75, 26.65, 41.43),
)
_BALL_CREEK = (
    "Ball Creek, North Carolina, 1983-95",
    (0.350, 0.488, 0.530, 0.484, 0.342, 0.255, 0.191, 0.153, 0.133, 0.163, 0.217, 0.289),
)


MONTHS, SUMMER = range(1, 13), (7, 8)
FEWEST_DAYS_OF_A_MONTH = 15
"""A month with fewer logged days, in all years together, has no mean of its own."""


def _check_place(latitude: float, elevation_m: float) -> None:
    within("The latitude", latitude, 25, 55, "°N")
    within("The elevation", elevation_m, -10, 2100, "m")
    for name, value, (low, high), unit in (
        ("A latitude", latitude, SURVEYED_LATITUDES, "°N"),
        ("An elevation", elevation_m, SURVEYED_ELEVATIONS_M, "m"),
    ):
        if not low <= value <= high:
            warn(
                f"{name} of {value:g} {unit} is outside the region that temperatures were fitted to "
                f"({low:g} to {high:g} {unit}), so they are extrapolated."
            )


def summer_water_temperature(latitude: float, elevation_m: float, area_km2: float) -> float:
    """Mean of July and August, °C, from the regression on the NRSA's modelled stream temperatures."""
    _check_place(latitude, elevation_m)
    within("The drainage area", area_km2, *POSSIBLE_KM2, "km²")
    return float(np.dot(SUMMER_WATER_C, (1, latitude, elevation_m / 1000, np.log10(area_km2))))


def typical_year(
    channel: Channel, *, latitude: float, elevation_m: float, summer_temp_c: float | None = None
) -> pd.DataFrame:
    """Return twelve rows for `channel`: `month`, `flow_m3s`, `width_m`, `depth_m`, `air_temp_c` and `water_temp_c`.

    Temperatures come from regressions on `latitude`, in degrees north, and `elevation_m`. `summer_temp_c`, the
    water's mean in July and August, replaces the regression's. Nothing else is measured at the stream:
    `attrs["sources"]` gives the grade and origin of `flow_m3s`, `air_temp_c` and `water_temp_c`.
    """
    _check_place(latitude, elevation_m)
    months = np.arange(1, 13)
    lender, flows = _BALL_CREEK if channel.province == "blue-ridge" else _HOGUE_CREEK
    year = channel.at_flows(pd.Series(flows) * channel.flow_m3s / np.mean(flows))
    year.insert(0, "month", months)

    annual, july = (np.dot(terms, (1, latitude, elevation_m / 1000)) for terms in (ANNUAL_AIR_C, JULY_AIR_C))
    season = np.cos(2 * np.pi * (months - WARMEST_MONTH) / 12)
    year["air_temp_c"] = annual + (july - annual) * season / season[6]
    water = water_temperature(year["air_temp_c"])
    if summer_temp_c is None:
        summer = summer_water_temperature(latitude, elevation_m, channel.area_km2)
    else:
        summer = within("The summer water temperature", summer_temp_c, 5, 35, "°C")
    year["water_temp_c"] = water * summer / water[6:8].mean()
    origin = (
        "a regression on modelled NRSA stream temperatures" if summer_temp_c is None else "the value given"
    )
    year.attrs["sources"] = {
        "flow_m3s": f"borrowed: the regional mean flow, with the seasons of {lender}",
        "air_temp_c": "fitted: a cosine through regressions on latitude and elevation at NRSA sites",
        "water_temp_c": f"derived: 5 + 0.75 × air, scaled to a summer mean of {summer:.1f} °C from {origin}",
    }
    return year


@dataclass(frozen=True)
class Record:
    """Daily values at the stream, indexed by date."""

    days: "pd.Series[float]"
    name: str  # the file's
    grade: str
    origin: str
    notes: tuple[str, ...] = ()  # what was done to read it

    def monthly(self) -> "pd.Series[float]":
        """The mean of each calendar month, or NaN for one with too few days."""
        by_month = self.days.groupby(pd.DatetimeIndex(self.days.index).month)
        return by_month.mean()[by_month.count() >= FEWEST_DAYS_OF_A_MONTH].reindex(MONTHS)

    @property
    def has_summer(self) -> bool:
        """Whether July or August has a mean."""
        return bool(self.monthly().loc[list(SUMMER)].notna().any())


def with_gauge(year: pd.DataFrame, channel: Channel, gauge: Record) -> pd.DataFrame:
    """The typical year with the gauge's monthly means, and the channel at those flows."""
    at_flows = channel.at_flows(gauge.monthly().reset_index(drop=True))
    year = year.assign(**{str(name): column for name, column in at_flows.items()})
    year.attrs["sources"] = year.attrs["sources"] | {"flow_m3s": f"derived: monthly means of {gauge.name}"}
    return year


def with_logger(year: pd.DataFrame, logger: Record) -> pd.DataFrame:
    """The typical year with the logger's monthly means.

    Other months keep their shape, scaled to meet those. Winter says little of summer, so a logger with no summer
    leaves July and August as they were.
    """
    logged, estimated = logger.monthly().to_numpy(), year["water_temp_c"].to_numpy()
    known = ~np.isnan(logged)
    if not known.any():
        raise InputError(
            f"{logger.name} has no month with {FEWEST_DAYS_OF_A_MONTH} days of temperature. Give a longer "
            "record, or summer_temp_c (--summer-temp-c) in its place."
        )
    source = f"derived: monthly means of {logger.name}"
    if not known.all():
        rest = year.attrs["sources"]["water_temp_c"].partition(": ")[2]
        source = (
            f"assumed: {logger.name} for {known.sum()} of the 12 months, and adjusted to meet those, {rest}"
        )
    # A degree is added so that months at freezing give a finite ratio.
    scaled = (estimated + 1) * (logged[known].mean() + 1) / (estimated[known].mean() + 1) - 1
    if not logger.has_summer:
        months, offsets = np.array(MONTHS), (logged - estimated)[known]
        scaled = estimated + np.interp(months, [*months[known], *SUMMER], [*offsets, 0, 0], period=12)
    year = year.assign(water_temp_c=np.where(known, logged, np.maximum(scaled, 0)))
    year.attrs["sources"] = year.attrs["sources"] | {"water_temp_c": source}
    return year
