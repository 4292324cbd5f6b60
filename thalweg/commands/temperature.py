"""`thalweg temperature`: a logger's record as it is read."""

from typing import Annotated

import typer

from thalweg.commands import Panel, _series
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption, with_groups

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
    record: _series.RecordFlags,
    saved_as: _series.SeriesFileFlags,
) -> None:
    """Show a logger file as daily mean temperature in °C."""
    from statistical_tools.readers import read_temperature

    _series.show_series(read_temperature, "temperature", context.params)
