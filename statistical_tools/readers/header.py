"""Finding the header among the titles, comments and data at the top of a table."""

import re
from collections.abc import Sequence
from statistics import median_low

from statistical_tools.readers.dates import looks_like_date
from statistical_tools.readers.numerals import MISSING, is_number
from statistical_tools.readers.units import is_unit
from statistical_tools.readers.words import snake, squashed

Row = list[str]


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date rather than a name."""
    return is_number(cell) or looks_like_date(cell)


def is_units_row(row: Row) -> bool:
    """Whether a row gives the units of the columns, such as `yyyy-mm-dd, m3/s`."""
    cells = [cell for cell in row if cell]
    if any(map(is_value, cells)):
        return False
    units = [cell for cell in cells if is_unit(cell) and (len(cell) > 1 or not cell.isupper())]
    fillers = [cell for cell in cells if re.fullmatch(r"[-/.: ymdhs]+|units?|[(\[].*[)\]]", cell.casefold())]
    return bool(units) and 2 * len({*units, *fillers}) > len(set(cells))


def expected_names(row: Row, expect: Sequence[str]) -> int:
    """How many cells of a row are expected names, alone or followed by a unit."""
    wanted = {squashed(name) for name in expect}
    words = [snake(cell).split("_") for cell in row if cell and len(cell) < 80 and not is_number(cell)]
    return sum("".join(cell) in wanted or (cell[0] in wanted and len(cell) <= 4) for cell in words)


def _details_above(filled: dict[int, Row], order: list[int], expect: Sequence[str]) -> int:
    """How many rows of details, such as `Site, Mill Run`, stand above a table that also has two columns.

    Its header is a new row of names, followed by dates or else marked by two of these: an expected name, an
    empty row above, and numbers in the first column below.
    """
    count = 0
    for position, i in enumerate(order[:30]):
        if is_value(filled[i][0]):
            break
        below = [filled[j] for j in order[position + 1 : position + 6]]
        is_new = position > 0 and all(filled[i] != filled[j] for j in order[:position])
        if (
            is_new
            and len(filled[i]) == 2
            and not is_value(filled[i][1])
            and below
            and any(map(is_value, below[0]))
        ):
            signs = [expected_names(filled[i], expect) > 0, i - 1 not in filled]
            signs += [all(test(row[0]) for row in below) for test in (is_value, looks_like_date)]
            count = position if sum(signs) >= 2 else count
    return count


def find_header(rows: list[Row], expect: Sequence[str]) -> int | None:
    """The position of the header: a full row of names, the expected ones if possible, followed by values."""
    filled = {i: cells for i, row in enumerate(rows) if (cells := [cell for cell in row if cell][:200])}
    values = {i: sum(map(is_value, cells)) for i, cells in filled.items()}
    widths = [len(filled[i]) for i in filled if values[i]] or [len(cells) for cells in filled.values()]
    if not widths:
        return None
    usual = median_low(widths)
    order = [i for i in filled if not is_units_row(filled[i]) or expected_names(filled[i], expect) > 1]
    order = order[_details_above(filled, order, expect) :] if usual == 2 else order
    ranks = {}
    full_rows_of_values = 0
    for i, following in zip(order, [*order[1:], None], strict=False):
        cells = filled[i]
        if len(cells) < min(usual, max(2, usual / 2)):
            continue
        names = [cell for cell in cells if not is_value(cell) and cell.casefold() not in MISSING]
        hits = expected_names(names, expect) if full_rows_of_values < 30 else 0
        all_names = len(names) == len(cells)
        if hits or (all_names and full_rows_of_values < 30) or (names and not full_rows_of_values):
            dated = not hits and any(map(looks_like_date, cells))
            leads = following is not None and values[following] > 0
            if not dated and (hits or leads or not full_rows_of_values):
                ranks[i] = (hits, all_names, len(cells) >= usual, leads and all_names, -i)
        full_rows_of_values += values[i] > 0
    return max(ranks, key=ranks.__getitem__, default=None)
