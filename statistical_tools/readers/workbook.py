"""The table on one sheet of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from foodweb.errors import InputError, suggestion
from statistical_tools.readers.grid import Grid, cell_text, check_extent, no_header, skipped_above
from statistical_tools.readers.header import Row, expected_names, locate_header
from statistical_tools.readers.margins import tidied
from statistical_tools.readers.options import ReadOptions, option
from statistical_tools.readers.sources import MAX_BYTES, Upload
from statistical_tools.readers.words import listed

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_HEAD_ROWS = 100


def is_workbook(upload: Upload) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return upload.data.startswith((_ZIP, _OLD_EXCEL))


def workbook_grid(
    upload: Upload, expect: Sequence[str], options: ReadOptions, *, bare_ok: bool = False
) -> Grid:
    """The table on the chosen sheet, or on the only sheet that has the most of the expected columns."""
    sheets = {
        title: [[cell_text(value, options.decimal) for value in row] for row in rows]
        for title, rows in _sheets(upload, options.sheet).items()
    }
    found = {
        title: header
        for title, rows in sheets.items()
        if (header := locate_header(_uncommented(rows[:_HEAD_ROWS]), expect, bare_ok=bare_ok))
    }
    if not found:
        raise no_header(upload.name) if any(sheets.values()) else InputError(f"{upload.name} is empty.")
    hits = {title: min(2, expected_names(header.names, expect)) for title, header in found.items()}
    best = [title for title in found if hits[title] == max(hits.values())]
    if len(best) > 1:
        raise InputError(f"{upload.name} has tables on the sheets {listed(best)}. Set {option('sheet')}.")
    rows = sheets[best[0]]
    header = found[best[0]]
    notes = skipped_above(rows[: header.rows_above])
    if others := [title for title in sheets if title != best[0] and sheets[title]]:
        notes.append(f"Read the sheet {best[0]!r}, not {listed(others)}; {option('sheet')} chooses.")
    cells = np.array(rows, object)[header.first_below :]
    names = [" ".join(cell.split()) for cell in header.names]
    details = [", ".join(filter(None, row)) for row in rows[: header.rows_above] if any(row)]
    numbers = header.first_below + 1 + np.arange(len(cells))
    return tidied(Grid(upload.name, names, cells, numbers, None, notes, details))


def _uncommented(rows: list[Row]) -> list[Row]:
    return [[] if row and row[0].startswith("# ") and not any(row[1:]) else row for row in rows]


def _sheets(upload: Upload, wanted: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if upload.data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                    raise InputError(
                        f"{upload.name} unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
                        "Save the sheet as CSV."
                    )
                _check_corners(upload.name, archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.data))
        titles = book.sheet_names if wanted is None else [_title(upload.name, book.sheet_names, wanted)]
        sheets = {}
        for title in titles:
            sheet = book.get_sheet_by_name(title)
            check_extent(upload.name, *(last + 1 for last in sheet.end or (0, 0)))
            sheets[title] = sheet.to_python(skip_empty_area=False)
    except InputError:
        raise
    except (CalamineError, zipfile.BadZipFile, zlib.error, ValueError, OSError, EOFError, RuntimeError):
        raise InputError(
            f"{upload.name} is not a workbook that can be opened: it is damaged, has a password, or is "
            "a zip archive or another document. Save the table as xlsx or CSV."
        ) from None
    return sheets


def _check_corners(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a sheet with a stray value far from the rest, before room is made for every cell between."""
    for entry in archive.namelist():
        if "worksheets/" in entry:
            cells = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>', archive.read(entry))
            last = max((letters for letters, _ in cells), key=lambda text: (len(text), text), default=b"")
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
            check_extent(name, max((int(row) for _, row in cells), default=0), columns)


def _title(name: str, titles: list[str], wanted: str) -> str:
    choices = {str(number): title for number, title in enumerate(titles, 1)}
    choices |= {title.casefold().strip(): title for title in titles}
    if wanted.casefold().strip() not in choices:
        raise InputError(f"{name} has no sheet {wanted!r}. {suggestion(wanted, titles)}")
    return choices[wanted.casefold().strip()]
