"""Which columns of a survey hold its sites, species, passes, measurements and counts."""

import re

import numpy as np
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import units
from statistical_tools.readers.labels import labels
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, squashed

UNIT = "(?:in)?(?:" + "|".join([*units.LENGTH.values(), *units.WEIGHT.values()]) + ")"
_ID = "(id|code|no|name|number)?"

# What each column may be called, without spaces or punctuation; the likeliest names come first.
NAMES = {
    "site": ("site", f"(ef)?(site|station){_ID}", f"(creek)?location|reach{_ID}", "stream|creek"),
    "species": ("species", "(fish)?(species|spp?|taxon)(code|id|name)?", "commonname", "scientificname"),
    "pass": ("pass", "(ef|electrofishing|removal)?pass(no|num|number|id)?", "(run|sweep)(no|number)?"),
    "length_mm": ("lengthmm", f"((fish|fork|total|standard|body)?(length|len)(offish)?|[fts]l)({UNIT})?"),
    "weight_g": ("weightg", f"(fish|body|wet|total)?(weight|wt|wgt|mass)(offish)?({UNIT})?"),
    "count": ("count", "(fish|total)count|(n|no|num|number)(of)?(fish|individuals|caught)|quantity|qty"),
}


def survey_column(table: Table, ours: str) -> str | None:
    """The column that holds one of `NAMES`, if any does."""
    for pattern in NAMES[ours]:
        matches = [column for column in table.columns if re.fullmatch(pattern, squashed(column))]
        if len(set(matches)) > 1 and ours in ("length_mm", "weight_g", "pass"):
            raise InputError(
                f"{table.name}: {listed(matches)} could each be the {ours}. "
                f"Choose with columns (--column {ours}={matches[0]})."
            )
        if matches:
            return matches[0]
    return None


def species_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's species, if there is such a column."""
    column = survey_column(table, "species")
    return _filled_labels(table, column) if column else None


def site_labels(table: Table) -> NDArray[np.object_] | None:
    """Each row's site, if there is such a column; after its stream, if streams share site codes."""
    column = survey_column(table, "site")
    if column is None:
        return None
    sites, stream = _filled_labels(table, column), table.find("stream", "creek", "river", "waterbody")
    if stream is None or stream == column or not divides(sites, streams := labels(table, stream)):
        return sites
    table.note("Streams share site codes, so each site is named with its stream.")
    return streams + " " + sites


def divides(groups: NDArray[np.object_], parts: NDArray[np.object_]) -> bool:
    """Whether the rows of some group are in more than one part. A blank is no part."""
    pairs = {(group, part) for group, part in zip(groups, parts, strict=True) if part}
    return len(pairs) > len({group for group, _ in pairs})


def _filled_labels(table: Table, column: str) -> NDArray[np.object_]:
    names = labels(table, column)
    if (blank := names == "").any():
        table.note(
            f"{table.header(column)} is blank in {table.rows_named(blank)}. "
            "If a blank means the name above it, fill that in."
        )
    return names
