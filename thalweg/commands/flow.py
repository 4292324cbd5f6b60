"""`thalweg flow`: a gauge's record as it is read."""

from typing import Annotated

import typer

from thalweg.commands import Panel, _series
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption, with_groups

PANEL = Panel.FIELD_DATA


@with_groups
def command(
    context: typer.Context,
    file: _series.FileArgument,
    unit: Annotated[
        str | None, typer.Option(help="If the file gives none: m3/s, cfs, L/s, ML/d, mm/day, ...")
    ] = None,
    area_km2: Annotated[float | None, typer.Option(help="Drainage area, for runoff in mm/day.")] = None,
    *,
    record: _series.FlowRecordFlags,
    start: _series.StartOption = None,
    end: _series.EndOption = None,
    style: FormatOption = Format.TABLE,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    saved_as: _series.SeriesFileFlags,
) -> None:
    """Show a gauge file as daily flow in m³/s."""
    from statistical_tools.readers import read_flow

    _series.show_series(read_flow, "flow", context.params)
