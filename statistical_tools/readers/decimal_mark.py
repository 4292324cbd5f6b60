"""Whether a column's numbers are written with a decimal point or a decimal comma."""

from typing import TYPE_CHECKING

import numpy as np

from foodweb.errors import InputError
from statistical_tools.readers.cells import distinct
from statistical_tools.readers.grid import Grid
from statistical_tools.readers.numerals import evident_mark, is_ambiguous, parse_numbers
from statistical_tools.readers.options import option
from statistical_tools.readers.words import quoted

if TYPE_CHECKING:
    from statistical_tools.readers.table import Table


def decimal_mark(table: "Table", grid: Grid, name: str, cells: list[str]) -> str:
    """The mark that the column shows, or else the table, or else what its delimiter implies."""
    delimiter = grid.delimiter
    if delimiter == "," and "," not in "".join(cells):
        return "."
    if mark := evident_mark(cells):
        return mark
    doubtful = next(filter(is_ambiguous, cells), None)
    if doubtful is None or ("." in doubtful and delimiter == ","):
        return "."
    mark = evident_mark(distinct(grid.cells[:1000].ravel())[1])
    some_plain = any(cell.isdigit() for cell in cells)
    if mark is None and "." in doubtful and not (some_plain and delimiter == ";"):
        return "."
    if mark is None and (delimiter, some_plain) in ((",", True), (";", False)):
        mark = "." if some_plain else ","
    if mark is None:
        row = int(np.argmax(table.text(name) == doubtful))
        raise InputError(
            f"{table.where(row)}: {quoted(doubtful)} could hold a decimal mark or a thousands separator. "
            f"Set {option('decimal')} to '.' or ','."
        )
    value = parse_numbers([doubtful], mark)[0]
    table.note(f"Read {quoted(doubtful)} as {value:g}. If that is wrong, set {option('decimal')}.")
    return mark
