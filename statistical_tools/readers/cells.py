"""Arrays of cells: Python strings, or else UTF-8 of a fixed width, which needs no object for each cell."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[Any]
WORD_BYTES = 8  # a fixed width is a multiple of this, so that cells can be compared as integers
_LONGEST_STAMP = 64
_FEW = 1024


def packed_width(longest: int) -> int:
    """The width that holds `longest` bytes with at least one to spare."""
    return (longest // WORD_BYTES + 1) * WORD_BYTES


def distinct(column: Cells) -> tuple[NDArray[np.intp], list[str]]:
    """The different texts of a column in order of appearance, and the position among them of each cell."""
    if column.dtype == object or not len(column):
        codes, texts = pd.factorize(column)
        return codes, list(texts)
    by_word = np.ascontiguousarray(column).view(np.uint64).reshape(len(column), -1).T
    words = [by_word[0], *(word for word in by_word[1:] if word[0] or word.any())]
    head = column[:_FEW]
    if (
        np.count_nonzero(head[1:] != head[:-1]) < len(head) // 4
    ):  # runs, as of a logger's days: look at each once
        changes = np.logical_or.reduce([word[1:] != word[:-1] for word in words])
        starts = np.flatnonzero(np.append(True, changes))
        codes, texts = distinct(column[starts])
        return np.repeat(codes, np.diff(starts, append=len(column))), texts
    codes, _ = pd.factorize(words[0], size_hint=_FEW)
    for word in words[1:]:
        word_codes, kinds = pd.factorize(word, size_hint=_FEW)
        codes, _ = pd.factorize(codes * len(kinds) + word_codes, size_hint=_FEW)
    examples = np.zeros(codes.max() + 1, np.intp)
    examples[codes] = np.arange(len(codes))
    return codes, _decoded(column[examples])


def _decoded(cells: Cells) -> list[str]:
    return [cell.decode().strip("\0").strip() for cell in cells.tolist()]


def strings(column: Cells) -> NDArray[np.object_]:
    """A column, or a row, as Python strings."""
    if column.dtype != object and len(column) < _FEW:
        return np.array(_decoded(column), object)
    codes, texts = distinct(column)
    return np.array(texts, object)[codes]


def equal(cells: Cells, text: str) -> NDArray[np.bool_]:
    """Which cells are `text`."""
    if cells.dtype != object and not text:
        return cells[..., None].view(np.uint8)[..., 0] == 0
    return cells == (text if cells.dtype == object else text.encode())


def starting_with(column: Cells, mark: str) -> NDArray[np.bool_]:
    """Which cells start with an ASCII character."""
    if column.dtype == object:
        return column.astype("U1") == mark
    return column[:, None].view(np.uint8)[:, 0] == ord(mark)


def split_at_clock(column: Cells) -> tuple[Cells, Cells]:
    """Each cell's date and its clock time, which starts two characters before the first colon."""
    if column.dtype == object:
        column = np.array([cell[:_LONGEST_STAMP].encode("ascii", "replace") for cell in column], "S")
        column = column.astype(f"S{packed_width(column.itemsize)}")
    width = column.itemsize
    letters = np.ascontiguousarray(column).view(np.uint8).reshape(-1, width)
    if letters.max() > 127:  # a cut must not fall inside a character
        letters = np.where(letters < 128, letters, np.uint8(ord("?")))
    colons = np.strings.find(column, b":")
    if (colons == colons[0]).all():  # as a logger writes them
        cut = colons[0] - 2 if colons[0] > 2 else width
        return _packed(letters[:, :cut]), _packed(letters[:, cut : np.strings.str_len(column).max()])
    before_cut = np.tri(width + 1, width, -1, np.uint8)
    days = before_cut.take(np.where(colons > 2, colons - 2, width), axis=0)
    days *= letters
    return days.view(column.dtype).ravel(), (letters - days).view(column.dtype).ravel()


def _packed(letters: NDArray[np.uint8]) -> Cells:
    """Rows of letters as cells, in as few words as hold them."""
    rows, length = letters.shape
    width = packed_width(max(length - 1, 0))
    return letters.view(f"S{length}")[:, 0].astype(f"S{width}") if length else np.zeros(rows, f"S{width}")
