"""What a file measures: flow or temperature, water or air, means or extremes.

The file may say so in its headings, in a column of labels, or in the lines above its header.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import roles, units
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import listed, mentions, option, snake, squashed, words

_TITLE_OF_ANOTHER = r"water_level|ga(u)?ge_height|(^|_)stage(_|$)|rainfall|precipitation|wasserstand|hauteur"
# The Water Survey of Canada's codes, in its historical files and then in its real-time ones.
_CANADIAN = {"1": "flow (m3/s)", "2": "water level"}
_CANADIAN_LIVE = {
    "47": "flow (m3/s)",
    "46": "level",
    "6": "daily flow (m3/s)",
    "3": "level",
    "5": "temp (°C)",
}
_FIELD = rf"(?:^|_)(?:{v.KIND}|content|data_?type|series)_(.+)"
# These are searched for in a whole name, as `snake` writes it.
_MEASURED_BESIDE = (
    r"rain|precip|prcp|snow|depth|stage|level|height|elevation|evap|^p?et(_|$)|sediment|velocity|dew|soil|conduct|"
    r"(^|_)(sp_?)?cond(_|$)|turbid|oxygen|salin|pressure|(^|_)(pres|ph|do|rh|h|w|swe|lvl|sg)(_|$)|humid|batt|volt|"
    r"intensity|wind|storage|volume|wasserstand|pegelstand|niederschlag|hauteur|niveau|pluie|nivel|altura|lluvia|"
    r"livello|waterstand|vannstand|vattenstand"
)
AIR = r"(^|_)t?_?air|luft|aire|ambient|baro|^t(max|min|avg|obs)(_|$)"
WATER = r"water|stream|river|creek|brook|wasser|(^|_)(eau|agua|acqua|vann|vatten|h2o|tw|wt|wtemp)(_|$)"
INSTRUMENT = (
    r"^p_?temp|panel|batt|board|module|modem|ref_?t|sys(tem)?_?t|(^|_)(cpu|pcb|rtc|chip|case|box|ref|int)(_|$)|"
    r"enclos|housing|cabinet|circuit|electronic|gehause"
)
DEVICE = r"logger|intern|device|instrument|gerat"  # which may itself lie in the water
_HIGH = re.compile(r"(^|_)t?max|max(imum)?(_|$)")
_LOW = re.compile(r"(^|(?<!\d)_)t?min|(?<![\d_])min(imum)?(_|$)")  # not the minutes of `15 min`
_PER_MINUTE = re.compile(r"_(l|lit\w+|m_?3|ft_?3|gal\w*|per)_min")


@dataclass(frozen=True)
class Quantity:
    """Flow or temperature. `names` matches its headings, and `usgs_units` gives the unit of each USGS code."""

    noun: str
    column: str
    units: dict[str, str]
    usual_units: str
    names: str
    usgs_units: dict[str, str]

    def is_named(self, text: str) -> bool:
        """Whether a heading or label speaks of this quantity."""
        name = snake(text)
        return bool(re.search(self.names, name)) and not re.search("sediment|dew|soil|velocity", name)

    def is_other(self, text: str) -> bool:
        """Whether a heading or label speaks of something else that gauges and loggers measure."""
        rival = TEMPERATURE if self is FLOW else FLOW
        other = re.compile(f"{rival.names}|{_MEASURED_BESIDE}")
        return not self.is_named(text) and any(map(other.search, (snake(text), "_".join(words(text)))))


FLOW = Quantity(
    "flow",
    "flow_m3s",
    units.FLOW,
    "m3/s, cfs, L/s, ML/d or mm/day",
    r"flow|discharge|runoff|abfluss|durchfluss|debie?t|caudal|vazao|portata|afvoer|v\w+nf[oø]ring|prutok|przep|"
    r"virtaama|(^|_)q(obs|mean|mj)?(_|$)",
    {"00060": "cfs", "30208": "m3/s", "72137": "cfs"},
)
TEMPERATURE = Quantity(
    "temperature",
    "temp_c",
    units.TEMPERATURE,
    "C, F, or 0.1C for tenths of a degree",
    r"temp(?!o|le)|teplota|lampotila|(^|_)(t|tw|wt|t_?(water|air|avg|mean|max|min))(_|$)",
    {"00010": "°C", "00011": "°F", "00020": "°C", "00021": "°F"},
)


@dataclass(frozen=True)
class Readings:
    """One site's rows, their `columns` of values, and the unit that the file states.

    The columns hold the means; or the maxima and minima; or all three, in that order. If those share one column,
    `rows` says which rows belong to each. `label` is what the file calls the values, if a column of labels names them.
    """

    table: Table
    columns: Sequence[str]
    unit: str | None = None
    label: str = ""
    rows: Sequence[NDArray[np.bool_]] = ()


def plain_name(heading: str) -> str:
    """A heading as `snake` writes it, without a logger's serial number or a unit that ends in `min`."""
    spaced = re.sub("(High|Low)(?![a-z])", r" \1 ", heading)
    return _PER_MINUTE.sub("", snake(spaced).partition("_lgr")[0])


def without_statistic(name: str) -> str:
    """What a name measures: `tmax`, `tmin` and `tavg` all give `t`."""
    return re.sub(f"imum|est|{v.HIGH}|{v.LOW}|mean|avg|ave(rage)?|daily|_", "", name)


def by_statistic(found: list[str], name: Callable[[str], str] = plain_name) -> tuple[list[str], list[str]]:
    """Those that may be means; and the maximum and the minimum, if there is just one of each.

    `High` and `Low` could also name places, so they count only if nothing else tells the names apart.
    """
    highs, lows = ([one for one in found if pattern.search(name(one))] for pattern in (_HIGH, _LOW))
    if not highs + lows and len({without_statistic(name(one)) for one in found}) == 1 < len(found):
        parts = {one: name(one).split("_") for one in found if not mentions(name(one).split("_"), v.PLACE)}
        highs, lows = ([one for one in parts if mentions(parts[one], f"t?({w})")] for w in (v.HIGH, v.LOW))
    extremes = highs + lows
    return [one for one in found if one not in extremes], extremes if len(highs) == len(lows) == 1 else []


def of_water(found: list[str], name: Callable[[str], str]) -> list[str]:
    """Of several temperatures, the water's: not the instrument's, nor the air's, if there is any other."""
    for unwanted in (INSTRUMENT, DEVICE, AIR):
        found = [one for one in found if not re.search(unwanted, name(one))] or found
    return [one for one in found if re.search(WATER, name(one))] or found


def refuse_other_files(table: Table, quantity: Quantity) -> None:
    """Say what a file is, where it is plainly no record of days."""
    names = [table.words(key) for key in table.keys]
    peaks = [key for key in table.keys if mentions(table.words(key), "peaks?|amax")]
    ordinary = [key for key in table.keys if key not in peaks and quantity.is_named(key)]
    if not ordinary and (table.has("peak_va") or any(map(FLOW.is_named, peaks))):
        agency = "a USGS peak-flow file" if table.has("peak_va") else "a file of peak flows"
        raise table.error(
            f"is {agency}: it has the largest flow of each year or flood, not a daily record. "
            "Download the gauge's daily values instead."
        )
    signs = [any(mentions(name, part) for name in names) for part in (v.SPECIES, v.PASS, v.LENGTH, v.WEIGHT)]
    has_passes = sum(re.fullmatch(rf"({v.PASS})_?\d", key) is not None for key in table.keys) > 1
    has_species = any(mentions(name, v.SPECIES) and len(name[0]) > 3 for name in names)
    if not ordinary and (sum(signs) > 1 or has_species or has_passes):
        raise table.error(
            f"looks like a fish survey, not a record of {quantity.noun}: its columns are "
            f"{listed(map(table.header, table.keys))}. Give it to `thalweg removal`, or name it as census.file."
        )


def _kind_column(table: Table, quantity: Quantity) -> str | None:
    """The column that says what each row measures: one so named, or one whose every label names a quantity."""
    named = []
    labelled = []
    sites = roles.GAUGE.columns(table)
    for key in table.unused():
        name = table.words(key)
        labels = set(table.sample(key))
        is_named = roles.QUANTITY.fits(name)
        if (
            is_named
            and labels
            and not (table.is_numeric(key) and sum(map(table.is_numeric, table.unused())) == 1)
        ):
            named.append(key)
        is_free = key not in sites and not roles.ANNOTATION.fits(name)
        is_words = is_free and labels and all(len(label) > 1 for label in labels)
        if is_words and all(quantity.is_named(label) or quantity.is_other(label) for label in labels):
            labelled.append(key)
    return next(iter([key for key in named if key in labelled] + named + labelled), None)


def rows_of_quantity(table: Table, quantity: Quantity, wanted: str | None) -> tuple[Table, dict[str, str]]:
    """The rows that a column labels as this quantity, and what each of their labels means.

    There are several labels only if they mark the means, the maxima and the minima. `wanted` is the option `column`,
    which may name a label.
    """
    kind = _kind_column(table, quantity)
    if kind is None:
        return table, {}
    cells = table.text(kind)
    header = table.header(kind)
    labels = [text for text in pd.unique(cells) if text not in ("", header)]
    codes = _CANADIAN if kind == "param" and table.has("sym") else {}
    if kind == "parameter_parametre" or (kind == "parameter" and {"46", "47"} & set(labels)):
        codes = _CANADIAN_LIVE
    meaning = {text: codes.get(text, text) for text in labels}
    chosen = [
        text for text in labels if wanted and squashed(text) == squashed(wanted) and not table.has(wanted)
    ]
    ours = chosen[:1] or of_water([text for text in labels if quantity.is_named(meaning[text])], snake)
    has_own_column = (wanted and not chosen) or any(map(quantity.is_named, table.unused()))
    table.take("quantity", kind)
    if not ours and len(labels) == 1 and not quantity.is_other(meaning[labels[0]]):
        said = [c for key in table.keys if mentions(table.words(key), v.UNIT) for c in table.sample(key)[:1]]
        said += map(table.header, table.keys)
        if has_own_column or any(units.unit_within(cell, quantity.units) for cell in said):
            return table, {}
    elif not ours and has_own_column and not mentions(table.words(kind), v.KIND):
        return table, {}  # such as a column of weather beside the flow
    means, extremes = (ours, []) if chosen else by_statistic(ours)
    if len(means) > 1 or not means + extremes:
        raise _not_ours(table.name, header, {text: meaning[text] for text in ours or labels}, quantity)
    ours = means + extremes
    if others := [text for text in labels if text not in ours]:
        table.note(f"Read the rows where {header} is {listed(ours)}; left out those of {listed(others)}.")
        table = table.select(np.isin(cells, ours))
    return table, {text: meaning[text] for text in ours}


def _not_ours(name: str, header: str, meanings: dict[str, str], quantity: Quantity) -> InputError:
    """Only the labels that could mean the quantity are offered."""
    shown = listed(label if label == said else f"{label} ({said})" for label, said in meanings.items())
    fault = f"holds several things, by its column {header}: {shown}"
    if len(meanings) == 1:
        fault = f"holds {shown}, by its column {header}, not {quantity.noun}"
    cure = f"Use a record of {quantity.noun}."
    if possible := [repr(label) for label, meaning in meanings.items() if not quantity.is_other(meaning)]:
        cure = f"If one is the mean {quantity.noun}, set {option('column')} to {listed(possible)}."
    return InputError(f"{name} {fault}. {cure}")


def statistic_rows(table: Table, labels: list[str]) -> tuple[Table, list[NDArray[np.bool_]]]:
    """The rows of means, maxima and minima, if the quantity's `labels` or some other column tell them apart."""
    if len(labels) > 1:
        return table, [table.text(table.taken_as("quantity")[0]) == label for label in labels]
    for key in table.unused():
        sample = table.sample(key)
        if sample and all(mentions(words(cell), v.STATISTIC) for cell in sample):
            others, extremes = by_statistic(list(pd.unique(table.text(key))))
            means = [text for text in others if mentions(words(text), v.MEAN)]
            if (len(means) == 1 and len(set(table.text(key))) > 1) or (extremes and not others):
                table.take("statistic", key)
                table.note(f"Read the rows where {table.header(key)} is {listed(means or extremes)}.")
                table = table.select(np.isin(table.text(key), means + extremes))
                return table, [table.text(key) == label for label in means + extremes]
    return table, []


def refuse_other_details(table: Table, column: str, quantity: Quantity) -> None:
    """Refuse values under a bare heading, where the lines above call them something else."""
    has_ours = any(map(quantity.is_named, table.details))
    fields = {line: re.search(_FIELD, snake(line)) for line in table.details}
    if any(field and quantity.is_named(field[1]) for field in fields.values()):
        return
    for line, field in fields.items():
        is_title = not has_ours and re.search(_TITLE_OF_ANOTHER, snake(line))
        if is_title or (field and quantity.is_other(field[1])):
            raise table.error(
                f"says {line.strip('# ')[:80]!r}, so its values are not {quantity.noun}. Use a record "
                f"of {quantity.noun}; if that line is about something else, set {option('column')} to "
                f"{table.header(column)!r}."
            )
