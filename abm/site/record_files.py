"""Reading the gauge's and the logger's files that a description names."""

import re
from pathlib import Path

import pandas as pd

from abm.scenario.stream import TEMPERATURES_C
from abm.site.description import Description, GaugeFile, LoggerFile
from foodweb.errors import InputError, warn
from statistical_tools.readers import SeriesOptions, read_flow, read_temperature
from statistical_tools.readers.options import option
from statistical_tools.readers.words import counted
from statistical_tools.site import regional_channel, transfer_flow
from statistical_tools.site.climate import Record

MM_A_YEAR_PER_M3S_KM2 = 365.25 * 86_400 / 1000
LIKELY_RUNOFF_MM = (10, 5000)
"""A year's runoff beyond these suggests a wrong unit or drainage area; assumed."""
_LOGGER_FLAGS = ("unit", "column")


def _options(file: GaugeFile | LoggerFile, **changes: float | str) -> SeriesOptions:
    return SeriesOptions.model_validate(file.model_dump(include=set(SeriesOptions.model_fields)) | changes)


def read_gauge(description: Description) -> Record | None:
    """The stream's flow on every day of a year or more, carried over if the gauge drains another area."""
    if (file := description.gauge) is None:
        return None
    name, area_km2 = Path(file.file).name, file.area_km2 or description.area_km2
    series = read_flow(Path(file.file), _options(file, area_km2=area_km2), start=file.start, end=file.end)
    days = series.frame.set_index("date")["flow_m3s"]
    _check_flows(name, days, area_km2)
    notes = tuple(note for note in series.notes if "does not apply: the flow" not in note)
    filled = ", with its gaps filled" if any(note.startswith("Filled") for note in notes) else ""
    if area_km2 == description.area_km2:
        return Record(days, name, "given", f"read from {name}{filled}", notes)
    if description.province and description.in_highlands:
        channel = regional_channel(description.province, description.area_km2)
        days, rule = transfer_flow(channel, days, gauge_area_km2=area_km2), "area and regional mean flow"
    else:
        days, rule = days * description.area_km2 / area_km2, "the ratio of the areas"
    origin = f"carried over by {rule} from {name}{filled}, a gauge that drains {area_km2:g} km²"
    return Record(days, name, "derived", origin, notes)


def _check_flows(name: str, days: "pd.Series[float]", area_km2: float) -> None:
    if days.isna().any():
        raise InputError(
            f"{name} has a gap at {days.index[days.isna()][0]:%Y-%m-%d}, but a run needs every day. Set "
            f"{option('long_gaps')} to seasonal, or avoid it with {option('start')} and {option('end')}."
        )
    if len(days) < 365:
        raise InputError(
            f"{name} gives {counted(len(days), 'day')} of flow, from {days.index[0]:%Y-%m-%d}. The channel is "
            "sized by the mean annual flow, so give a year or more."
        )
    if not days.mean() > 0:
        raise InputError(f"Every flow in {name} is zero. Check the file, or its {option('column')}.")
    if dry := int((days == 0).sum()):
        warn(
            f"{name} has {counted(dry, 'day')} without flow, when fish have only the pools that remain. "
            f"{option('min_flow_m3s')} sets a floor."
        )
    runoff_mm = MM_A_YEAR_PER_M3S_KM2 * days.mean() / area_km2
    if not LIKELY_RUNOFF_MM[0] <= runoff_mm <= LIKELY_RUNOFF_MM[1]:
        warn(
            f"The mean flow in {name}, {days.mean():.3g} m³/s, is {runoff_mm:,.0f} mm a year from {area_km2:g} km², "
            "which is unlikely. Check the unit and the area. If the gauge is elsewhere, give --gauge-area-km2."
        )


def _for_the_logger(message: str) -> str:
    """The readers name a setting as `unit (--unit)`, but those flags are the gauge's."""

    def renamed(found: re.Match[str]) -> str:
        flag = f"--temperature-{found[1]}" if found[1] in _LOGGER_FLAGS else "in a description file"
        return f"temperature.{found[1]} ({flag})"

    return re.sub(r"\b(\w+) \(--[\w-]+\)", renamed, message)


def read_logger(description: Description) -> Record | None:
    """The water's temperature on the days that were logged."""
    if (file := description.temperature) is None:
        return None
    name = Path(file.file).name
    try:
        series = read_temperature(Path(file.file), _options(file))
    except InputError as error:
        raise InputError(_for_the_logger(str(error))) from None
    if any("look like air" in note for note in series.notes):
        raise InputError(
            f"{name} seems to hold air temperatures. Give the water's, or --summer-temp-c instead."
        )
    days = series.frame.set_index("date")["temp_c"].dropna()
    if len(odd := days[~days.between(*TEMPERATURES_C)]):
        raise InputError(
            f"{name} has a mean of {odd.iloc[0]:.3g} °C on {odd.index[0]:%Y-%m-%d}, which no stream has. Check "
            "its unit (--temperature-unit), and remove days when the logger was out of the water."
        )
    notes = tuple(map(_for_the_logger, series.notes))
    filled = ", with short gaps filled" if any(note.startswith("Filled") for note in notes) else ""
    logger = Record(days, name, "given", f"read from {name}{filled}", notes)
    monthly = logger.monthly()
    if monthly.loc[[1, 2]].mean() > monthly.loc[[7, 8]].mean() + 1:
        raise InputError(
            f"{name} is warmer in January and February than in July and August. thalweg site has only the "
            "northern hemisphere's seasons."
        )
    if description.summer_temp_c is not None and logger.has_summer:
        raise InputError(f"{name} gives the summer's temperature, so leave out {option('summer_temp_c')}.")
    return logger
