"""The options of commands that read a gauge, a logger or an air record, and showing what was read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foodweb.errors import InputError
from thalweg.commands._console import print_table, say
from thalweg.commands._options import Format
from thalweg.commands._reading import DateOrderOption, FileFlags, file_flag
from thalweg.commands._site_tools import save_if_asked

if TYPE_CHECKING:
    import pandas as pd

    from abm.scenario.air import WaterRecord
    from statistical_tools.readers import DailySeries, SeriesOptions
    from thalweg.report.page import Page

FileArgument = Annotated[
    Path, typer.Argument(help="The file, as the agency, logger or spreadsheet saved it.")
]
StartOption = Annotated[str | None, typer.Option("--start", metavar="DATE", help="The first day to show.")]
EndOption = Annotated[str | None, typer.Option("--end", metavar="DATE", help="The last day to show.")]


@dataclass
class SeriesFileFlags(FileFlags):
    """For the one file of a gauge or logger that a command reads."""

    date_order: DateOrderOption = None
    column: Annotated[str | None, file_flag("--column", "NAME", "The column of values.")] = None


@dataclass
class RecordFlags:
    """How a record's rows become one value a day."""

    site: Annotated[str | None, file_flag("--site", "CODE", "The gauge or site, if there are several.")] = (
        None
    )
    date_column: Annotated[str | None, file_flag("--date-column", "NAME", "The column of dates.")] = None
    max_gap_days: Annotated[str | None, file_flag("--max-gap-days", "N", "Fill gaps up to this long.")] = None
    long_gaps: Annotated[
        str | None,
        file_flag("--long-gaps", "RULE", "For longer gaps: refuse, blank, or seasonal (from other years)."),
    ] = None
    duplicates: Annotated[
        str | None, file_flag("--duplicates", "RULE", "For a date given twice: refuse, mean, first or last.")
    ] = None


@dataclass
class FlowRecordFlags(RecordFlags):
    negative: Annotated[str | None, file_flag("--negative", "refuse|zero|gap", "For negative flows.")] = None
    min_flow_m3s: Annotated[
        str | None, file_flag("--min-flow-m3s", "FLOW", "Raise lower flows to this floor.")
    ] = None


@dataclass
class AirFlags:
    """A record of air temperature, from which the water's is estimated."""

    air: Annotated[
        Path | None, file_flag("--air", "FILE", "Daily air temperature, to estimate the water's.", "Air")
    ] = None
    air_unit: Annotated[
        str | None, file_flag("--air-unit", "C|F|0.1C", "If that file gives none.", "Air")
    ] = None
    air_column: Annotated[str | None, file_flag("--air-column", "NAME", "Its column of values.", "Air")] = (
        None
    )


def series_options(flags: Mapping[str, Any]) -> "SeriesOptions":
    """The options for reading a record among a command's flags, checked."""
    from foodweb.core.parameters import validated
    from statistical_tools.readers import SeriesOptions

    return validated(
        SeriesOptions, {key: flags[key] for key in SeriesOptions.model_fields if flags.get(key) is not None}
    )


def show_series(read: Callable[..., "DailySeries"], noun: str, flags: Mapping[str, Any]) -> None:
    """Read the file that a command's `flags` name, print its days, and say what was done to get them."""
    start, end = (day(flags[key], f"--{key}") for key in ("start", "end"))
    series = read(flags["file"], series_options(flags), start=start, end=end)
    show_days(series.frame, series.notes, noun, flags)


def show_days(
    frame: "pd.DataFrame",
    notes: Sequence[str],
    noun: str,
    flags: Mapping[str, Any],
    water: "WaterRecord | None" = None,
) -> None:
    """Print the days and the notes, and write any report. That also shows the fit of any `water` to the air."""
    from statistical_tools.readers.words import counted

    def page() -> "Page":
        from thalweg.report.record import record_page

        return record_page(frame, notes, Path(flags["file"]).name, water)

    save_if_asked(flags, noun, {noun: frame}, page)
    print_table(frame, Format(flags["style"]))
    days, values = frame["date"], frame.iloc[:, 1]
    say(
        f"{counted(len(days), 'day')}, {days.iloc[0].date()} to {days.iloc[-1].date()}. {values.name}: "
        f"mean {values.mean():.4g}, lowest {values.min():.4g}, highest {values.max():.4g}."
    )
    for note in notes:
        say(note)


def day(text: str | None, flag: str) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} {text}: write the date as 2020-12-31.") from None
