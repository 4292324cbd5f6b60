"""The rows with which a crew records a pass that caught nothing."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import mentions, squashed, words

_NOTHING = r"none|nothing|nil|zero|kein\w*|nichts|aucune?|rien|ningun\w*|nada|nessun\w*|geen|ingen|brak"
_NEGATIONS = f"{_NOTHING}|no|not|0|pas|sin|sem|sans"  # alone, these may be codes of species
_EMPTY = (
    r"no(fish|catch|capture)\w*|nf[co]|nofi|fishless|empty\w*|(site|stream|reach)?dry(site|reach)?|(fish)?absent|fish(none|not\w+)|leerfang|"
    "fischfrei"
)
_UNNAMED = r"id|ident\w*|det\w*|named?|known|sure|data|tag\w*|mark\w*|clip\w*|length|measured|[1-9]\d*"
_UNFISHED = "sampled?|fished|surveyed|done|made|visited"


def means_no_fish(species: str) -> bool:
    """Whether a species is really a crew's record of a pass that caught nothing, in whatever words."""
    name = words(species.replace("#", ""))
    if re.fullmatch(_EMPTY, squashed(species)):
        return True
    if len(name) == 1:
        return mentions(name, _NOTHING)
    return mentions(name[:1], _NEGATIONS) and not mentions(name, _UNNAMED)


def empty_rows(table: Table, fish: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows that record a pass without fish: by their species, or by a remark where there is none."""
    species = fish["species"] if "species" in fish else pd.Series("", fish.index)
    empty = species.isin(list(filter(means_no_fish, species.unique()))).to_numpy()
    for name in (name for name in species[empty].unique() if mentions(words(name), _UNFISHED)):
        raise InputError(
            f"{table.where(int(np.argmax(species == name)))}: {name!r} is no catch of 0, if the pass was not made. "
            "Delete the row, or write `no fish`."
        )
    _note_placeholders(table, fish, empty)
    sizes = fish.filter(["length_mm", "weight_g"])
    is_bare = ((species == "") & sizes.isna().all(axis=1)).to_numpy()
    for key in table.unused() if is_bare.any() else ():
        cells = table.text(key)
        said = [
            cell
            for cell in set(cells[is_bare])
            if means_no_fish(cell) and mentions(words(cell), f"{v.FISH}|{v.CAUGHT}|nofish")
        ]
        empty = empty | (is_bare & np.isin(cells, said))
    return empty


def _note_placeholders(table: Table, fish: pd.DataFrame, empty: NDArray[np.bool_]) -> None:
    """Point out a species that is never measured and always alone in its pass: it may be a code for no fish."""
    if not {"species", "pass", "length_mm"} <= {*fish} or not fish["length_mm"].count():
        return
    is_alone = ~fish.filter(["site", "date", "pass"]).duplicated(keep=False)
    is_odd = (is_alone & fish["length_mm"].isna() & ~empty).groupby(fish["species"]).all()
    for name in filter(None, is_odd.index[is_odd]):
        table.note(f"{name!r} is counted as a fish. If it means that none was caught, write `no fish`.")
