"""What the survey tools share in taking a user's table, from a file or a DataFrame."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import pandas as pd

from foodweb.errors import InputError, suggestion
from statistical_tools.readers import Table
from statistical_tools.readers.labels import label_key
from statistical_tools.readers.roles import ordinal
from statistical_tools.readers.words import listed, option

Data: TypeAlias = pd.DataFrame | Table
Fish: TypeAlias = Data | Sequence[Data]
"""A table of fish, or several that together make one."""


def as_table(data: Data) -> Table:
    """A DataFrame meets the same checks as a file."""
    return Table.from_frame(data) if isinstance(data, pd.DataFrame) else data.afresh()


def as_tables(data: Fish) -> list[Table]:
    parts = [data] if isinstance(data, pd.DataFrame | Table) else data
    if not len(parts):
        raise InputError("Give at least one table of fish.")
    return list(map(as_table, parts))


def numbered(table: Table, *patterns: str) -> dict[int, str]:
    """The columns that match a pattern, where `#` is the number of a pass, in the order of those numbers."""
    found: dict[int, str] = {}
    for column in table.keys:
        name = "".join(str(ordinal(word) or word) for word in table.words(column))
        matches = (re.fullmatch(p.replace("#", "(?P<n>[0-9]{1,2})(?:st|nd|rd|th)?"), name) for p in patterns)
        match = next(filter(None, matches), None)
        if match and found.setdefault(int(match["n"]), column) != column:
            raise InputError(
                f"{table.name}: {found[int(match['n'])]} and {column} are both pass {match['n']}. Rename one."
            )
    return dict(sorted(found.items()))


def chosen(values: Iterable[str], wanted: str | None, what: str) -> list[str]:
    """The labels that are the wanted one whatever their case and punctuation, or all of them if none is wanted."""
    labels = sorted(set(values))
    if wanted is None:
        return labels
    if not any(labels):
        raise InputError(
            f"There is no {what} column to choose {wanted!r} from. Name it with columns (--column {what}=THEIRS)."
        )
    found = [label for label in labels if label_key(label) == label_key(wanted)]
    if not found:
        raise InputError(f"{option(what)}: there is no {what} {wanted!r}. {suggestion(wanted, labels)}")
    return found


def only(values: Iterable[str], wanted: str | None, what: str) -> str:
    """As `chosen`, where there must be just one."""
    labels = chosen(values, wanted, what)
    if len(labels) > 1:
        raise InputError(
            f"There is more than one {what}. Set {option(what)} to one of {listed(map(repr, labels), 12)}."
        )
    return labels[0]


def without_blank_keys(table: pd.DataFrame) -> pd.DataFrame:
    """A result with real dates, and without the labels that its input lacked. `site` always stays."""
    blank = [name for name in ("date", "species", "length_class") if name in table and not any(table[name])]
    result = table.drop(columns=blank).reset_index(drop=True)
    return result.assign(date=pd.to_datetime(result["date"])) if "date" in result else result
