"""Names of sites, species and the like: one spelling for each, and a note on those that may be mistyped."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from statistical_tools.readers import roles
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, quoted, snake

_SEPARATOR = r"[\s.,;:_-]"
# Marks that carry meaning stay: 1.1 is not 11, -2 is not 2, and neither 1+ nor sculpin? is the bare word.
_IDLE_MARKS = re.compile(rf"((?<=\d){_SEPARATOR}+(?=\d)|^[-.](?=\d))|{_SEPARATOR}|(?<=\w)['\u2019](?=\w)")
_DITTO = frozenset({'"', "''", "\u201d", "\u3003", "ditto"})
_SHORTEST_WORD_WITH_SLIP = 5  # shorter words that differ by a letter are usually different codes
_LONGEST_NAME = 60
_MOST_COMPARED = 2000


def label_key(label: str) -> str:
    """What is left of a label without case, character width, invisible characters and idle punctuation."""
    letters = unicodedata.normalize("NFKC", label).casefold()
    if not letters.isascii():
        plain = {"Cf": "", "Pd": "-"}
        letters = "".join(plain.get(unicodedata.category(letter), letter) for letter in letters)
    return _IDLE_MARKS.sub(r"\1", letters) or letters


def labels(table: Table, column: str) -> NDArray[np.object_]:
    """A column of names. Spellings with the same `label_key` become the commonest, with a note."""
    cells = table.text(column)
    header = table.header(column)
    spelling: dict[str, str] = {}
    usual: dict[str, str] = {}
    for cell, _ in Counter(cells).most_common():
        if cell.casefold() in _DITTO:
            raise table.row_error(cells == cell, f"{header} is a ditto mark. Write the name in every row.")
        spelling[cell] = usual.setdefault(label_key(cell), " ".join(cell.split()))
    if changed := [f"{quoted(a)} as {quoted(b)}" for a, b in spelling.items() if " ".join(a.split()) != b]:
        table.note(f"Read {listed(changed)}.")
    names = np.array([spelling[cell] for cell in cells], object)
    for rare, common in _near_duplicates(list(usual.values()))[:5]:
        table.note(
            f"{header} is {quoted(rare)} in {table.rows_named(names == rare)}, and was kept apart from "
            f"{quoted(common)}. If they are the same, correct the spelling."
        )
    return names


def _near_duplicates(commonest_first: list[str]) -> list[tuple[str, str]]:
    """Each name that is one slip away from a commoner one, with that one."""
    owners: dict[str, str] = {}
    pairs = {}
    for name in commonest_first[:_MOST_COMPARED]:
        for form in _forms(name[:_LONGEST_NAME]):
            if owners.setdefault(form, name) != name:
                pairs[name] = owners[form]
    return list(pairs.items())


def _forms(name: str) -> Iterator[str]:
    """A name without accents, signs or leading zeros; and then without each letter of its longer words.

    Two names share a form if a letter was dropped, added, mistyped or swapped with its neighbour.
    """
    words = re.findall(r"\d+|[^\W\d_]+", snake(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    words = [f"<{word.lstrip('0')}>" if word.isdigit() else word for word in words]
    yield "".join(words) if any(map(str.isalpha, words)) else name.lstrip("0") or name
    for i, word in enumerate(words):
        if word.isalpha() and len(word) >= _SHORTEST_WORD_WITH_SLIP:
            before = "".join(words[:i])
            after = "".join(words[i + 1 :])
            yield from (before + word[:j] + word[j + 1 :] + after for j in range(len(word)))


def spelled_as(names: Iterable[str], known: Iterable[str]) -> list[str]:
    """One table's names in the spelling of another's, where they differ only by case or punctuation."""
    spelling = {label_key(name): name for name in sorted(set(known))}
    return [spelling.get(label_key(name), name) for name in names]


def species_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's species, if there is such a column."""
    return _names_in(table, roles.SPECIES, "species")


def site_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's site, if there is such a column. If streams share site codes, the stream's name comes first."""
    sites = _names_in(table, roles.SITE, "site")
    stream = table.find("stream", "creek", "river", "waterbody")
    if sites is None or stream in (None, roles.SITE.column(table)):
        return sites
    if not divides(sites, streams := labels(table, stream or "")):
        return sites
    table.take("site", stream)
    table.note("Streams share site codes, so each site is named with its stream.")
    return streams + " " + sites


def divides(groups: NDArray[np.generic], parts: NDArray[np.object_]) -> bool:
    """Whether the rows of some group are in more than one part. A blank is no part."""
    pairs = pd.DataFrame({"group": groups, "part": parts}, dtype=object)[parts != ""].drop_duplicates()
    return bool(pairs["group"].duplicated().any())


def _names_in(table: Table, role: roles.Role, use: str) -> NDArray[np.object_] | None:
    column = role.column(table)
    if column is None:
        return None
    table.take(use, column)
    names = labels(table, column)
    if (blank := names == "").any():
        table.note(
            f"{table.header(column)} is blank in {table.rows_named(blank)}. "
            "If a blank means the name above it, fill that in."
        )
    return names
