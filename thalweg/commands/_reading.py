"""The options of every command that reads a user's table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thalweg.commands._options import split_pair

if TYPE_CHECKING:
    from statistical_tools.readers import ReadOptions


def file_flag(flag: str, metavar: str, meaning: str) -> Any:
    """An option listed under "Reading the file"."""
    return typer.Option(flag, metavar=metavar, help=meaning, rich_help_panel="Reading the file")


EncodingOption = Annotated[str | None, file_flag("--encoding", "NAME", "Text encoding, such as cp1250.")]
DelimiterOption = Annotated[str | None, file_flag("--delimiter", "MARK", "One character, tab or space.")]
DecimalOption = Annotated[str | None, file_flag("--decimal", "MARK", "The decimal mark: . or ,")]
DateOrderOption = Annotated[str | None, file_flag("--date-order", "dmy|mdy|ymd", "How to read 03/04/05.")]
SheetOption = Annotated[str | None, file_flag("--sheet", "NAME", "The workbook's sheet, by name or number.")]
ColumnsOption = Annotated[
    list[str] | None,
    file_flag("--column", "NAME=THEIRS", "What your file calls a column, or ignore=THEIRS; may be repeated."),
]


def read_options(
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> "ReadOptions":
    """The reading flags, checked."""
    from foodweb.core.parameters import validated
    from statistical_tools.readers import ReadOptions

    flags = {"encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    return validated(ReadOptions, flags | {"date_order": date_order, "sheet": sheet})


def parse_columns(pairs: Sequence[str] | None) -> dict[str, str]:
    """The `--column` options, as our names and the file's."""
    columns: dict[str, str] = {}
    for ours, theirs in (split_pair(pair, "--column") for pair in pairs or ()):
        columns[ours] = f"{columns[ours]},{theirs}" if ours == "ignore" and ours in columns else theirs
    return columns
