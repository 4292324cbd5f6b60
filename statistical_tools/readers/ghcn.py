"""NOAA's GHCN daily files (.dly): a line of fixed width for each month and element, in tenths of a degree."""

import calendar
import re

import numpy as np

from foodweb.errors import InputError
from statistical_tools.readers.cells import Grid, check_extent
from statistical_tools.readers.options import SeriesOptions, option
from statistical_tools.readers.quantities import TEMPERATURE, Quantity, Readings
from statistical_tools.readers.sites import choose_site
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import counted, listed

_LINE = re.compile(
    r"(?P<site>[A-Z]{2}[\w-]{9})(?P<year>\d{4})(?P<month>0[1-9]|1[0-2])(?P<element>[A-Z][A-Z0-9*]{3})(?=[ \d-]{4}\d)"
)
_FIELD_WIDTH = 8  # five for the value, then a flag each for measurement, quality and source
_QUALITY_FLAG = 6
_ABSENT = -9999
_ELEMENTS = ("TAVG", "TMAX", "TMIN", "TOBS")

Days = dict[str, tuple[int, float]]
"""By date, the line of the file and the value in °C."""


def is_ghcn(text: str) -> bool:
    """Whether text starts as such a file does."""
    return _LINE.match(text[:500].lstrip()) is not None


def ghcn_readings(text: str, name: str, quantity: Quantity, options: SeriesOptions) -> Readings:
    """Each day's TAVG, or else the midpoint of its TMAX and TMIN; or the element that `column` names."""
    if quantity is not TEMPERATURE:
        raise InputError(
            f"{name} is a GHCN file of daily weather, and has no {quantity.noun}. Use a gauge's record."
        )
    lines = {number: line.lstrip() for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    check_extent(name, len(lines), 31, len(text))
    for number in (number for number, line in lines.items() if not _LINE.match(line)):
        raise InputError(f"{name}, row {number} is not a line of a GHCN daily file. Download the file again.")
    site = choose_site(
        name, list(dict.fromkeys(line[:11] for line in lines.values())), options.site, quantity.noun
    )
    elements, flagged = _elements({n: line for n, line in lines.items() if line.startswith(site)}, name)
    highs = elements["TMAX"]
    lows = elements["TMIN"]
    days = {day: (row, (high + lows[day][1]) / 2) for day, (row, high) in highs.items() if day in lows}
    sources = ["TAVG"] * bool(elements["TAVG"]) + ["the midpoint of TMAX and TMIN"] * bool(
        days.keys() - elements["TAVG"].keys()
    )
    days |= elements["TAVG"]
    if options.column:
        sources = [options.column.upper()]
        days = elements.get(sources[0], {})
    if not days:
        held = [element for element in _ELEMENTS if elements[element]]
        cure = f"{option('column')} may name {listed(held)}." if held else "Choose a station that records it."
        raise InputError(
            f"{name} is a GHCN file without {options.column or 'TAVG, or both TMAX and TMIN'}. {cure}"
        )
    header = ", or else ".join(sources)
    notes = ["Read as a GHCN daily file, whose values are tenths of a °C."]
    if flagged:
        notes.append(f"Left out {counted(flagged, 'value')} that failed NOAA's quality checks.")
    cells = np.array([[day, f"{value:.2f}"] for day, (_, value) in days.items()], object)
    rows = np.array([row for row, _ in days.values()])
    table = Table(
        Grid(name, ["date", header], cells, rows, ",", notes), options.model_copy(update={"decimal": "."})
    )
    return Readings(table, (table.columns[1],), "°C", "air")


def _elements(lines: dict[int, str], name: str) -> tuple[dict[str, Days], int]:
    """The days of each element of temperature, and how many values had a quality flag."""
    elements: dict[str, Days] = {element: {} for element in _ELEMENTS}
    flagged = 0
    for number, line in lines.items():
        found = _LINE.match(line)
        if found is None or found["element"] not in elements:
            continue
        for day in range(calendar.monthrange(int(found["year"]) or 1, int(found["month"]))[1]):
            field = line[found.end() + _FIELD_WIDTH * day :][:_FIELD_WIDTH].ljust(_FIELD_WIDTH)
            if not re.fullmatch(r" *(-?[0-9]+)?", field[:5]):
                raise InputError(
                    f"{name}, row {number}: day {day + 1} is not in its place. Download the file again."
                )
            tenths = int(field[:5].strip() or _ABSENT)
            if tenths != _ABSENT and field[_QUALITY_FLAG] != " ":
                flagged += 1
            elif tenths != _ABSENT:
                elements[found["element"]][f"{found['year']}-{found['month']}-{day + 1:02}"] = (
                    number,
                    tenths / 10,
                )
    return elements, flagged
