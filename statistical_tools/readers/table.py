"""The one table reader: columns of text, turned into numbers and dates with errors that name the row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, suggestion
from statistical_tools.readers.cells import Cells, distinct, equal, strings
from statistical_tools.readers.dates import DAY_S, clock_seconds, looks_like_date, month_number, parse_times
from statistical_tools.readers.delimited import delimited_grid
from statistical_tools.readers.grid import Grid, cell_text
from statistical_tools.readers.numerals import MISSING, evident_mark, is_ambiguous, is_number, parse_numbers
from statistical_tools.readers.options import ReadOptions, SeriesOptions, option
from statistical_tools.readers.sources import Source, decode, load
from statistical_tools.readers.words import counted, listed, quoted, snake, squashed
from statistical_tools.readers.workbook import is_workbook, workbook_grid

DATE_NAMES = ("date", "datetime", "timestamp", "datum", "fecha")
_FORMULA_GUARD = re.compile(r"^'\s*(?=[-=+@])")  # as `csv_text` writes it
_CALENDAR = (("year", "yr", "yyyy"), ("month", "mo", "mon", "mnth", "mm"), ("day", "dy", "dd"))


class Table:
    """A table from `read_table` or `Table.from_frame`. Names match whatever their case and punctuation."""

    def __init__(
        self, grid: Grid, options: ReadOptions | None = None, columns: Mapping[str, str] | None = None
    ) -> None:
        self._grid, self._options, self._mapping = grid, options or ReadOptions(), dict(columns or {})
        self.name = grid.name
        self.notes = grid.notes
        self.columns = [snake(header) or f"column_{j + 1}" for j, header in enumerate(grid.headers)]
        chosen = {snake(ours): self._position(theirs) for ours, theirs in self._mapping.items()}
        if len(set(chosen.values())) < len(chosen):
            raise InputError(f"{self.name}: one column is given two meanings in columns (--column).")
        for ours, position in chosen.items():
            self.columns = [f"unused_{c}" if squashed(c) == squashed(ours) else c for c in self.columns]
            self.columns[position] = ours

    @classmethod
    def from_frame(
        cls, frame: pd.DataFrame, name: str = "the table", *, columns: Mapping[str, str] | None = None
    ) -> "Table":
        """A DataFrame as a table, so that it meets the same checks as a file. Rows count from 1."""
        if frame.empty:
            raise InputError(f"{name} has no rows of data.")
        cells = np.array(
            [[cell_text(value) for value in row] for row in frame.astype(object).to_numpy()], object
        )
        headers = [str(header) for header in frame.columns]
        return cls(Grid(name, headers, cells, np.arange(1, len(frame) + 1)), None, columns)

    def __len__(self) -> int:
        return len(self._grid.rows)

    def where(self, row: int) -> str:
        """The file and row, as an editor numbers it, of the row at a position."""
        return f"{self.name}, row {self._grid.rows[row]}"

    def rows_named(self, chosen: NDArray[np.bool_]) -> str:
        """How many rows are chosen, and the numbers of the first few: `2 rows (3, 6)`."""
        return f"{counted(int(chosen.sum()), 'row')} ({listed(self._grid.rows[chosen], 5)})"

    def note(self, *notes: str) -> None:
        """Add to the notes those that are not among them yet."""
        self.notes.extend([note for note in notes if note not in self.notes])

    def has(self, name: str) -> bool:
        """Whether there is such a column."""
        return self.find(name) is not None

    def find(self, *aliases: str) -> str | None:
        """The column that goes by the earliest of these names, if any."""
        known = {squashed(column): column for column in self.columns}
        return next((known[squashed(alias)] for alias in aliases if squashed(alias) in known), None)

    def require(self, *aliases: str) -> str:
        """As `find`, but a table without the column is refused."""
        found = self.find(*aliases)
        if found is None:
            raise InputError(
                f"{self.name} has no column {aliases[0]!r}. Its columns are "
                f"{listed(filter(None, self._grid.headers), 15)}. Rename the one that is meant."
            )
        return found

    def header(self, name: str) -> str:
        """A column's heading as the file spells it."""
        return self._grid.headers[self._position(name)]

    def select(self, keep: NDArray[np.bool_]) -> "Table":
        """The rows where `keep` is true, under their own row numbers. The notes are shared."""
        if keep.all():
            return self
        grid = replace(self._grid, cells=self._grid.cells[keep], rows=self._grid.rows[keep])
        return Table(grid, self._options, self._mapping)

    def text(self, name: str) -> NDArray[np.object_]:
        """A column as written, leading zeros and all. A blank cell is the empty string."""
        codes, texts = distinct(self._cells(name))
        unguarded = [_FORMULA_GUARD.sub("", text) if text[:1] == "'" else text for text in texts]
        return np.array(unguarded, object)[codes]

    def blank(self, name: str) -> NDArray[np.bool_]:
        """Which cells of a column are empty."""
        return equal(self._cells(name), "")

    def numbers_or_nan(self, name: str) -> NDArray[np.float64]:
        """A column as numbers, with NaN for every cell that is not one. The caller accounts for those."""
        codes, cells = distinct(self._cells(name))
        return parse_numbers(cells, self._options.decimal or self._decimal_mark(name, cells))[codes]

    def numbers(
        self, name: str, *, low: float | None = None, high: float | None = None, missing_ok: bool = False
    ) -> NDArray[np.float64]:
        """A column as numbers from `low` to `high`. With `missing_ok`, blanks and NA become NaN."""
        values, cells, header = self.numbers_or_nan(name), self.text(name), self.header(name)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if cells[row].casefold() not in MISSING:
                raise self.not_a_number(name, row)
            if not missing_ok:
                raise InputError(f"{self.where(row)}: {header} is missing. Fill it in, or delete the row.")
        for bound, beyond, word in ((low, np.less, "least"), (high, np.greater, "most")):
            if bound is not None and (outside := beyond(values, bound)).any():
                row = int(outside.argmax())
                raise InputError(
                    f"{self.where(row)}: {header} is {cells[row]}; it should be at {word} {bound:g}."
                )
        return values

    def not_a_number(self, name: str, row: int) -> InputError:
        """The error for a cell that should have been a number."""
        cell = self.text(name)[row]
        cure = f"Use one decimal mark; see {option('decimal')}" if is_number(cell) else "Correct or blank it"
        return InputError(f"{self.where(row)}: {self.header(name)} is {quoted(cell)}, not a number. {cure}.")

    def date_columns(self) -> list[str]:
        """The column of dates, or those of year, month and day, or none."""
        calendar = [found for aliases in _CALENDAR if (found := self.find(*aliases))]
        named = self.find(*DATE_NAMES)
        if len(calendar) == 3 and not (named and self._holds_dates(named, r"\d{4}-|.*:")):
            return calendar
        if named:
            return [named]
        dated = [
            column for column in self.columns if self.columns.count(column) == 1 and self._holds_dates(column)
        ]
        dated = [column for column in dated if column in ("time", "day")] or dated
        dated = [column for column in dated if not re.search("modified|entered|updated", column)] or dated
        if len(dated) > 1:
            raise InputError(f"{self.name} has dates in {listed(dated)}. {self._date_cure()}")
        return dated

    def dates(self, name: str | None = None) -> NDArray[np.datetime64]:
        """A column as calendar days. Without a name, the column of dates is found."""
        return self.times(name).astype("datetime64[D]")

    def times(self, name: str | None = None) -> NDArray[np.datetime64]:
        """As `dates`, to the second, with the clock time from the same cell or from a column `time`."""
        columns = [name] if name else self.date_columns()
        if not columns:
            raise InputError(
                f"{self.name} has no column of dates among {listed(self.columns)}. {self._date_cure()}"
            )
        if len(columns) == 3:
            parts = zip(*map(self.text, columns), strict=True)
            cells = [f"{year}-{month_number(month) or month}-{day}" for year, month, day in parts]
            moments, _ = parse_times(
                np.array([cell.replace(".0", "") for cell in cells], object), "ymd", self.where
            )
        else:
            moments, notes = parse_times(self._cells(columns[0]), self._options.date_order, self.where)
            self.note(*notes)
        if not (moments.view(np.int64) % DAY_S).any():
            moments = moments + self._clock_seconds().view("timedelta64[s]")
        return moments

    def _clock_seconds(self) -> NDArray[np.int64]:
        """The time of day from a column of times, or of hours and minutes; zero if there is none."""
        clock = next(
            (c for c in self.columns if re.match(r"(time|zeit|uhrzeit|heure|hora|hour)(_|$)", c)), None
        )
        if clock is not None:
            cells = self._cells(clock)
            if clock == "hour" and strings(cells[:1])[0].isdigit():
                cells = self.text(clock)
                minutes = self.text("minute") if self.has("minute") else ["0"] * len(self)
                cells = np.array([f"{h}:{m:0>2}" for h, m in zip(cells, minutes, strict=True)], object)
            codes, clocks = distinct(cells)
            seconds = np.array([clock_seconds(cell) for cell in clocks])
            if not np.isnan(seconds).any():
                return seconds.astype(np.int64)[codes]
        return np.zeros(len(self), np.int64)

    def _date_cure(self) -> str:
        if isinstance(self._options, SeriesOptions):
            return f"Set {option('date_column')}."
        return "Give the one that is meant the name date."

    def _cells(self, name: str) -> Cells:
        return self._grid.cells[:, self._position(name)]

    def _position(self, name: str) -> int:
        for names in (self.columns, [squashed(column) for column in self.columns]):
            positions = [j for j, known in enumerate(names) if known in (name, squashed(name))]
            if len(positions) == 1:
                return positions[0]
            if positions:
                raise InputError(
                    f"{self.name} has {len(positions)} columns named {name!r}. Rename all but one."
                )
        raise InputError(f"{self.name} has no column {name!r}. {suggestion(name, self._grid.headers)}")

    def _holds_dates(self, name: str, pattern: str = "") -> bool:
        cells = [cell for cell in strings(self._cells(name)[:10]) if cell]
        plain = all(map(is_number, cells)) and "date" not in name
        dated = sum(looks_like_date(cell) and re.match(pattern, cell) is not None for cell in cells)
        return not plain and 2 * dated > len(cells)

    def _decimal_mark(self, name: str, cells: list[str]) -> str:
        """The mark that the column shows, or else the table, or else what its delimiter implies."""
        delimiter = self._grid.delimiter
        if delimiter == "," and "," not in "".join(cells):
            return "."
        if mark := evident_mark(cells):
            return mark
        doubtful = next(filter(is_ambiguous, cells), None)
        if doubtful is None or ("." in doubtful and delimiter == ","):
            return "."
        mark = evident_mark(distinct(self._grid.cells[:1000].ravel())[1])
        some_plain = any(cell.isdigit() for cell in cells)
        if mark is None and "." in doubtful and not (some_plain and delimiter == ";"):
            return "."
        if mark is None and (delimiter, some_plain) in ((",", True), (";", False)):
            mark = "." if some_plain else ","
        if mark is None:
            row = int(np.argmax(self.text(name) == doubtful))
            raise InputError(
                f"{self.where(row)}: {quoted(doubtful)} could hold a decimal mark or a thousands separator. "
                f"Set {option('decimal')} to '.' or ','."
            )
        value = parse_numbers([doubtful], mark)[0]
        self.note(f"Read {quoted(doubtful)} as {value:g}. If that is wrong, set {option('decimal')}.")
        return mark


def read_table(
    source: Source,
    *,
    expect: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    options: ReadOptions | None = None,
) -> Table:
    """Read a text table or a workbook.

    `expect` holds column names that help to find the header. `columns` maps our names to the file's.
    """
    options, upload = options or ReadOptions(), load(source)
    expect = [*expect, *(columns or {}).values()]
    if is_workbook(upload):
        return Table(workbook_grid(upload, expect, options), options, columns)
    return text_table(upload.name, *decode(upload, options.encoding), expect, options, columns)


def text_table(
    name: str,
    text: str,
    notes: list[str],
    expect: Sequence[str],
    options: ReadOptions,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The table in a file's text, with the `notes` from decoding it."""
    if re.match(r'\s*(\{\s*"|\[\s*\{)', text):
        raise InputError(f"{name} is JSON, not a table. Save the data as CSV or xlsx.")
    if options.sheet:
        notes.append(f"{option('sheet')} does not apply: this is a text file.")
    table = Table(delimited_grid(text, name, expect, options.delimiter), options, columns)
    table.notes.extend(notes)
    return table
