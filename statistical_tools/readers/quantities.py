"""What tells flow and temperature apart when a file is read, and the readings that a file yields."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from statistical_tools.readers import units
from statistical_tools.readers.table import Table
from statistical_tools.readers.words import snake, words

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
    r"^p_?temp|panel|batt|board|module|modem|ref_?t|sys(tem)?_?t|(^|_)(cpu|pcb|rtc|chip|case|box|ref|int)(_|$)|enclos|housing|cabinet|circuit|"
    r"electronic|gehause"
)
DEVICE = r"logger|intern|device|instrument|gerat"  # which may itself lie in the water


def of_water(found: list[str], name: Callable[[str], str]) -> list[str]:
    """Of several temperatures, the water's: not the instrument's, nor the air's, if there is any other."""
    for unwanted in (INSTRUMENT, DEVICE, AIR):
        found = [one for one in found if not re.search(unwanted, name(one))] or found
    return [one for one in found if re.search(WATER, name(one))] or found


@dataclass(frozen=True)
class Quantity:
    """`names` matches the column names that mean it, and `usgs_units` gives the unit of each USGS code."""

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
        names = (snake(text), "_".join(words(text)))
        return not self.is_named(text) and any(
            re.search(f"{rival.names}|{_MEASURED_BESIDE}", n) for n in names
        )


FLOW = Quantity(
    "flow",
    "flow_m3s",
    units.FLOW,
    "m3/s, cfs, L/s, ML/d or mm/day",
    r"flow|discharge|runoff|abfluss|durchfluss|debie?t|caudal|vazao|portata|afvoer|v\w+nf[oø]ring|prutok|przep|"
    r"virtaama|(^|_)q(obs|mean|mj)?(_|$)",
    {"00060": "cfs", "30208": "m3/s"},
)
TEMPERATURE = Quantity(
    "temperature",
    "temp_c",
    units.TEMPERATURE,
    "C or F",
    r"temp(?!o|le)|teplota|lampotila|(^|_)(t|tw|wt|t_?(water|air|avg|mean|max|min))(_|$)",
    {"00010": "°C", "00011": "°F"},
)


@dataclass(frozen=True)
class Readings:
    """One site's rows, the column of values (or the daily maximum and minimum), and the unit that is stated.

    `label` is what the file calls the values, where a column of labels does so and not the header.
    """

    table: Table
    columns: tuple[str, ...]
    unit: str | None = None
    label: str = ""
