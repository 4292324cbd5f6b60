"""The options of every command that reads a user's table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thalweg.commands._options import split_pair

if TYPE_CHECKING:
    from statistical_tools.readers import ReadOptions


def file_flag(flag: str, metavar: str | None, meaning: str, panel: str = "Reading the file") -> Any:
    """An option that the help lists in a panel."""
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel=panel)


DateOrderOption = Annotated[str | None, file_flag("--date-order", "dmy|mdy|ymd", "How to read 03/04/05.")]


@dataclass
class FileFlags:
    """How any table was saved."""

    encoding: Annotated[str | None, file_flag("--encoding", "NAME", "Text encoding, such as cp1250.")] = None
    delimiter: Annotated[str | None, file_flag("--delimiter", "MARK", "One character, tab or space.")] = None
    decimal: Annotated[str | None, file_flag("--decimal", "MARK", "The decimal mark: . or ,")] = None
    sheet: Annotated[str | None, file_flag("--sheet", "NAME", "The workbook's sheet, by name or number.")] = (
        None
    )


@dataclass
class TableFlags(FileFlags):
    """For a table whose columns are found by their names."""

    column: Annotated[
        list[str] | None,
        file_flag(
            "--column", "NAME=THEIRS", "What your file calls a column, or ignore=THEIRS; may be repeated."
        ),
    ] = None


@dataclass
class DatedTableFlags(TableFlags):
    date_order: DateOrderOption = None


def read_options(flags: Mapping[str, Any]) -> "ReadOptions":
    """The reading options among a command's flags, checked."""
    from foodweb.core.parameters import validated
    from statistical_tools.readers import ReadOptions

    return validated(ReadOptions, {key: flags[key] for key in ReadOptions.model_fields if key in flags})


def parse_columns(pairs: Sequence[str] | None) -> dict[str, str]:
    """The `--column` options, as our names and the file's."""
    columns: dict[str, str] = {}
    for ours, theirs in (split_pair(pair, "--column") for pair in pairs or ()):
        columns[ours] = f"{columns[ours]},{theirs}" if ours == "ignore" and ours in columns else theirs
    return columns


def species_keys(listed: Sequence[str]) -> dict[str, Any]:
    """The `--species NAME[=CODE]` options as keys of `[census]`. Species after the first go under `also`."""
    tables = [
        (name.strip(), {"code": code.strip()} if code.strip() else {})
        for name, _, code in (text.partition("=") for text in listed)
    ]
    first = {"species": tables[0][0], **tables[0][1]} if tables else {}
    return first | ({"also": dict(tables[1:])} if tables[1:] else {})
