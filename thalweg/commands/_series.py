"""What `thalweg flow` and `thalweg temperature` share: their options, and showing what was read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from foodweb.errors import InputError
from thalweg.commands._console import print_table, say
from thalweg.commands._options import Format
from thalweg.commands._reading import DateOrderOption, FileFlags, file_flag

if TYPE_CHECKING:
    from statistical_tools.readers import DailySeries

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


def show_series(read: Callable[..., "DailySeries"], noun: str, flags: Mapping[str, Any]) -> None:
    """Read the file that a command's `flags` name, print its days, and say what was done to get them."""
    from foodweb.core.parameters import validated
    from statistical_tools.readers import SeriesOptions
    from statistical_tools.readers.words import counted

    given = {key: flags[key] for key in SeriesOptions.model_fields if flags.get(key) is not None}
    start, end = (day(flags[key], f"--{key}") for key in ("start", "end"))
    series = read(flags["file"], validated(SeriesOptions, given), start=start, end=end)
    if flags["out"]:
        from statistical_tools.writers import results_folder, write_csv
        from thalweg.report.record import record_page

        with results_folder(Path(flags["out"]), noun, force=flags["force"]) as folder:
            write_csv(folder / f"{noun}.csv", series.frame)
            record_page(series, Path(flags["file"]).name).write(folder / "report.html")
    print_table(series.frame, Format(flags["style"]))
    days, values = (column for _, column in series.frame.items())
    say(
        f"{counted(len(days), 'day')}, {days.iloc[0].date()} to {days.iloc[-1].date()}. {values.name}: "
        f"mean {values.mean():.4g}, lowest {values.min():.4g}, highest {values.max():.4g}."
    )
    for note in series.notes:
        say(note)


def day(text: str | None, flag: str) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{flag} {text}: write the date as 2020-12-31.") from None
