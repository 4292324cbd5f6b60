"""The unused columns that tell surveys or classes of fish apart, so that their rows must not be pooled."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.dates import looks_like_date, month_number
from statistical_tools.readers.labels import label_key
from statistical_tools.readers.numerals import MISSING, is_number
from statistical_tools.readers.survey_columns import divides
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, made_of, mentions, snake, words

_SEASONS = (
    "spring|summer|fall|autumn|winter|fruhjahr|sommer|herbst|printemps|ete|automne|primavera|verano|otono|"
    "before|after"
)
_SUBDIVISION = r"sub(?!total|strate|species)\w+"
_PARTS = rf"{_SUBDIVISION}|units?|\w*habitat|pool|riffle|gear|method|bank|side"
_OF_FISH = f"{v.OF_ONE_FISH}|{v.REMARK}|{v.SPECIES}|{v.LENGTH}|{v.WEIGHT}|{v.PASS}|{v.PASSES}|{v.COUNT}"
_ANSWERS = (
    r"[mfuyn01]|(fe)?male|unk\w*|yes|no|true|false|alive|live|dead|adult|juv\w*|yoy|fry|parr|smolt|wild|"
    "hatchery|good|fair|poor"
)
_MOST_LABELS = 20_000
_RESERVED = (
    r"site|date|species|pass(es)?|count|made|catches|caught|estimate|se|lower|upper|reason|fish|highest|seen|"
    r"day|min|max|first|age0_.*|.*_(mm|g|m2?)"
)


class Groupings(NamedTuple):
    """Labels by the name of their column in results. `places` are those of `surveys` that may be parts of a site."""

    surveys: dict[str, NDArray[np.object_]]
    classes: dict[str, NDArray[np.object_]]
    places: list[str]
    headings: list[str]


def group_numbers(rows: pd.DataFrame) -> NDArray[np.intp]:
    """The same number for the rows that are alike."""
    if rows.columns.empty:
        return np.zeros(len(rows), np.intp)
    return rows.groupby(list(rows.columns), sort=False, dropna=False).ngroup().to_numpy()


def is_year(cell: str) -> bool:
    return re.fullmatch(r"(19[5-9]|20[0-6])\d([-/]\d{2,4})?", cell) is not None


def spare_keys(table: Table) -> dict[str, str]:
    """The unused columns, by a heading that is the user's name for the column or else the file's."""
    keys = [key for key in table.unused() if table.header(key)]
    return {key if table.is_chosen(key) or "#" in key else table.header(key): key for key in keys}


def spare_columns(table: Table) -> pd.DataFrame:
    """The text of the unused columns, under their headings, with one spelling for each label."""
    spare = pd.DataFrame(index=range(len(table)))
    for heading, key in spare_keys(table).items():
        cells = table.text(key)
        usual = dict[str, str]()
        if len(pd.unique(cells)) > _MOST_LABELS:  # a tag or a measurement
            continue
        spelling = {
            cell: usual.setdefault(label_key(_whole(cell)), _whole(cell)) for cell in pd.unique(cells)
        }
        spelling |= {cell: "" for cell in spelling if cell.casefold() in MISSING}
        spare[heading] = pd.Series([spelling[cell] for cell in cells], dtype=object)
    return spare


def _whole(cell: str) -> str:
    """A year or a code without the `.0` that some programs add."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def label_name(heading: str) -> str:
    """A column's name in results, where it must not be taken for one of ours."""
    name = "_".join(words(heading.replace("#", "")))
    return f"{name}_label" if re.fullmatch(_RESERVED, name) else name


def is_occasion(heading: str) -> bool:
    """Whether a heading names the time or the number of a survey."""
    return made_of(
        words(heading),
        f"{v.OCCASION}|{v.DATE}|day",
        v.IDENTIFIER,
        v.FILLER,
        v.PLACE,
        "field|study|water|collection|ef",
    )


def is_place(heading: str) -> bool:
    """Whether a heading names where a survey was made."""
    return made_of(
        words(heading), f"{v.PLACE}|{v.REGION}", v.IDENTIFIER, v.FILLER, "sample|sampling|survey|study"
    )


def is_class(heading: str) -> bool:
    """Whether a heading names a class of fish, such as an age or a life stage."""
    return made_of(words(heading), v.CLASS, v.IDENTIFIER, v.FILLER, v.FISH, "life|length|year")


def find_groupings(
    table: Table, spare: pd.DataFrame, fish: pd.DataFrame, *, is_tallied: bool, with_classes: bool = True
) -> Groupings:
    """The columns of `spare` that divide the rows of one survey. `fish` has the site, date, species and pass.

    A column is used if its name or its values show what it divides, and refused if it only may divide surveys.
    `is_tallied` says that each row counts many fish, and that none is measured.
    """
    found = Groupings({}, {}, [], [])
    spare = spare.drop(columns=[heading for heading in spare if not label_name(heading)])
    named_first = sorted(
        spare.columns, key=lambda name: not (is_occasion(name) or is_place(name) or is_class(name))
    )
    for heading in named_first:
        cells = spare[heading].to_numpy()
        if len(set(cells) - {""}) < 2:
            continue
        known = fish.filter(["site", "date", "species", "pass"]).assign(**found.surveys, **found.classes)
        use = _use(heading, cells, known, is_tallied=is_tallied)
        name = label_name(heading)
        shown = listed(filter(None, pd.unique(cells)), 4)
        key = name.removesuffix("_label")
        if use == "part":
            table.note(
                f"{heading} varies within a survey ({shown}), whose fish were pooled. To keep them apart, set "
                f"columns (--column survey={key})."
            )
        elif use == "doubt":
            raise InputError(
                f"{table.name}: {heading} varies within a survey ({shown}). If it tells surveys apart, set columns "
                f"(--column survey={key}). To pool their fish, set ignore={key}."
            )
        elif use and (with_classes or use != "class"):
            if use != "class" and not all(cells):
                raise InputError(
                    f"{table.name}: {heading} tells surveys apart ({shown}), but some rows or files lack it. Fill "
                    f"it in; or if they are one survey, set columns (--column ignore={key})."
                )
            (found.classes if use == "class" else found.surveys)[name] = cells
            found.places.extend([name] * (use == "place"))
            found.headings.append(heading)
            table.note(
                f"{heading} varies ({shown}), so its rows were kept apart. If they are parts of one survey, set "
                f"columns (--column ignore={key})."
            )
    return found


def _use(heading: str, cells: NDArray[np.object_], known: pd.DataFrame, *, is_tallied: bool) -> str:
    """What a column divides: a `survey`, `place` or `class`; a `part` that is pooled; a `doubt`; or nothing."""
    name = words(heading)
    labels = set(cells) - {""}

    def varies_within(*besides: str) -> bool:
        return divides(group_numbers(known.drop(columns=list(besides), errors="ignore")), cells)

    is_repeated = is_tallied or 2 * len(labels) <= np.count_nonzero(cells)
    if any(is_number(label) and not label.isdigit() for label in labels) and not is_occasion(heading):
        return ""  # a measurement
    if is_place(heading):
        if mentions(name, v.LOCATION) and _is_scattered(cells, known):  # where in the reach each fish was
            return "part"
        in_site = all(cells) and varies_within("date", "species", "pass")
        return "place" if in_site or varies_within("species") else ""
    if mentions(name, _OF_FISH) and not mentions(name, f"{v.OCCASION}|{v.CLASS}"):
        return ""
    if not varies_within("species") or ("date" in known and all(map(looks_like_date, labels))):
        return ""  # or the day on which each fish of a survey was caught
    if is_occasion(heading):
        is_of_fish = mentions(name, "sample|event|collection") and not (is_repeated and all(cells))
        return "" if is_of_fish else "survey"
    if is_class(heading) and (is_tallied or not mentions(name, "group|gruppe|grupo")):
        return "class" if is_tallied and varies_within() else ""
    if "date" not in known and _are_times(name, labels):
        return "survey"
    is_answer = all(re.fullmatch(_ANSWERS, snake(label)) for label in labels)
    if is_answer or mentions(name, _OF_FISH) or not (is_repeated and all(cells) and varies_within()):
        return ""
    if not mentions(name, f"{_PARTS}|{v.CONDITION}|{v.QUALITY}"):
        return _unknown_use(cells, known, is_tallied=is_tallied)
    has_own_passes = _unknown_use(cells, known, is_tallied=False) == "survey"
    if has_own_passes and not mentions(name, _SUBDIVISION):
        return "place"
    return "part" if has_own_passes or mentions(name, _PARTS) else ""


def _are_times(name: tuple[str, ...], labels: set[str]) -> bool:
    """Whether labels are years, months, seasons or dates, and not those of a fish's birth or tagging."""
    is_time = [
        is_year(label) or month_number(label) or looks_like_date(label) or mentions(words(label), _SEASONS)
        for label in labels
    ]
    return all(is_time) and not mentions(name, f"{v.OF_ONE_FISH}|{v.REMARK}|{v.CLASS}")


def _is_scattered(cells: NDArray[np.object_], known: pd.DataFrame) -> bool:
    """Whether labels come and go among the fish of a pass, in a list that has each pass's fish together."""
    passes = group_numbers(known.drop(columns="species", errors="ignore"))
    kinds = group_numbers(known)
    for groups in (passes, kinds):
        if _runs(groups) == groups.max() + 1:
            parts = group_numbers(pd.DataFrame({"group": kinds, "label": cells}))
            by_kind = np.argsort(kinds, kind="stable")
            return _runs(parts[by_kind]) > 1.2 * (parts.max() + 1)
    return False


def _runs(numbers: NDArray[np.intp]) -> int:
    return 1 + int(np.count_nonzero(np.diff(numbers)))


def _unknown_use(cells: NDArray[np.object_], known: pd.DataFrame, *, is_tallied: bool) -> str:
    """By the rows alone: each label is a survey if it has its own tallies, or its own run of passes."""
    if is_tallied and not known.assign(_label=cells).duplicated().any():
        return "survey"
    if "pass" not in known or _is_scattered(cells, known):
        return "part"
    rows = pd.DataFrame(
        {"survey": group_numbers(known.drop(columns=["species", "pass"], errors="ignore")), "label": cells}
    )
    rows["pass"] = known["pass"].astype(float).to_numpy()
    rows = rows[rows.groupby("survey")["label"].transform("nunique") > 1]
    passes = rows.groupby(["survey", "label"])["pass"].agg(["min", "nunique"])
    if (passes["min"] > 1).mean() > 0.25 or (passes["nunique"] > 1).mean() < 0.5:
        return "part"
    runs = (rows["label"] != rows.groupby("survey")["label"].shift()).sum()
    return "survey" if runs == len(passes) else "doubt"
