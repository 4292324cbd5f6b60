"""Numbers as people write them: decimal commas, thousands separators and words for a missing value."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "n.d.", "missing", "no data", "#n/a", "<na>"}
    | {"-", "--", "---", "\u2013", "\u2014", ".", "?"}
)
_SPACERS = " \u00a0\u202f\u2009'\u2019"
_OTHER = {".": ",", ",": "."}
_WRITTEN = {
    mark: re.compile(
        rf"[-+\u2212]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_SPACERS}]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_SIMPLE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_NARROW = {ord(mark) + 0xFEE0: mark for mark in "0123456789.,+-"}  # from full width
_PLAIN = {
    mark: str.maketrans({mark: ".", "\u2212": "-"} | dict.fromkeys(other + _SPACERS))
    for mark, other in _OTHER.items()
}


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _WRITTEN.values())


def is_ambiguous(cell: str) -> bool:
    """Whether a cell, such as 1,234, is a different number under each decimal mark."""
    return ("," in cell or "." in cell) and all(pattern.fullmatch(cell) for pattern in _WRITTEN.values())


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the first telling cells show, if any does."""
    votes: list[str] = []
    for cell in (cell for cell in cells if "." in cell or "," in cell):
        fits = [mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell)]
        if len(fits) == 1:
            votes += fits
            if len(votes) == 200:
                break
    return max(".,", key=votes.count) if votes else None


def parse_numbers(cells: list[str], mark: str) -> NDArray[np.float64]:
    """Each cell as a finite number, or NaN."""
    written = _WRITTEN[mark].fullmatch
    plain = _PLAIN[mark]
    if mark == "." and all(map(_SIMPLE.fullmatch, cells)):
        values = np.array(cells, float)
    else:
        cells = [cell if cell.isascii() else cell.translate(_NARROW) for cell in cells]
        values = np.array([float(c.translate(plain)) if written(c) else np.nan for c in cells], float)
    return np.where(np.isfinite(values), values, np.nan)


def is_code(value: float) -> bool:
    """Whether a number is of the kind that stands for a missing value: 9999, -99.9, 8888, or a logger's limit."""
    digits = f"{abs(value):.10g}".replace(".", "")
    is_repeated = re.fullmatch(r"9{2,}|9{3,}[1-8]|[678]9{3,}|8{3,}|7{4,}|6{4,}", digits) is not None
    return is_repeated or value == -9 or abs(value) in (32767, 32768, 65535, 2**31 - 1, 2**31)
