"""Text split into cells: which delimiter, which row is the header, and the rows below it."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers.cells import Cells, cut_out, packed_width
from statistical_tools.readers.grid import HEAD_ROWS, Grid, check_extent, no_header, skipped_above, tidied
from statistical_tools.readers.header import Row, expected_names, find_header, is_value
from statistical_tools.readers.options import option

_ONE_COLUMN = "\x1f"
_SAMPLE_ROWS = 80
_BLOCK_BYTES = 2**17  # what fits in the processor's cache
_WIDEST_PACKED = 128
_MOST_PACKED_BYTES = 300_000_000


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    rows: list[Row]
    header: int
    header_end_line: int
    merit: tuple[float, ...]


def delimited_grid(
    text: str, name: str, expect: Sequence[str], delimiter: str | None = None, lines_before: int = 0
) -> Grid:
    """The table in `text`, which starts after `lines_before` lines of its file."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Save or download it again.")
    lines = [line[0] for line in islice(re.finditer("(?m)^.*", text), HEAD_ROWS)]
    head = [line[:100_000] for line in lines]
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?', head[0]):
        delimiter, head[0] = delimiter or declared[1], ""
    layout = _best_layout(head, expect, delimiter)
    if layout is None:
        if all(line.startswith("#") or not line.strip() for line in lines):
            said = " ".join(line.strip("# ") for line in lines).strip()[-200:]
            raise InputError(f"{name} has comments but no rows of data. It says: {said}")
        raise no_header(name)
    headers = layout.rows[layout.header]
    body = text[sum(len(line) + 1 for line in lines[: layout.header_end_line]) :]
    first_row = lines_before + layout.header + 2
    cells = _cells(body, layout.delimiter, len(headers), name, first_row)
    notes = skipped_above(layout.rows[: layout.header])
    return tidied(Grid(name, headers, cells, first_row + np.arange(len(cells)), layout.delimiter, notes))


def _best_layout(head: list[str], expect: Sequence[str], delimiter: str | None) -> _Layout | None:
    if delimiter:
        return _layout(head, delimiter, expect)
    sample = "\n".join(head)
    marks = [mark for mark in "\t;,| " if mark in sample]
    layouts = [found for mark in marks if (found := _layout(head, mark, expect))]
    several = [found for found in layouts if len(found.rows[found.header]) > 1 and found.merit[0]]
    if several:
        return max(several, key=lambda found: found.merit)
    ragged = [found for found in layouts if found.delimiter != " " and found.merit[1] > 1]
    single = _layout(head, _ONE_COLUMN, expect)
    if single and is_value(re.split("[\t;, ]", single.rows[single.header][0])[0]):
        single = None
    return ragged[0] if ragged else single


def _is_comment(line: str, delimiter: str, expect: Sequence[str]) -> bool:
    """A line that starts with a comment mark, unless it is a header: HOBO's first column is named #."""
    if line.startswith(";") and delimiter != ";":
        return True
    if not line.startswith("#"):
        return False
    cells = line.split(delimiter)
    is_header = cells[0] == "#" or expected_names(cells, expect) > 1
    return delimiter == " " or not (any(cells[1:]) and (is_header or line[1:2].isdigit()))


def _layout(head: list[str], delimiter: str, expect: Sequence[str]) -> _Layout | None:
    lines = ["" if _is_comment(line, delimiter, expect) else line for line in head]
    reader = csv.reader(
        ((line.strip() if delimiter == " " else line) + "\n" for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    rows: list[Row] = []
    ends: list[int] = []
    try:
        for row in reader:
            rows.append([" ".join(cell.split()) for cell in row])
            ends.append(reader.line_num)
            if sum(map(any, rows)) == _SAMPLE_ROWS:
                break
    except csv.Error:
        return None
    header = find_header(rows, expect)
    if header is None:
        return None
    names, below = rows[header], [row for row in rows[header + 1 :] if any(row)]
    even = sum(len(row) == len(names) for row in below) / len(below) if below else 1.0
    split = sum(len(row) > 1 for row in below) / len(below) if below else 1.0
    has_values = any(is_value(cell) for row in below[:5] for cell in row)
    plausible = even > 0.9 and has_values if delimiter == " " else split >= 0.5
    merit = (plausible, expected_names(names, expect), delimiter != " ", round(even, 1), -header)
    return _Layout(delimiter, rows, header, ends[header], merit)


def _cells(body: str, delimiter: str, least_width: int, name: str, first_row: int) -> Cells:
    if not body or body.isspace():
        return np.empty((0, least_width), object)
    if "#" in body:  # a quote in a comment must not open a cell
        body = re.sub(r"(?m)^# .*$", lambda line: line[0].replace('"', ""), body)
    if not body.isascii():
        body = body.replace("\u00a0", " ").replace("\u202f", " ").replace("\ufeff", "")
    data = (body if body.endswith("\n") else body + "\n").encode(errors="replace")
    cuts, line_count, widest = _cuts(data, delimiter)
    lengths = cuts - 1
    lengths[1:] -= cuts[:-1]
    lengths[0] += 1
    width, size = max(widest, least_width), packed_width(int(lengths.max()))
    check_extent(name, line_count, width)
    try:
        if size <= _WIDEST_PACKED and line_count * width * size <= _MOST_PACKED_BYTES:
            if len(cuts) == line_count * width and delimiter != " " and b'"' not in data:
                return _stripped(
                    cut_out(data, cuts.reshape(-1, width).T, lengths.reshape(-1, width).T, size)
                ).T
            packed = np.stack(
                [np.asarray(c, f"S{size}") for _, c in _split(data, delimiter, width, f"S{size}").items()]
            )
            is_cut_short = packed.view(np.uint8)[:, size - 1 :: size].any()
            if packed.shape[1] == line_count and not is_cut_short:
                return _stripped(packed).T
        cells = _split(data, delimiter, width, "object").to_numpy()
    except ValueError as error:
        place = re.search(r"starting at row (\d+)", str(error))
        if place:
            raise _open_quote(name, first_row + int(place[1])) from None
        raise InputError(f"{name} cannot be split into columns. Set {option('delimiter')}.") from None
    if len(cells) < line_count:
        for (row, _), cell in np.ndenumerate(cells):
            if "\n" in cell and cell.count(delimiter) >= max(1, least_width - 1) * cell.count("\n"):
                raise _open_quote(name, first_row + row)
    return np.frompyfunc(str.strip, 1, 1)(cells)


def _stripped(packed: Cells) -> Cells:
    firsts = packed.view(np.uint8)[:, :: packed.itemsize]
    return np.strings.strip(packed) if (firsts - np.uint8(1) < ord(" ")).any() else packed


def _cuts(data: bytes, delimiter: str) -> tuple[NDArray[np.int32], int, int]:
    """Where each cell ends, the number of lines and the most cells in a line, ignoring quotes."""
    letters = np.frombuffer(data, np.uint8)
    pieces = []
    for first in range(0, len(letters), _BLOCK_BYTES):
        block = letters[first : first + _BLOCK_BYTES]
        is_cut = block == ord(delimiter)
        if delimiter == " ":
            is_cut |= block == ord("\t")
            is_cut[1:] &= ~is_cut[:-1]
        pieces.append(np.flatnonzero(is_cut | (block == ord("\n"))).astype(np.int32) + first)
    cuts = np.concatenate(pieces)
    line_ends = np.flatnonzero(letters.take(cuts) == ord("\n"))
    return cuts, len(line_ends), int(np.diff(line_ends).max(initial=line_ends[0] + 1))


def _split(data: bytes, delimiter: str, width: int, kind: str) -> pd.DataFrame:
    return pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if delimiter == " " else delimiter,
        names=range(width),
        dtype=kind,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        index_col=False,
    )


def _open_quote(name: str, row: int) -> InputError:
    return InputError(f'{name}, row {row}: a quote (") opens and is not closed in that row. Remove it.')
