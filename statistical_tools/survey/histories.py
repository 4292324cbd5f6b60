"""Detection histories: which columns are the visits, and the covariates of sites and visits."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError, suggestion
from statistical_tools.readers import Table
from statistical_tools.survey.covariates import covariate
from statistical_tools.survey.effort import SIZES
from statistical_tools.survey.removal import catch_table
from statistical_tools.survey.tables import Data, Fish, without_blank_keys

MOST_VISITS = 500
VISIT_TERMS = ("visit", "pass", "trend", "trend2")
_ANSWERS = dict.fromkeys(("y", "yes", "true", "present"), 1.0) | dict.fromkeys(
    ("n", "no", "false", "absent"), 0.0
)


def detection_histories(
    fish: Fish,
    *,
    species: str | None = None,
    length_classes_mm: Sequence[float] = (),
    passes: int | None = None,
    effort: Data | None = None,
) -> pd.DataFrame:
    """Return a row per survey, species and length class, for `occupancy`: 1, 0 or blank in pass1, pass2, ...

    `fish` has a row per fish. `species`, `length_classes_mm`, `passes` and `effort` are as for `removal`.
    """
    groups = catch_table(
        fish, species=species, site=None, length_classes_mm=length_classes_mm, passes=passes, effort=effort
    )
    pairs = zip(groups["made"], groups["catches"], strict=True)
    counts = pd.DataFrame([dict(zip(*pair, strict=True)) for pair in pairs], index=groups.index)
    found = counts.sort_index(axis=1).clip(upper=1).astype("Int64").add_prefix("pass")
    return without_blank_keys(groups.drop(columns=["catches", "made", "mean_weight_g", *SIZES]).join(found))


def _families(table: Table) -> dict[str, list[str]]:
    """The columns that end in a number, by the rest of their name, each family in the file's order.

    Only numbers from 1 that a program has sorted as text (1, 10, 11, 2, ...) are put back in order.
    """
    families = defaultdict(list)
    for column in table.columns:
        if match := re.fullmatch(r"(.*?)_?([0-9]+)", column):
            families[match[1]].append(column)
    for columns in families.values():
        if list(map(_ending, columns)) == sorted(range(1, len(columns) + 1), key=str):
            columns.sort(key=lambda column: _ending(column) or 0)
    return dict(families)


def _ending(column: str) -> int | None:
    found = re.search("[0-9]+$", column)
    return int(found[0]) if found else None


def _by_visit(columns: list[str], visits: Sequence[str]) -> list[str]:
    """A covariate's columns: that with each visit's number if they share their numbers, or else in the file's order."""
    own = {_ending(column): column for column in columns}
    wanted = list(map(_ending, visits))
    is_matched = len(set(wanted)) == len(wanted) and own.keys() >= set(wanted)
    return [own[number] for number in wanted] if is_matched else columns


def visit_columns(table: Table, named: Sequence[str], terms: Sequence[str], seasonal: bool) -> list[str]:
    """The columns named, or else the numbered ones that hold detections and are not covariates."""
    if named:
        return [table.require(name) for name in named]
    taken = {_plain(term) for term in terms if term not in VISIT_TERMS}
    counts: dict[str, list[str]] = {}
    binary: dict[str, list[str]] = {}
    for stem, columns in _families(table).items():
        values = np.concatenate([_answers(table, name, table.numbers_or_nan(name)) for name in columns])
        values = values[~np.isnan(values)]
        if len(columns) > 1 and len(values) and _plain(stem) not in taken:
            counts[stem] = columns
            binary |= {stem: columns} if np.isin(values, (0, 1)).all() else {}
    plainly = {stem: counts[stem] for stem in counts if stem in ("pass", "visit", "survey")}
    found = plainly or binary or counts
    if not found:
        raise table.error(
            "has no columns of visits, such as visit1, visit2, ... holding 1, 0 or a blank. "
            "Name them with --visits."
        )
    if len(found) > 1 and not seasonal:
        raise table.error(
            f"has several sets of numbered columns ({', '.join(list(found)[:8])}). If they are "
            "seasons, add --visits-per-season. If not, name the visits with --visits."
        )
    visits = [column for columns in found.values() for column in columns]
    if len(found) > 1:
        return _in_order_of_time(table, visits)
    numbers = [_ending(column) or 0 for column in visits]
    if numbers != sorted(numbers):
        table.note("The visits are in the file's order, not that of their numbers; --visits gives another.")
    return visits


def _in_order_of_time(table: Table, visits: list[str]) -> list[str]:
    """By year and then by number if each names its year, as `v1_2019` does; or else as the file has them."""
    numbers = {name: [int(digits) for digits in re.findall("[0-9]+", name)] for name in visits}
    if all(1900 <= max(own) <= 2200 for own in numbers.values()):
        return sorted(visits, key=lambda name: (max(numbers[name]), numbers[name]))
    return sorted(visits, key=table.columns.index)


def _answers(table: Table, column: str, otherwise: NDArray) -> NDArray:
    """1 or 0 where a cell says yes or no in words, and elsewhere the value in `otherwise`."""
    pairs = zip(table.text(column), otherwise, strict=True)
    return np.array([_ANSWERS.get(cell.casefold(), value) for cell, value in pairs])


def _detections(table: Table, column: str) -> NDArray:
    values = _answers(table, column, np.full(len(table), np.nan))
    if (rest := np.isnan(values)).any():
        values[rest] = table.select(rest).numbers(column, low=0, missing_ok=True)
    return values


def read_histories(table: Table, visits: Sequence[str], per_season: int | None) -> NDArray:
    """Site × season × visit, of 1, 0 and NaN. Any count above 0 is a detection."""
    if len(visits) > MOST_VISITS or len(set(visits)) < len(visits):
        raise InputError(f"Give each visit once, and at most {MOST_VISITS} of them.")
    if per_season is not None and (per_season < 1 or len(visits) % per_season):
        raise InputError(
            f"{len(visits)} visits do not divide into seasons of {per_season}. Pad short seasons with blank "
            "columns."
        )
    table.take("visits", *visits)
    counts = np.column_stack([_detections(table, name) for name in visits])
    for row, column in np.argwhere(counts % 1 > 0)[:1]:
        raise table.row_error(row, f"{table.header(visits[column])} should be 1, 0 or a count.")
    return np.sign(counts).reshape(len(table), -1, per_season or len(visits))


def term_values(table: Table, term: str, parameter: str, shape: tuple[int, ...]) -> tuple[str, NDArray]:
    """A term's name, and its value for each site × season × visit of a parameter's `shape`."""
    _, season, visit = np.indices(shape) + 1
    of_visits = parameter == "detection"
    name = _plain(term)
    if column := table.find(term):
        return table.header(column), np.broadcast_to(
            covariate(table, [column]).to_numpy()[:, None, None], shape
        )
    if of_visits and name in VISIT_TERMS:
        return name, {"trend": visit, "trend2": visit**2}.get(name, _ordinal(visit))
    if parameter != "occupancy" and name == "season" and shape[1] > 1:
        return name, _ordinal(season)
    families = {_plain(stem): columns for stem, columns in _families(table).items()}
    columns = _by_visit(families.get(name, []), table.taken_as("visits"))
    if of_visits and len(columns) == shape[1] * shape[2]:
        return term, covariate(table, columns).to_numpy().reshape(shape)
    known = [*map(table.header, dict.fromkeys(table.columns)), *(VISIT_TERMS if of_visits else ())]
    raise InputError(
        f"{table.name}: {parameter} cannot depend on {term!r}. A term is a column; for detection it may be "
        f"the stem of one column per visit; season needs several seasons. {suggestion(term, known)}"
    )


def _ordinal(numbers: NDArray) -> NDArray:
    """Numbers as labels that sort in order."""
    return np.char.zfill(numbers.astype(str), len(str(numbers.max()))).astype(object)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
