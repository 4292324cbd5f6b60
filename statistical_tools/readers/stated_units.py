"""The unit that a file states for its readings, wherever it does so, held against the one that the user gives."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from foodweb.errors import InputError
from statistical_tools.readers import vocabulary as v
from statistical_tools.readers.detect_quantity import FLOW, Quantity, Readings
from statistical_tools.readers.numerals import MISSING
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.table import Table
from statistical_tools.readers.units import (
    FACTORS,
    RUNOFF,
    TENTHS,
    celsius_from,
    looks_like_unit,
    unit_named,
    unit_within,
    units_within,
    written_unit,
)
from statistical_tools.readers.words import listed, made_of, mentions, snake, words

_LABELLED = re.compile(
    rf"(?i)(?P<before>.*?)(?<![^\W_])(?:{v.UNIT}|unités?)(?: of measure\w*| de mesure| name| ?symbol)?\b"
    r"[\s:=,;\"']*(?P<unit>.+)"
)
_SHORT_WORD = re.compile("(?!o[CF])[A-Za-z]{1,2}")  # a grade, initials or a remark, as likely as a unit
_OF_THE_VALUES = f"data|type|series|ts|{v.VALUE}|{v.KIND}|measure\\w*|{v.FILLER}"
# A figure with its unit, such as 35 m3/s, says nothing of the column.
_AMOUNT = re.compile(r"(?<![\w.^-])(?!1,?000 |0[.,]1 ?°)-?\d[\d.,]*\s*[^\s,;(\[]+(\s*(/|per)\s*\w+)?")
_FORMER = re.compile(r"(?i)\b(convert\w*|original\w*|umgerechnet)\b.*")  # may name the unit that it once had


def in_our_unit(table: Table, column: str, quantity: Quantity) -> NDArray[np.float64]:
    """A column in m³/s or °C if its header gives a unit, and without the usual codes for a missing value."""
    values = table.numbers_or_nan(column)
    values[values <= -99] = np.nan
    unit = unit_within(table.header(column), quantity.units) or ""
    return values * FACTORS.get(unit, 1) if quantity is FLOW else celsius_from(values, unit)


def stated_unit(readings: Readings, quantity: Quantity, options: SeriesOptions) -> str | None:
    """The unit in the columns' headers, in their label, in a column of units, or in the lines above the header."""
    table = readings.table
    headers = [*map(table.header, readings.columns), readings.label]
    stated = {unit for header in headers if (unit := _in_header(header, quantity))}
    for header in () if stated else headers:
        if text := written_unit(header):
            raise _unknown(table, f"gives {header!r} in {text!r}", quantity)
    if column := _unit_column(table, readings.columns[0], quantity):
        table.take("unit", column)
        for text in pd.unique(table.text(column)):
            unit = unit_named(text, quantity.units) or unit_within(text, quantity.units)
            if unit is None and text.casefold() not in MISSING and not stated:
                raise _unknown(table, f"has values in {text!r}", quantity)
            stated |= set() if text.casefold() in MISSING else {unit or text}
    labelled, mentioned = _in_details(table, quantity, is_known=bool(stated))
    if not stated or not any(unit_within(table.header(key), quantity.units) for key in table.unused()):
        stated |= labelled if len(labelled) == 1 else set()
    if len(stated) > 1:
        raise InputError(f"{table.name} mixes the units {listed(sorted(stated))}. Keep one.")
    if stated:
        return stated.pop()
    above = labelled or mentioned
    if len(above) == 1:
        table.note(f"Read the unit, {min(above)}, from above the header.")
        return above.pop()
    if above and unit_named(options.unit or "", quantity.units) not in above:
        raise InputError(
            f"{table.name} names the units {listed(sorted(above))} above its header. Set {option('unit')} to the "
            f"one that {headers[0]!r} is in."
        )
    return None


def _in_header(header: str, quantity: Quantity) -> str | None:
    glued = re.sub(r"^(flow|discharge|q|(water)?temp(erature)?)", "", snake(header))
    unit = unit_within(header, quantity.units) or unit_named(glued, quantity.units)
    written = written_unit(header)
    return unit or (unit_named(written, quantity.units) if written else None)


def _unknown(table: Table, fault: str, quantity: Quantity) -> InputError:
    return InputError(
        f"{table.name} {fault}, not a known unit of {quantity.noun}, and {option('unit')} cannot overrule the "
        f"file. If the values are {quantity.noun}, convert them to {quantity.usual_units}."
    )


def _unit_column(table: Table, values: str, quantity: Quantity) -> str | None:
    """The column that gives the unit of the values: by its name, by its place after them, or by what it holds."""
    own = table.words(values)
    position = table.keys.index(values) if values in table.keys else 0
    ranked = []
    for key in table.unused():
        name = table.words(key)
        cells = table.sample(key)
        is_of_air = mentions(name, "air") and not mentions(own, "air")
        if not cells or is_of_air or quantity.is_other(table.header(key)):
            continue
        may_be_words = all(map(_SHORT_WORD.fullmatch, cells)) and not mentions(name, f"{v.UNIT}|scale")
        holds_ours = not may_be_words and all(unit_named(cell, quantity.units) for cell in cells)
        distance = table.keys.index(key) - position
        follows_another = any(map(table.is_numeric, table.keys[position + 1 : position + distance]))
        is_named = made_of(name, v.UNIT, v.IDENTIFIER, _OF_THE_VALUES, *own)
        if holds_ours or (is_named and not follows_another and not table.is_numeric(key)):
            ranked.append((not set(own) & set(name), distance < 0, abs(distance), key))
    return min(ranked)[-1] if ranked else None


def _in_details(table: Table, quantity: Quantity, *, is_known: bool) -> tuple[set[str], set[str]]:
    """The units in lines such as `Unit: L/s`, and those in others, such as `Daily discharge in cfs`."""
    others = [
        key for key in table.unused() if not mentions(table.words(key), f"{v.QUALITY}|{v.IDENTIFIER}|type")
    ]
    is_about_values = not is_known and not any(map(table.is_numeric, others))
    labelled: set[str] = set()
    mentioned: set[str] = set()
    for line in table.details:
        text = _labelled_unit(line, quantity)
        if units := _units_in(text, quantity):
            labelled.update(units)
        elif text and is_about_values and looks_like_unit(text):
            raise _unknown(table, f"gives its unit as {text!r}", quantity)
        else:
            mentioned.update(_mentioned_units(line, quantity))
    return labelled, mentioned


def _labelled_unit(line: str, quantity: Quantity) -> str:
    """What follows `Unit:` or `Flow units =` in a line; nothing if the unit is that of something else."""
    found = _LABELLED.match(line.lstrip('#;" '))
    if found is None:
        return ""
    is_ours = all(
        re.fullmatch(_OF_THE_VALUES, word) or quantity.is_named(word) for word in words(found["before"])
    )
    return found["unit"].strip(" \t,;\"'.") if is_ours else ""


def _mentioned_units(line: str, quantity: Quantity) -> list[str]:
    """The units in a line of prose. A lone letter may be anything, and millimetres may be rain."""
    units = _units_in(_FORMER.sub("", _AMOUNT.sub(" ", line)), quantity)
    if quantity is FLOW:
        is_runoff = quantity.is_named(line) and not re.search("(?i)annual|precip|rain", line)
        return [unit for unit in units if is_runoff or unit not in RUNOFF]
    has_degrees = re.search("(?i)°|º|deg|celsius|fahrenheit", line)
    return [unit for unit in units if has_degrees and unit != "K"]


def _units_in(text: str, quantity: Quantity) -> list[str]:
    parts = [part for part in re.split(r"[,;:()\[\]\t]", text) if part.strip()]
    return [unit for part in parts for unit in units_within(part, quantity.units)]


def agreed_unit(readings: Readings, quantity: Quantity, options: SeriesOptions) -> str:
    """The file's unit or the user's. If there are both, they must be the same."""
    name = readings.table.name
    header = readings.table.header(readings.columns[0])
    choices = f"Set {option('unit')} to the one it is in, such as {quantity.usual_units}."
    if options.unit is None:
        if readings.unit is None:
            raise InputError(f"{name} gives no unit that is known for {header!r}. {choices}")
        return readings.unit
    unit = unit_named(options.unit, quantity.units)
    if unit is None:
        raise InputError(f"{options.unit!r} is not a known unit of {quantity.noun}. {choices}")
    if (readings.unit, unit) == (TENTHS, "°C"):
        return TENTHS
    if readings.unit not in (None, unit):
        raise InputError(
            f"{name} says that {header!r} is in {readings.unit}, but {option('unit')} is {options.unit}. "
            "Leave the setting out, or correct the file. Results are always in m3/s or °C."
        )
    return unit
