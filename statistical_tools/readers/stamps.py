"""Time stamps without colons, as loggers and data services write them, spelled out as a date and a time."""

import re
from datetime import UTC, date, datetime

import numpy as np

from statistical_tools.readers.cells import Cells, distinct, strings

_YMD = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_DAY = r"\d{1,4}[-/.](?:\d\d?|[A-Za-z]{3})[-/.]\d{1,4}"
_STAMP = re.compile(
    rf"(?:({_YMD})[ T_-]?|({_DAY})[ T_]+)([01]\d|2[0-4]|(?<= )\d)(?:[.h-]?([0-5]\d)(?:[.-]?([0-5]\d))?)?h?"
    r"(?:Z| ?UTC|[-+]\d{4})?",
    re.ASCII,
)
_CLOCK_FIRST = re.compile(rf"(\d\d?:\d\d(?::\d\d)?) +({_DAY})", re.ASCII)
_UNIX = re.compile(r"(\d{9,10})(?:\d{3}|\d{6}|\d{9}|\.\d+)?", re.ASCII)  # seconds, or a finer unit
_LATEST_UNIX_S = (date.today().year + 2 - 1970) * 365.25 * 86_400


def with_colons(cell: str) -> str:
    """`20210314T0630` as `20210314 06:30:00`, and a time after its date. Any other cell comes back as it is."""
    if clock_first := _CLOCK_FIRST.fullmatch(cell):
        return f"{clock_first[2]} {clock_first[1]}"
    found = _STAMP.fullmatch(cell)
    if found is None:
        return cell
    compact_day, day, hour, minute, second = found.groups()
    return f"{compact_day or day} {hour:0>2}:{minute or '00'}:{second or '00'}"


def is_unix_time(cell: str) -> bool:
    """Whether a number could count the time from 1970 to a day that has come."""
    found = _UNIX.fullmatch(cell)
    return found is not None and int(found[1]) < _LATEST_UNIX_S


def spelled_out(cells: Cells) -> tuple[Cells, list[str]]:
    """A column with its stamps spelled out, if it starts with some, and a note on how they were read."""
    head = [cell for cell in strings(cells[:10]) if cell]
    if any(with_colons(cell) != cell for cell in head):
        spell = with_colons
        notes = []
    elif head and all(map(is_unix_time, head)):
        spell = _from_unix
        notes = [f"Read numbers as Unix time, in UTC: {head[0]} is {_from_unix(head[0])}."]
    else:
        return cells, []
    codes, texts = distinct(cells)
    return np.array(list(map(spell, texts)), object)[codes], notes


def _from_unix(cell: str) -> str:
    found = _UNIX.fullmatch(cell)
    if found is None or not is_unix_time(cell):
        return cell
    return str(datetime.fromtimestamp(int(found[1]), UTC).replace(tzinfo=None))
