"""`thalweg temperature`: a logger's record as it is read, or extended over an air record."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from foodweb.errors import InputError, warn
from thalweg.commands import Panel, _series
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption, with_groups
from thalweg.commands._reading import file_flag
from thalweg.commands._site_tools import refuse_unused

PANEL = Panel.FIELD_DATA


@with_groups
def command(
    context: typer.Context,
    file: _series.FileArgument,
    unit: Annotated[str | None, typer.Option(help="If the file gives none: C or F.")] = None,
    start: _series.StartOption = None,
    end: _series.EndOption = None,
    style: FormatOption = Format.TABLE,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    *,
    weather: _series.AirFlags,
    flow: Annotated[
        Path | None, file_flag("--flow", "FILE", "Daily flow in any unit, for a better fit.", "Air")
    ] = None,
    record: _series.RecordFlags,
    saved_as: _series.SeriesFileFlags,
) -> None:
    """Show a logger file as daily mean temperature in °C, or extend it with --air."""
    from statistical_tools.readers import read_temperature

    if weather.air:
        _show_fit(context.params)
    else:
        refuse_unused(context.params, ["flow", "air_unit", "air_column"], "needs --air")
        _series.show_series(read_temperature, "temperature", context.params)


def _show_fit(flags: Mapping[str, Any]) -> None:
    """The fit is to the whole logger. `--start` and `--end` only choose the days that are shown."""
    from abm.scenario.air import air_days, flow_days, logger_days, span, water_from_air
    from abm.site.values import collected_warnings

    refuse_unused(
        flags, ["max_gap_days", "long_gaps"], "is not needed with --air, since the fit fills every gap"
    )
    start, end = (_series.day(flags[key], f"--{key}") for key in ("start", "end"))
    with collected_warnings() as said:
        logger = logger_days(flags["file"], _series.series_options(flags))
        air = air_days(flags["air"], flags["air_unit"], flags["air_column"])
        first, last = air.index[0].date(), air.index[-1].date()
        if not first <= (start := start or first) <= (end := end or last) <= last:
            raise InputError(
                f"{air.name} covers {span(air)}. Choose a --start and an --end within it, in that order."
            )
        water = water_from_air(air, logger, flow_days(flags["flow"]) if flags["flow"] else None)
    days = water.days[str(start) : str(end)]
    frame = days[["temp_c"]].assign(source=days["measured"].map({True: "measured", False: "modelled"}))
    reported = replace(water, cautions=[*water.cautions, *said])
    _series.show_days(frame.reset_index(), list(water.findings()), "temperature", flags, reported)
    for caution in water.cautions:
        warn(caution)
