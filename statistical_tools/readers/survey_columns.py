"""Which columns of a survey hold its sites, species, passes and lengths."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import units
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.labels import labels
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, made_of, mentions, squashed, words

UNIT = "(?:in)?(?:" + "|".join([*units.LENGTH.values(), *units.WEIGHT.values()]) + ")"
_ID = "(id|code|no|name|number)?"

# The usual names of each column, without spaces or punctuation; the likeliest come first.
NAMES = {
    "site": ("site", f"(ef)?(site|station){_ID}", f"(creek)?location|reach{_ID}", "stream|creek"),
    "species": ("species", "(fish)?(species|spp?|taxon)(code|id|name)?", "commonname", "scientificname"),
    "pass": ("pass", "(ef|electrofishing|removal)?pass(no|num|number|id)?", "(run|sweep)(no|number)?"),
    "length_mm": ("lengthmm", f"((fish|fork|total|standard|body)?(length|len)(offish)?|[fts]l)({UNIT})?"),
}
_FISHING = "ef|e|electro|electrofishing|efishing|fishing|depletion|sample|sampling|survey|monitoring"
_KINDS_OF_NAME = "common|scientific|latin|sci|commun|comun|scientifique|cientifico"
_KINDS_OF_LENGTH = "fork|total[e]?|standard|body|measured|fourche|furcal|horquilla"
# Failing those, a name made of one of the first words and any of the second.
_WORDS = {
    "site": [(place, f"{v.IDENTIFIER}|{_FISHING}") for place in (v.SITE, v.LOCATION, v.REACH, v.STREAM)],
    "species": [
        (v.SPECIES, f"{v.IDENTIFIER}|{v.FISH}|{_KINDS_OF_NAME}"),
        (_KINDS_OF_NAME, v.IDENTIFIER),
        ("fish|fisch|poisson|pez", "name|type|code"),
    ],
    "pass": [(v.PASS, f"{v.IDENTIFIER}|{_FISHING}")],
    "length_mm": [(v.LENGTH, f"{v.FISH}|{_KINDS_OF_LENGTH}|{UNIT}")],
}
_MOST_PASSES = 100


def survey_column(table: Table, ours: str) -> str | None:
    """The column that holds one of `NAMES`, if any does."""
    choices = [[name for name in table.columns if re.fullmatch(p, squashed(name))] for p in NAMES[ours]]
    if not any(choices):
        choices = [
            [
                key
                for key in table.keys
                if made_of(table.words(key), *parts, v.FILLER) and _may_hold(table, key, ours)
            ]
            for parts in _WORDS[ours]
        ]
    matches = next(filter(None, choices), [])
    if len(set(matches)) > 1 and ours in ("length_mm", "pass"):
        raise rivals(table, matches, ours)
    return next(iter(matches), None)


def rivals(table: Table, columns: list[str], ours: str) -> InputError:
    """The error for several columns that could have one use."""
    return InputError(
        f"{table.name}: {listed(columns)} could each be the {ours}. "
        f"Choose with columns (--column {ours}={columns[0]})."
    )


def _may_hold(table: Table, key: str, ours: str) -> bool:
    cells = table.sample(key)
    if ours == "pass":
        return 2 * sum(pass_number(cell) is not None for cell in cells) > len(cells)
    if ours == "species":
        return bool(cells) and (mentions(table.words(key), v.SPECIES) or not table.is_numeric(key))
    return table.is_numeric(key) if ours == "length_mm" else bool(cells)


def ordinal(word: str) -> int | None:
    """The number that a word such as `2`, `2nd`, `II`, `second` or `zweiter` stands for."""
    if digits := re.fullmatch("([0-9]{1,2})(?:st|nd|rd|th|e|er|eme|o|a)?", word):
        return int(digits[1])
    return next((number for pattern, number in v.ORDINALS.items() if re.fullmatch(pattern, word)), None)


def pass_number(cell: str) -> int | None:
    """The pass that a cell such as `P2`, `Pass two` or `2nd run` names."""
    name = words(re.sub(r"(?<=[^\W\d])(?=\d)", " ", cell))
    rest = [word for word in name if not re.fullmatch(f"{v.PASS}|{v.IDENTIFIER}|{_FISHING}|[prd]", word)]
    number = ordinal(rest[0]) if len(rest) == 1 and not cell.startswith("-") else None
    return number if number and number <= _MOST_PASSES else None


def passes_column(table: Table) -> str | None:
    """The column that says how many passes were made, such as `passes`, `No. of runs` or `n_pass`."""
    if table.has("passes"):
        return table.find("passes")
    extras = (v.NUMBER, v.COUNT, v.FILLER, _FISHING, "made|done|completed|fished|conducted")
    for key in table.unused():
        name = words(re.sub("(?i)(?<=[a-z])(pass(es)?|runs)|(?<=pass)(count)", r" \g<0>", table.header(key)))
        is_counted = mentions(name, f"{v.NUMBER}|{v.COUNT}") and made_of(name, v.PASS, *extras)
        is_plural = made_of(name, v.PASSES, *extras)
        if (is_plural or is_counted) and table.is_numeric(key) and (is_plural or _is_steady(table, key)):
            return key
    return None


def _is_steady(table: Table, key: str) -> bool:
    """Whether a column such as `Pass count` stays the same from pass to pass, and so counts no fish."""
    own = survey_column(table, "pass")
    if own is None or own == key:
        return own is None
    goes_on = np.diff(table.numbers_or_nan(own)) > 0
    return 2 * np.count_nonzero(np.diff(table.numbers_or_nan(key))[goes_on]) <= goes_on.sum()


def species_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's species, if there is such a column."""
    column = survey_column(table, "species")
    table.take("species", column)
    return _filled_labels(table, column) if column else None


def site_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's site, if there is such a column; after its stream, if streams share site codes."""
    column = survey_column(table, "site")
    if column is None:
        return None
    table.take("site", column)
    sites = _filled_labels(table, column)
    stream = table.find("stream", "creek", "river", "waterbody")
    if stream is None or stream == column or not divides(sites, streams := labels(table, stream)):
        return sites
    table.take("site", stream)
    table.note("Streams share site codes, so each site is named with its stream.")
    return streams + " " + sites


def divides(groups: NDArray[np.generic], parts: NDArray[np.object_]) -> bool:
    """Whether the rows of some group are in more than one part. A blank is no part."""
    pairs = pd.DataFrame({"group": groups, "part": parts}, dtype=object)[parts != ""].drop_duplicates()
    return bool(pairs["group"].duplicated().any())


def _filled_labels(table: Table, column: str) -> NDArray[np.object_]:
    names = labels(table, column)
    if (blank := names == "").any():
        table.note(
            f"{table.header(column)} is blank in {table.rows_named(blank)}. "
            "If a blank means the name above it, fill that in."
        )
    return names
