"""The rows of a table that are not data: units under the header, comments, totals and closing notices."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.cells import Grid, Row, equal, starting_with, strings
from statistical_tools.readers.dates import looks_like_date
from statistical_tools.readers.header import RULE, is_rule, is_units_row, is_value, with_units
from statistical_tools.readers.options import option
from statistical_tools.readers.units import is_unit
from statistical_tools.readers.words import counted, listed, quoted

_SUMMARY = re.compile(r"(grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
_MOST_SUBHEADERS = 4
_MOST_FOOTER_ROWS = 100


def tidied(grid: Grid) -> Grid:
    """The grid without empty rows and columns, comments, repeated headers, totals and footnotes."""
    filled = ~equal(grid.cells, "")
    keep = np.asarray(filled.any(axis=1))
    headers = list(grid.headers)
    notes = list(grid.notes)
    details = list(grid.details)
    for position, row in _subheaders(grid, keep).items():
        keep[position] = False
        named = with_units(headers, row)
        if named == headers and not is_units_row(row) and not is_rule(row):
            notes.append(f"Read row {grid.rows[position]} as part of the header.")
            details.append(", ".join(filter(None, row)))
        headers = [
            name or ("" if RULE.fullmatch(cell) else cell) for name, cell in zip(named, row, strict=False)
        ]
    for kind, found in _not_data(grid, filled, keep).items():
        if found:
            keep[found] = False
            notes.append(f"Left out {counted(len(found), kind)}: row {listed(grid.rows[found])}.")
    width = len(grid.headers)
    for row_index in np.flatnonzero(keep & filled[:, width:].any(axis=1))[:1]:
        extra = next(cell for cell in strings(grid.cells[row_index])[width:] if cell)
        raise InputError(
            f"{grid.name}, row {grid.rows[row_index]}: {quoted(extra)} lies beyond the header's "
            f"{counted(width, 'column')}. Name its column, put quotes round any cell that holds "
            f"{grid.delimiter!r}, or set {option('delimiter')}."
        )
    if not keep.any():
        raise InputError(f"{grid.name} has a header but no rows of data. Save or download it again.")
    used = [j for j in range(width) if headers[j] or filled[keep, j].any()]
    if nameless := [j + 1 for j in used[1:] if not headers[j]]:  # a nameless first column numbers the rows
        notes.append(f"Column {listed(nameless)} has values but no name: check that no cell was split.")
    cells = grid.cells if keep.all() else grid.cells[keep]
    cells = cells if len(used) == cells.shape[1] else cells[:, used]
    headers = [headers[j] for j in used]
    return replace(grid, headers=headers, cells=cells, rows=grid.rows[keep], notes=notes, details=details)


def _rows(grid: Grid, positions: NDArray[np.intp]) -> dict[int, Row]:
    return {int(i): list(strings(grid.cells[i])) for i in positions}


def _subheaders(grid: Grid, keep: NDArray[np.bool_]) -> dict[int, Row]:
    """The first rows, while they hold no value, and have words where the rows below have numbers or dates."""
    rows = _rows(grid, np.flatnonzero(keep)[: _MOST_SUBHEADERS + 1])
    data = next((row for row in rows.values() if any(map(is_value, row)) and not is_rule(row)), [])
    is_dated = any(map(looks_like_date, data))
    found: dict[int, Row] = {}
    for position, row in rows.items():
        over_values = [cell for cell, below in zip(row, data, strict=False) if cell and is_value(below)]
        is_aside = row[0].startswith("# ") or row[: len(grid.headers)] == grid.headers
        is_words = not any(map(is_value, row)) and not is_aside
        is_heading = any(map(is_unit, over_values)) or (is_dated and _is_all_words(row, data))
        if not (is_rule(row) or is_units_row(row) or (is_words and is_heading)):
            break
        found[position] = row
    return found


def _is_all_words(row: Row, data: Row) -> bool:
    """Whether a row has some word over a number or date, and repeats no label of the data, such as its site."""
    pairs = [(cell, below) for cell, below in zip(row, data, strict=True) if cell]
    return any(is_value(below) for _, below in pairs) and all(cell != below for cell, below in pairs)


def _not_data(grid: Grid, filled: NDArray[np.bool_], keep: NDArray[np.bool_]) -> dict[str, list[int]]:
    lead = next((j for j, header in enumerate(grid.headers) if header), 0)
    width = len(grid.headers)
    firsts = grid.cells[:, lead]
    several_columns = sum(map(bool, grid.headers)) > 1
    marked = np.flatnonzero(keep & starting_with(firsts, "#")).tolist()
    comments = [
        i
        for i, text in zip(marked, strings(firsts[marked]), strict=True)
        if (several_columns and filled[i].sum() == 1) or re.match(r"#+ +[^\W\d]", text)
    ]
    echoes = np.flatnonzero(keep & equal(firsts, grid.headers[lead])).tolist()
    repeats = [i for i in echoes if list(strings(grid.cells[i])[:width]) == grid.headers]
    last = np.flatnonzero(keep)[-_MOST_FOOTER_ROWS:]
    footer = _footer(grid, _rows(grid, last[~np.isin(last, comments + repeats)]), lead, several_columns)
    return {"comment": comments, "repeated header": repeats, "closing total or footnote": footer}


def _footer(grid: Grid, last: dict[int, Row], lead: int, several_columns: bool) -> list[int]:
    """The closing rows that are no data, from the first of them that is plainly a total or a notice."""
    positions = list(last)
    dated = [j for j, cell in enumerate(last[positions[0]]) if looks_like_date(cell)] if last else []
    most_spaces = max((row[lead].count(" ") for row in last.values() if any(row[lead + 1 :])), default=0)
    start = len(positions)
    for place in range(len(positions) - 1, 0, -1):
        row = last[positions[place]]
        cells = [cell for cell in row if cell]
        if _SUMMARY.fullmatch(row[lead]):
            start = place
            continue
        is_undated = any(row[j][:1].isalpha() and not looks_like_date(row[j]) for j in dated)
        if not several_columns or (any(map(is_value, cells)) and not is_undated):
            break
        is_set_apart = grid.rows[positions[place]] > grid.rows[positions[place - 1]] + 1
        is_alone = cells == [row[lead]]
        is_prose = row[lead].count(" ") > 3 or ": " in row[lead]
        if is_alone:
            is_title = start == place + 1 < len(positions) and is_set_apart
            is_wordy = is_set_apart and row[lead].count(" ") > most_spaces
            is_notice = is_prose or is_title or bool(dated) or is_wordy
        else:
            is_notice = (is_set_apart and is_undated) or (is_prose and (is_set_apart or bool(dated)))
        if is_notice:
            start = place
    return positions[start:]
