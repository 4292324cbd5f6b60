"""`thalweg flow`: a gauge's record as it is read."""

from typing import Annotated

import typer

from thalweg.commands import Panel, _reading, _series
from thalweg.commands._options import ForceOption, Format, FormatOption, OptionalOutOption

PANEL = Panel.FIELD_DATA


def command(
    context: typer.Context,
    file: _series.FileArgument,
    unit: Annotated[
        str | None, typer.Option(help="If the file gives none: m3/s, cfs, L/s, ML/d, mm/day, ...")
    ] = None,
    area_km2: Annotated[float | None, typer.Option(help="Drainage area, for runoff in mm/day.")] = None,
    negative: _series.NegativeOption = None,
    min_flow_m3s: _series.MinFlowOption = None,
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
    """Show a gauge file as daily flow in m³/s."""
    from statistical_tools.readers import read_flow

    _series.show_series(read_flow, "flow", context.params)
