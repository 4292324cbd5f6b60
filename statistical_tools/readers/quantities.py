"""What tells flow and temperature apart when a file is read, and the readings that a file yields."""

from dataclasses import dataclass

from statistical_tools.readers import units
from statistical_tools.readers.table import Table


@dataclass(frozen=True)
class Quantity:
    """`names` matches the column names that mean it, and `usgs_units` gives the unit of each USGS code."""

    noun: str
    column: str
    units: dict[str, str]
    names: str
    usgs_units: dict[str, str]


FLOW = Quantity(
    "flow",
    "flow_m3s",
    units.FLOW,
    r"flow|discharge|runoff|abfluss|durchfluss|debit|caudal|(^|_)q(obs|mean)?(_|$)",
    {"00060": "cfs", "30208": "m3/s"},
)
TEMPERATURE = Quantity(
    "temperature",
    "temp_c",
    units.TEMPERATURE,
    r"temp(?!o)|(^|_)(t|tw|wt|t_?(water|air|avg|mean|max|min))(_|$)",
    {"00010": "°C", "00011": "°F"},
)


@dataclass(frozen=True)
class Readings:
    """One site's rows, the column of values (or the daily maximum and minimum), and the format's unit."""

    table: Table
    columns: tuple[str, ...]
    unit: str | None = None
