"""`thalweg temperature`: a logger's record as it is read."""

from typing import Annotated

import typer

from thalweg.commands import Panel, _reading, _series
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption

PANEL = Panel.FIELD_DATA


def command(
    context: typer.Context,
    file: _series.FileArgument,
    unit: Annotated[str | None, typer.Option(help="If the file gives none: C or F.")] = None,
    start: _series.StartOption = None,
    end: _series.EndOption = None,
    style: FormatOption = Format.TABLE,
    out: OptionalOutOption = None,
    force: ForceOption = False,
    site: _series.SiteOption = None,
    column: _series.ColumnOption = None,
    date_column: _series.DateColumnOption = None,
    max_gap_days: _series.MaxGapOption = None,
    long_gaps: _series.LongGapsOption = None,
    duplicates: _series.DuplicatesOption = None,
    date_order: _reading.DateOrderOption = None,
    decimal: _reading.DecimalOption = None,
    delimiter: _reading.DelimiterOption = None,
    encoding: _reading.EncodingOption = None,
    sheet: _reading.SheetOption = None,
) -> None:
    """Show a logger file as daily mean temperature in °C."""
    from statistical_tools.readers import read_temperature

    _series.show_series(read_temperature, "temperature", context.params)
