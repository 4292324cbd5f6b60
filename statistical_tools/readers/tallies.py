"""How many fish each row of a survey stands for: one, a count under any heading, or none."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import roles
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.labels import group_numbers, is_year
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import written_unit
from statistical_tools.readers.words import column_option, made_of, mentions, squashed, words

MAX_FISH = 5_000_000
_SIZES = ("length_mm", "weight_g")
_NUMBERING = f"no|nr|num|number|numero|{v.FISH}"  # as in `Fish No.`
_LARGEST_USUAL_TALLY = 200
_SHORTEST_FISH_MM = 20  # a list of tallies has some row of fewer fish than this
_FEWEST_SERIALS = 8
_NOTHING = r"none|nothing|nil|zero|kein\w*|nichts|aucune?|rien|ningun\w*|nada|nessun\w*|geen|ingen|brak"
_NEGATIONS = f"{_NOTHING}|no|not|0|pas|sin|sem|sans"  # alone, these may be codes of species
_EMPTY = (
    r"no(fish|catch|capture)\w*|nf[co]|nofi|fishless|empty\w*|(site|stream|reach)?dry(site|reach)?|(fish)?absent|fish(none|not\w+)|leerfang|"
    "fischfrei"
)
_UNNAMED = r"id|ident\w*|det\w*|named?|known|sure|data|tag\w*|mark\w*|clip\w*|length|measured|[1-9]\d*"
_UNFISHED = "sampled?|fished|surveyed|done|made|visited"


def count_column(table: Table, fish: pd.DataFrame, usual: str | None = None) -> str | None:
    """The unused column that counts fish. One that only may do so is refused, unless its values settle it.

    `fish` has what is known of each row: its survey, species, pass and length. `usual` is a column to take
    without question, unless the name of another says more plainly that it counts.
    """
    if table.is_chosen("count"):
        return "count"
    passes = passes_column(table)
    signs = {key: _sign(table, key) for key in table.unused() if table.sample(key) and key != passes}
    signs = {key: sign for key, sign in signs.items() if sign and not _is_subtotal(table, key, fish)}
    numbers = {key: table.numbers_or_nan(key) for key in signs}
    unusual = [key for key in signs if signs[key] == "plain" and not roles.USUAL_COUNT.fits(table.words(key))]
    for key in unusual:
        if np.nanmax(numbers[key] % 1, initial=0) > 0:  # such as a density
            signs[key] = ""
        elif _is_setting(numbers[key], fish):  # such as the frequency of the pulses
            signs[key] = "open" if mentions(table.words(key), "freq|frequency") else "likely"
    plain = [key for key in signs if signs[key] == "plain"]
    if len({tuple(table.text(key)) for key in plain}) > 1:
        raise roles.rivals(table, plain, "count")
    if plain or usual:
        return plain[0] if plain else usual
    whole = [key for key in signs if signs[key] and _may_count(numbers[key], fish)]
    likely = [key for key in whole if signs[key] == "likely"]
    if len(likely) == 1 and _is_borne_out(table.words(likely[0]), numbers[likely[0]], fish):
        return likely[0]
    for key in sorted(whole, key=lambda key: key not in likely):
        count = column_option("count", key)
        if key in likely or _looks_like_tallies(numbers[key], fish):
            raise InputError(
                f"{table.name}: if {table.header(key)} counts fish, set {count}. If it tells "
                f"surveys apart, set survey={key}. If each row is one fish, set ignore={key}."
            )
        if np.nanmax(numbers[key]) > np.nanmin(numbers[key]):
            table.note(f"Did not read {table.header(key)}. If it counts fish, set {count}.")
    return None


def _sign(table: Table, key: str) -> str:
    """How clearly a heading says that its column counts fish: `plain`, `likely`, `open` if it is silent, or not."""
    name = table.words(key)
    if roles.USUAL_COUNT.fits(name):
        return "plain"
    if not table.is_numeric(key) or roles.DERIVED.fits(name):
        return ""
    if roles.FISH_SERIAL.fits(name):
        return "open"
    is_of_fish = not roles.OTHER_COUNT.fits([word for word in name if not re.fullmatch(v.FISH, word)])
    is_counted = mentions(name, v.COUNT) or (len(name) > 1 and roles.FISH_COUNT.fits(name))
    if roles.COUNT_OF_ROW.fits(name) or (is_of_fish and is_counted):
        return "plain"
    if is_of_fish and roles.LIKELY_COUNT.fits(name):
        return "likely"
    if roles.COUNT_WORD.fits(name[:1]) or roles.POSSIBLE_COUNT.fits(name):
        return "open"
    is_known = roles.LABEL.fits(name) or roles.OTHER_NUMBER.fits(name) or name in ((), ("size",))
    is_year_or_size = written_unit(table.header(key)) or all(map(is_year, table.sample(key)))
    return "" if is_known or is_year_or_size else "open"


def _is_setting(values: NDArray[np.float64], fish: pd.DataFrame) -> bool:
    """Whether numbers above 1 stay the same through each pass, in a list that has several rows in most passes."""
    groups = group_numbers(fish, *_SIZES)
    is_steady = pd.Series(values).groupby(groups).nunique(dropna=False).max() == 1
    has_several_rows = np.mean(np.bincount(groups)[groups] > 1) >= 0.5
    return bool(is_steady and np.nanmax(values, initial=0) > 1 and has_several_rows)


def _is_borne_out(name: tuple[str, ...], values: NDArray[np.float64], fish: pd.DataFrame) -> bool:
    """Whether numbers under a name such as `N` or `Total` are tallies, and not serial numbers or total lengths."""
    if "length_mm" not in fish and not fish.duplicated().any():
        return True
    may_be_serial = made_of(name, _NUMBERING) and _may_number_rows(values)
    return not (may_be_serial or _is_setting(values, fish) or np.nanmin(values) > _SHORTEST_FISH_MM)


def _may_count(values: NDArray[np.float64], fish: pd.DataFrame) -> bool:
    """Whole numbers that are not all 1, and do not simply number the rows of a file, survey or pass."""
    filled = values[~np.isnan(values)]
    if not len(filled) or (filled % 1).any() or filled.min() < 0 or (filled == 1).all():
        return False
    groups = group_numbers(fish, *_SIZES)[~np.isnan(values)]
    steps = np.diff(filled)
    is_serial = (steps == 1) | ((filled[1:] == 1) & (np.diff(groups) != 0))
    has_room = len(set(groups)) < len(groups) or "length_mm" in fish
    return not (has_room and (steps == 1).any() and is_serial.mean() >= 0.8)


def _may_number_rows(values: NDArray[np.float64]) -> bool:
    """Different numbers that lie close together, as serial numbers do in a sheet that was sorted."""
    filled = values[~np.isnan(values)]
    is_dense = len(filled) > 1 and np.ptp(filled) < 1.5 * len(filled)
    is_unique = len(set(filled)) >= 0.9 * len(filled)
    return bool((is_dense and is_unique) or np.median(filled) > 10 * _LARGEST_USUAL_TALLY)


def _looks_like_tallies(values: NDArray[np.float64], fish: pd.DataFrame) -> bool:
    """Whether whole numbers under an unknown name could be counts, by how they lie among the rows."""
    filled = values[~np.isnan(values)]
    is_constant = len(set(filled)) == 1 and len(filled) == len(values)
    is_numbering = len(filled) >= _FEWEST_SERIALS and _may_number_rows(values)
    if is_constant or is_numbering or np.median(filled) > _LARGEST_USUAL_TALLY:
        return False
    if "length_mm" not in fish and "weight_g" not in fish and not fish.duplicated().any():
        return "pass" in fish or filled.max() > 1
    is_score = filled.max() <= 1 or np.mean(filled == 0) >= 0.25
    is_of_species = "species" in fish and _is_setting(values, fish[["species"]])
    is_of_pass = _is_setting(values, fish.drop(columns="species", errors="ignore"))
    if is_score or is_of_species or is_of_pass or filled.min() > _SHORTEST_FISH_MM:
        return False
    is_mostly_one = np.mean(np.isnan(values) | (values == 1)) >= 0.5
    is_long_list = len(fish) >= 50 and ("length_mm" in fish and fish.duplicated().mean() > 0.02)
    return bool(is_mostly_one or not is_long_list)


def _is_subtotal(table: Table, key: str, fish: pd.DataFrame) -> bool:
    """Whether a column repeats, on the row of each measured fish, how many such rows there are."""
    for besides in (_SIZES, (*_SIZES, "pass")) if "length_mm" in fish else ():
        numbers = group_numbers(fish, *besides)
        sizes = np.bincount(numbers)[numbers]
        if sizes.max() > 2 and (table.numbers_or_nan(key) == sizes).all():
            table.note(f"{table.header(key)} gives the number of rows of its kind, so each row is one fish.")
            return True
    return False


def row_counts(table: Table, column: str | None, empty: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The fish that each row stands for."""
    counts = np.ones(len(table))
    if column:
        table.take("count", column)
        counts = table.numbers(column, low=0, high=MAX_FISH, missing_ok=True)
        header = table.header(column)
        if (blank := np.isnan(counts) & ~empty).any():
            table.note(f"{header} is blank, and was read as one fish, in {table.rows_named(blank)}.")
        counts = np.nan_to_num(counts, nan=1)
        for row in np.flatnonzero(counts % 1)[:1]:
            raise table.row_error(row, f"{header} is {counts[row]:g}; it should be a whole number.")
        if counts.sum() > MAX_FISH:
            raise table.error(f"counts more than the limit of {MAX_FISH:,} fish. Split the file.")
        if (counts > 1).any():
            table.note(f"Made a row for each fish that {header} counts in {table.rows_named(counts > 1)}.")
    counts[empty] = 0
    if (counts == 0).any():
        table.note(f"There is no fish in {table.rows_named(counts == 0)}.")
    return counts.astype(np.int64)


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


def passes_column(table: Table) -> str | None:
    """The column that says how many passes were made, such as `passes`, `No. of runs` or `n_pass`."""
    if table.has("passes"):
        return table.find("passes")
    for key in table.unused():
        name = words(re.sub("(?i)(?<=[a-z])(pass(es)?|runs)|(?<=pass)(count)", r" \g<0>", table.header(key)))
        if roles.PASSES.fits(name) and table.is_numeric(key):
            return key
        if roles.PASS_COUNT.fits(name) and mentions(name, f"{v.NUMBER}|{v.COUNT}") and table.is_numeric(key):
            own = roles.PASS.column(table)
            if own is None:
                return key
            changes = np.diff(table.numbers_or_nan(key))[np.diff(table.numbers_or_nan(own)) > 0]
            if own != key and 2 * np.count_nonzero(changes) <= len(changes):  # a catch would vary by pass
                return key
    return None
