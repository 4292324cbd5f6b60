"""What a file says that it measures: in a column of labels, in the lines above its header, or by its form."""

import re

import pandas as pd

from foodweb.errors import InputError
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.options import option
from statistical_tools.readers.quantities import FLOW, Quantity, of_water
from statistical_tools.readers.sites import site_columns
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import unit_within
from statistical_tools.readers.words import listed, made_of, mentions, snake, squashed, words

_TITLE_OF_ANOTHER = r"water_level|ga(u)?ge_height|(^|_)stage(_|$)|rainfall|precipitation|wasserstand|hauteur"
_FIELD = rf"(?:^|_)(?:{v.KIND}|content|data_?type|series)_(.+)"


def refuse_other_files(table: Table, quantity: Quantity) -> None:
    """Say what a file is, where it is plainly no record of days."""
    names = [table.words(key) for key in table.keys]
    peaks = [key for key in table.keys if mentions(table.words(key), "peaks?|amax")]
    ordinary = [key for key in table.keys if key not in peaks and quantity.is_named(key)]
    if not ordinary and (table.has("peak_va") or any(map(FLOW.is_named, peaks))):
        agency = "a USGS peak-flow file" if table.has("peak_va") else "a file of peak flows"
        raise InputError(
            f"{table.name} is {agency}: it has the largest flow of each year or flood, not a daily record. "
            "Download the gauge's daily values instead."
        )
    signs = [any(mentions(name, part) for name in names) for part in (v.SPECIES, v.PASS, v.LENGTH, v.WEIGHT)]
    has_passes = sum(re.fullmatch(rf"({v.PASS})_?\d", key) is not None for key in table.keys) > 1
    has_species = any(mentions(name, v.SPECIES) and len(name[0]) > 3 for name in names if name)
    if not ordinary and (sum(signs) > 1 or has_species or has_passes):
        raise InputError(
            f"{table.name} looks like a fish survey, not a record of {quantity.noun}: its columns are "
            f"{listed(map(table.header, table.keys))}. Give it to `thalweg removal`, or name it as census.file."
        )


def kind_column(table: Table, quantity: Quantity) -> str | None:
    """The column that says what each row measures: one so named, or one whose every label names a quantity."""
    named = []
    labelled = []
    for key in table.unused():
        name = table.words(key)
        labels = set(table.sample(key))
        is_named = made_of(name, v.KIND, v.IDENTIFIER, v.FILLER, "mess|observed|measured|type")
        is_only_number = table.is_numeric(key) and sum(map(table.is_numeric, table.unused())) == 1
        if is_named and labels and not is_only_number:
            named.append(key)
        is_free = key not in site_columns(table) and not mentions(name, f"{v.REMARK}|{v.QUALITY}|{v.UNIT}")
        is_words = is_free and labels and all(len(label) > 1 for label in labels)
        if is_words and all(quantity.is_named(label) or quantity.is_other(label) for label in labels):
            labelled.append(key)
    return next(iter([key for key in named if key in labelled] + named + labelled), None)


def named_label(table: Table, kind: str | None, wanted: str | None) -> str:
    """The label that the option `column` names, if it names no column."""
    if not kind or not wanted or table.has(wanted):
        return ""
    return next((label for label in pd.unique(table.text(kind)) if squashed(label) == squashed(wanted)), "")


def rows_of_quantity(
    table: Table, kind: str, quantity: Quantity, label: str, *, is_chosen: bool
) -> tuple[Table, str]:
    """The rows that a column labels as this quantity, and their label."""
    cells = table.text(kind)
    header = table.header(kind)
    labels = [text for text in pd.unique(cells) if text not in ("", header)]
    is_canadian = kind == "param" and table.has("sym") and set(labels) <= {"1", "2"}
    meaning = {"1": "flow (m3/s)", "2": "water level"} if is_canadian else {text: text for text in labels}
    ours = (
        [label] if label else of_water([text for text in labels if quantity.is_named(meaning[text])], snake)
    )
    has_own_column = is_chosen or any(map(quantity.is_named, table.unused()))
    table.take("quantity", kind)
    if not ours and len(labels) == 1 and not quantity.is_other(meaning[labels[0]]):
        if has_own_column or any(unit_within(cell, quantity.units) for cell in _unit_cells(table)):
            return table, ""
    elif not ours and has_own_column and not mentions(table.words(kind), v.KIND):
        return table, ""  # such as a column of weather beside the flow
    if len(ours) != 1:
        raise _not_ours(table.name, header, {text: meaning[text] for text in ours or labels}, quantity)
    if len(labels) > 1:
        others = listed(text for text in labels if text != ours[0])
        table.note(f"Read the rows where {header} is {ours[0]}; left out those of {others}.")
        table = table.select(cells == ours[0])
    return table, meaning[ours[0]]


def _not_ours(name: str, header: str, meanings: dict[str, str], quantity: Quantity) -> InputError:
    """Only the labels that could mean the quantity are offered."""
    shown = listed(
        label if label == meaning else f"{label} ({meaning})" for label, meaning in meanings.items()
    )
    fault = f"holds several things, by its column {header}: {shown}"
    if len(meanings) == 1:
        fault = f"holds {shown}, by its column {header}, not {quantity.noun}"
    cure = f"Use a record of {quantity.noun}."
    if possible := [repr(label) for label, meaning in meanings.items() if not quantity.is_other(meaning)]:
        cure = f"If one is {quantity.noun}, set {option('column')} to {listed(possible)}."
    return InputError(f"{name} {fault}. {cure}")


def _unit_cells(table: Table) -> list[str]:
    """The headings, and the first cell of each column of units."""
    columns = [key for key in table.keys if mentions(table.words(key), v.UNIT)]
    return [*map(table.header, table.keys), *(cell for key in columns for cell in table.sample(key)[:1])]


def rows_of_means(table: Table) -> Table:
    """Where a column marks each row as a mean, a maximum or a minimum, the means."""
    for key in table.unused():
        if table.is_numeric(key) or not all(mentions(words(cell), v.STATISTIC) for cell in table.sample(key)):
            continue
        cells = table.text(key)
        labels = pd.unique(cells)
        means = [label for label in labels if mentions(words(label), v.MEAN)]
        if len(labels) > 1 and len(means) == 1:
            table.take("statistic", key)
            table.note(f"Read only the rows where {table.header(key)} is {means[0]}.")
            return table.select(cells == means[0])
    return table


def refuse_other_details(table: Table, column: str, quantity: Quantity) -> None:
    """Refuse values under a bare heading, where the lines above call them something else."""
    has_ours = any(map(quantity.is_named, table.details))
    fields = {line: re.search(_FIELD, snake(line)) for line in table.details}
    if any(field and quantity.is_named(field[1]) for field in fields.values()):
        return
    for line, field in fields.items():
        is_title = not has_ours and re.search(_TITLE_OF_ANOTHER, snake(line))
        if is_title or (field and quantity.is_other(field[1])):
            raise InputError(
                f"{table.name} says {line.strip('# ')[:80]!r}, so its values are not {quantity.noun}. Use a record "
                f"of {quantity.noun}; if that line is about something else, set {option('column')} to "
                f"{table.header(column)!r}."
            )
